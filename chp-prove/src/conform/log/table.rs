//! Finding the header of a log, its delimiter, and what each column holds.

use super::text;
use csv::{ByteRecord, ReaderBuilder};

const DELIMITERS: [u8; 4] = *b",;\t|";
const TIME: [&str; 3] = ["time", "timestamp", "now"];
const CHANNEL: [&str; 2] = ["channel", "chan"];
const VALUE: [&str; 2] = ["value", "val"];

pub struct Header {
    pub delimiter: u8,
    /// The lines above it, and their bytes.
    pub title_lines: u64,
    pub title_bytes: usize,
    pub time: usize,
    pub channel: usize,
    /// The columns with the values of a message, in order, as far as the header goes.
    values: Vec<Column>,
    /// The number of its cells.
    width: usize,
}

#[derive(Clone, Copy)]
pub struct Column {
    pub index: usize,
    /// Whether it may hold something else in a row with fewer values, as a comment would.
    pub is_shared: bool,
}

pub fn reader(delimiter: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true);
    builder
}

/// A heading in small letters, without a unit in brackets.
fn plain(cell: &[u8]) -> String {
    let heading = text::cell(cell).to_lowercase();
    let name = heading.split(['(', '[']).next().unwrap_or_default();
    name.trim_matches(|c: char| c.is_whitespace() || "#\"\u{feff}".contains(c))
        .into()
}

/// The number in a heading such as `value 2`, or 0 for `value`.
fn value_number(heading: &str) -> Option<u32> {
    let rest = VALUE.iter().find_map(|word| heading.strip_prefix(word))?;
    match rest.trim_start_matches([' ', '_', '.', '-']) {
        "" | "s" => Some(0),
        digits => digits.parse().ok(),
    }
}

impl Header {
    /// The first line of this start of a log that is a header. The error says what is wrong.
    pub fn find(start: &[u8]) -> Result<Header, String> {
        let mut title_bytes = 0;
        for (title_lines, line) in (0..).zip(start.split_inclusive(|byte| *byte == b'\n')) {
            for delimiter in DELIMITERS {
                let mut record = ByteRecord::new();
                let is_read = reader(delimiter)
                    .from_reader(line)
                    .read_byte_record(&mut record);
                let headings = Vec::from_iter(record.iter().map(plain));
                if is_read.is_ok()
                    && let Some(header) = Header::of(&headings, delimiter)
                {
                    return Ok(Header {
                        title_lines,
                        title_bytes,
                        ..header.map_err(|why| {
                            format!("the header in line {} {why}", title_lines + 1)
                        })?
                    });
                }
            }
            title_bytes += line.len();
        }
        Err(if start.trim_ascii() == text::ENDING.trim_ascii() {
            "it is empty".into()
        } else {
            "it has no header with the columns `time`, `channel` and `value`".into()
        })
    }

    /// None if these are no headings of a log.
    fn of(headings: &[String], delimiter: u8) -> Option<Result<Header, String>> {
        let columns =
            |word: &str| Vec::from_iter((0..headings.len()).filter(|it| headings[*it] == word));
        let named = |words: &[&str]| words.iter().map(|it| columns(it)).find(|it| !it.is_empty());
        let times = named(&TIME)?;
        let channels = named(&CHANNEL)?;
        let ([time], [channel]) = (&times[..], &channels[..]) else {
            return Some(Err("has two columns for the time or the channel".into()));
        };
        let numbered = headings.iter().enumerate();
        let mut numbered =
            Vec::from_iter(numbered.filter_map(|(index, it)| Some((value_number(it)?, index))));
        numbered.sort_unstable();
        let own = |index: usize| Column {
            index,
            is_shared: false,
        };
        let mut values = Vec::from_iter(numbered.iter().map(|(_, index)| own(*index)));
        if let [(_, only)] = numbered[..] {
            let further = (only + 1..headings.len()).filter(|it| it != time && it != channel);
            values.extend(further.map(|index| Column {
                index,
                is_shared: !headings[index].is_empty(),
            }));
        }
        Some(Ok(Header {
            delimiter,
            title_lines: 0,
            title_bytes: 0,
            time: *time,
            channel: *channel,
            values,
            width: headings.len(),
        }))
    }

    pub fn has_values(&self) -> bool {
        !self.values.is_empty()
    }

    /// The columns for the values in a row of so many cells, which may go on past the header.
    pub fn value_columns(&self, cells: usize) -> impl Iterator<Item = Column> {
        let unnamed = (self.width..cells).map(|index| Column {
            index,
            is_shared: false,
        });
        self.values.iter().copied().chain(unnamed)
    }

    /// Whether a row is the header again, as where two logs were joined.
    pub fn is_repeated_in(&self, record: &ByteRecord) -> bool {
        let is = |index, words: &[&str]| {
            record
                .get(index)
                .is_some_and(|it| words.contains(&&*plain(it)))
        };
        is(self.time, &TIME) && is(self.channel, &CHANNEL)
    }
}
