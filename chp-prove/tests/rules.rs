//! Each axiom, law and rule does what it says, and refuses what it must.

use chp_prove::manual::{At, Axiom, Error, Law, Proof, Rule};
use chp_prove::{Formula, Term, Var, prove};

fn read<T: std::str::FromStr<Err = chp_prove::Error>>(text: &str) -> T {
    text.parse().unwrap()
}

/// The proof of `a,, b |- c`, with `h`, `g` and `h0` as traces and `n` as a natural.
fn goal(text: &str) -> Proof {
    let (left, right) = text.split_once("|-").unwrap_or(("", text));
    let left: Vec<&str> = left
        .split(",,")
        .map(str::trim)
        .filter(|fact| !fact.is_empty())
        .collect();
    let premises: String = left.iter().map(|fact| format!("({fact}) -> ")).collect();
    let mut proof = Proof::new(formula(&format!("{premises}({right})")));
    for _ in left {
        proof.rule(Rule::ImplR).unwrap();
    }
    proof
}

fn formula(text: &str) -> Formula {
    read(&format!("trace h, g, h0; nat n; {text}"))
}

fn term(text: &str) -> Term {
    read(&format!("trace h, g, h0; nat n; {text}"))
}

fn real(name: &str) -> Var {
    Var::real(name)
}

fn h0() -> Var {
    Var::trace("h0")
}

/// The open goals, each as `a,, b |- c`.
fn shown(proof: &Proof) -> Vec<String> {
    let side = |formulas: &[Formula]| {
        formulas
            .iter()
            .map(|formula| format!("{formula:#}"))
            .collect::<Vec<_>>()
            .join(",, ")
    };
    proof
        .goals()
        .iter()
        .map(|goal| {
            format!("{} |- {}", side(goal.assumptions()), side(goal.claims()))
                .trim()
                .to_string()
        })
        .collect()
}

#[track_caller]
fn gives(start: &str, rule: Rule, premises: &[&str]) {
    assert_eq!(shown(goal(start).rule(rule).unwrap()), premises);
}

#[track_caller]
fn fails(start: &str, reason: &str, step: impl FnOnce(&mut Proof) -> Result<&mut Proof, Error>) {
    let mut proof = goal(start);
    let before = proof.goals();
    let error = step(&mut proof).expect_err(start).to_string();
    assert!(error.lines().next().unwrap().contains(reason), "{error}");
    assert_eq!(proof.goals(), before);
}

#[track_caller]
fn refuses(start: &str, rule: Rule, reason: &str) {
    fails(start, reason, |proof| proof.rule(rule));
}

#[track_caller]
fn refuses_axiom(start: &str, axiom: Axiom, reason: &str) {
    fails(start, reason, |proof| proof.axiom(axiom, At::right(0)));
}

/// The axiom turns `left` into `right`, and backward it turns `right` into `left` where that is
/// assumed.
#[track_caller]
fn unfolds(axiom: Axiom, left: &str, right: &str) {
    assert_eq!(
        goal(left)
            .axiom(axiom.clone(), At::right(0))
            .unwrap()
            .goals()[0]
            .claims(),
        [formula(right)]
    );
    let mut assumed = goal(&format!("{right} |- false"));
    assert_eq!(
        assumed
            .axiom_backward(axiom.clone(), At::left(0), formula(left))
            .unwrap()
            .goals()[0]
            .assumptions(),
        [formula(left)]
    );
    fails("x > 7 |- false", "right side", |proof| {
        proof.axiom_backward(axiom.clone(), At::left(0), formula(left))
    });
    refuses_axiom("x > 7", axiom, "it needs");
}

const AC: &str = "{ assume val(a) > 0, commit val(b) > 0 }";

#[test]
fn dynamic_axioms() {
    unfolds(Axiom::Assign, "[x := x + 1] x > y", "x + 1 > y");
    unfolds(
        Axiom::Assign,
        "[y := x] forall |x| x == y",
        "forall |x_1| x_1 == x",
    );
    unfolds(Axiom::NondetAssign, "[x := *] x > 0", "forall |x| x > 0");
    unfolds(Axiom::Test, "[?x > 1] x > 0", "x > 1 -> x > 0");
    unfolds(
        Axiom::BoxesDual,
        "[a ! 1] x > 0",
        "[a ! 1] { assume true } x > 0",
    );
    unfolds(
        Axiom::Gtime,
        "[ode { der(x) = 2 }] x > 0",
        "[ode { der(x) = 2, der(now) = 1 }] x > 0",
    );
    unfolds(
        Axiom::Solution(real("t")),
        "[ode { der(x) = 2 }] x > now",
        "forall |t| 0 <= t -> x + 2 * t > now + t",
    );
    unfolds(
        Axiom::Solution(real("t")),
        "[ode { der(x) = 1 while x < 3 }] x > 0",
        "forall |t| 0 <= t && (forall |t_1| 0 <= t_1 <= t -> x + t_1 < 3) -> x + t > 0",
    );
    unfolds(
        Axiom::OnePoint,
        "forall |x| x == y + 1 -> x > 0",
        "y + 1 > 0",
    );
    for (axiom, program) in [
        (Axiom::Assign, "x := 1"),
        (Axiom::NondetAssign, "x := *"),
        (Axiom::Test, "?x > 0"),
        (Axiom::BoxesDual, "skip"),
    ] {
        refuses_axiom(&format!("[{program}] {AC} true"), axiom, "a plain box");
    }
    for (axiom, program) in [
        (Axiom::Gtime, "ode { der(x) = 1 }"),
        (Axiom::Solution(real("t")), "ode { der(x) = 1 }"),
        (Axiom::Send(h0()), "a ! 1"),
    ] {
        refuses_axiom(&format!("[{program}] {AC} true"), axiom, "a plain box");
    }
}

#[test]
fn compound_axioms() {
    unfolds(
        Axiom::AcComposition,
        &format!("[a ! 1; b ! 2; skip] {AC} x > 0"),
        &format!("[a ! 1] {AC} [b ! 2; skip] {AC} x > 0"),
    );
    unfolds(
        Axiom::AcChoice,
        &format!("[a ! 1 ++ b ! 2] {AC} x > 0"),
        &format!("([a ! 1] {AC} x > 0) && [b ! 2] {AC} x > 0"),
    );
    let repeated = format!("[loop {{ a ! 1 }}] {AC} x > 0");
    unfolds(
        Axiom::AcIteration,
        &repeated,
        &format!("([skip] {AC} x > 0) && [a ! 1] {AC} {repeated}"),
    );
    unfolds(
        Axiom::AcInduction,
        &repeated,
        &format!(
            "([skip] {AC} x > 0) && [loop {{ a ! 1 }}] {{ assume val(a) > 0 }} \
             (x > 0 -> [a ! 1] {AC} x > 0)"
        ),
    );
    unfolds(
        Axiom::AcWeak,
        &format!("[a ! 1] {AC} x > 0"),
        &format!("val(b) > 0 && [a ! 1] {AC} (val(b) > 0 && (val(a) > 0 -> x > 0))"),
    );
    unfolds(
        Axiom::AcBoxesDist,
        "[a ! 1] { commit val(a) > 0 && val(b) > 0 } (x > 0 && y > 0)",
        "([a ! 1] { commit val(a) > 0 } x > 0) && [a ! 1] { commit val(b) > 0 } y > 0",
    );
    refuses_axiom(
        "[a ! 1] { commit true && true && false } (x > 0 && y > 0)",
        Axiom::AcBoxesDist,
        "of one length",
    );
    refuses_axiom(
        "[a ! 1] { commit false } (x > 0 && y > 0)",
        Axiom::AcBoxesDist,
        "of one length",
    );
}

#[test]
fn communication_axioms() {
    unfolds(
        Axiom::Send(h0()),
        "[a ! x] [b ! 1] len(a) > 0",
        "forall |h0: trace| h0 == history ++ event(a, x, now) -> [b(h0) ! 1] len(h0.on(a)) > 0",
    );
    unfolds(
        Axiom::AcCom,
        &format!("[a ! 1] {AC} x > 0"),
        "val(b) > 0 && (val(a) > 0 -> [a ! 1] (val(b) > 0 && (val(a) > 0 -> x > 0)))",
    );
    unfolds(
        Axiom::ComDual,
        &format!("[a(g) ? x] {AC} x > 0"),
        &format!("[x := *] [a(g) ! x] {AC} x > 0"),
    );
    unfolds(
        Axiom::AcNoCom,
        &format!("[x := 1] {AC} x > 0"),
        "val(b) > 0 && (val(a) > 0 -> [x := 1] x > 0)",
    );
    refuses_axiom(
        &format!("[?false; a ! 1] {AC} true"),
        Axiom::AcNoCom,
        "the channel `a`",
    );
    refuses_axiom(
        "[a ! 1] h0 == history",
        Axiom::Send(h0()),
        "`h0` has to be a fresh",
    );
    refuses_axiom(
        "[a ! 1] true",
        Axiom::Send(Var::history()),
        "`history` has to be a fresh",
    );
    refuses_axiom(
        "[a ! 1] true",
        Axiom::Send(real("z")),
        "`z` has to be a fresh",
    );
}

#[test]
fn parallel_axioms() {
    unfolds(
        Axiom::AcDropComp(1),
        &format!("[a ! 1 || a ? x; b ! x] {AC} x > now"),
        &format!("[a ? x; b ! x] {AC} x > now"),
    );
    unfolds(
        Axiom::ParAssocComm(read("{ c ! 1 || a ! 1 } || b ! 1")),
        "[a ! 1 || b ! 1 || c ! 1] x > 0",
        "[{ c ! 1 || a ! 1 } || b ! 1] x > 0",
    );
    unfolds(
        Axiom::K(formula("len(a) > 0")),
        &format!("[a ! 1; b(g) ! 1] {AC} x > 0"),
        "(forall |history: trace| forall |g: trace| val(a) > 0 && val(b) > 0 -> len(a) > 0) \
         && [a ! 1; b(g) ! 1] { assume len(a) > 0, commit val(b) > 0 } x > 0",
    );
    refuses_axiom("[x := 1 || y := 1] y == 0", Axiom::AcDropComp(0), "`y`");
    refuses_axiom(
        "[a ! 1 || b ! 1] len(b) == 0",
        Axiom::AcDropComp(0),
        "the channel `b`",
    );
    refuses_axiom(
        "[a ! 1 || b ! 1] history == h",
        Axiom::AcDropComp(0),
        "the channel `b`",
    );
    refuses_axiom(
        "[a ! 1 || b ! 1] { assume len(b) == 0 } true",
        Axiom::AcDropComp(0),
        "the channel `b`",
    );
    refuses_axiom(
        "[a ! 1 || b ! 1] { commit len(b) == 0 } true",
        Axiom::AcDropComp(0),
        "the channel `b`",
    );
    refuses_axiom(
        "[a ! 1 || b ! 1] true",
        Axiom::AcDropComp(2),
        "that component",
    );
    refuses_axiom(
        "[a ! 1 || a ! 1 || b ! 1] true",
        Axiom::ParAssocComm(read("a ! 1 || b ! 1")),
        "the same parallel components",
    );
    refuses_axiom(
        "[a ! 1 || b ! 1] true",
        Axiom::ParAssocComm(read("a ! 1 || b ! 1 || ?false")),
        "the same parallel components",
    );
    refuses_axiom(
        "[a ? x] { commit true } true",
        Axiom::K(formula("x > 0")),
        "cannot read `x`",
    );
}

#[test]
fn implications_apply_only_in_their_direction() {
    let whole = "[a ! 1 || ?false] x > 0";
    let part = "[a ! 1] x > 0";
    for (start, at) in [
        (format!("{whole} |- false"), At::left(0)),
        (format!("!{whole}"), At::right(0).inside(0)),
        (format!("({whole}) -> false"), At::right(0).inside(0)),
        (format!("true <-> {whole}"), At::right(0).inside(1)),
    ] {
        fails(&start, "weaken the goal", |proof| {
            proof.axiom(Axiom::AcDropComp(0), at)
        });
    }
    fails(part, "weaken the goal", |proof| {
        proof.axiom_backward(Axiom::AcDropComp(0), At::right(0), formula(whole))
    });
    fails(
        &format!("[a ! 1] {AC} true |- false"),
        "weaken the goal",
        |proof| proof.axiom(Axiom::K(formula("false")), At::left(0)),
    );
    let mut deep = goal(&format!("false || (true -> [skip] !!{whole})"));
    deep.axiom(
        Axiom::AcDropComp(0),
        At::right(0)
            .inside(1)
            .inside(1)
            .inside(0)
            .inside(0)
            .inside(0),
    )
    .unwrap();
    assert_eq!(
        shown(&deep),
        [format!("|- false || (true -> [skip] !!{part})")]
    );
    fails("true", "no such subformula", |proof| {
        proof.axiom(Axiom::Test, At::right(0).inside(0))
    });
}

#[test]
fn substitution_never_captures() {
    for (box_of_assignment, culprit) in [
        ("[x := now] [ode { der(y) = 1 }] x == now", "`now`"),
        ("[x := 1] [ode { der(x) = 1 }] x == 1", "`x`"),
        ("[x := y] [ode { der(y) = x }] true", "`y`"),
        ("[x := y] [y := 1] x == y", "`y`"),
        ("[x := y] [a ? y] x == y", "`y`"),
        ("[x := 1] [x := 2 ++ skip] x == 1", "`x`"),
        ("[x := 1] [loop { y := x; x := 2 }] y == 1", "`x`"),
        ("[x := y] [y := 1 || z := x] true", "`y`"),
        ("[x := y] [z := x || y := 1] true", "`y`"),
        ("[x := y] [a ? y] { commit val(a) > x } true", "`y`"),
    ] {
        refuses_axiom(box_of_assignment, Axiom::Assign, culprit);
    }
    refuses(
        "forall |x| [y := x] true |- false",
        Rule::ForallL(0, term("val(a)")),
        "a program cannot read traces",
    );
    refuses(
        "forall |x| h == event(a, x, 0) |- false",
        Rule::ForallL(0, term("val(a)")),
        "`event` cannot read a trace",
    );
    refuses(
        "forall |x| [a ! 1] val(a) == x |- false",
        Rule::ForallL(0, term("val(a)")),
        "`history`",
    );
    refuses(
        "forall |x| [a ! 1] { commit val(a) == x } true |- false",
        Rule::ForallL(0, term("val(a)")),
        "`history`",
    );
    refuses(
        "forall |g: trace| [a(g) ! 1] g != history |- false",
        Rule::ForallL(0, term("history")),
        "`g`",
    );
    refuses(
        "forall |x| x > 0 |- false",
        Rule::ForallL(0, term("len(a)")),
        "another sort",
    );
    for program in ["a ! 1", "a ? x", "ode { der(x) = 1 }", "skip || skip"] {
        refuses(
            &format!("now == 0 |- [{program}] now == 0"),
            Rule::SubsR(0),
            "`now`",
        );
    }
    refuses_axiom(
        "forall |x| x == x + 1 -> false",
        Axiom::OnePoint,
        "`x` has to be",
    );
    refuses_axiom(
        "forall |i: nat| i == n - 1 -> false",
        Axiom::OnePoint,
        "`i` has to be",
    );
    refuses_axiom("forall |x| y == 1 -> x > 0", Axiom::OnePoint, "it needs");
    refuses_axiom("exists |x| x == 1 -> false", Axiom::OnePoint, "it needs");
}

#[test]
fn substitution_and_renaming_refuse_nothing_harmless() {
    unfolds(
        Axiom::Assign,
        "[x := x] [ode { der(x) = 1 }] x > 0",
        "[ode { der(x) = 1 }] x > 0",
    );
    unfolds(
        Axiom::Assign,
        "[x := 1] [y := x; { x := 2 ++ x := 3 }] x > y",
        "[y := 1; { x := 2 ++ x := 3 }] x > y",
    );
    gives(
        "now > 0",
        Rule::Rename(Var::now(), Var::now()),
        &["|- now > 0"],
    );
}

#[test]
fn a_substitution_that_grows_too_large_is_refused() {
    let sum = vec!["y"; 1_100].join(" + ");
    let uses = vec!["x > 0"; 1_100].join(" && ");
    refuses_axiom(
        &format!("[x := {sum}] ({uses})"),
        Axiom::Assign,
        "too large",
    );
}

#[test]
fn solutions_have_fresh_times_and_polynomial_slopes() {
    refuses_axiom(
        "[ode { der(x) = 1 }] t > 0",
        Axiom::Solution(real("t")),
        "`t` has to be a fresh",
    );
    refuses_axiom(
        "[ode { der(x) = 1 }] true",
        Axiom::Solution(Var::now()),
        "`now` has to be a fresh",
    );
    refuses_axiom(
        "[ode { der(x) = x }] true",
        Axiom::Solution(real("t")),
        "polynomial solution",
    );
    refuses_axiom(
        "[ode { der(x) = v / m, der(v) = 1 }] true",
        Axiom::Solution(real("t")),
        "does not divide",
    );
    refuses_axiom(
        "[ode { der(x) = 1 }] [a ! x] true",
        Axiom::Solution(real("t")),
        "`now`",
    );
}

#[test]
fn sequent_rules() {
    for closed in ["x > 0 |- x > 0", "true", "false |- x > 0"] {
        gives(closed, Rule::Id, &[]);
    }
    refuses("x > 0,, true |- x > 1", Rule::Id, "on both sides");
    refuses("false", Rule::Id, "on both sides");
    gives("x > 1 |- x > 0", Rule::Real, &[]);
    refuses("x > 0 |- x > 1", Rule::Real, "seems false");
    refuses("[x := 1] x > 0", Rule::Real, "seems false");
    gives(
        "p > 0",
        Rule::Cut(formula("q > 0")),
        &["|- q > 0,, p > 0", "q > 0 |- p > 0"],
    );
    gives("p > 0,, q > 0 |- false", Rule::WL(-2), &["q > 0 |- false"]);
    gives("p > 0 |- q > 0", Rule::WR(0), &["p > 0 |-"]);
    gives("!p > 0 |- q > 0", Rule::NotL(0), &["|- p > 0,, q > 0"]);
    gives("!p > 0", Rule::NotR, &["p > 0 |-"]);
    gives(
        "p > 0 && q > 0 |- false",
        Rule::AndL(0),
        &["p > 0,, q > 0 |- false"],
    );
    gives("p > 0 && q > 0", Rule::AndR, &["|- p > 0", "|- q > 0"]);
    gives(
        "p > 0 || q > 0 |- false",
        Rule::OrL(0),
        &["p > 0 |- false", "q > 0 |- false"],
    );
    gives("p > 0 || q > 0", Rule::OrR, &["|- p > 0,, q > 0"]);
    gives(
        "p > 0 -> q > 0 |- false",
        Rule::ImplL(0),
        &["|- p > 0,, false", "q > 0 |- false"],
    );
    gives(
        "p > 0 <-> q > 0 |- false",
        Rule::EquivL(0),
        &["p > 0,, q > 0 |- false", "|- p > 0,, q > 0,, false"],
    );
    gives(
        "p > 0 <-> q > 0",
        Rule::EquivR,
        &["p > 0 |- q > 0", "q > 0 |- p > 0"],
    );
    assert_eq!(
        shown(
            goal("p > 0 || q > 0")
                .rule(Rule::OrR)
                .unwrap()
                .rule(Rule::Exchange(1))
                .unwrap()
        ),
        ["|- q > 0,, p > 0"]
    );
    refuses("p > 0 || q > 0", Rule::AndR, "a conjunction");
    refuses("true", Rule::WL(0), "no such formula");
}

#[test]
fn quantifier_and_equality_rules() {
    gives(
        "x > 0 |- forall |x| x > y",
        Rule::ForallR(real("z")),
        &["x > 0 |- z > y"],
    );
    gives(
        "exists |x| x > y |- false",
        Rule::ExistsL(0, real("x")),
        &["x > y |- false"],
    );
    refuses(
        "x > 0 |- forall |x| x > 0",
        Rule::ForallR(real("x")),
        "`x` has to be a fresh",
    );
    refuses(
        "forall |x| x > y",
        Rule::ForallR(real("y")),
        "`y` has to be a fresh",
    );
    refuses(
        "forall |x| x > 0",
        Rule::ForallR(Var::now()),
        "`now` has to be a fresh",
    );
    refuses(
        "forall |x| x >= 0",
        Rule::ForallR(Var::nat("k")),
        "`k` has to be a fresh",
    );
    refuses(
        "exists |x| x > 0",
        Rule::ForallR(real("z")),
        "`forall` on the right",
    );
    refuses(
        "forall |x| x > 0 |- false",
        Rule::ExistsL(0, real("z")),
        "`exists` on the left",
    );
    gives(
        "exists |x| x > y",
        Rule::ExistsR(term("y + 1")),
        &["|- y + 1 > y,, exists |x| x > y"],
    );
    gives(
        "forall |i: nat| i >= 0 |- false",
        Rule::ForallL(0, term("n - 1")),
        &[
            "forall |i: nat| i >= 0,, n - 1 >= 0 |- false",
            "forall |i: nat| i >= 0 |- n - 1 >= 0",
        ],
    );
    refuses(
        "forall |x| x > 0",
        Rule::ExistsR(term("1")),
        "`exists` on the right",
    );
    refuses(
        "exists |x| x > 0 |- false",
        Rule::ForallL(0, term("1")),
        "`forall` on the left",
    );
    gives(
        "x == 1 |- x > 0 && forall |x| x > 0",
        Rule::SubsR(0),
        &["x == 1 |- 1 > 0 && forall |x| x > 0"],
    );
    gives(
        "val(a) == y,, val(a) > 0 |- false",
        Rule::SubsL(0, 1),
        &["val(a) == y,, y > 0 |- false"],
    );
    refuses("x > 1 |- x > 0", Rule::SubsR(0), "an equation");
    gives(
        "x > 0 |- [y := x] true",
        Rule::Rename(real("x"), real("y")),
        &["y > 0 |- [x := y] true"],
    );
    refuses(
        "true",
        Rule::Rename(real("x"), Var::now()),
        "cannot be renamed",
    );
    refuses(
        "true",
        Rule::Rename(real("x"), Var::nat("n")),
        "cannot be renamed",
    );
}

#[test]
fn forward_rules_name_old_values() {
    gives(
        "x > 0 |- [x := x + 1] x > 1",
        Rule::AssignR(real("z")),
        &["z > 0,, x == z + 1 |- x > 1"],
    );
    refuses(
        "z > 0 |- [x := 1] true",
        Rule::AssignR(real("z")),
        "`z` has to be a fresh",
    );
    refuses(
        "[x := 1] true",
        Rule::AssignR(real("x")),
        "`x` has to be a fresh",
    );
    refuses(
        &format!("[x := 1] {AC} true"),
        Rule::AssignR(real("z")),
        "a plain box",
    );
    gives(
        "now > 0,, [a ! 1] time(a) > 0 |- now > 1",
        Rule::Remember(Var::now(), real("z")),
        &["z > 0,, now == z |- now > 1"],
    );
    refuses(
        "z > 0",
        Rule::Remember(real("x"), real("z")),
        "`z` has to be a fresh",
    );
    let ghost = || Rule::CG(read("a ! x"), h0());
    gives(
        "len(a) == 0 |- [b ? x] x > 0",
        ghost(),
        &["len(h0.on(a)) == 0,, history == h0 ++ event(a, x, now) |- [b ? x] x > 0"],
    );
    refuses("[skip] len(a) > 0", ghost(), "the recorder `history`");
    refuses("[skip] [b ! 1] true", ghost(), "the recorder `history`");
    refuses(&format!("[skip] {AC} true"), ghost(), "a plain box");
    refuses(
        "h0 == empty |- [skip] true",
        ghost(),
        "`h0` has to be a fresh",
    );
}

#[test]
fn modal_rules_keep_only_what_the_program_cannot_change() {
    let context =
        "x > 0,, y > 0,, now > 0,, len(a) == 0,, len(b) == 0,, history == h,, len(g) == 0";
    let kept = "y > 0,, len(b) == 0,, len(g) == 0";
    let program = "[a ? x; ode { der(z) = 1 }]";
    gives(
        &format!("{context} |- {program} {AC} x > 1"),
        Rule::AcG,
        &[&format!("{kept} |- val(b) > 0 && x > 1")],
    );
    gives(
        &format!("{context} |- {program} x > 1"),
        Rule::Mono(formula("x > 2")),
        &[
            &format!("{context} |- {program} x > 2"),
            &format!("{kept},, x > 2 |- x > 1"),
        ],
    );
    gives(
        &format!("x > 0 |- [a ? x] {AC} x > 1"),
        Rule::AcMono(
            formula("val(a) > 1"),
            formula("val(b) > 1"),
            formula("x > 2"),
        ),
        &[
            "x > 0 |- [a ? x] { assume val(a) > 1, commit val(b) > 1 } x > 2",
            "x > 2 |- x > 1",
            "val(a) > 0 |- val(a) > 1",
            "val(b) > 1 |- val(b) > 0",
        ],
    );
    refuses(
        &format!("[a ? x] {AC} true"),
        Rule::Mono(formula("true")),
        "two plain boxes or two ac-boxes",
    );
    refuses(
        "[a ? x] true",
        Rule::AcMono(formula("false"), formula("true"), formula("true")),
        "two plain boxes or two ac-boxes",
    );
    refuses(
        &format!("[a ? x] {AC} true"),
        Rule::AcMono(formula("x > 0"), formula("true"), formula("true")),
        "cannot read `x`",
    );
    refuses("true", Rule::AcG, "a box");
}

#[test]
fn a_choice_hides_only_what_every_branch_overwrites() {
    let hidden = "[x := 1 ++ x := 2] x > 0";
    let visible = "[x := 1 ++ y := 2] x > 0";
    gives(
        &format!("{hidden},, {visible} |- [x := 0] true"),
        Rule::AcG,
        &[&format!("{hidden} |- true")],
    );
}

#[test]
fn derived_rules() {
    gives(
        &format!("x > 5,, y > 0 |- [loop {{ a ? x }}] {AC} x > 0"),
        Rule::AcLoop(formula("x > 1")),
        &[
            "x > 5,, y > 0 |- val(b) > 0 && x > 1",
            &format!("y > 0,, val(b) > 0,, x > 1 |- [a ? x] {AC} x > 1"),
            "y > 0,, val(b) > 0,, x > 1,, val(a) > 0 |- x > 0",
        ],
    );
    gives(
        "x > 5 |- [loop { x := 2 }] x > 0",
        Rule::AcLoop(formula("x > 1")),
        &[
            "x > 5,, true |- x > 1",
            "x > 1 |- [x := 2] x > 1",
            "x > 1 |- x > 0",
        ],
    );
    refuses(
        "[x := 1] true",
        Rule::AcLoop(formula("true")),
        "a box of a loop",
    );
    gives(
        &format!("x > 0 |- [loop {{ a ? x }}] {AC} x > 0"),
        Rule::AcInvariant,
        &[&format!("x > 0 |- [a ? x] {AC} x > 0")],
    );
    refuses(
        &format!("x > 0 |- [loop {{ a ? x }}] {AC} x > 1"),
        Rule::AcInvariant,
        "whose postcondition is on the left",
    );
    gives(
        "[if x > 0 { y := 1 }] y > 0",
        Rule::If,
        &["x > 0 |- [y := 1] y > 0", "!(x > 0) |- y > 0"],
    );
    gives(
        "[if x > 0 { y := 1 } else { y := 2 }] y > 0",
        Rule::If,
        &["x > 0 |- [y := 1] y > 0", "!(x > 0) |- [y := 2] y > 0"],
    );
    refuses("[y := 1 ++ y := 2] true", Rule::If, "an `if`");
    let sent = "val(a) > 0,, h0 == history ++ event(a, 1, now)";
    let new = "val(h0.on(a)) > 0";
    gives(
        &format!("[a ! 1] {AC} len(a) > 0"),
        Rule::AcSendRight(h0()),
        &[
            "|- val(b) > 0",
            &format!("{sent} |- val(h0.on(b)) > 0"),
            &format!("{sent},, {new} |- len(h0.on(a)) > 0"),
        ],
    );
    refuses(
        &format!("h0 == empty |- [a ! 1] {AC} true"),
        Rule::AcSendRight(h0()),
        "`h0` has to be a fresh",
    );
    let assumptions = || Rule::AcParCompRight(vec![formula("true"), formula("val(a) > 0")]);
    gives(
        "[a ! 1 || a ? x] { commit val(a) == 1 && true } (true && x > 0)",
        assumptions(),
        &[
            "|- forall |history: trace| true && (val(a) == 1 && true) -> true && val(a) > 0",
            "|- [a ! 1] { commit val(a) == 1 } true",
            "|- [a ? x] { assume val(a) > 0 } x > 0",
        ],
    );
    refuses(
        "[a ! 1 || a ? x] { commit true && true } (x > 0 && true)",
        assumptions(),
        "`x`",
    );
    refuses(
        "[a ! 1 || b ? x] { commit true && true } (true && true)",
        assumptions(),
        "the channel `a`",
    );
}

#[test]
fn ode_rules() {
    let ode = "ode { der(x) = x * y while y > 0 }";
    let start = "x > 1,, y > 1,, now > 1";
    let claim = format!("{start} |- [{ode}] x > 0");
    let initial = format!("{start},, y > 0 |- x > 0");
    let defined = "y > 1,, y > 0 |- true";
    gives(&claim, Rule::DW, &["y > 1,, y > 0 |- x > 0"]);
    gives(
        &claim,
        Rule::DC(formula("x > 1")),
        &[
            &format!("{start} |- [{ode}] x > 1"),
            &format!("{start} |- [ode {{ der(x) = x * y while y > 0 && x > 1 }}] x > 0"),
        ],
    );
    gives(
        &claim,
        Rule::DI,
        &[&initial, "y > 1,, y > 0 |- x * y >= 0", defined],
    );
    gives(
        &claim,
        Rule::Darboux(term("y")),
        &[&initial, "y > 1,, y > 0,, x > 0 |- 0 >= 0", defined],
    );
    gives(
        &claim,
        Rule::Barrier,
        &[&initial, "y > 1,, y > 0,, x == 0 |- x * y > 0", defined],
    );
    gives(
        &claim,
        Rule::DG(real("z"), term("z / x")),
        &[
            &format!(
                "{start} |- exists |z| [ode {{ der(x) = x * y, der(z) = z / x while y > 0 }}] x > 0"
            ),
            "y > 1,, y > 0 |- x != 0",
        ],
    );
    gives(
        "[ode { der(x) = 2 }] (x != now || !x < 0 || y > 0)",
        Rule::DI,
        &[
            "true |- x != now || !(x < 0) || y > 0",
            "true |- 1 == 0 && 2 >= 0",
            "true |- true",
        ],
    );
    gives(
        "[ode { der(x) = 1 }] 1 / x <= 0",
        Rule::DI,
        &[
            "true |- 1 / x <= 0",
            "true |- (1 / x)^2 >= 0",
            "true |- x != 0",
        ],
    );
    gives(
        "[ode { der(x) = 1 }] x >= 0",
        Rule::Darboux(term("1 / y")),
        &[
            "true |- x >= 0",
            "true,, x < 0 |- -1 * x * (1 / y) + 1 >= 0",
            "true |- true",
        ],
    );
    gives(
        "[ode { der(x) = 1 }] x == 0",
        Rule::Darboux(term("abs(1 / x)")),
        &[
            "true |- x == 0",
            "true,, x != 0 |- -1 * x * abs(1 / x) + 1 == 0",
            "true |- x != 0",
        ],
    );
    for rule in [
        Rule::DW,
        Rule::DI,
        Rule::DC(formula("true")),
        Rule::DG(real("z"), term("1")),
    ] {
        refuses(
            &format!("[{ode}] {AC} x > 0"),
            rule,
            "a plain box of an `ode`",
        );
    }
    refuses(
        &claim,
        Rule::DC(formula("x > val(a)")),
        "cannot read traces",
    );
    refuses(
        &claim,
        Rule::DG(real("y"), term("1")),
        "`y` has to be a fresh",
    );
    refuses(
        &claim,
        Rule::DG(Var::now(), term("1")),
        "`now` has to be a fresh",
    );
    refuses(
        &format!("[{ode}] z > 0"),
        Rule::DG(real("z"), term("1")),
        "`z` has to be a fresh",
    );
    for slope in ["z^2", "abs(z)", "1 / z", "0 / z", "max(z, x)"] {
        refuses(&claim, Rule::DG(real("z"), term(slope)), "linear");
    }
    refuses(
        &format!("[{ode}] abs(x) <= 0"),
        Rule::DI,
        "`abs(x)` has no polynomial derivative",
    );
    refuses(
        &format!("[{ode}] val(event(a, x, 0)) == 0"),
        Rule::DI,
        "has no polynomial derivative",
    );
    refuses(
        &format!("[{ode}] forall |z| x > z"),
        Rule::DI,
        "a comparison of reals",
    );
    refuses(
        &format!("[{ode}] (x > 0 <-> y > 0)"),
        Rule::DI,
        "a comparison of reals",
    );
    refuses(&format!("[{ode}] x == 0"), Rule::Barrier, "an inequality");
    refuses(&format!("[{ode}] x != 0"), Rule::Barrier, "an inequality");
}

#[test]
fn a_polynomial_that_grows_too_large_is_refused() {
    let high_degree = "(x^1000)^11";
    let long_coefficient = "(2^1000 * x)^110";
    for large in [high_degree, long_coefficient] {
        let claim = format!("[ode {{ der(x) = 1 }}] 0 * ({large}) >= 0");
        refuses(&claim, Rule::DI, "grew too large");
    }
}

#[test]
fn real_induction() {
    let ranked = |cofactors: &[&str]| {
        Rule::RealInduction(
            1,
            vec![(
                term("x"),
                cofactors.iter().map(|cofactor| term(cofactor)).collect(),
            )],
        )
    };
    let spring = "[ode { der(x) = y, der(y) = -x while x + y <= 1 }] x >= 0";
    let domain = "x + y <= 1";
    let stays = "!(x + y - 1 > 0 || x + y - 1 == 0 && ";
    gives(
        spring,
        ranked(&["-1", "0"]),
        &[
            &format!("{domain} |- x >= 0"),
            &format!(
                "{domain},, x >= 0,, {stays}-1 * x + y > 0) \
                 |- x > 0 || x == 0 && y > 0 || x == 0 && y == 0"
            ),
            &format!(
                "{domain},, !(x >= 0),, {stays}x - y > 0) |- -1 * x > 0 || -1 * x == 0 && y > 0"
            ),
            &format!("{domain} |- true"),
        ],
    );
    // Without a rank, derivatives that are all 0 show nothing.
    assert!(
        shown(goal(spring).rule(Rule::RealInduction(1, vec![])).unwrap())[1]
            .ends_with("|- x > 0 || x == 0 && y > 0")
    );
    assert!(
        shown(
            goal("[ode { der(x) = y }] x == 0")
                .rule(Rule::RealInduction(2, vec![]))
                .unwrap()
        )[1]
        .ends_with("|- false")
    );
    assert!(
        shown(
            goal("[ode { der(x) = y }] x != 0")
                .rule(Rule::RealInduction(1, vec![]))
                .unwrap()
        )[1]
        .ends_with("|- x != 0 || x == 0 && y != 0")
    );
    for wrong in [&["1", "0"][..], &["0"], &[]] {
        refuses(spring, ranked(wrong), "the cofactors do not give");
    }
}

#[test]
fn trace_laws() {
    let sent = "(h ++ event(a, x, y))";
    for (law, subject, instance) in [
        (
            Law::ConcatDist,
            "(h ++ g).on(a)".into(),
            "(h ++ g).on(a) == h.on(a) ++ g.on(a)".into(),
        ),
        (
            Law::ProjIn,
            "event(a, x, y).on(a, b)".into(),
            "event(a, x, y).on(a, b) == event(a, x, y)".into(),
        ),
        (
            Law::ProjNotIn,
            "event(a, x, y).on(b)".into(),
            "event(a, x, y).on(b) == empty".into(),
        ),
        (
            Law::ProjCut,
            "h.on(a, b).on(b, c)".into(),
            "h.on(a, b).on(b, c) == h.on(b)".into(),
        ),
        (
            Law::ProjNeutral,
            "empty.on(a)".into(),
            "empty.on(a) == empty".into(),
        ),
        (
            Law::ConcatAssoc,
            "h ++ g ++ h0".into(),
            "h ++ g ++ h0 == h ++ (g ++ h0)".into(),
        ),
        (
            Law::ConcatNeutral,
            "h ++ empty".into(),
            "h ++ empty == h".into(),
        ),
        (
            Law::ConcatNeutral,
            "empty ++ h".into(),
            "empty ++ h == h".into(),
        ),
        (Law::NonNegative, "len(h)".into(), "len(h) >= 0".into()),
        (
            Law::Unroll,
            format!("len{sent}"),
            format!("len{sent} == len(h) + 1"),
        ),
        (
            Law::AccessBase,
            format!("val({sent}[n])"),
            format!("n == len(h) -> val({sent}[n]) == x"),
        ),
        (
            Law::AccessBase,
            format!("time{sent}"),
            format!("len{sent} - 1 == len(h) -> time{sent} == y"),
        ),
        (
            Law::AccessBase,
            format!("chan({sent}[n])"),
            format!("n == len(h) -> chan({sent}[n]) == a"),
        ),
        (
            Law::AccessInd,
            format!("val({sent}[n])"),
            format!("n < len(h) -> val({sent}[n]) == val(h[n])"),
        ),
        (
            Law::AccessInd,
            format!("time({sent}[n])"),
            format!("n < len(h) -> time({sent}[n]) == time(h[n])"),
        ),
        (
            Law::AccessInd,
            format!("chan({sent}[n])"),
            format!("n < len(h) -> chan({sent}[n]) == chan(h[n])"),
        ),
        (
            Law::OutOfRange,
            "val(h[n])".into(),
            "n < 0 || n >= len(h) -> val(h[n]) == 0".into(),
        ),
        (
            Law::OutOfRange,
            "chan(h[n])".into(),
            "n < 0 || n >= len(h) -> chan(h[n]) == chan(empty[0])".into(),
        ),
        (Law::LenEmpty, "len(empty)".into(), "len(empty) == 0".into()),
        (
            Law::LenConcat,
            "len(h ++ g)".into(),
            "len(h ++ g) == len(h) + len(g)".into(),
        ),
        (Law::PrefixRefl, "h".into(), "prefix(h, h)".into()),
        (
            Law::PrefixConcat,
            String::from("h ++ g"),
            String::from("prefix(h, h ++ g)"),
        ),
    ] {
        assert_eq!(
            goal("false").law(law, term(&subject)).unwrap().goals()[0].assumptions(),
            [formula(&instance)]
        );
        assert!(
            prove(formula(&instance)).is_proved(),
            "arithmetic knows {instance}"
        );
        fails("false", "a term of the form", |proof| {
            proof.law(law, term("x"))
        });
    }
    fails("false", "the channel `a`", |proof| {
        proof.law(Law::ProjIn, term("event(a, x, y).on(b)"))
    });
    fails("false", "the channel `a`", |proof| {
        proof.law(Law::ProjNotIn, term("event(a, x, y).on(a)"))
    });
    for (law, subject) in [
        (Law::Unroll, "len(h ++ g)"),
        (Law::AccessInd, "val((h ++ g)[n])"),
        (Law::LenEmpty, "len(h)"),
        (Law::ConcatNeutral, "h ++ g"),
    ] {
        fails("false", "a term of the form", |proof| {
            proof.law(law, term(subject))
        });
    }
}

#[test]
fn lemmas_and_automation_finish_a_proof() -> Result<(), Error> {
    let lemma = prove(formula("forall |x| x^2 >= 0"));
    let mut proof = Proof::new(formula("y^2 >= 0 && [loop { a ! 1 }] true"));
    proof.rule(Rule::AndR)?;
    assert!(proof.qed().unwrap_err().to_string().contains("goal 1"));
    proof.focus(1)?.auto()?;
    proof
        .lemma(lemma.theorem().unwrap())?
        .rule(Rule::ForallL(-1, term("y")))?
        .rule(Rule::Id)?;
    assert_eq!(
        proof.qed()?.formula(),
        &formula("y^2 >= 0 && [loop { a ! 1 }] true")
    );
    assert!(proof.to_string().starts_with("andR"), "{proof}");
    assert!(proof.rule(Rule::Id).is_err() && proof.focus(0).is_err());
    assert!(
        goal("[x := 1] x > 1")
            .auto()
            .unwrap_err()
            .to_string()
            .contains("the postcondition does not follow")
    );
    Ok(())
}

#[test]
fn a_proof_takes_its_settings_from_a_prover() {
    let hurried = chp_prove::Prover::new().time_limit(std::time::Duration::ZERO);
    assert!(
        goal("x > 1 |- x * x > 1")
            .with_prover(hurried)
            .auto()
            .is_err()
    );
    assert!(goal("x > 1 |- x * x > 1").auto().is_ok());
}
