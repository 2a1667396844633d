//! Finding the variable that a user names.

use super::wording;
use chp_core::internal::logic::{Name, Sort, Var};

/// The one of some variables that has this name. A local one may go without its process. The error
/// says what `owner` has instead.
pub fn variable(name: &str, vars: impl Iterator<Item = Var>, owner: &str) -> Result<Var, String> {
    let all = Vec::from_iter(vars.filter(|var| var.sort() == Sort::Real && !var.is_hidden()));
    let spelt = Name::new(name).as_str();
    let local = format!(".{spelt}");
    let mut fitting = Vec::from_iter(all.iter().filter(|var| var.name().as_str() == spelt));
    if fitting.is_empty() {
        fitting.extend(
            all.iter()
                .filter(|var| var.name().as_str().ends_with(&local)),
        );
    }
    match fitting[..] {
        [only] => Ok(*only),
        [] => {
            let names = Vec::from_iter(all.iter().map(Var::to_string));
            let choices = wording::choices(name, &names, "variable");
            Err(format!(
                "{owner} has no constant or variable `{name}`; {choices}"
            ))
        }
        _ => Err(format!(
            "`{name}` is short for each of {}",
            wording::listed(fitting)
        )),
    }
}
