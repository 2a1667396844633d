//! Verdicts as one self-contained web page.

use crate::calculus::Record;
use crate::report::{Run, brief, goal_line};
use crate::verdict::{Finding, Verdict};
use std::fmt::{self, Formatter};

/// The steps of one proof that a page shows. More would only slow the browser.
const STEPS: usize = 3_000;

/// A web page with verdicts, proof trees, open goals and plots. It prints as HTML that needs no
/// other file.
///
/// ```
/// use chp_prove::{Page, formula, prove};
///
/// let mut page = Page::new();
/// page.add(prove(formula! { [x := 1] x > 0 }));
/// assert!(page.to_string().starts_with("<!doctype html>"));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Page(Vec<Item>);

#[derive(Clone, Debug)]
enum Item {
    Verdict(Verdict),
    Unsupported { name: String, reason: String },
}

/// Text that stays text in HTML.
struct Text<'a>(&'a str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let escapes = [
            ('&', "&amp;"),
            ('<', "&lt;"),
            ('>', "&gt;"),
            ('"', "&quot;"),
            ('\'', "&#39;"),
        ];
        f.write_str(&escapes.iter().fold(
            chp_core::internal::printable(self.0),
            |text, (c, escape)| text.replace(*c, escape),
        ))
    }
}

impl Page {
    /// A page without verdicts.
    pub fn new() -> Page {
        Page::default()
    }

    /// Adds a verdict.
    pub fn add(&mut self, verdict: Verdict) {
        self.0.push(Item::Verdict(verdict));
    }

    /// Adds an [`Entry::Unsupported`](crate::Entry::Unsupported).
    pub fn add_unsupported(&mut self, name: &str, reason: &str) {
        self.0.push(Item::Unsupported {
            name: name.into(),
            reason: reason.into(),
        });
    }
}

impl Item {
    /// Its name, its verdict and its time.
    fn heading(&self) -> (&str, String, String) {
        match self {
            Item::Verdict(verdict) => (
                verdict.claim.name(),
                verdict.status().to_string(),
                format!("{:.3} s", verdict.elapsed.as_secs_f64()),
            ),
            Item::Unsupported { name, .. } => (name, "unsupported".into(), String::new()),
        }
    }
}

fn folded(
    f: &mut Formatter<'_>,
    title: &str,
    body: impl FnOnce(&mut Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    write!(f, "<details><summary>{title}</summary>")?;
    body(f)?;
    writeln!(f, "</details>")
}

fn run(f: &mut Formatter<'_>, run: &Run) -> fmt::Result {
    let plot = if run.moments.is_empty() {
        String::new()
    } else {
        run.to_svg()
    };
    writeln!(f, "{plot}<pre>{}</pre>", Text(run.to_string().trim_end()))
}

fn tree(f: &mut Formatter<'_>, record: &Record) -> fmt::Result {
    let mut open = 0;
    f.write_str("<div class=tree>")?;
    for (depth, has_siblings, step) in record.outline().take(STEPS) {
        let kept = depth - usize::from(has_siblings);
        f.write_str(&"</details>".repeat(open - kept.min(open)))?;
        let line = format!("<b>{}</b>{}", Text(&step.rule), Text(&goal_line(step, 240)));
        if has_siblings {
            writeln!(
                f,
                "<details{}><summary>{line}</summary>",
                if depth <= 1 { " open" } else { "" }
            )
        } else {
            writeln!(f, "<p>{line}</p>")
        }?;
        open = depth;
    }
    let more = record.outline().count().saturating_sub(STEPS);
    write!(
        f,
        "{}{}</div>",
        "</details>".repeat(open),
        if more > 0 {
            format!("<p>… and {more} more steps</p>")
        } else {
            String::new()
        }
    )
}

fn verdict(f: &mut Formatter<'_>, verdict: &Verdict) -> fmt::Result {
    if !verdict.claim.description().is_empty() {
        writeln!(
            f,
            "<p class=about>{}</p>",
            Text(verdict.claim.description())
        )?;
    }
    let details = verdict.details();
    match verdict.counterexample() {
        Some(counterexample) => {
            verdict
                .warnings()
                .iter()
                .try_for_each(|warning| writeln!(f, "<pre>{}</pre>", Text(warning)))?;
            run(f, counterexample)?
        }
        None if details.is_empty() => {}
        None => writeln!(f, "<pre>{}</pre>", Text(details.trim_end()))?,
    }
    folded(f, "Claim", |f| {
        write!(
            f,
            "<pre class=wrapped>{}</pre>",
            Text(&brief(verdict.claim.formula(), 20_000))
        )
    })?;
    match &verdict.finding {
        Finding::Proved(proved) => {
            folded(f, "Proof", |f| tree(f, proved.proof.record()))?;
            proved
                .witness
                .iter()
                .try_for_each(|witness| folded(f, "A run that finishes", |f| run(f, witness)))
        }
        Finding::Unknown(explanation) => explanation.goal.iter().try_for_each(|goal| {
            folded(f, "Open goal, with all its assumptions", |f| {
                write!(f, "<pre>{}</pre>", Text(goal))
            })
        }),
        Finding::Refuted(_) => Ok(()),
    }
}

impl fmt::Display for Page {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let proved = self
            .0
            .iter()
            .filter(|item| matches!(item, Item::Verdict(verdict) if verdict.is_proved()))
            .count();
        let title = format!("{proved} of {} proved", self.0.len());
        writeln!(
            f,
            "<!doctype html>\n<html lang=en>\n<meta charset=utf-8>\n<meta name=viewport content=\"width=device-width, initial-scale=1\">"
        )?;
        writeln!(
            f,
            "<meta http-equiv=Content-Security-Policy content=\"default-src 'none'; style-src 'unsafe-inline'\">"
        )?;
        writeln!(
            f,
            "<title>{title}</title>\n<style>{}</style>\n<h1>{title}</h1>\n<table>",
            include_str!("page.css")
        )?;
        for (index, (name, status, time)) in self.0.iter().map(Item::heading).enumerate() {
            writeln!(
                f,
                "<tr><td><span class=\"verdict {status}\">{status}</span><td><a href=#t{index}>{}</a><td>{time}",
                Text(name)
            )?;
        }
        f.write_str("</table>\n")?;
        for (index, item) in self.0.iter().enumerate() {
            let (name, status, _) = item.heading();
            let place = if let Item::Verdict(verdict) = item {
                verdict.claim.location().map(ToString::to_string)
            } else {
                None
            };
            write!(
                f,
                "<section id=t{index}><header><span class=\"verdict {status}\">{status}</span><h2>{}</h2>",
                Text(name)
            )?;
            writeln!(
                f,
                "<small>{}</small></header>",
                Text(&place.unwrap_or_default())
            )?;
            match item {
                Item::Verdict(own) => verdict(f, own)?,
                Item::Unsupported { reason, .. } => writeln!(f, "<p>{}</p>", Text(reason))?,
            }
            f.write_str("</section>\n")?;
        }
        f.write_str("</html>\n")
    }
}
