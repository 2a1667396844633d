//! Verdicts as one self-contained web page.

mod coverage;

use crate::calculus::Record;
use crate::report::{Run, brief, goal_line};
use crate::verdict::{Finding, Verdict};
use std::fmt::{self, Formatter};

/// The steps of one proof that a page shows. More would only slow the browser.
const STEPS: usize = 3_000;
/// The characters shown of a claim in a proof tree.
const GOAL_WIDTH: usize = 240;
/// The characters shown of a theorem, which is enough for any that a person wrote out.
const CLAIM_WIDTH: usize = 20_000;
/// Branches of a proof tree down to this depth start unfolded.
const UNFOLDED_DEPTH: usize = 1;

const HEAD: &str = r#"<!doctype html>
<html lang=en>
<meta charset=utf-8>
<meta name=viewport content="width=device-width, initial-scale=1">
<meta http-equiv=Content-Security-Policy content="default-src 'none'; style-src 'unsafe-inline'">
"#;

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
        let mut text = chp_core::internal::printable(self.0);
        for (character, escape) in escapes {
            text = text.replace(character, escape);
        }
        f.write_str(&text)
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
    fn name(&self) -> Text<'_> {
        match self {
            Item::Verdict(verdict) => Text(verdict.claim.name()),
            Item::Unsupported { name, .. } => Text(name),
        }
    }

    /// Its verdict, as HTML.
    fn badge(&self) -> String {
        let status = match self {
            Item::Verdict(verdict) => verdict.status().to_string(),
            Item::Unsupported { .. } => "unsupported".into(),
        };
        format!("<span class=\"verdict {status}\">{status}</span>")
    }

    /// Its row in the table at the top, which links to its section.
    fn write_row(&self, f: &mut Formatter<'_>, index: usize) -> fmt::Result {
        write!(f, "<tr><td>{}", self.badge())?;
        write!(f, "<td><a href=#t{index}>{}</a><td>", self.name())?;
        if let Item::Verdict(verdict) = self {
            write!(f, "{:.3} s", verdict.elapsed.as_secs_f64())?;
        }
        writeln!(f)
    }

    fn write_section(&self, f: &mut Formatter<'_>, index: usize) -> fmt::Result {
        write!(f, "<section id=t{index}><header>")?;
        write!(f, "{}<h2>{}</h2><small>", self.badge(), self.name())?;
        if let Item::Verdict(verdict) = self
            && let Some(place) = verdict.claim.location()
        {
            write!(f, "{}", Text(&place.to_string()))?;
        }
        writeln!(f, "</small></header>")?;
        match self {
            Item::Verdict(verdict) => write_verdict(f, verdict)?,
            Item::Unsupported { reason, .. } => writeln!(f, "<p>{}</p>", Text(reason))?,
        }
        writeln!(f, "</section>")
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

fn write_run(f: &mut Formatter<'_>, run: &Run) -> fmt::Result {
    if !run.moments.is_empty() {
        f.write_str(&run.to_svg())?;
    }
    writeln!(f, "<pre>{}</pre>", Text(run.to_string().trim_end()))
}

fn write_tree(f: &mut Formatter<'_>, record: &Record) -> fmt::Result {
    // How many `<details>` have not been closed.
    let mut open = 0usize;
    f.write_str("<div class=tree>")?;
    for (depth, has_siblings, step) in record.outline().take(STEPS) {
        let kept = depth - usize::from(has_siblings);
        f.write_str(&"</details>".repeat(open.saturating_sub(kept)))?;
        let goal = goal_line(step, GOAL_WIDTH);
        let line = format!("<b>{}</b>{}", Text(&step.rule), Text(&goal));
        if has_siblings {
            let unfolded = if depth <= UNFOLDED_DEPTH { " open" } else { "" };
            writeln!(f, "<details{unfolded}><summary>{line}</summary>")?;
        } else {
            writeln!(f, "<p>{line}</p>")?;
        }
        open = depth;
    }
    f.write_str(&"</details>".repeat(open))?;
    let more = record.outline().count().saturating_sub(STEPS);
    if more > 0 {
        write!(f, "<p>… and {more} more steps</p>")?;
    }
    f.write_str("</div>")
}

fn write_verdict(f: &mut Formatter<'_>, verdict: &Verdict) -> fmt::Result {
    let description = verdict.claim.description();
    if !description.is_empty() {
        writeln!(f, "<p class=about>{}</p>", Text(description))?;
    }
    let details = verdict.details();
    if let Some(counterexample) = verdict.counterexample() {
        for warning in verdict.warnings() {
            writeln!(f, "<pre>{}</pre>", Text(&warning))?;
        }
        write_run(f, counterexample)?;
    } else if let Finding::Suspected(run, _) = &verdict.finding {
        f.write_str(&run.to_svg())?;
        writeln!(f, "<pre>{}</pre>", Text(details.trim_end()))?;
    } else if !details.is_empty() {
        writeln!(f, "<pre>{}</pre>", Text(details.trim_end()))?;
    }
    let claim = brief(verdict.claim.formula(), CLAIM_WIDTH);
    folded(f, "Claim", |f| {
        write!(f, "<pre class=wrapped>{}</pre>", Text(&claim))
    })?;
    match &verdict.finding {
        Finding::Proved(proved) => {
            folded(f, "Proof", |f| write_tree(f, proved.proof.record()))?;
            if !proved.sites.is_empty() {
                let title = coverage::title(&proved.sites);
                folded(f, &title, |f| coverage::write(f, &proved.sites))?;
            }
            if let Some(witness) = &proved.witness {
                folded(f, "A run that finishes", |f| write_run(f, witness))?;
            }
        }
        Finding::Unknown(explanation) => {
            if let Some(goal) = &explanation.goal {
                let title = "Open goal, with all its assumptions";
                folded(f, title, |f| write!(f, "<pre>{}</pre>", Text(goal)))?;
            }
        }
        Finding::Refuted(_) | Finding::Suspected(..) => {}
    }
    Ok(())
}

impl fmt::Display for Page {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let proved = self
            .0
            .iter()
            .filter(|item| matches!(item, Item::Verdict(verdict) if verdict.is_proved()))
            .count();
        let title = format!("{proved} of {} proved", self.0.len());
        f.write_str(HEAD)?;
        writeln!(f, "<title>{title}</title>")?;
        writeln!(f, "<style>{}</style>", include_str!("page.css"))?;
        writeln!(f, "<h1>{title}</h1>")?;
        writeln!(f, "<table>")?;
        for (index, item) in self.0.iter().enumerate() {
            item.write_row(f, index)?;
        }
        writeln!(f, "</table>")?;
        for (index, item) in self.0.iter().enumerate() {
            item.write_section(f, index)?;
        }
        writeln!(f, "</html>")
    }
}
