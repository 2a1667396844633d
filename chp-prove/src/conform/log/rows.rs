//! The messages in a log, one at a time.

use super::cells::{Numbers, quoted, spelt_like};
use super::table::{self, Header};
use super::{fault, text};
use crate::conform::message::Line;
use crate::conform::wording::{choices, counted, decimal};
use chp_core::Error;
use csv::ByteRecord;
use std::borrow::Cow;
use std::io::{Cursor, Read};

/// The header has to be within so many bytes of the start.
const TITLE_BYTES: u64 = 1 << 16;

pub struct Row<'a> {
    /// From 1, without the header and empty rows.
    pub number: u64,
    pub file_line: u64,
    pub time: f64,
    pub line: &'a Line,
    pub values: Vec<f64>,
}

pub struct Rows<'a> {
    name: &'a str,
    reader: csv::Reader<Box<dyn Read + 'a>>,
    header: Header,
    record: ByteRecord,
    lines: &'a [Line],
    /// Those of the lines, and then those that are ignored.
    channels: Vec<String>,
    numbers: Numbers,
    count: u64,
    /// The latest time so far, with its line unless it is that of the start.
    latest: Option<(f64, Option<u64>)>,
}

impl<'a> Rows<'a> {
    pub fn new(
        name: &'a str,
        bytes: impl Read + 'a,
        lines: &'a [Line],
        ignored: &[String],
        start_time: Option<f64>,
    ) -> Result<Rows<'a>, Error> {
        let mut channels = Vec::from_iter(lines.iter().map(|line| line.channel.to_string()));
        if let Some(own) = ignored.iter().find(|it| channels.contains(it)) {
            return Err(fault(format!(
                "`{own}` cannot be ignored, since the process has a part in it"
            )));
        }
        channels.extend_from_slice(ignored);

        let unreadable = |cause| text::unreadable(name, &cause);
        let mut text = text::lines(bytes).map_err(unreadable)?;
        let mut start = Vec::new();
        text.by_ref()
            .take(TITLE_BYTES)
            .read_to_end(&mut start)
            .map_err(unreadable)?;
        let header =
            Header::find(&start).map_err(|why| fault(format!("{name} is no log: {why}")))?;
        start.drain(..header.title_bytes);
        let table: Box<dyn Read> = Box::new(Cursor::new(start).chain(text));
        let mut rows = Rows {
            name,
            reader: table::reader(header.delimiter).from_reader(table),
            numbers: Numbers::default(),
            header,
            record: ByteRecord::new(),
            lines,
            channels,
            count: 0,
            latest: start_time.map(|time| (time, None)),
        };
        rows.numbers.has_semicolons = rows.header.delimiter == b';';
        rows.read_record()?;
        Ok(rows)
    }

    /// The line on which the next record starts, if there is one.
    fn read_record(&mut self) -> Result<Option<u64>, Error> {
        let is_read = self.reader.read_byte_record(&mut self.record);
        if !is_read.map_err(|cause| text::unreadable(self.name, &cause))? {
            return Ok(None);
        }
        let breaks = self
            .record
            .as_slice()
            .iter()
            .filter(|it| **it == b'\n')
            .count() as u64;
        let last_cell = self.record.iter().next_back().unwrap_or_default();
        let is_unclosed = last_cell.ends_with(text::ENDING);
        // The reader's own position of a record is that of the empty lines before it.
        let line = self.reader.position().line() - breaks - u64::from(!is_unclosed);
        let line = line + self.header.title_lines;
        if is_unclosed {
            return Err(self.fault(line, "a quote is opened and never closed".into()));
        }
        Ok(Some(line))
    }

    fn fault(&self, line: u64, message: String) -> Error {
        fault(format!("{}:{line}: {message}", self.name))
    }

    /// The next message of the process.
    pub fn next(&mut self) -> Result<Option<Row<'a>>, Error> {
        while let Some(line) = self.read_record()? {
            let record = std::mem::take(&mut self.record);
            let row = self.row(&record, line);
            self.record = record;
            if let Some(row) = row.map_err(|message| self.fault(line, message))? {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }

    /// None for a record that has no message of the process.
    fn row(&mut self, record: &ByteRecord, file_line: u64) -> Result<Option<Row<'a>>, String> {
        let time = cell(record, self.header.time);
        let is_blank = || time.is_empty() && record.iter().all(|it| text::cell(it).is_empty());
        if is_blank() || self.is_comment(record) {
            return Ok(None);
        }
        let time = match self.numbers.real(&time, file_line) {
            Err(_) if self.header.is_repeated_in(record) || self.has_units(record) => {
                return Ok(None);
            }
            time => time.map_err(|why| format!("the time is wrong: {why}"))?,
        };
        self.count += 1;
        self.keep_order(time, file_line)?;
        let channel = cell(record, self.header.channel);
        let Some(index) = spelt_like(&channel, &self.channels) else {
            return Err(self.unknown_channel(&channel));
        };
        let Some(line) = self.lines.get(index) else {
            return Ok(None);
        };
        Ok(Some(Row {
            number: self.count,
            file_line,
            time,
            line,
            values: self.values(record, line, file_line)?,
        }))
    }

    fn names_a_channel(&self, record: &ByteRecord) -> bool {
        spelt_like(&cell(record, self.header.channel), &self.channels).is_some()
    }

    /// A `#` could also start the number of a row, or a spreadsheet's error such as `#N/A`.
    fn is_comment(&self, record: &ByteRecord) -> bool {
        cell(record, 0).starts_with('#')
            && (self.header.time == 0 || record.len() == 1)
            && !self.names_a_channel(record)
            && (self.header.channel == 0 || !cell(record, self.header.channel).starts_with('#'))
    }

    /// Whether it is a row such as `s,-,m/s` below the header.
    fn has_units(&self, record: &ByteRecord) -> bool {
        let starts_with_digit = |it: &[u8]| it.trim_ascii().first().is_some_and(u8::is_ascii_digit);
        self.count == 0 && !self.names_a_channel(record) && !record.iter().any(starts_with_digit)
    }

    fn keep_order(&mut self, time: f64, line: u64) -> Result<(), String> {
        match self.latest.replace((time, Some(line))) {
            Some((latest, place)) if time < latest => Err(format!(
                "the times are out of order: {} comes after {} {}",
                decimal(time),
                decimal(latest),
                place.map_or("at the start".into(), |line| format!("in line {line}"))
            )),
            _ => Ok(()),
        }
    }

    fn unknown_channel(&self, channel: &str) -> String {
        if channel.is_empty() {
            return "the row has no channel".into();
        }
        let choices = choices(channel, &self.channels[..self.lines.len()], "channel");
        format!(
            "unknown channel {}: the process has no part in it, and it is not ignored; {choices}",
            quoted(channel)
        )
    }

    fn values(
        &mut self,
        record: &ByteRecord,
        line: &Line,
        file_line: u64,
    ) -> Result<Vec<f64>, String> {
        let has = || {
            format!(
                "a message on `{}` has {}",
                line.channel,
                counted(line.types.len() as u64, "value")
            )
        };
        let mut columns = self.header.value_columns(record.len());
        let mut values = Vec::with_capacity(line.types.len());
        for ty in &line.types {
            let cell = columns
                .next()
                .map(|it| cell(record, it.index))
                .unwrap_or_default();
            if !self.header.has_values() {
                return Err(format!("{}, but the header has no column `value`", has()));
            } else if cell.is_empty() {
                return Err(format!("{}, but the row has {}", has(), values.len()));
            }
            let value = self.numbers.typed(*ty, &cell, file_line);
            values.push(
                value.map_err(|why| format!("the value on `{}` is wrong: {why}", line.channel))?,
            );
        }
        // Some loggers fill the cells that a message does not need.
        let is_filler = |cell: &str| {
            let is_zero = || cell.replace(',', ".").parse() == Ok(0.0);
            matches!(cell, "" | "()" | "-") || is_zero()
        };
        let mut further = columns
            .filter(|it| !it.is_shared)
            .map(|it| cell(record, it.index));
        match further.find(|cell| !is_filler(cell)) {
            Some(extra) => Err(format!(
                "{}, but the row also has {}",
                has(),
                quoted(&extra)
            )),
            None => Ok(values),
        }
    }
}

fn cell(record: &ByteRecord, index: usize) -> Cow<'_, str> {
    text::cell(record.get(index).unwrap_or_default())
}
