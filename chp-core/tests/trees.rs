//! The constructors that the kernel relies on refuse by themselves what the parser would have
//! refused before them.

use chp_core::internal::logic::*;

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

#[test]
fn ill_formed_nodes_cannot_be_built() {
    let x = Var::real("x");
    let n = Var::nat("n");
    let one = RealTerm::integer(1);
    let slower = Ode {
        equations: vec![(Var::now(), RealTerm::integer(2))],
        domain: Formula::bool(true),
    };
    for (kind, why) in [
        (
            ProgramKind::Test(formula("[skip] true")),
            IllFormed::BoxInProgram,
        ),
        (ProgramKind::Havoc(n), IllFormed::NotReal(n)),
        (ProgramKind::Havoc(Var::now()), IllFormed::BindsTime),
        (
            ProgramKind::Send(Channel::new("c"), x, one),
            IllFormed::NotARecorder(x),
        ),
        (ProgramKind::Ode(slower), IllFormed::TimeSlope),
    ] {
        assert_eq!(Program::new(kind), Err(why));
    }
    let contract = Contract {
        assume: Formula::bool(true),
        commit: formula("x > 0"),
    };
    let boxed = Formula::boxed(
        "x := 1".parse().unwrap(),
        Some(contract),
        Formula::bool(true),
    );
    assert_eq!(boxed, Err(IllFormed::ContractReadsState(x)));
}

#[test]
fn what_is_only_appended_to_or_written_elsewhere_stays_free() {
    assert!(formula("[a ! 1] len(b) > 0").accesses(Channel::new("b")));
    assert!(
        formula("[x := 1 ++ y := x] true")
            .free()
            .contains(Var::real("x"))
    );
}

#[test]
fn a_renamed_quantifier_meets_no_other_variable() {
    let put = |pairs: &[(&str, &str)], text| {
        let pairs = pairs
            .iter()
            .map(|(var, term)| (Var::real(var), term.parse().unwrap()));
        Substitution::new(pairs)
            .unwrap()
            .apply(&formula(text))
            .unwrap()
    };
    assert_eq!(
        put(&[("x", "y")], "forall |y| y > x + y_1"),
        formula("forall |y_2| y_2 > y + y_1")
    );
    assert_eq!(
        put(&[("x", "y + y_1")], "forall |y| y > x"),
        formula("forall |y_2| y_2 > y + y_1")
    );
    assert_eq!(
        put(&[("x", "1"), ("y", "2")], "forall |y| y > x"),
        formula("forall |y| y > 1")
    );
}

#[test]
fn a_renaming_is_one_to_one() {
    let [x, y, z] = ["x", "y", "z"].map(Var::real);
    assert!(Renaming::new([(x, z), (y, z)], []).is_err());
    assert!(Renaming::new([(x, y), (x, z)], []).is_err());
    assert!(Renaming::new([(x, y), (y, z)], []).is_ok());
}
