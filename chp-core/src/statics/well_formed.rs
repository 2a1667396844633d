//! The conditions under which a node may be built.

use crate::tree::*;
use num_traits::One;
use std::collections::{BTreeMap, BTreeSet};

/// Why a node cannot be built, or a substitution cannot be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum IllFormed {
    /// One component of `||` writes a variable that another uses.
    #[error("parallel components share the variable `{var}`")]
    SharedState {
        /// The variable.
        var: Var,
        /// The position of the component that writes it.
        writer: usize,
        /// The position of the other.
        user: usize,
    },
    /// An assumption or commitment reads the state or time of its program.
    #[error("an assumption or commitment cannot read `{0}`, which the program changes")]
    ContractReadsState(Var),
    /// A component's contract reads the state of a sibling.
    #[error("this contract reads `{0}`, which a parallel component writes")]
    InterferingState(Var),
    /// A component's contract reads a channel that only a sibling uses.
    #[error(
        "this contract reads the channel `{0}`, \
         which a parallel component uses and this one does not"
    )]
    InterferingChannel(Channel),
    /// A statement or quantifier binds the global time.
    #[error("`now` is the global time, so it cannot be written or bound")]
    BindsTime,
    /// An ODE gives the global time another slope.
    #[error("`now` is the global time, so its derivative is 1")]
    TimeSlope,
    /// An ODE has two equations for one variable.
    #[error("`{0}` has two derivatives in one `ode`")]
    TwoDerivatives(Var),
    /// A statement writes a variable that is not real.
    #[error("`{0}` is not a real variable, and programs write only those")]
    NotReal(Var),
    /// A recorder is not a trace variable.
    #[error("`{0}` is not a trace variable, so it cannot record messages")]
    NotARecorder(Var),
    /// A program holds a term that is not real arithmetic.
    #[error("a program cannot read traces, channels or integers")]
    TraceInProgram,
    /// A test or domain holds a box.
    #[error("a test or domain cannot hold a box")]
    BoxInProgram,
    /// An event's value or time reads a trace.
    #[error("the value and time of an `event` cannot read a trace")]
    TraceInEvent,
    /// Terms of different sorts are compared.
    #[error("{0} cannot be compared with {1}")]
    MixedSorts(&'static str, &'static str),
    /// The sort does not have the relation.
    #[error("{0} cannot be compared in this way")]
    Unordered(&'static str),
    /// A composition has fewer than two parts, or an ODE no equation.
    #[error("a composition needs two parts, and an `ode` one equation")]
    TooFewParts,
    /// A term replaces a variable of another sort.
    #[error("`{0}` cannot be replaced by a term of another sort")]
    WrongSort(Var),
    /// A substitution meets a program that binds the variable or its replacement.
    #[error(
        "`{0}` cannot be replaced here, since a program binds `{1}` or reads it without naming it"
    )]
    Clash(Var, Var),
    /// A renaming is not a permutation that keeps sorts and `now`.
    #[error(
        "`{0}` cannot be renamed so: a renaming keeps sorts, never merges two names, \
         and leaves `now` alone"
    )]
    BadRenaming(Name),
    /// A tree has outgrown the limits.
    #[error("the result would be too large")]
    TooLarge,
}

fn require(holds: bool, otherwise: IllFormed) -> Result<(), IllFormed> {
    if holds { Ok(()) } else { Err(otherwise) }
}

pub(crate) fn check_comparison(
    relation: Relation,
    left: &Term,
    right: &Term,
) -> Result<(), IllFormed> {
    require(
        left.sort() == right.sort(),
        IllFormed::MixedSorts(left.describe(), right.describe()),
    )?;
    let has_relation = match relation {
        Relation::Eq | Relation::Ne => true,
        Relation::Prefix => matches!(left, Term::Trace(_)),
        _ => matches!(left, Term::Real(_) | Term::Int(_)),
    };
    require(has_relation, IllFormed::Unordered(left.describe()))
}

pub(crate) fn check_program(kind: &ProgramKind) -> Result<(), IllFormed> {
    use ProgramKind::*;
    for shape in kind.children().into_iter().map(Part::shape) {
        require(!shape.has_box, IllFormed::BoxInProgram)?;
        require(!shape.beyond_reals, IllFormed::TraceInProgram)?;
    }
    let real = |var: Var| require(var.sort() == Sort::Real, IllFormed::NotReal(var));
    let writable = |var: Var| require(!var.is_now(), IllFormed::BindsTime).and(real(var));
    let records = |var: Var| require(var.sort() == Sort::Trace, IllFormed::NotARecorder(var));
    match kind {
        Assign(var, _) | Havoc(var) => writable(*var),
        Send(_, recorder, _) => records(*recorder),
        Receive(_, recorder, var) => records(*recorder).and(writable(*var)),
        Ode(ode) => {
            let mut seen = BTreeSet::new();
            for (var, slope) in &ode.equations {
                real(*var)?;
                require(seen.insert(*var), IllFormed::TwoDerivatives(*var))?;
                require(
                    !var.is_now() || slope.as_number().is_some_and(One::is_one),
                    IllFormed::TimeSlope,
                )?;
            }
            require(!seen.is_empty(), IllFormed::TooFewParts)
        }
        Sequence(parts) | Choice(parts) => require(parts.len() > 1, IllFormed::TooFewParts),
        Parallel(parts) => {
            require(parts.len() > 1, IllFormed::TooFewParts).and_then(|()| check_separate(parts))
        }
        Test(_) | Loop(_) => Ok(()),
    }
}

/// Whether `var` is state: neither the global time nor a trace variable.
fn is_state(var: Var) -> bool {
    var.sort() != Sort::Trace && !var.is_now()
}

/// No component uses state that another writes.
fn check_separate(components: &[Program]) -> Result<(), IllFormed> {
    let mut writers = BTreeMap::new();
    for (index, component) in components.iter().enumerate() {
        for var in component
            .effects()
            .bound
            .iter()
            .filter(|var| is_state(**var))
        {
            writers.entry(*var).or_insert(index);
        }
    }
    for (user, component) in components.iter().enumerate() {
        let effects = component.effects();
        for var in effects.bound.iter().copied().chain(effects.free.vars()) {
            if let Some(&writer) = writers.get(&var) {
                require(writer == user, IllFormed::SharedState { var, writer, user })?;
            }
        }
    }
    Ok(())
}

pub(crate) fn check_contract(program: &Program, contract: &Contract) -> Result<(), IllFormed> {
    check_ac_formula(program, &contract.assume)
        .and_then(|()| check_ac_formula(program, &contract.commit))
}

/// An assumption or commitment reads neither the state nor the time of its program.
pub fn check_ac_formula(program: &Program, formula: &Formula) -> Result<(), IllFormed> {
    let changes = |var: &Var| var.sort() != Sort::Trace && program.effects().bound.contains(var);
    formula
        .free()
        .vars()
        .find(changes)
        .map_or(Ok(()), |var| Err(IllFormed::ContractReadsState(var)))
}

/// The other components of `whole` change nothing that `formula` reads, but for time and the
/// channels of `component`.
pub fn check_noninterference(
    whole: &Program,
    component: &Program,
    formula: &Formula,
) -> Result<(), IllFormed> {
    let all = whole.effects();
    let own = component.effects();
    for (var, channels) in formula
        .free()
        .iter()
        .filter(|(var, _)| all.bound.contains(var))
    {
        require(
            !is_state(var) || own.bound.contains(&var),
            IllFormed::InterferingState(var),
        )?;
        if let Some(channel) = channels
            .within(&all.channels)
            .difference(&own.channels)
            .next()
        {
            return Err(IllFormed::InterferingChannel(*channel));
        }
    }
    Ok(())
}
