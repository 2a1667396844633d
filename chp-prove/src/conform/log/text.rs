//! From the bytes of a log to lines that end in `\n`, without holding the whole file.

use chp_core::Error;
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::borrow::Cow;
use std::io::{self, Cursor, Read};

/// The mark that DOS editors put at the end of a file.
const END_OF_FILE_MARK: u8 = 0x1a;
/// No row is this long, and a file that is no log could fill the memory.
const LONGEST_LINE: usize = 1 << 20;

/// What is added to each log: a comment, which only a quote that is never closed can take in.
pub const ENDING: &[u8] = b"\n#\n";

pub fn unreadable(name: &str, cause: &dyn std::fmt::Display) -> Error {
    super::fault(format!("cannot read {name}: {cause}"))
}

/// The text in UTF-8 if it was in UTF-16, and otherwise with its bytes as they are.
pub fn lines(mut bytes: impl Read) -> io::Result<impl Read> {
    let mut first = Vec::new();
    bytes
        .by_ref()
        .take(size_of::<u16>() as u64)
        .read_to_end(&mut first)?;
    // Without a byte-order mark, UTF-16 shows by the zero byte of a first letter in ASCII.
    let unmarked = match first[..] {
        [1..=0x7f, 0] => Some(UTF_16LE),
        [0, 1..=0x7f] => Some(UTF_16BE),
        _ => None,
    };
    let decoded = DecodeReaderBytesBuilder::new()
        .encoding(unmarked)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(Cursor::new(first).chain(bytes));
    Ok(LineEnds {
        inner: decoded.chain(ENDING),
        last: 0,
        length: 0,
    })
}

/// The text of a cell in UTF-8, or failing that in the encoding of Western Windows.
pub fn cell(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.trim().into(),
        Err(_) => WINDOWS_1252
            .decode_without_bom_handling(bytes)
            .0
            .trim()
            .to_string()
            .into(),
    }
}

/// Makes each line end `\n`, which is all that the CSV reader counts.
struct LineEnds<R> {
    inner: R,
    last: u8,
    /// That of the present line.
    length: usize,
}

impl<R: Read> Read for LineEnds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = self.inner.read(buffer)?;
            let mut kept = 0;
            for index in 0..read {
                let byte = buffer[index];
                let before = std::mem::replace(&mut self.last, byte);
                if (before, byte) == (b'\r', b'\n') || byte == END_OF_FILE_MARK {
                    continue;
                }
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                self.length = if buffer[kept] == b'\n' {
                    0
                } else {
                    self.length + 1
                };
                kept += 1;
            }
            if self.length > LONGEST_LINE {
                return Err(io::Error::other(
                    "it has a line of more than 1 MiB, so it is no log",
                ));
            }
            if kept > 0 || read == 0 {
                return Ok(kept);
            }
        }
    }
}
