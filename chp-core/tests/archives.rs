//! KeYmaera X archives.

use chp_core::{Entry, Error, Formula, parse_archive};

fn entry(definitions: &str, problem: &str) -> Result<Entry, Error> {
    let text =
        format!("ArchiveEntry \"e\"\nDefinitions {definitions} End.\nProblem {problem} End.\nEnd.");
    parse_archive("a.kyx", &text).map(|mut entries| entries.remove(0))
}

#[track_caller]
fn means(definitions: &str, problem: &str, ours: &str) {
    match entry(definitions, problem).unwrap() {
        Entry::Claim(claim) => assert_eq!(
            claim.to_string(),
            ours.parse::<Formula>().unwrap().to_string()
        ),
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn is_unsupported(definitions: &str, problem: &str, word: &str) {
    let entry = entry(definitions, problem).unwrap();
    assert!(
        matches!(&entry, Entry::Unsupported { reason, .. } if reason.contains(word)),
        "{entry:?}"
    );
}

fn warnings(entry: &Entry) -> Vec<String> {
    let Entry::Claim(claim) = entry else {
        panic!("{entry:?}")
    };
    claim
        .warnings()
        .into_iter()
        .map(|warning| warning.message)
        .collect()
}

#[test]
fn a_minus_sign_reaches_as_far_as_in_keymaera_x() {
    for (theirs, ours, warns) in [
        ("a/-b*c", "(a / (-b)) * c", false),
        ("a/-b*c/d", "((a / (-b)) * c) / d", false),
        ("a/-b^2*c", "(a / (-(b^2))) * c", false),
        ("a/--b*c", "(a / (-(-b))) * c", false),
        ("a*-b/-c*d", "a * (-((b / (-c)) * d))", false),
        ("a/-b+c", "a / (-b) + c", false),
        ("a/-(b/c)*d", "(a / (-(b / c))) * d", false),
        ("a/-b/c", "a / (-(b / c))", true),
        ("a/-b/c*d", "(a / (-(b / c))) * d", true),
        ("6.5*10^-3*a", "6.5 * (1 / 10^3) * a", false),
        ("a^-4/2", "(1 / a^4) / 2", false),
        ("a^--2*3", "a^2 * 3", false),
    ] {
        let problem = format!("{theirs} = 0");
        means("", &problem, &format!("{ours} == 0"));
        assert_eq!(
            warnings(&entry("Real a, b, c, d;", &problem).unwrap()).len(),
            usize::from(warns),
            "{theirs}"
        );
    }
}

#[test]
fn precedence_is_that_of_keymaera_x() {
    means("", "x/-y/z = -x^2*y", "x / (-(y / z)) == -(x^2 * y)");
    means("", "x^2^3 = x^-2", "x^8 == 1 / x^2");
    means(
        "",
        "\\forall x x>0 & !y>0 | z>0",
        "((forall |x| x > 0) && !(y > 0)) || z > 0",
    );
    means("", "[x:=1;] x>0 & y>0", "([x := 1] x > 0) && y > 0");
    means("", "a>0 <- b>0", "b > 0 -> a > 0");
    means("", "<x:=1;> x>0", "![x := 1] !(x > 0)");
    means("", "∀x (x≥0 → x≠1)", "forall |x| x >= 0 -> x != 1");
    assert!(entry("", "0 < x < 1").is_err());
}

#[test]
fn programs_and_annotations() {
    means(
        "",
        "[if (x>0) {x:=1;} else {x:=*;}] true",
        "[if x > 0 { x := 1 } else { x := * }] true",
    );
    means(
        "",
        "[{x'=1 & x<2}@invariant(x>=old(x))] true",
        "[#[invariant(x >= old(x))] ode { der(x) = 1 while x < 2 }] true",
    );
    means(
        "",
        "[{now:=1; now_:=2;}*] loop>0",
        "[loop { now_ := 1; now__ := 2 }] loop_ > 0",
    );
    is_unsupported("", "[{x:=1;}^@] true", "game");
    is_unsupported("", "x'>0", "prime");
    is_unsupported("import kyx.math.arcsin;", "arcsin(x)<2", "arcsin");
}

#[test]
fn every_definition_is_read() {
    means(
        "Real a = 1, b = max(2, 3), c; Real d = 4;",
        "a + b = c + d",
        "1 + max(2, 3) == c + 4",
    );
    means("R a() = (1). R b() = (2).", "a() = b()", "1 == 2");
    means(
        "Bool p() <-> <x:=1; y:=2;> true; HP q ::= { x:=1; } Real a = 1;",
        "[q;] a > 0",
        "[x := 1] 1 > 0",
    );
    means(
        "import kyx.math.{abs,min}; Real f(Real x, Real y) = x - y;",
        "f(y, x) = abs(x)",
        "y - x == abs(x)",
    );
    for (definitions, word) in [
        ("Real a = 1; Real a = 2;", "twice"),
        ("Real a = 1; b = 2;", "found `b`"),
        ("Real a = a;", "itself"),
        ("Real a = 1; End. Definitions Real a = 2;", "twice"),
        (
            "End. ProgramVariables Real x; Definitions Real a = 2;",
            "`End.`",
        ),
    ] {
        assert!(
            entry(definitions, "a = 2")
                .unwrap_err()
                .to_string()
                .contains(word),
            "{definitions}"
        );
    }
}

#[test]
fn no_part_of_a_definition_is_dropped() {
    for (definitions, problem) in [
        ("HP a ::= {x:=1;} ++ {x:=2;};", "[a;] x=1"),
        ("HP a ::= {x:=1;}; {x:=2;};", "[a;] x=1"),
        ("Bool p(Real x) <-> x^2 >= 0. & x > 5;", "p(y)"),
        ("Bool p(Real x) <-> x^2 >= 0; & x > 5;", "p(y)"),
    ] {
        assert!(
            entry(definitions, problem)
                .unwrap_err()
                .to_string()
                .contains("the end of the definition"),
            "{definitions}"
        );
    }
    is_unsupported(
        "implicit Real abs(Real t) = {{abs:=1; t:=0;}; {abs'=-1, t'=1}};",
        "abs(x) >= 0",
        "abs",
    );
}

#[test]
fn a_parameter_captures_no_variable_of_another_definition() {
    let copy = "HP copy ::= { y := x; }; Bool p(Real x) <-> [copy;] y = x;";
    is_unsupported(copy, "p(1)", "both a parameter and a variable");
    means(copy, "p(x)", "[y := x] y == x");
    means(
        "Bool q(Real a) <-> \\forall x x<=a; Bool p(Real x) <-> [y:=1;]q(x);",
        "p(x)",
        "[y := 1] forall |x_1| x_1 <= x",
    );
    is_unsupported(
        "Bool q(Real a) <-> [x:=1;]a=1; Bool p(Real x) <-> q(x);",
        "p(x)",
        "cannot be replaced",
    );
    is_unsupported(
        "Bool q() <-> x > 0; Bool p(Real x) <-> [y := 0;] q();",
        "p(1)",
        "both a parameter and a variable",
    );
    is_unsupported(
        "Bool p(Real x) <-> <x := 1;> x > 0;",
        "p(0)",
        "both a parameter and a variable",
    );
    means(
        "Bool q() <-> x > 0; Bool p(Real x) <-> q() & x > 1;",
        "p(1)",
        "x > 0 && 1 > 1",
    );
    means(
        "Bool p(Real x) <-> \\forall y y > x;",
        "p(y)",
        "forall |y_1| y_1 > y",
    );
}

#[test]
fn two_spellings_of_a_letter_are_one_name() {
    means(
        "Real \u{3a9} = 2; Real \u{e9} = 3;",
        "\u{2126} < e\u{301}",
        "2 < 3",
    );
}

/// The one entry of an archive with these shared definitions and these blocks.
fn with_shared(shared: &str, blocks: &str, problem: &str) -> Entry {
    let text = format!(
        "SharedDefinitions {shared} End. ArchiveEntry \"e\" {blocks} Problem {problem} End. End."
    );
    parse_archive("a.kyx", &text).unwrap().remove(0)
}

#[test]
fn no_definition_silently_takes_the_place_of_a_variable() {
    let variable = "ProgramVariables Real y, x; End.";
    for (shared, blocks, problem) in [
        ("Real x = 1;", variable, "x = 1"),
        ("Real x() = 1;", variable, "x() = x"),
        ("Real x = 1; Bool p() <-> x > 0;", variable, "p()"),
        (
            "",
            "ProgramVariables. R x. End. Definitions Real x = 1; End.",
            "x = 1",
        ),
        ("Real x();", variable, "x() = x"),
        ("", variable, "x() = x"),
        ("Real x;", variable, "[x := 1;] x = 1"),
    ] {
        let entry = with_shared(shared, blocks, problem);
        assert!(
            matches!(&entry, Entry::Unsupported { reason, .. } if reason.contains("variable")),
            "{entry:?}"
        );
    }
    assert!(warnings(&with_shared("Real x = 1;", variable, "y = x()")).is_empty());
}

#[test]
fn a_definition_that_replaces_a_shared_one_is_warned_of() {
    let shared = "Real k = 1; Bool small() <-> k < 2;";
    let replaced = with_shared(shared, "Definitions Real k = 3; End.", "small()");
    assert!(
        matches!(&replaced, Entry::Claim(claim) if claim.to_string() == "3 < 2"),
        "{replaced:?}"
    );
    assert!(warnings(&replaced)[0].contains("`k` is defined again"));
    assert!(
        warnings(&with_shared(
            shared,
            "Definitions Real k() = 1; End.",
            "small()"
        ))
        .is_empty()
    );
}

#[test]
fn each_undeclared_name_is_warned_of_once() {
    let undeclared = |problem| {
        let shared = "Real c; Real f(Real a) = a + inner;";
        let warnings = warnings(&with_shared(
            shared,
            "ProgramVariables Real speed; End.",
            problem,
        ));
        warnings
            .iter()
            .map(|warning| warning.split('`').nth(1).unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(
        undeclared("speed = 1 -> [sped := 5; sped := sped;] speed <= c"),
        "sped"
    );
    assert_eq!(undeclared("[{t' = 1}] f(speed) > k() + z"), "t inner k z");
    assert_eq!(
        undeclared("\\forall y [y := y + c; {speed' = 1}@invariant(ghost > 0)] y > 0"),
        ""
    );
}

#[test]
fn parameters_may_be_dots_exponents_and_the_variables_that_they_are_named_after() {
    means("Real sq(Real) = .^2; Real a = 1;", "sq(x) > a", "x^2 > 1");
    means(
        "R twice(R) = 2*.. R sq(R) = (.*•). B p(R) <-> (0 < .).",
        "p(twice(sq(x)))",
        "0 < 2 * (x * x)",
    );
    means(
        "Real minus(Real, Real) = ._1 - ._0;",
        "minus(x, minus(y, z)) = 0",
        "(z - y) - x == 0",
    );
    is_unsupported(
        "Real f(Real, Real) = .;",
        "f(1, 2) = 1",
        "not one of the parameters",
    );
    is_unsupported(
        "Real f(Real, Real) = ._2;",
        "f(1, 2) = 1",
        "not one of the parameters",
    );
    is_unsupported(
        "Real f(Real a, Real a) = a;",
        "f(1, 2) = 1",
        "two parameters",
    );
    means("Real f(Real a, Real a) = 1;", "f(1, 2) = 1", "1 == 1");
    means(
        "Bool p <-> \\forall y,z y + z > 0, q <-> true;",
        "p & q",
        "(forall |y, z| y + z > 0) && true",
    );
    let power = "Real pw(Real b, Real n) = b^n; Real next(Real n) = pw(x, n + 1);";
    means(
        power,
        "pw(n, 2) + pw(b, -1) = next(2)",
        "n^2 + 1 / b^1 == x^3",
    );
    is_unsupported(power, "pw(x, y) > 0", "exponent");
    means(
        "Bool grows(Real x) <-> [x := x + 1;] x > 1;",
        "grows(x)",
        "[x := x + 1] x > 1",
    );
    is_unsupported(
        "Bool grows(Real x) <-> [x := x + 1;] x > 1;",
        "grows(x) & grows(2)",
        "both a parameter",
    );
    means(
        "",
        "\\forall x,y \\exists u, v x + y = u + v",
        "forall |x, y| exists |u, v| x + y == u + v",
    );
}

#[test]
fn no_stand_in_for_a_parameter_shows() {
    let hinted =
        "Bool p(Real a, Real b) <-> [y := 1; {x := 1;}*@invariant(x >= old(a) + b)] x > 0;";
    means(
        hinted,
        "p(2, z)",
        "[y := 1; #[invariant(x >= 2 + z)] loop { x := 1 }] x > 0",
    );
    let nested = format!("{hinted} Bool q(Real a, Real b) <-> p(b, a);");
    means(
        &nested,
        "q(2, z)",
        "[y := 1; #[invariant(x >= z + 2)] loop { x := 1 }] x > 0",
    );
    for (definitions, problem) in [
        ("Real f(Real n) = n^n;", "f(x) > 0"),
        ("Bool p(Real a) <-> [x := 1;] a > 0;", "p(x)"),
    ] {
        let entry = entry(definitions, problem).unwrap();
        assert!(
            matches!(&entry, Entry::Unsupported { reason, .. } if !reason.contains('#')),
            "{entry:?}"
        );
    }
}

/// Each entry as its formula, or as `unsupported`.
fn outline(text: &str) -> Vec<String> {
    let shown = |entry| match entry {
        Entry::Claim(claim) => claim.to_string(),
        _ => "unsupported".into(),
    };
    parse_archive("a.kyx", text)
        .unwrap()
        .into_iter()
        .map(shown)
        .collect()
}

#[test]
fn what_stands_before_the_entries_is_shared() {
    let entries = "ArchiveEntry \"a\" Problem k > 1 End. End. Lemma \"b\" Problem k < 3 End. End.";
    for before in [
        "Definitions Real k = 2; End.",
        "package my.models Definitions Real k = 2; End.",
        "package models; import kyx.math.abs; SharedDefinitions Real k = 2; End.",
        "Definitions Real j = 2; End. ProgramVariables Real x; End. \
         SharedDefinitions Real k = j; End.",
    ] {
        assert_eq!(
            outline(&format!("{before} {entries}")),
            ["2 > 1", "2 < 3"],
            "{before}"
        );
    }
    let own = format!("Definitions Real k = 2; End. Problem k = 0 End. {entries}");
    assert_eq!(outline(&own), ["2 == 0", "k > 1", "k < 3"]);
    assert!(parse_archive("a.kyx", "Definitions Real k = 2; End.").is_err());
    assert!(
        parse_archive("a.key", "\\problem { x > 0 }")
            .unwrap_err()
            .to_string()
            .contains("KeYmaera 3")
    );
}

#[test]
fn a_game_costs_only_its_own_entry() {
    for (definition, program) in [
        ("HP g ::= {x:=1;};", "g^@"),
        ("HP g ::= {x:=1;};", "g;^@"),
        ("HP g ::= {x:=1;};", "{g;}^×"),
        ("HP g ::= {x:=1;};", "g; -- g;"),
        ("HP g ::= {x:=1;}^@;", "g{|^@|};"),
        ("HP g ::= {x:=1;} ∩ {x:=2;};", "g;"),
        ("HG g ::= {{x:=1;}^@} HG h ::= {g;};", "h;"),
        ("HG g;", "g;"),
        ("", "x:=1;^@"),
        ("", "{x:=1; ∩ x:=2;}"),
        ("", "{x'=1}^@ x:=1;"),
        ("", "if (x>0) {x:=1;}^@"),
    ] {
        let text = format!(
            "SharedDefinitions {definition} End.
            ArchiveEntry \"game\" Problem [{program}] x > 0 End. End.
            ArchiveEntry \"plain\" Problem x > 1 End. End."
        );
        assert_eq!(outline(&text), ["unsupported", "x > 1"], "{program}");
    }
    means(
        "HP step{|^@|} ::= {x:=1;};",
        "[step{|^@|}; step{|^@|}] x > 0",
        "[x := 1; x := 1] x > 0",
    );
    means("HG step ::= {x:=1;};", "[step;] x > 0", "[x := 1] x > 0");
}

#[test]
fn a_box_in_a_condition_becomes_its_weakest_precondition() {
    means("", "[?[x := x + 1;] x > 1;] x > 0", "[?x + 1 > 1] x > 0");
    means(
        "",
        "[if (<y := *; ?y < x;> y > 0) {x := 1;}] true",
        "[if !(forall |y| y < x -> !(y > 0)) { x := 1 }] true",
    );
    means(
        "",
        "[{x' = 1 & [y := x; ++ y := 2;] y < 3}] true",
        "[ode { der(x) = 1 while x < 3 && 2 < 3 }] true",
    );
    means(
        "",
        "[?[x := y; y := *;] x = y;] true",
        "[?forall |y_1| y == y_1] true",
    );
    is_unsupported("", "[?[{x := x + 1;}*] x > 1;] x > 0", "holds a loop");
    for ode in [
        "x' = x",
        "x' = y, y' = -x",
        "x' = abs(t), t' = 1",
        "x' = t / c, t' = 1",
        "x' = t^99, t' = 1",
    ] {
        is_unsupported(
            "",
            &format!("[?[{{{ode}}}] x > 1;] x > 0"),
            "polynomial solution",
        );
    }
    is_unsupported(
        "",
        &format!(
            "[?[{}] x > 1;] true",
            "{x := x + 1; ++ x := 2 * x;}".repeat(40)
        ),
        "too large",
    );
    let hidden = "HP set ::= {x := 1;}; Bool p(Real x) <-> [?[set;] x > 0;] false;";
    is_unsupported(hidden, "p(0)", "both a parameter and a variable");
}

#[test]
fn a_box_in_a_test_hides_no_clash_with_an_argument() {
    let direct = "Bool p(Real a) <-> [?[x := x + 1;] x > a;] false;";
    let nested = "Bool q(Real a) <-> [x := x + 1;] x > a; \
                  Bool r(Real a) <-> <?q(a);> true; \
                  Bool p(Real a) <-> r(a + 1);";
    for definitions in [direct, nested] {
        is_unsupported(definitions, "p(x)", "an argument reads `x`");
    }
    means(direct, "p(y)", "[?x + 1 > y] false");
}

#[test]
fn what_grows_too_much_costs_only_its_own_entry() {
    let wide = "{x := x + 1; ++ x := x * 2;}".repeat(22);
    is_unsupported(
        &format!("Bool p(Real a) <-> [?[{wide}] x > a;] true;"),
        "p(3)",
        "too large",
    );
    means(
        "",
        &format!("[{{x := 1;}}*@invariant([?[{wide}] x > 0;] true)] true"),
        "[loop { x := 1 }] true",
    );
    let levels: String = (0..8)
        .map(|level| {
            format!(
                "Real f{level}(Real n) = f{}(n*n*n*n*n*n*n*n*n*n);",
                level + 1
            )
        })
        .collect();
    is_unsupported(
        &format!("{levels} Real f8(Real n) = x^n;"),
        "f0(3) >= 0",
        "exponent",
    );
}

const MATH: &str = "import kyx.math.*;";

#[test]
fn powers_become_roots_and_exponentials() {
    for (theirs, ours) in [
        ("x^(1/2)", "sqrt(x)"),
        ("x^0.5", "sqrt(x)"),
        ("x^(3/2)", "sqrt(x)^3"),
        ("x^(4/2)", "x^2"),
        ("x^-0.5", "1 / sqrt(x)"),
        ("x^0.75", "sqrt(sqrt(x))^3"),
        ("x^1/2", "x^1 / 2"),
        ("e^-x", "exp(-x)"),
        ("e()", "exp(1)"),
        ("2^x", "exp(x * ln(2))"),
        ("(1 + x^2)^(1/3)", "exp(1 / 3 * ln(1 + x^2))"),
        ("sqrt(exp(x))", "sqrt(exp(x))"),
        ("tan(x)", "sin(x) / cos(x)"),
        ("tanh(x)", "1 - 2 / (exp(2 * x) + 1)"),
    ] {
        means(MATH, &format!("{theirs} = y"), &format!("{ours} == y"));
    }
    means(
        "Real root(Real a, Real n) = a^(1/n);",
        "root(x, 2) = 1",
        "sqrt(x) == 1",
    );
    is_unsupported("", "x^1001 > 0", "exponent");
    is_unsupported("", "x^(1001/2) > 0", "exponent");
}

#[test]
fn any_other_power_needs_a_base_that_is_positive_where_it_stands() {
    for problem in [
        "x > 0 -> x^y > 0",
        "c > 1 & x >= c -> [{y' = x^y}] (x/c)^y > 0",
        "x > 0 -> [{x' = x^x}] x^y > 0",
        "[{x' = -x^y & x > 0}] true",
        "[x := 2; {y := x^y; {x := x + 1; ++ x := *; ?0 < x;}}*] true",
        "\\exists x (x - y > 0 & (x - y)^y = 2)",
    ] {
        let entry = entry("", problem).unwrap();
        assert!(matches!(entry, Entry::Claim(_)), "{entry:?}");
    }
    for problem in [
        "x^y > 0",
        "0^y > 0",
        "(-2)^y > 0",
        "e^y > 0",
        "x >= 0 -> x^(1/3) > 0",
        "(x^2)^y > 0",
        "x > 0 | x^y > 0",
        "!(x > 0) -> x^y > 0",
        "(x > 0 -> y > 0) -> x^y > 0",
        "x > z -> x^y > 0",
        "x > 0 -> (x/z)^y > 0",
        "x > 0 -> (x + z^(1/2))^y > 0",
        "x > 0 -> \\forall x x^y > 0",
        "x > 0 -> [x := x - 1;] x^y > 0",
        "x + z > 0 -> [z := *;] (x + z)^y > 0",
        "x > 0 -> [x := 1; ++ x := 0;] x^y > 0",
        "x > 0 & z > 0 -> [{y := x^y; x := z; z := 0;}*] true",
        "x > 0 -> [{x' = -x^y}] x > 0",
        "x > 0 & v > 0 -> [{x' = v, v' = -1}] x^y > 0",
        "[?[x := -1;] x^y > 0;] true",
    ] {
        is_unsupported("", problem, "positive base");
    }
}

#[test]
fn pi_is_fixed_by_a_premise() {
    means(
        "import kyx.math.pi;",
        "pi() > 3",
        "pi > 3.141592653 && pi < 3.141592654 && sin(pi) == 0 && cos(pi) == -1 -> pi > 3",
    );
    means("Real pi;", "pi > 3", "pi > 3");
    for problem in [
        "[pi := 1;] pi = 1",
        "\\forall pi pi() > 3",
        "[e := 1;] e > 2",
    ] {
        is_unsupported(MATH, problem, "both a constant and a variable");
    }
}

#[test]
fn only_the_library_gives_a_name_its_usual_meaning() {
    means("Real sin(Real x) = x;", "sin(y) = 0", "y == 0");
    is_unsupported("Real sin(Real x);", "sin(y) <= 1", "no definition");
    is_unsupported("import my.math.sin;", "sin(y) <= 1", "known");
    is_unsupported("import kyx.math.more.*;", "sin(y) <= 1", "known");
    is_unsupported(MATH, "sin(x, y) <= 1", "2 arguments");
    is_unsupported(MATH, "ln(x) <= x", "no definition");
    let shadowed = with_shared(MATH, "ProgramVariables Real e; End.", "e > 2");
    assert!(matches!(shadowed, Entry::Unsupported { .. }));
    let unimported = entry("Real x;", "sin(x) <= 1").unwrap();
    assert!(warnings(&unimported)[0].contains("taken for `kyx.math.sin`"));
}

#[test]
fn the_library_never_takes_the_place_of_a_definition() {
    let falling = "implicit Real exp(Real t) = {{exp:=-1; t:=0;}; {exp'=exp, t'=1}};";
    let rising = "implicit Real f(Real t) = {{f:=1;}; {f'=f}};";
    for (earlier, later, problem) in [
        ("Real e = 1;", MATH, "e > 2"),
        ("Real e;", MATH, "e > 2"),
        ("Real e;", "import kyx.math.e;", "e > 2"),
        ("Real e = 1; Real g = e;", MATH, "g > 2"),
        ("Real pi;", &MATH.repeat(2), "pi > 3"),
        ("Real sin(Real x) = x;", MATH, "sin(x) <= 1"),
        ("Real sin(Real x);", MATH, "sin(x) <= 1"),
        (falling, MATH, "exp(x) > 0"),
        ("Real f(Real x) = x;", rising, "f(x) > 0"),
    ] {
        is_unsupported(&format!("{earlier} {later}"), problem, "gives it another");
        let shared = with_shared(earlier, &format!("Definitions {later} End."), problem);
        assert!(matches!(shared, Entry::Unsupported { .. }), "{earlier}");
    }
    means(&MATH.repeat(2), "e > 2", "exp(1) > 2");
    means(&format!("Real e; {MATH}"), "sin(x) = 0", "sin(x) == 0");
}

#[test]
fn an_implicit_definition_is_read_if_it_is_that_of_a_known_function() {
    let one = |body: &str| format!("implicit Real f(Real t) = {{{body}}};");
    let two = |body: &str| format!("implicit Real f(Real t), g(Real t) = {{{body}}};");
    for (definition, ours) in [
        (one("{f:=1; t:=0;}; {f'=f, t'=1}"), "exp(x)"),
        (one("{f:=0;}; {f'=(1-f)*(1+f)}"), "1 - 2 / (exp(2 * x) + 1)"),
        (two("{f:=0; g:=1;}; {f'=g, g'=-f}"), "sin(x)"),
        (two("{t:=0; g:=0; f:=1;}; {t'=1, g'=f, f'=-1*g}"), "cos(x)"),
    ] {
        means(&definition, "f(x) = 0", &format!("{ours} == 0"));
    }
    for definition in [
        one("{f:=2;}; {f'=f}"),
        one("{f:=1; t:=1;}; {f'=f, t'=1}"),
        one("{f:=1; t:=0;}; {f'=f, t'=2}"),
        one("{f:=1;}; {f'=f & f<2}"),
        one("{f:=1;}; {f'=f()}"),
        one("{f:=1;}; {f'=f}; f:=0;"),
        one("{f:=2; ++ f:=1;}; {f'=f}"),
        one("{f:=0;}; {f'=1+f^2}"),
        one("{f:=0; g:=1;}; {f'=g, g'=-f}"),
        two("{f:=0; g:=1;}; {f'=g, g'=f}"),
        two("{f:=1; g:=1;}; {f'=f, g'=g^2}"),
        "implicit Real f(Real t), f(Real t) = {{f:=1; g:=0;}; {f'=f, g'=1+g^2}};".into(),
    ] {
        is_unsupported(&definition, "f(x) = 0", "known");
    }
}

#[test]
fn a_variable_may_have_the_name_of_a_function() {
    let problem = "sin > 0 -> [sqrt := sqrt^0.5;] \\forall exp \\exists ln 2^exp > sin^ln";
    let Entry::Claim(claim) = entry("", problem).unwrap() else {
        panic!("it is unsupported")
    };
    let text = chp_core::internal::model_text("m", "t", claim.formula());
    let again = chp_core::parse_models("m.chp", &text).unwrap();
    assert_eq!(again[0].formula(), claim.formula());
}

/// What an entry about `x` and `y` takes from this tactic: invariants, cuts, facts and lemmas.
fn advice(tactic: &str) -> [String; 4] {
    let text = format!(
        "ArchiveEntry \"e\" Definitions Real c = 2; Bool low(Real a) <-> a < c; End.
        ProgramVariables Real x, y; End. Problem [{{x := y;}}*] x > 0 End.
        Tactic \"t\" {tactic} End. End."
    );
    let entry = parse_archive("a.kyx", &text).unwrap().remove(0);
    assert!(warnings(&entry).is_empty());
    let Entry::Claim(claim) = entry else {
        unreachable!()
    };
    assert_eq!(claim.to_string(), "[loop { x := y }] x > 0");
    let advice = claim.advice().unwrap();
    let list = |list: &[Formula]| Vec::from_iter(list.iter().map(Formula::to_string)).join("; ");
    [
        list(&advice.invariants),
        list(&advice.cuts),
        list(&advice.facts),
        advice.lemmas.join("; "),
    ]
}

#[test]
fn tactics_give_advice_in_the_old_syntax_and_the_new() {
    let new = r#"loop("low(x)", 'R=="[{x:=y;}*]x>0"); dC("x>=old(x)", 1); dC("x>=old(x)", 1);
        diffInvariant("x>0::y>c()::nil", 1); cut("[{x'=1}]y=0"); useLemma("A b/c: 1", "prop")"#;
    let old = "loop({`low(x)`}, 1); dC({`x>=old(x)`}, 1); diffInvariant({`x>0::y>c()::nil`}, 1);
        cut({`[{x'=1}]y=0`}); useLemma({`A b/c: 1`}, {`prop`})";
    for tactic in [new, old] {
        assert_eq!(
            advice(tactic),
            ["x < 2", "x >= old(x); x > 0; y > 2", "y == 0", "A b/c: 1"]
        );
    }
}

#[test]
fn the_names_that_a_proof_makes_up_are_resolved_or_left_out() {
    let tactic = r#"abbrv("x+y", "s"); discreteGhost("x*y", "p", 1);
        dC("s>p & t_>=0 & x>=x_0 & z_0>0", 1)"#;
    assert_eq!(advice(tactic)[1], "x + y > old(x) * old(y) && x >= old(x)");
}

#[test]
fn a_tactic_that_cannot_be_read_costs_nothing() {
    for tactic in [
        r#"loop("", 1); loop("x >", 1); loop("x", 1); loop("x > 0 y", 1); loop(1); loop"#,
        r#"dC("x' > 0", 1); dC("f(x) > 0", 1); dC("low(1, 2)", 1); dC("/* x", 1); abbrv("x")"#,
        r#"cut("[{x:=1;}^@] x>0"); cut("[{x:=1;}*@invariant(] x>0"); abbrv("x", "")"#,
        "loop({``}, 1); useLemma(); dC({`x > 0",
        &format!("loop(\"{}x > 0\", 1)", "(".repeat(10_000)),
    ] {
        assert_eq!(advice(tactic), ["", "", "", ""], "{tactic}");
    }
}
