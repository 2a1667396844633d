//! Whether a proved claim says less than it seems to.
//!
//! Random runs show what a model can do, and so what it is suspected not to. A suspicion is only
//! reported once it is proved in its turn, or a run shows it.

mod domain;
mod inquiry;
mod intent;
mod rounds;
mod sites;
mod survey;
mod time;

pub use rounds::Excursion;
pub use sites::{Fate, Site, SiteKind};
pub use time::Standstill;

use crate::budget::limits;
use crate::refute::{Refutation, Vacuity, find_witness};
use crate::simulate::{Explorer, Subject};
use crate::solver::Solver;
use chp_core::internal::Slip;
use chp_core::internal::logic::*;
use inquiry::Inquiry;
use intent::Intent;
use survey::Survey;

/// Something that has been shown of a model, and that its author is unlikely to have meant.
pub enum Hollowness {
    /// No state meets the precondition.
    Unsatisfiable,
    /// No run finishes.
    NoRun,
    /// No run that finishes passes any of these. The first is the likeliest cause of the others.
    NeverTaken(Vec<Site>),
    TimeStops(Standstill),
    /// The postcondition follows from the domain of each of these ODEs, which have the last word.
    DomainOnly {
        post: Formula,
        odes: Vec<Program>,
    },
    BetweenRounds(Box<Excursion>),
}

#[derive(Default)]
pub struct Examination {
    /// A finished run, if runs were found that between them enter every loop.
    pub witness: Option<Refutation>,
    pub findings: Vec<Hollowness>,
    /// The branches and messages of the model, with what is known of each.
    pub sites: Vec<Site>,
}

impl Hollowness {
    pub fn slip(&self) -> Slip {
        match self {
            Hollowness::Unsatisfiable | Hollowness::NoRun => Slip::NoRun,
            Hollowness::NeverTaken(_) => Slip::NeverTaken,
            Hollowness::TimeStops(_) => Slip::TimeStops,
            Hollowness::DomainOnly { .. } => Slip::DomainOnly,
            Hollowness::BetweenRounds(_) => Slip::BetweenRounds,
        }
    }
}

/// The solver's budget is for the witness. All else has budgets of its own, so that a warning does
/// not depend on what the proof has left.
pub fn examine(claim: &Formula, solver: &Solver) -> Examination {
    let mut examination = Examination::default();
    let intent = Intent::of(claim);
    let inquiry = Inquiry::new(solver);
    let mut unreached = None;
    match find_witness(claim, solver) {
        Vacuity::Witnessed(runs) => examination.witness = runs.into_iter().next(),
        Vacuity::Unsatisfiable => examination.findings.push(Hollowness::Unsatisfiable),
        Vacuity::NoRun => examination.findings.push(Hollowness::NoRun),
        Vacuity::NoShortRun(target) => unreached = Some(target),
        Vacuity::Unsure => {}
    }
    if examination.findings.is_empty() {
        let subjects = Subject::all(claim);
        for subject in subjects.iter().take(limits::WITNESSED_BOXES) {
            let is_whole = subjects.len() == 1 && !subject.post.shape().has_box;
            if let Some(witness) = examination.add(subject, &intent, &inquiry) {
                unreached = unreached.filter(|_| !is_whole);
                if is_whole && examination.witness.is_none() {
                    examination.witness = witness.replayed(solver);
                }
            }
        }
    }
    if examination.findings.is_empty() && unreached.is_some_and(|it| inquiry.proves(&it)) {
        examination.findings.push(Hollowness::NoRun);
    }
    if intent.covers_all(Slip::NoRun) {
        let findings = &mut examination.findings;
        findings.retain(|finding| finding.slip() != Slip::NoRun);
    }
    examination
}

impl Examination {
    /// Adds what is found of one box. Returns its survey, if some run has finished in it.
    fn add(&mut self, subject: &Subject, intent: &Intent<'_>, inquiry: &Inquiry) -> Option<Survey> {
        let solver = inquiry.solver.afresh(limits::SURVEY);
        let mut survey = Survey::of(Explorer::new(subject, &solver)?, solver.budget());
        tracing::debug!(budget = %solver.budget().remaining(), "has surveyed the runs");
        if !survey.has_finished() {
            let never_ends =
                || inquiry.proves_of(subject, &subject.program, [], Formula::bool(false));
            if self.witness.is_none() && never_ends() {
                self.findings.push(Hollowness::NoRun);
            } else {
                self.findings
                    .extend(domain::implying(subject, intent, inquiry));
            }
            self.sites.extend(survey.sites.list);
            return None;
        }
        let standstill = time::standstill(&mut survey.explorer, intent, inquiry);
        let is_frozen = standstill.as_ref().is_some_and(Standstill::is_frozen);
        let mut has_dead_loop = false;
        // Where no time passes, most else that is amiss follows from that.
        if !is_frozen {
            let dead = survey.sites.settle(subject, intent, inquiry);
            has_dead_loop = dead.iter().any(|site| site.kind == SiteKind::Round);
            self.findings
                .extend((!dead.is_empty()).then_some(Hollowness::NeverTaken(dead)));
        }
        self.findings
            .extend(domain::implying(subject, intent, inquiry));
        // A loop that no finished run enters bounds their time too, whatever the domains say.
        let standstill = standstill.filter(|_| !has_dead_loop);
        self.findings.extend(standstill.map(Hollowness::TimeStops));
        let excursion = survey.excursion.take();
        let excursion = excursion.filter(|it| !intent.covers(Slip::BetweenRounds, &it.ode));
        self.findings
            .extend(excursion.map(|it| Hollowness::BetweenRounds(Box::new(it))));
        self.sites.extend(survey.sites.list.iter().cloned());
        Some(survey)
    }
}
