//! `chp prove`

use crate::arguments::Prove;
use crate::files::{self, BadInput, say};
use chp_core::internal::printable;
use chp_prove::{Entry, Page, Prover, Verdict};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

/// How often the spinner turns.
const TICK: Duration = Duration::from_millis(120);
const UNSUPPORTED: &str = "unsupported";

/// Returns whether everything was proved, and without a warning if those are denied.
pub fn run(options: &Prove) -> Result<bool, BadInput> {
    let (entries, chosen) = files::choose(&options.selection)?;
    if let Some(path) = &options.html {
        files::check_output(path, &options.selection.files)?;
    }
    let mut prover = prover(options)?;
    let needed = if options.no_hints {
        chosen.clone()
    } else {
        with_named_lemmas(&entries, &chosen)
    };
    let bar = progress_bar(chosen.len());
    let mut page = Page::new();
    let mut counts = BTreeMap::new();
    let mut warned = 0;
    for place in needed {
        let entry = &entries[place];
        bar.set_message(printable(entry.name()).replace('\n', " "));
        let (status, line) = match entry {
            Entry::Claim(lemma) if !chosen.contains(&place) => {
                let verdict = prover.prove(lemma);
                prover = prover.reuse(&verdict);
                continue;
            }
            Entry::Claim(claim) => {
                let verdict = prover.prove(claim);
                if claim.advice().is_some() {
                    prover = prover.reuse(&verdict);
                }
                let line = if options.json {
                    as_json(&verdict, options)
                } else {
                    as_text(&verdict, options)
                };
                let status = verdict.status().to_string();
                warned += usize::from(!verdict.warnings().is_empty());
                if options.html.is_some() {
                    page.add(verdict);
                }
                (status, line)
            }
            other => {
                let reason = if let Entry::Unsupported { reason, .. } = other {
                    reason
                } else {
                    ""
                };
                page.add_unsupported(other.name(), reason);
                (
                    UNSUPPORTED.into(),
                    unsupported(other.name(), reason, options),
                )
            }
        };
        *counts.entry(status).or_insert(0) += 1;
        bar.suspend(|| say(&line))?;
        bar.inc(1);
    }
    bar.finish_and_clear();
    if !options.json {
        say(&format!("\n{}", summary(&counts, warned, options)))?;
    }
    if let Some(path) = &options.html {
        files::write(path, &page.to_string())?;
    }
    let is_denied = options.deny_warnings && warned > 0;
    Ok(counts.get("proved") == Some(&chosen.len()) && !is_denied)
}

/// These places, and those of the earlier entries that their tactics use as lemmas, however
/// indirectly.
fn with_named_lemmas(entries: &[Entry], chosen: &BTreeSet<usize>) -> BTreeSet<usize> {
    let mut needed = chosen.clone();
    let mut named = BTreeSet::new();
    for (place, entry) in entries.iter().enumerate().rev() {
        if let Entry::Claim(claim) = entry
            && let Some(advice) = claim.advice()
            && (named.remove(claim.name()) || chosen.contains(&place))
        {
            needed.insert(place);
            named.extend(advice.lemmas.iter().map(String::as_str));
        }
    }
    needed
}

fn summary(counts: &BTreeMap<String, usize>, warned: usize, options: &Prove) -> String {
    let each: Vec<String> = counts
        .iter()
        .map(|(status, count)| format!("{count} {status}"))
        .collect();
    let warnings = match warned {
        0 => String::new(),
        _ if options.deny_warnings => format!("{warned} with warnings, which are denied\n"),
        _ => format!("{warned} with warnings\n"),
    };
    // Scripts may read the last line.
    warnings + &each.join(", ")
}

fn prover(options: &Prove) -> Result<Prover, BadInput> {
    let mut prover = Prover::new().hints(!options.no_hints);
    if let Some(budget) = options.budget {
        prover = prover.budget(budget);
    }
    if let Some(timeout) = options.timeout {
        prover = prover.time_limit(timeout);
    }
    if let Some(jobs) = options.jobs {
        prover = prover.threads(jobs.get());
    }
    if let Some(folder) = &options.dump_queries {
        std::fs::create_dir_all(folder)
            .map_err(|cause| BadInput::new(format!("cannot make {}: {cause}", folder.display())))?;
        prover = prover.dump_queries(folder);
    }
    if let Some(command) = &options.cross_check {
        prover = prover.cross_check(command);
    }
    prover.check_setup().map_err(BadInput::new)?;
    Ok(prover)
}

/// It draws only on a terminal, and not between the lines of a log.
fn progress_bar(theorems: usize) -> ProgressBar {
    if chp_prove::__private::is_logging() {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{spinner} {pos}/{len} {elapsed} {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_spinner());
    let bar = ProgressBar::new(theorems as u64).with_style(style);
    bar.enable_steady_tick(TICK);
    bar
}

fn unsupported(name: &str, reason: &str, options: &Prove) -> String {
    if options.json {
        json!({ "name": name, "verdict": UNSUPPORTED, "seconds": 0.0, "reason": reason })
            .to_string()
    } else {
        printable(&format!("{UNSUPPORTED}  {name}: {reason}"))
    }
}

fn as_text(verdict: &Verdict, options: &Prove) -> String {
    let mut text = format!(
        "{:<11}  {}  ({:.3} s)",
        verdict.status(),
        printable(verdict.claim().name()),
        verdict.elapsed().as_secs_f64()
    );
    let mut append = |block: &str| {
        for line in block.lines() {
            text.push_str("\n    ");
            text.push_str(line);
        }
    };
    append(&verdict.details());
    if options.inferred {
        append(&verdict.inferred_text().unwrap_or_default());
    }
    if options.stats {
        append(&verdict.stats().to_string());
        append(&format!(
            "queries to Z3: {}, in {:.3} s",
            verdict.solver_queries(),
            verdict.solver_time().as_secs_f64()
        ));
    }
    text
}

/// In whole microseconds.
fn seconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}

fn as_json(verdict: &Verdict, options: &Prove) -> String {
    let mut line = json!({
        "name": verdict.claim().name(),
        "verdict": verdict.status().to_string(),
        "seconds": seconds(verdict.elapsed()),
    });
    if !verdict.is_proved() {
        line["reason"] = verdict.details().trim_end().into();
    }
    if let Some(limit) = verdict.limit_reached() {
        line["limit"] = limit.into();
    }
    if let Some(check) = verdict.cross_check() {
        line["cross_check"] = json!({ "steps": check.steps, "confirmed": check.confirmed });
    }
    for (key, list) in [
        ("warnings", verdict.warnings()),
        ("inferred", verdict.inferred()),
        ("lemmas", verdict.lemmas().to_vec()),
    ] {
        if !list.is_empty() {
            line[key] = list.into();
        }
    }
    if options.stats {
        line["stats"] = stats(verdict);
    }
    line.to_string()
}

fn stats(verdict: &Verdict) -> Value {
    let table = |rows: Vec<(&str, Duration)>| -> Value {
        rows.into_iter()
            .map(|(name, work)| (name, seconds(work)))
            .collect()
    };
    json!({
        "work": seconds(verdict.stats().work()),
        "stages": table(verdict.stats().by_stage()),
        "activities": table(verdict.stats().by_activity()),
        "queries": verdict.solver_queries(),
        "solver_seconds": seconds(verdict.solver_time()),
    })
}
