//! Numbers and variants as people and spreadsheets write them. Each error says what is wrong.

use crate::conform::wording;
use crate::excerpt::shortened;
use chp_core::internal::logic::{Name, Type};

/// The most characters of a cell that a message quotes.
const QUOTED_WIDTH: usize = 40;
/// The digits between two marks for thousands.
const GROUP: usize = 3;

pub fn quoted(cell: &str) -> String {
    format!("`{}`", shortened(cell.replace('\n', " "), QUOTED_WIDTH))
}

/// Reads the numbers of one log, which have to agree on their decimal mark.
#[derive(Default)]
pub struct Numbers {
    /// The mark so far, with the line that first had it.
    mark: Option<(char, u64)>,
    /// Whether semicolons part the cells, as they do where commas are decimal.
    pub has_semicolons: bool,
}

impl Numbers {
    pub fn real(&mut self, cell: &str, line: u64) -> Result<f64, String> {
        let plain = cell.parse::<f64>();
        let value = plain.or_else(|_| cell.replace(',', ".").replace('\u{2212}', "-").parse());
        let marks = || cell.chars().filter(|c| matches!(c, '.' | ','));
        let value = match value {
            Ok(value) if value.is_finite() => value,
            Ok(_) => return Err(format!("{} is not a finite number", quoted(cell))),
            Err(_) if cell.is_empty() => return Err("the cell is empty".into()),
            Err(_) if cell.contains(':') => {
                return Err(format!(
                    "{} is not a number; write times as seconds",
                    quoted(cell)
                ));
            }
            Err(_)
                if cell.ends_with(|c: char| c.is_ascii_digit())
                    && cell.chars().all(|c| {
                        c.is_ascii_digit() || c.is_whitespace() || "+-.,'".contains(c)
                    }) =>
            {
                return Err(format!(
                    "{} is not a number; write it without marks for thousands",
                    quoted(cell)
                ));
            }
            Err(_) => return Err(format!("{} is not a number", quoted(cell))),
        };
        match (marks().next(), self.mark) {
            (Some(mark), Some((known, first))) if mark != known => Err(format!(
                "{} has `{mark}` for a decimal mark, but line {first} has `{known}`",
                quoted(cell)
            )),
            (Some(','), None) if !self.has_semicolons && may_be_grouped(cell) => Err(format!(
                "the comma in {} could mark decimals or thousands; write it with a point, or without the comma",
                quoted(cell)
            )),
            (Some(mark), None) => {
                self.mark = Some((mark, line));
                Ok(value)
            }
            _ => Ok(value),
        }
    }

    /// A variant counts as its position.
    pub fn typed(&mut self, ty: Type, cell: &str, line: u64) -> Result<f64, String> {
        let Some(count) = ty.variants() else {
            return self.real(cell, line);
        };
        let names = || (0..count).map(|variant| ty.variant_name(variant));
        let bare = cell.strip_prefix(&format!("{ty}::")).unwrap_or(cell);
        let is_position =
            |number: &f64| number.fract() == 0.0 && (0.0..count as f64).contains(number);
        let by_name = spelt_like(bare, &Vec::from_iter(names())).map(|variant| variant as f64);
        by_name
            .or_else(|| cell.replace(',', ".").parse().ok().filter(is_position))
            .ok_or_else(|| {
                let variants = wording::listed(names());
                format!(
                    "{} is no value of `{ty}`, which has {variants}",
                    quoted(cell)
                )
            })
    }
}

/// Whether a number such as `1,234` could also be a whole one.
fn may_be_grouped(cell: &str) -> bool {
    let digits = cell.trim_start_matches(['+', '-', '\u{2212}']);
    digits.split_once(',').is_some_and(|(before, after)| {
        (1..=GROUP).contains(&before.len()) && !before.starts_with('0') && after.len() == GROUP
    })
}

/// The position of the name that a cell is, or else of the only one that differs just in case.
pub fn spelt_like(cell: &str, names: &[String]) -> Option<usize> {
    names.iter().position(|name| name == cell).or_else(|| {
        let small = cell.to_lowercase();
        // Interning composes accents, and only a name that is not ASCII needs it.
        let small = if small.is_ascii() {
            &small
        } else {
            Name::new(&small).as_str()
        };
        let mut alike = (0..names.len()).filter(|it| names[*it].to_lowercase() == small);
        alike.next().filter(|_| alike.next().is_none())
    })
}

/// The value of a constant. A real one may be a fraction.
pub fn given(ty: Type, text: &str) -> Result<f64, String> {
    let number = |text: &str| Numbers::default().typed(ty, text.trim(), 0);
    match text.split_once('/').filter(|_| ty == Type::Real) {
        Some((above, below)) => Some(number(above)? / number(below)?)
            .filter(|it| it.is_finite())
            .ok_or_else(|| format!("{} is not a finite number", quoted(text))),
        None => number(text),
    }
}
