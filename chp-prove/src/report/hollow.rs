//! The warnings of a hollow proof.

use super::timeline::number_within;
use super::{LABEL_WIDTH, brief, head, label};
use crate::hollow::{Excursion, Hollowness, Site, SiteKind, Standstill};
use crate::shapes;
use chp_core::Location;
use chp_core::internal::Diagnostic;
use chp_core::internal::logic::*;

/// More marks in the source than this would bury the first.
const MOST_LABELS: usize = 5;
/// The most characters of a number that is shown exactly.
const NUMBER_WIDTH: usize = 9;

/// A warning in the making.
struct Warning {
    message: String,
    labels: Vec<(Option<Location>, String)>,
    help: &'static str,
}

fn at(place: Option<&Location>, remark: impl Into<String>) -> (Option<Location>, String) {
    (place.map(head), remark.into())
}

pub fn hollow_warning(claim: &Formula, hollowness: &Hollowness) -> Diagnostic {
    let warning = match hollowness {
        Hollowness::Unsatisfiable => unsatisfiable(claim),
        Hollowness::NoRun => no_run(claim),
        Hollowness::NeverTaken(sites) => never_taken(sites),
        Hollowness::TimeStops(standstill) => time_stops(standstill),
        Hollowness::DomainOnly { post, odes } => domain_only(post, odes),
        Hollowness::BetweenRounds(excursion) => between_rounds(excursion),
    };
    let name = hollowness.slip().name();
    let help = format!(
        "{};\n`#[intended({name})]` says that it is meant",
        warning.help
    );
    let mut diagnostic = Diagnostic::new(warning.message).help(help);
    for (place, remark) in warning.labels.into_iter().take(MOST_LABELS) {
        let is_new = |place: &Location| diagnostic.labels.iter().all(|(known, _)| known != place);
        if let Some(place) = place.filter(is_new) {
            diagnostic = diagnostic.label(place, remark);
        }
    }
    diagnostic
}

fn unsatisfiable(claim: &Formula) -> Warning {
    let premise = match claim.kind() {
        FormulaKind::Implies(premise, _) => premise,
        _ => claim,
    };
    Warning {
        message: "the proof is vacuous: no state meets the precondition".into(),
        labels: vec![(premise.location().cloned(), String::new())],
        help: "look for two conjuncts that contradict each other",
    }
}

fn no_run(claim: &Formula) -> Warning {
    let outer = shapes::outer_programs(claim);
    Warning {
        message: "the proof is vacuous: no run finishes".into(),
        labels: vec![at(outer.first().and_then(|it| it.location()), "")],
        help: "a box says nothing of runs that never finish: look for a deadlock, a test that \
               always fails,\nor components that cannot end at the same time",
    }
}

/// The component of a site, with its number if others have the same name.
pub fn component_name(site: &Site) -> Option<String> {
    let (index, component) = site.nesting.last()?;
    Some(match component.location().and_then(Location::process) {
        Some(name) => format!("`{name}` (component {})", index + 1),
        None => format!("component {}", index + 1),
    })
}

fn never_taken(sites: &[Site]) -> Warning {
    let first = &sites[0];
    let (deed, help) = match first.kind {
        SiteKind::GuardedBranch => (
            "takes this branch",
            "see if its test can pass, within what the domains allow and the assignments give",
        ),
        SiteKind::Branch => (
            "takes this branch",
            "see if its tests can pass, and its messages have partners",
        ),
        SiteKind::Message => (
            "passes this message",
            "see if all components that name its channel can be ready for it at once",
        ),
        SiteKind::Round => (
            "goes round this loop",
            "look for a deadlock or a test that always fails in its body; if the components\n\
             just never end at the same time, `[p] always f` speaks of their runs too",
        ),
    };
    let remark = |site: &Site| match component_name(site) {
        Some(name) => format!("never taken by {name}"),
        None => "never taken".into(),
    };
    Warning {
        message: format!("the proof may be hollow: no run that finishes {deed}"),
        labels: sites
            .iter()
            .map(|site| at(Some(&site.place), remark(site)))
            .collect(),
        help,
    }
}

fn time_stops(standstill: &Standstill) -> Warning {
    let Standstill {
        bound,
        odes,
        timeless,
        program,
    } = standstill;
    let mut labels = Vec::new();
    let help = if timeless.is_empty() || !standstill.is_frozen() {
        labels.extend(
            odes.iter()
                .map(|ode| at(domain_place(ode), "a run gets no further than this")),
        );
        "a domain stops time for all components, unless some branch can act when it is reached"
    } else {
        let remark = |it: &Program| format!("`{}` has no `ode`", label(it));
        labels.extend(timeless.iter().map(|it| at(it.location(), remark(it))));
        "time passes only while every component is in an `ode`, a `wait` or a `select`"
    };
    if labels.is_empty() {
        labels.push(at(program.location(), ""));
    }
    let message = if standstill.is_frozen() {
        "no time passes in any run that finishes".into()
    } else {
        let bound = crate::excerpt::start_of(bound, LABEL_WIDTH);
        format!("time stops, although the model loops: no run takes longer than `{bound}`")
    };
    Warning {
        message: format!("the proof may be hollow: {message}"),
        labels,
        help,
    }
}

fn domain_place(ode: &Program) -> Option<&Location> {
    let domain = shapes::odes(ode)
        .next()
        .and_then(|ode| ode.domain.location());
    domain.or(ode.location())
}

fn domain_only(post: &Formula, odes: &[Program]) -> Warning {
    let mut labels = Vec::from_iter(
        odes.iter()
            .map(|ode| at(domain_place(ode), "this is assumed")),
    );
    labels.push(at(post.location(), "so this holds whatever the rest does"));
    Warning {
        message: "the proof may be hollow: the claim follows from the domain of an ODE alone"
            .into(),
        labels,
        help: "a domain leaves out the runs that would break it, and does not prevent them",
    }
}

fn between_rounds(excursion: &Excursion) -> Warning {
    let Excursion {
        conjunct,
        ode,
        state,
        is_numerical,
    } = excursion;
    let value = |var: Var| {
        let within = |value: &Rational| number_within(value, NUMBER_WIDTH);
        format!(
            "{var} = {}",
            var.ty().value_text(&state.number(var), within)
        )
    };
    let values: Vec<String> = conjunct.free().vars().map(value).collect();
    let run = if *is_numerical {
        "a numerical run"
    } else {
        "a run"
    };
    Warning {
        message: format!(
            "the proof may be hollow: `{}` holds at the end of each round, but not during it",
            brief(conjunct, LABEL_WIDTH)
        ),
        labels: vec![
            at(
                ode.location(),
                format!("{run} passes {} in this flow", values.join(", ")),
            ),
            at(
                conjunct.location(),
                "this is only claimed where a run can end",
            ),
        ],
        help: "write `[p] always f` to claim it at every moment",
    }
}
