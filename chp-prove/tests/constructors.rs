//! Conditions of the trusted constructors that no text and no rule reaches, since the parser and
//! the manual API refuse earlier.

use chp_core::internal::logic::*;

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

#[track_caller]
fn refuses(kind: ProgramKind, why: IllFormed) {
    assert_eq!(Program::new(kind), Err(why));
}

fn ode(vars: &[Var]) -> ProgramKind {
    ProgramKind::Ode(Ode {
        equations: vars
            .iter()
            .map(|var| (*var, RealTerm::integer(1)))
            .collect(),
        domain: Formula::bool(true),
    })
}

#[test]
fn a_receive_records_in_a_trace_and_writes_real_state() {
    let receive = |recorder, var| ProgramKind::Receive(Channel::new("c"), recorder, var);
    let x = Var::real("x");
    let n = Var::nat("n");
    refuses(receive(x, Var::real("y")), IllFormed::NotARecorder(x));
    refuses(receive(Var::history(), n), IllFormed::NotReal(n));
    refuses(receive(Var::history(), Var::now()), IllFormed::BindsTime);
}

#[test]
fn an_ode_gives_some_reals_one_derivative_each() {
    let x = Var::real("x");
    let n = Var::nat("n");
    refuses(ode(&[]), IllFormed::TooFewParts);
    refuses(ode(&[n]), IllFormed::NotReal(n));
    refuses(ode(&[x, x]), IllFormed::TwoDerivatives(x));
}

#[test]
fn a_composition_has_two_parts() {
    for compose in [
        ProgramKind::Sequence,
        ProgramKind::Choice,
        ProgramKind::Parallel,
    ] {
        refuses(compose(vec![Program::skip()]), IllFormed::TooFewParts);
    }
}

#[test]
fn a_renaming_of_only_channels_is_applied() {
    let mut renaming = Renaming::new([], [(Channel::new("a"), Channel::new("b"))]).unwrap();
    assert_eq!(
        renaming.formula(&formula("[a ! 1] val(a) > val(b)")),
        Ok(formula("[b ! 1] val(b) > val(a)"))
    );
}

#[test]
fn a_quantifier_is_renamed_only_for_a_term_that_goes_below_it() {
    let pairs = [("x", "1"), ("z", "y")].map(|(var, term)| (Var::real(var), term.parse().unwrap()));
    let substitution = Substitution::new(pairs).unwrap();
    assert_eq!(
        substitution.apply(&formula("forall |y| y > x")),
        Ok(formula("forall |y| y > 1"))
    );
}
