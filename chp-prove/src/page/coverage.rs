//! Which branches and messages of a model runs were found for.

use super::Text;
use crate::excerpt::start_of;
use crate::hollow::{Fate, Site};
use crate::report::component_name;
use std::fmt::{self, Formatter};

/// The most rows. A model with more has many copies of its components.
const ROWS: usize = 400;
/// The characters shown of a branch.
const BRANCH_WIDTH: usize = 80;

pub(super) fn title(sites: &[Site]) -> String {
    let taken = sites.iter().filter(|site| site.fate == Fate::Taken);
    format!(
        "Runs were found for {} of {} branches, messages and loops",
        taken.count(),
        sites.len()
    )
}

/// A table in the order of the text, with those that no run was found for first.
pub(super) fn write(f: &mut Formatter<'_>, sites: &[Site]) -> fmt::Result {
    let mut sites: Vec<&Site> = sites.iter().collect();
    sites.sort_by_key(|site| (site.fate == Fate::Taken, site.place.span().start));
    writeln!(f, "<table class=coverage>")?;
    for site in sites.iter().take(ROWS) {
        let (class, fate) = match site.fate {
            Fate::Taken => ("proved", "run found"),
            Fate::Never => ("refuted", "never taken"),
            Fate::Unknown => ("unknown", "none found"),
        };
        let text = start_of(&site.program, BRANCH_WIDTH);
        let component = component_name(site).unwrap_or_default().replace('`', "");
        write!(f, "<tr><td><span class=\"verdict {class}\">{fate}</span>")?;
        write!(
            f,
            "<td><code>{}</code><td>{}",
            Text(&text),
            Text(&component)
        )?;
        writeln!(f, "<td>line {}", site.place.line())?;
    }
    if sites.len() > ROWS {
        writeln!(f, "<tr><td><td>… and {} more", sites.len() - ROWS)?;
    }
    writeln!(f, "</table>")
}
