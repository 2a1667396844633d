//! A process on its own, with its parameters standing for channels and constants.

use chp_core::internal::logic::Name;
use chp_core::internal::{Diagnostic, Elaborator, Library, ModelId, Value};
use chp_core::{Location, Program};
use std::fmt::Display;

/// Ends the name of a parameter, to keep it apart from the model's own names. No name can hold it.
const PARAMETER_MARK: char = '′';

/// A name or formula as the user spells it.
pub fn spelling(shown: impl Display) -> String {
    format!("{shown:#}").replace(PARAMETER_MARK, "")
}

/// The program of a process whose `#[monitor]` is at `place`.
pub fn instance(
    library: &Library,
    model: ModelId,
    index: usize,
    place: &Location,
) -> Result<Program, Diagnostic> {
    let item = &library.items(model)[index];
    let arguments = item
        .parameters()
        .iter()
        .map(|it| Value::Name(Name::new(&format!("{}{PARAMETER_MARK}", it.text))));
    let mut elaborator = Elaborator::new(library, None);
    let value = elaborator.instance(model, index, arguments.collect());
    let cause = match (value, elaborator.finish(Vec::new())) {
        (Value::Program(program), Ok(())) => return Ok(program),
        (_, outcome) => outcome.err(),
    };
    let cause = cause.as_ref().and_then(|it| it.diagnostics().first());
    // The parameters are not at fault if there are none, or if the contract is missing.
    let is_own = |fault: &&Diagnostic| item.parameters().is_empty() || fault.place() == Some(place);
    if let Some(fault) = cause.filter(is_own) {
        return Err(fault.clone());
    }
    let name = item.parts[0].text;
    let message = format!(
        "`{name}` cannot be monitored without its arguments, \
         since a monitor takes each parameter for a number or a channel of reals"
    );
    let help = format!("monitor a process that gives them: `process one {{ {name}(…) }}`");
    Err(Diagnostic::new(message).at(place.clone()).help(help))
}
