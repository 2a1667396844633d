//! From the bytes of a file to text.

/// The mark that some editors put at the start of a file.
pub const BYTE_ORDER_MARK: &str = "\u{feff}";
/// The mark that DOS editors put at the end of a file.
const END_OF_FILE_MARK: char = '\u{1a}';

/// The text of a file in UTF-8, in UTF-16, or failing those in Latin-1, with `\n` for every line
/// end.
pub fn decode(bytes: &[u8]) -> String {
    // UTF-16 shows by its byte-order mark, or by the zero byte of a first letter in ASCII.
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => decode_utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => decode_utf16(bytes, u16::from_be_bytes),
        // Line by line, so that one Latin-1 comment does not garble the UTF-8 names elsewhere.
        _ => bytes
            .strip_prefix(BYTE_ORDER_MARK.as_bytes())
            .unwrap_or(bytes)
            .split_inclusive(|byte| *byte == b'\n')
            .map(decode_utf8_or_latin1)
            .collect(),
    };
    let text = text
        .trim_start_matches(BYTE_ORDER_MARK)
        .trim_end_matches(END_OF_FILE_MARK);
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units: Vec<u16> = bytes
        .chunks(size_of::<u16>())
        .map(|pair| unit([pair[0], pair[pair.len() - 1]]))
        .collect();
    String::from_utf16_lossy(&units)
}

fn decode_utf8_or_latin1(line: &[u8]) -> String {
    match std::str::from_utf8(line) {
        Ok(line) => line.to_string(),
        Err(_) => line.iter().map(|byte| char::from(*byte)).collect(),
    }
}
