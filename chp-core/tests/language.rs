//! What text means, and what is refused.

use chp_core::{Channel, Entry, Formula, Program, Var, parse_models};

/// The bytes of a message that quotes only an excerpt of a long line.
const SHORT_MESSAGE: usize = 2_000;

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

fn program(text: &str) -> Program {
    text.parse().unwrap()
}

fn refusal(text: &str) -> String {
    parse_models("m.chp", text).expect_err(text).to_string()
}

fn names(vars: impl IntoIterator<Item = Var>) -> String {
    let mut names: Vec<String> = vars.into_iter().map(|var| var.to_string()).collect();
    names.sort();
    names.join(" ")
}

#[test]
fn operators_bind_as_documented() {
    for (loose, grouped) in [
        ("-x^2 == 0", "-(x^2) == 0"),
        ("a / b / c == a - b - c", "(a / b) / c == (a - b) - c"),
        ("x<-1", "x < (-1)"),
        ("0 <= v < d", "0 <= v && v < d"),
        ("a > 0 -> b > 0 -> c > 0", "a > 0 -> (b > 0 -> c > 0)"),
        (
            "a > 0 || b > 0 && c > 0 <-> true",
            "(a > 0 || (b > 0 && c > 0)) <-> true",
        ),
        ("forall |x| x > 0 -> y > 0", "forall |x| (x > 0 -> y > 0)"),
        ("[x := 1] x > 0 -> y > 0", "([x := 1] x > 0) -> y > 0"),
        (
            "[a := 1; b := 1 ++ c := 1 || d := 1] true",
            "[{ { a := 1; b := 1 } ++ c := 1 } || d := 1] true",
        ),
        ("val(c) == 0.1", "val(history.on(c)) == 1e-1"),
    ] {
        assert_eq!(formula(loose), formula(grouped));
    }
    assert_ne!(formula("a - b - c == 0"), formula("a - (b - c) == 0"));
}

#[test]
fn angle_brackets_equal_braces() {
    for (angled, braced) in [
        (
            "c ? t ; if d > eps*V < v := t >",
            "c ? t; if d > eps * V { v := t }",
        ),
        (
            "if x < y < x := y > else < y := x >",
            "if x < y { x := y } else { y := x }",
        ),
        (
            "if x > 0 < if y > 0 < c ! x >>; skip",
            "if x > 0 { if y > 0 { c ! x } }; skip",
        ),
        ("if x > 0 < ?y > 0 >", "if x > 0 { ?y > 0 }"),
    ] {
        assert_eq!(program(angled), program(braced));
    }
}

#[test]
fn static_semantics() {
    for (text, free, bound, must_bound) in [
        ("x := y; z := x", "y", "x z", "x z"),
        ("{ x := 1 ++ y := 1 }; z := x", "x", "x y z", "z"),
        ("loop { x := y }; z := x", "x y", "x z", "z"),
        (
            "ode { der(x) = v while y > 0 }",
            "now v x y",
            "now x",
            "now x",
        ),
        (
            "c ? x; c(h) ! x",
            "h history now",
            "h history x",
            "h history x",
        ),
        ("x := 1 || y := 1", "now", "x y", "x y"),
    ] {
        let program = program(text);
        let found = [
            program.free_variables(),
            program.bound_variables(),
            program.must_bound_variables(),
        ];
        assert_eq!(found.map(names), [free, bound, must_bound], "{text}");
    }
    assert_eq!(
        names(formula("[x := 1; c ! x] { commit val(c) > k } x > y").free_variables()),
        "history k now y"
    );
    let accesses = |text: &str| ["a", "b"].map(|name| formula(text).accesses(Channel::new(name)));
    assert_eq!(accesses("val(a) > 0"), [true, false]);
    assert_eq!(accesses("len(history) > 0"), [true, true]);
    assert_eq!(accesses("len(history.on(a, b).on(b)) > 0"), [false, true]);
}

#[test]
fn substitution_renames_quantifiers_and_refuses_programs() {
    let put = |text: &str| formula(text).substitute(Var::real("x"), "y");
    assert_eq!(
        put("forall |y| y > x").unwrap(),
        formula("forall |y_1| y_1 > y")
    );
    assert_eq!(
        put("[x := x + 1] x > 0").unwrap(),
        formula("[x := y + 1] x > 0")
    );
    for clash in [
        "[y := 1] x > 0",
        "[loop { x := x + 1 }] true",
        "[x := 1 ++ skip] x > 0",
        "[ode { der(x) = 1 }] true",
    ] {
        assert!(
            put(clash)
                .unwrap_err()
                .to_string()
                .contains("cannot be replaced"),
            "{clash}"
        );
    }
}

#[test]
fn neither_of_two_imported_names_wins() {
    for imports in ["use a; use b;", "use b; use a;"] {
        let model = |name| {
            format!(
                "model a {{ let k = 1; }} model b {{ const k; }} model m {{ {imports} \
                 theorem t {{ {name} == 1 }} }}"
            )
        };
        assert!(refusal(&model("k")).contains("define `k`"));
        assert_eq!(
            parse_models("m.chp", &model("b::k")).unwrap()[0].formula(),
            &formula("k == 1")
        );
    }
}

#[test]
fn compared_names_are_traces_and_not_channels() {
    assert_eq!(
        formula("s == t -> len(s) > len(t)"),
        formula("trace s, t; s == t -> len(s) > len(t)")
    );
    assert_eq!(
        formula("t == c -> [c ! 1] len(t) > 0"),
        formula("t == history.on(c) -> [c ! 1] len(t) > 0")
    );
    assert_eq!(
        formula("chan a, b; a == b == empty"),
        formula("history.on(a) == history.on(b) == empty")
    );
}

#[test]
fn a_quantifier_means_what_it_seems_to() {
    let theorem = |items: &str| {
        parse_models(
            "m.chp",
            &format!("model m {{ var x; nat n; chan c; {items} }}"),
        )
    };
    for (items, fault) in [
        (
            "let z = n == 0; theorem t { z -> forall |n| z }",
            "binds `n` as a real",
        ),
        (
            "let f(e) = forall |x| old(e) == x; theorem t { f(x) }",
            "`old(x)` is used outside a hint",
        ),
        ("#! { theorem t { false } }", "expected an item"),
        ("#![requires(false)] theorem t { true }", "expected an item"),
    ] {
        assert!(
            theorem(items).unwrap_err().to_string().contains(fault),
            "{items}"
        );
    }
    for (items, meaning) in [
        (
            "let k = len(c); theorem t { forall |c: trace| len(c) == k }",
            "forall |c_1: trace| len(c_1) == len(c)",
        ),
        (
            "let f(e) = forall |n| n > 0 || e > 0; theorem t { f(n) }",
            "nat n; forall |n_1| n_1 > 0 || n > 0",
        ),
    ] {
        assert_eq!(theorem(items).unwrap()[0].formula(), &formula(meaning));
    }
    let hinted = "forall |x| [#[invariant(x >= old(x))] loop { x := x + 1 }] true";
    assert_eq!(formula(hinted).to_string(), hinted);
}

#[test]
fn a_contract_claims_what_its_hints_say() {
    let claimed = program("#[ensures(old(x) == old(x_1))] skip")
        .contract()
        .unwrap();
    assert_eq!(
        claimed,
        formula("x_2 == x && x_1_1 == x_1 -> true -> [skip] { commit true } x_2 == x_1_1")
    );
    assert_eq!(program("#[ensures(false)] x := 1; y := 2").contract(), None);
}

#[test]
fn habits_get_our_spelling() {
    for (habit, spelling) in [
        ("[{x' = 1}] true", "der(x)"),
        ("x > 0 & x < 1", "&&"),
        ("[{ x := 1 }*] true", "loop"),
        ("x ≤ 1", "<="),
        ("[x := 1 ∪ skip] true", "++"),
    ] {
        let message = refusal(&format!("model m {{ var x; theorem t {{ {habit} }} }}"));
        assert!(message.contains(spelling), "{message}");
    }
}

#[test]
fn long_input_fits_the_stack_of_a_test() {
    const PARTS: usize = 10_000;
    // Each summand adds a level, so there are fewer than the limit on depth.
    const SUMMANDS: usize = 4_000;
    let many = |part: &str, between: &str| {
        (0..PARTS)
            .map(|n| format!("{part} {n}"))
            .collect::<Vec<_>>()
            .join(between)
    };
    let long = formula(&format!(
        "{} -> [{}] {} > 0",
        many("x >", " && "),
        many("x := x +", "; "),
        vec!["x"; SUMMANDS].join(" + ")
    ));
    assert_eq!(names(long.free_variables()), "x");
    assert!(formula(&long.to_string()) == long);
}

#[test]
fn input_past_the_limits_is_refused() {
    let theorem =
        |items: &str, body: &str| format!("model m {{ var x; {items} theorem t {{ {body} }} }}");
    let doubling = |first: &str, next: fn(usize) -> String| {
        (1..60)
            .map(next)
            .fold(first.to_string(), |all, one| all + &one)
    };
    for (text, limit) in [
        (
            theorem(
                "",
                &format!("{}x > 0{}", "(".repeat(20_000), ")".repeat(20_000)),
            ),
            "500 levels",
        ),
        (
            theorem("", &format!("{}x > 0", "!".repeat(20_000))),
            "500 levels",
        ),
        (
            theorem("", &format!("{}true", "x > 0 -> ".repeat(1_000))),
            "500 levels",
        ),
        (
            theorem("", &format!("{}x > 0", "x + ".repeat(6_000))),
            "5000 operators",
        ),
        (theorem("", "x^1001 > 0"), "0 to 1000"),
        (theorem("", "1e999999999 > x"), "10000 digits"),
        (
            theorem(
                &doubling("let f0 = x;", |n| format!("let f{n} = f{0} + f{0};", n - 1)),
                "f59 > 0",
            ),
            "1000000 nodes",
        ),
        (
            theorem(
                &doubling("let f0(y) = y;", |n| {
                    format!("let f{n}(y) = f{0}(f{0}(y));", n - 1)
                }),
                "f59(x) > 0",
            ),
            "1000000 steps",
        ),
    ] {
        let message = refusal(&text);
        assert!(
            message.contains(limit) && message.len() < SHORT_MESSAGE,
            "{message}"
        );
    }
}

#[test]
fn files_open_however_they_were_saved() {
    let model = "// größer\nmodel m {\n\tvar é;\n\ttheorem t { é > 0 }\n}";
    let archive = "/* größer */\nArchiveEntry \"t\"\nProblem\n\tx > 0\nEnd.\nEnd.";
    for (extension, text, meaning) in [("chp", model, "é > 0"), ("kyx", archive, "x > 0")] {
        let marked = format!("\u{feff}{text}");
        let saved: [Vec<u8>; 6] = [
            marked.clone().into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().map(|c| c as u8).collect(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
        ];
        for (index, bytes) in saved.iter().enumerate() {
            let path = format!("{}/saved-{index}.{extension}", env!("CARGO_TARGET_TMPDIR"));
            std::fs::write(&path, bytes).unwrap();
            let entries = chp_core::read_file(&path).unwrap();
            let [Entry::Claim(claim)] = &entries[..] else {
                panic!("{path} holds {entries:?}");
            };
            assert_eq!(*claim.formula(), formula(meaning), "{path}");
        }
    }
}

#[test]
fn a_reverse_implication_is_not_read_as_a_chain() {
    assert!(refusal("model m { var x, y; theorem t { x > 0 <- y > 0 } }").contains("`g -> f`"));
    assert_eq!(formula("-3<x<-1"), formula("-3 < x && x < -1"));
    assert_eq!(
        formula("a < b < -c < d"),
        formula("a < b && b < -c && -c < d")
    );
}

#[test]
fn nothing_hides_a_clash_of_declarations() {
    let real = "model a { var x; let pos = x >= 0; }";
    for (between, last) in [
        ("model b { use a; let x = 2; }", "use b; nat x;"),
        ("model b { use a; process x { skip } }", "use b; chan x;"),
        (
            "model b { use a; let x = 2; } model c { use b; }",
            "use c; const x;",
        ),
        (
            "model b { let x = 2; } model c { use a; use b; }",
            "use c; nat x;",
        ),
        ("model b { nat x; }", "use a; use b; let x = 2;"),
    ] {
        let text = format!("{real} {between} model last {{ {last} theorem t {{ true }} }}");
        assert!(
            refusal(&text).contains("`x` is declared as one kind of thing"),
            "{text}"
        );
    }
    let alike = format!(
        "{real} model b {{ use a; let x = 2; }} model c {{ use b; var x; \
         theorem t {{ x > 1 -> pos }} }}"
    );
    assert_eq!(
        parse_models("m.chp", &alike).unwrap()[0].formula(),
        &formula("x > 1 -> x >= 0")
    );
}

#[test]
fn two_spellings_of_a_letter_are_one_name() {
    for (one, other) in [
        ("caf\u{e9}", "cafe\u{301}"),
        ("\u{3a9}", "\u{2126}"),
        ("\u{d55c}", "\u{1112}\u{1161}\u{11ab}"),
    ] {
        assert_eq!(
            program(&format!("{one} ! 1 || {other} ? x"))
                .channels()
                .len(),
            1
        );
        assert_eq!(Channel::new(one), Channel::new(other));
        assert_eq!(Var::real(one), Var::real(other));
        assert!(refusal(&format!("model m {{ chan {one}, {other}; }}")).contains("declared twice"));
    }
}
