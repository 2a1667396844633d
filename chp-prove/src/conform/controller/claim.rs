//! Whether the claim holds where a run has got to.

use super::bench::Bench;
use super::runs::Runs;
use crate::budget::limits;
use crate::conform::tracker::{Goal, Tracker};
use crate::conform::wording;
use crate::report::brief;
use crate::shapes;
use crate::simulate::{Check, Chooser, Configuration, Machine, Move, Step, Trail};
use chp_core::internal::Diagnostic;
use chp_core::internal::logic::*;

/// The characters shown of a conjunct.
pub const CONJUNCT_WIDTH: usize = 120;

pub struct Conjunct {
    pub check: Check,
    /// The variables of the process that it reads, which only the messages of the code can show.
    own: Vec<Var>,
}

/// A part of the claim that fails.
pub struct Breach {
    pub diagnostic: Diagnostic,
    /// The step by which the run would end, if it is the postcondition.
    pub ending: Option<Step>,
}

/// For each conjunct of the postcondition, how often it could be checked, and how often not.
pub type Checks = Vec<[u64; 2]>;

impl Conjunct {
    pub fn all(machine: &Machine, formula: &Formula, own: &[Var]) -> Vec<Conjunct> {
        let conjunct = |formula: &Formula| Conjunct {
            check: machine.check(formula),
            own: formula
                .free()
                .vars()
                .filter(|it| own.contains(it))
                .collect(),
        };
        shapes::conjuncts(formula).iter().map(conjunct).collect()
    }

    /// A strict comparison whose sides differ just by rounding holds if it does of the floats.
    fn fails(&self, machine: &Machine, at: &Configuration) -> bool {
        let mut probes = self.check.probes.iter().map(|(_, probe)| probe);
        if self.check.others.is_empty() {
            probes.any(|probe| !probe.holds(&at.values) && !probe.holds_exactly(&at.values))
        } else {
            at.history.len() <= limits::CHECKED_MESSAGES && self.check.fails(machine, at)
        }
    }

    fn broken(&self, bench: &Bench<'_>, at: &Configuration, subject: &str) -> Diagnostic {
        let formula = &self.check.formula;
        let shown = |var: Var| {
            let value = at.values[bench.place(var)?];
            Some(format!(
                "{var} = {}",
                wording::typed(var.ty(), value, wording::computed)
            ))
        };
        let values = Vec::from_iter(formula.free().vars().filter_map(shown));
        let time = wording::computed(at.values[bench.machine.now]);
        let text = brief(formula, CONJUNCT_WIDTH);
        let diagnostic = Diagnostic::new(format!("{subject}`{text}` is false at time {time}"));
        crate::conform::blame::at(diagnostic, formula.location(), values.join(", "))
    }
}

impl Bench<'_> {
    /// What the last step of a run breaks, or what it would by ending there. The runs of the process
    /// are behind it by the time that has elapsed.
    pub fn breach(
        &self,
        trail: &Trail,
        (runs, elapsed): (&Runs<'_>, f64),
        chooser: Chooser<'_>,
        checks: &mut Checks,
    ) -> Option<Breach> {
        let machine = &self.machine;
        if matches!(trail.last_move(), None | Some(Move::Message(_)))
            && let Some(failing) = self
                .commitment
                .iter()
                .find(|it| it.fails(machine, &trail.at))
        {
            return Some(Breach {
                diagnostic: failing.broken(self, &trail.at, "the commitment "),
                ending: None,
            });
        }
        self.postcondition.first()?;
        let (step, mut ended) = machine.end(&trail.at, chooser)?;
        let mut is_settled = true;
        for (conjunct, [checked, _]) in self.postcondition.iter().zip(&mut *checks) {
            *checked += u64::from(conjunct.own.is_empty());
            is_settled &= conjunct.own.is_empty() && !conjunct.fails(machine, &ended);
        }
        if is_settled {
            return None;
        }
        // The claim speaks only of moments at which the process can stop too.
        let ways: &[Goal] = if machine.may_break_off() {
            &[Goal::Wait, Goal::End]
        } else {
            &[Goal::End]
        };
        for stopped in runs.stopped(elapsed, ways).iter() {
            for (conjunct, [checked, unchecked]) in self.postcondition.iter().zip(&mut *checks) {
                let is_known = conjunct
                    .own
                    .iter()
                    .all(|var| self.show(stopped, *var, &mut ended));
                *checked += u64::from(is_known);
                *unchecked += u64::from(!is_known);
                if is_known && conjunct.fails(machine, &ended) {
                    return Some(Breach {
                        diagnostic: conjunct.broken(self, &ended, ""),
                        ending: Some(step),
                    });
                }
            }
        }
        None
    }

    /// Gives the system the value of a variable of the process, if all its runs agree on one.
    pub fn show(&self, tracker: &Tracker<'_>, var: Var, at: &mut Configuration) -> bool {
        let value = self
            .process
            .place(var)
            .and_then(|place| tracker.agreed(place));
        let shown = self.place(var).zip(value);
        shown
            .map(|(place, value)| at.values[place] = value)
            .is_some()
    }
}
