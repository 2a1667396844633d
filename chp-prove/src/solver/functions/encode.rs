//! An application of an elementary function is an unknown within the function's range.

use super::laws::{ARGUMENTS, range};
use crate::solver::circuit::{Id, Type};
use crate::solver::encode::{Binding, Encoded, Encoder, Polarity, TooLarge};
use chp_core::internal::logic::*;

/// How many earlier applications of its function a new one is tied to. All pairs would be
/// quadratically many lemmas.
const RELATED_APPLICATIONS: usize = 8;

/// The symbol for a function of an argument.
pub struct Application {
    function: Elementary,
    argument: Id,
    symbol: Id,
}

impl Encoder {
    /// Whether a function in it is applied to the variable of a quantifier of the query. No one
    /// unknown can stand for that.
    pub fn applies_to_bound(&mut self, comparison: &Formula) -> Encoded<bool> {
        if !self.enclosed || !comparison.shape().has_function {
            return Ok(false);
        }
        let mut applications = Vec::from_iter(super::applications(comparison));
        // The inner ones come first, since the outer cannot be encoded without them.
        applications.sort_by_key(|(_, argument)| argument.shape().depth);
        for (_, argument) in applications {
            let argument = self.real(argument)?;
            if self.circuit.nodes[argument].open {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn application(&mut self, function: Elementary, argument: Id) -> Encoded {
        if self.circuit.nodes[argument].open {
            return Err(TooLarge);
        }
        let earlier = self
            .applications
            .iter()
            .filter(|it| it.function == function);
        if let Some(known) = earlier.clone().find(|it| it.argument == argument) {
            return Ok(known.symbol);
        }
        let symbol = self.circuit.symbol(Type::Real);
        for other in earlier.rev().take(RELATED_APPLICATIONS) {
            let alike = self.circuit.equal(argument, other.argument);
            let same = self.circuit.equal(symbol, other.symbol);
            let lemma = self.circuit.implies(alike, same);
            self.lemmas.push((vec![symbol, other.symbol], lemma));
        }
        self.applications.push(Application {
            function,
            argument,
            symbol,
        });
        let law = range(function).formula();
        let in_range = self.under(Var::real(ARGUMENTS[0]), Binding::Real(argument), |this| {
            this.formula(law, Polarity::Assumed)
        })?;
        self.lemmas.push((vec![], in_range));
        Ok(symbol)
    }
}
