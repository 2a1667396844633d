//! `chp prove`

use crate::arguments::Prove;
use crate::files::{self, BadInput, say};
use chp_core::internal::printable;
use chp_prove::{Entry, Page, Prover, Verdict};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;
use std::collections::BTreeMap;
use std::time::Duration;

/// Returns whether everything was proved.
pub fn run(options: &Prove) -> Result<bool, BadInput> {
    let entries = files::select(&options.selection)?;
    options
        .html
        .iter()
        .try_for_each(|path| files::check_output(path, &options.selection.files))?;
    let mut prover = Prover::new()
        .time_limit(options.timeout)
        .hints(!options.no_hints);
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
    // The bar draws only on a terminal.
    let style = ProgressStyle::with_template("{spinner} {pos}/{len} {elapsed} {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_spinner());
    let bar = ProgressBar::new(entries.len() as u64).with_style(style);
    bar.enable_steady_tick(Duration::from_millis(120));
    let (mut page, mut counts) = (Page::new(), BTreeMap::new());
    for entry in &entries {
        bar.set_message(printable(entry.name()).replace('\n', " "));
        let (status, line) = match entry {
            Entry::Claim(claim) => {
                let verdict = prover.prove(claim);
                let shown = (
                    verdict.status().to_string(),
                    if options.json {
                        as_json(&verdict)
                    } else {
                        as_text(&verdict)
                    },
                );
                options.html.iter().for_each(|_| page.add(verdict.clone()));
                shown
            }
            other => {
                let reason = if let Entry::Unsupported { reason, .. } = other {
                    reason
                } else {
                    ""
                };
                page.add_unsupported(other.name(), reason);
                let line = json!({ "name": other.name(), "verdict": "unsupported", "seconds": 0.0, "reason": reason });
                (
                    "unsupported".into(),
                    if options.json {
                        line.to_string()
                    } else {
                        printable(&format!("unsupported  {}: {reason}", other.name()))
                    },
                )
            }
        };
        *counts.entry(status).or_insert(0) += 1;
        bar.suspend(|| say(&line))?;
        bar.inc(1);
    }
    bar.finish_and_clear();
    if !options.json {
        say(&format!(
            "\n{}",
            counts
                .iter()
                .map(|(status, count)| format!("{count} {status}"))
                .collect::<Vec<_>>()
                .join(", ")
        ))?;
    }
    options
        .html
        .iter()
        .try_for_each(|path| files::write(path, &page.to_string()))?;
    Ok(counts.get("proved") == Some(&entries.len()))
}

fn as_text(verdict: &Verdict) -> String {
    let heading = format!(
        "{:<11}  {}  ({:.3} s)",
        verdict.status(),
        printable(verdict.claim().name()),
        verdict.elapsed().as_secs_f64()
    );
    verdict
        .details()
        .lines()
        .fold(heading, |text, line| format!("{text}\n    {line}"))
}

fn as_json(verdict: &Verdict) -> String {
    let mut line = json!({
        "name": verdict.claim().name(),
        "verdict": verdict.status().to_string(),
        "seconds": (verdict.elapsed().as_secs_f64() * 1e6).floor() / 1e6,
    });
    if !verdict.is_proved() {
        line["reason"] = verdict.details().trim_end().into();
    }
    if let Some(check) = verdict.cross_check() {
        line["cross_check"] = json!({ "steps": check.steps, "confirmed": check.confirmed });
    }
    for (key, list) in [
        ("warnings", verdict.warnings()),
        ("inferred", verdict.inferred()),
    ]
    .into_iter()
    .filter(|(_, list)| !list.is_empty())
    {
        line[key] = list.into();
    }
    line.to_string()
}
