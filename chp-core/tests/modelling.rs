//! Waits, `always`, local variables, types and `prev`: how they read, print, and are refused.

use chp_core::{Channel, Formula, Program, Var, parse_models};

const DECLARATIONS: &str = "enum Mode { Far, Mid, Near } var m: Mode, n: Mode, on: bool, x, y; \
    chan c, cmd: Mode, go: (), state: (real, Mode), flag: bool; trace h;";

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

/// The formula of the last theorem.
fn theorem(models: &str) -> Formula {
    parse_models("m.chp", models)
        .unwrap()
        .pop()
        .unwrap()
        .formula()
        .clone()
}

/// The one error of some items.
#[track_caller]
fn refusal(items: &str) -> String {
    let text = format!("model a {{ {DECLARATIONS} {items} }}");
    let error = parse_models("m.chp", &text).expect_err(items).to_string();
    assert_eq!(error.matches("error: ").count(), 1, "{error}");
    error
}

#[test]
fn each_form_prints_as_it_is_written_and_reads_back() {
    for text in [
        "[wait(2); wait(..); wait(..=x); wait(1..); wait(x..=y)] true",
        "[#[invariant(x > 0)] ode { der(x) = 1 while x < 9 } for y..=x + 1] true",
        "[ode { der(x) = 1 } until { c ? y if x > 0 => skip, go ! (), after x => { x := 0; y := 0 } }] true",
        "[select { state ? (_, m) } || select { flag ! x > 1, after 1 } || wait(2)] true",
        "[loop { x := 0; ode { der(x) = 1 } for 1; y := x }] always x <= 1",
        "[ode { der(x) = 1 }] always (-x < 0)",
        "[wait(1); c ! 1 || c ? _] { commit val(c) > 0 } always !on",
        "[on := x < 1 && y > 1; on := (on || m == n); m := Mode::Near; cmd ! m; flag ! true] on",
        "[match m { Mode::Far | Mode::Near if on => skip, Mode::Near => x := 1, Mode::Far | Mode::Mid => skip }] true",
        "m == Mode::Near -> m != Mode::Near || m != n || m == Mode::Mid",
        "forall |k: Mode| exists |b: bool| b <-> k == m",
        "val(state).0 > val(prev(state)).0 && val(state[2]).1 == Mode::Far && time(prev(prev(c))) == 0",
        "[#[ghost(state ! (1, Mode::Far); go ! ())] { state ! (x, m) }] val(flag)",
        "len(prev(c)) > 0 && prefix(prev(h), h) -> val(prev(prev(c))[1]) > 0 || prefix(prev(c), h) || prev(c) == h",
        "car.x > 0 -> [car.x := 1] car.x > 0",
    ] {
        let parsed = formula(&format!("{DECLARATIONS} {text}"));
        assert_eq!(format!("{parsed:#}"), text);
        assert_eq!(formula(&parsed.to_string()), parsed);
    }
}

#[test]
fn the_new_words_are_still_names() {
    for (text, meant) in [
        (
            "var wait, always; theorem t { [wait := 1] always - wait > 0 }",
            "[wait := 1] (always - wait) > 0",
        ),
        (
            "var x; let always(a) = a + 1; theorem t { [skip] always (x) > 0 }",
            "[skip] x + 1 > 0",
        ),
        (
            "var x; process wait(a) { x := a } theorem t { [wait(2)] true }",
            "[x := 2] true",
        ),
        (
            "let prev(a) = a - 1; theorem t { prev(2) > 0 }",
            "2 - 1 > 0",
        ),
        (
            "var x; process for(a) { x := a } theorem t { [ode { der(x) = 1 } for(2)] true }",
            "[ode { der(x) = 1 }; x := 2] true",
        ),
        (
            "var x; process until { x := 1 } theorem t { [ode { der(x) = 1 } until] true }",
            "[ode { der(x) = 1 }; x := 1] true",
        ),
        (
            "chan for, wait; trace h; var x; theorem t { [ode { der(x) = 1 } for(h) ! 1; wait(h) ? x] true }",
            "[ode { der(x) = 1 }; for(h) ! 1; wait(h) ? x] true",
        ),
        (
            "var match, select, as, enum, bool; theorem t { [match := as; select := enum] bool > 0 }",
            "[match := as; select := enum] bool > 0",
        ),
        (
            "var _; chan c; theorem t { [c ? _] _ > 0 }",
            "[c ? _] _ > 0",
        ),
        (
            "chan after; var x; theorem t { [select { after ? x }] true }",
            "[ode { der(now) = 1 }; after ? x] true",
        ),
    ] {
        assert_eq!(
            theorem(&format!("model a {{ {text} }}")),
            formula(meant),
            "{text}"
        );
    }
}

#[test]
fn always_is_the_keyword_where_it_is_no_name() {
    let negated = theorem("model a { var x; theorem t { [wait(1); x := 1] always -x <= 0 } }");
    assert_eq!(negated, formula("[wait(1); x := 1] always (-x <= 0)"));
    assert_eq!(
        formula("[wait(1)] always (x + 1) * 2 > 0"),
        formula("[wait(1)] always ((x + 1) * 2 > 0)")
    );
}

#[test]
fn each_use_of_a_process_has_its_own_variables() {
    let names = |claim: &str| {
        let items = "process car { var x; x := 1 } process two { car as front; car }";
        let claim = theorem(&format!("model a {{ {items} theorem t {{ {claim} }} }}"));
        format!("{claim:#}")
    };
    assert_eq!(names("[car] car.x > 0"), "[car.x := 1] car.x > 0");
    assert_eq!(
        names("[car; car] true"),
        "[car_1.x := 1; car_2.x := 1] true"
    );
    assert_eq!(
        names("front.x > 0 -> [two] true"),
        "front.x > 0 -> [front.x := 1; car_1.x := 1] true"
    );
    assert!(names("[two as a || two as b] b.front.x > 0").ends_with("] b.front.x > 0"));
    assert!(names("(forall |car| car > 0) -> [car] car.x > 0").ends_with("] car.x > 0"));
}

#[test]
fn enums_and_processes_come_with_use() {
    let claim = theorem(
        "model a { enum Mode { Far, Near } process car { var m: Mode = Mode::Far; skip } let far = car.m == Mode::Far; }
         model b { use a; var n: a::Mode; theorem t { [car] (far && a::car.m != n && n == a::Mode::Near) } }",
    );
    assert_eq!(
        format!("{claim:#}"),
        "[car.m := Mode::Far; skip] (car.m == Mode::Far && car.m != n && n == Mode::Near)"
    );
}

#[test]
fn what_is_hidden_is_not_listed() {
    let program: Program = "select { s ? (x, _), after 1 }".parse().unwrap();
    assert_eq!(
        program.bound_variables(),
        [Var::history(), Var::now(), Var::real("x")].into()
    );
    assert_eq!(program.channels(), [Channel::new("s")].into());
}

#[test]
fn a_substitution_keeps_types() {
    let claim = formula("var on: bool; on || val(c) > 0");
    assert!(claim.substitute(Var::real("on"), 7).is_err());
    assert!(claim.substitute(Var::real("on"), "off").is_ok());
}

#[test]
fn types_do_not_mix() {
    for (items, message) in [
        ("process p { m := 1 }", "expected a value of type `Mode`"),
        (
            "process p { x := m }",
            "expected a real, but `m` is of type `Mode`",
        ),
        ("process p { on := x }", "expected a formula"),
        (
            "process p { cmd ? x }",
            "this value is of type `Mode`, but `x` is a real",
        ),
        (
            "process p { state ! (x, x) }",
            "expected a value of type `Mode`",
        ),
        (
            "process p { go ! 1 }",
            "has no value, but this has one value",
        ),
        ("process p { ode { der(m) = 1 } }", "it has no derivative"),
        ("process p { wait(on) }", "expected a real"),
        (
            "process p(k) { k := Mode::Far } process q { p(x) }",
            "expected a real",
        ),
        ("theorem t { m < n }", "have no order"),
        ("theorem t { val(c[Mode::Mid]) > 0 }", "expected an integer"),
        ("theorem t { val(state) > 0 }", "several values"),
        ("theorem t { val(state).2 > 0 }", "has no position 2"),
        ("theorem t { val(go) > 0 }", "a signal has no value"),
        (
            "theorem t { val(history.on(c, cmd)) > 0 }",
            "different types",
        ),
        ("theorem t { m == Far }", "a variant is written `Mode::Far`"),
        ("var k: Mod;", "did you mean `Mode`?"),
    ] {
        assert!(refusal(items).contains(message), "{}", refusal(items));
    }
}

/// Each of these would let a false claim be proved, or a true one be refuted.
#[test]
fn no_claim_sees_the_numbers_behind_types() {
    for (items, message) in [
        (
            "theorem t { [state ! (1, m); state ! (1, n)] val(history) == val(prev(history)) }",
            "this `val` has no type",
        ),
        (
            "theorem t { [cmd(h) ! Mode::Mid] val(h) == 1 }",
            "this `val` has no type",
        ),
        (
            "theorem t { [state ! (1, m)] history == h }",
            "cannot be compared",
        ),
        (
            "theorem t { cmd == event(cmd, 1, 0) }",
            "`event` makes a real message",
        ),
        (
            "process p { m := Mode::Mid } theorem t { forall |m: real| [p] m == 1 }",
            "uses it as `Mode`",
        ),
        (
            "let one = x == 1; theorem t { forall |x: bool| [x := true] one }",
            "uses it as `real`",
        ),
        (
            "theorem t { forall |history: trace| val(state).1 == m }",
            "`history` cannot be bound",
        ),
        (
            "process p { state(h) ! (1, m) }",
            "recorded only in `history`",
        ),
        (
            "process p { cmd ! m || cmd ! Mode::Near }",
            "two components send on `cmd`",
        ),
        (
            "process p { state ? (x, _); c ? y; flag ? _ } chan two: (real, real); process q { two ? (x, x) }",
            "two values are received",
        ),
    ] {
        assert!(refusal(items).contains(message), "{}", refusal(items));
    }
}

#[test]
fn a_name_with_a_dot_means_one_use() {
    let car = "process car { var v; y := v }";
    for (items, message) in [
        ("theorem t { [car; car] car.v > 0 }", "`car.v` is ambiguous"),
        ("theorem t { [skip] car.v > 0 }", "does not use `car`"),
        ("theorem t { [car] car.w > 0 }", "declares no variable `w`"),
        ("theorem t { [car] v > 0 }", "write `car.v`"),
        ("process w(car) { car; x := car.v }", "`car` is a parameter"),
        (
            "process twice(p) { p; p } theorem t { [twice(car)] true }",
            "cannot use it more than once",
        ),
        ("process p { var x = x; skip }", "before it is declared"),
        (
            "process p { skip; var z; z := 1 }",
            "a declaration cannot stand here",
        ),
    ] {
        let error = refusal(&format!("{car} {items}"));
        assert!(error.contains(message), "{error}");
    }
    let namesakes = "model a { process car { var x = 1; skip } let two = car.x == 2; }
        model b { use a; process car { var x = 2; skip } theorem t { [car] two } }";
    assert!(
        parse_models("m.chp", namesakes)
            .unwrap_err()
            .to_string()
            .contains("does not use `car`")
    );
}

#[test]
fn a_guard_that_seems_to_read_its_message_is_warned_of() {
    let warnings = |text| chp_core::Claim::from(formula(text)).warnings().len();
    assert_eq!(warnings("[select { c ? x if x > 0 }] true"), 1);
    assert_eq!(warnings("[select { c ? x if y > 0 }] true"), 0);
    assert_eq!(warnings("[wait(1)] always -x < 0"), 1);
}

#[test]
fn a_long_model_is_laid_out_in_lines_that_read_back() {
    let conjuncts: Vec<String> = (0..40)
        .map(|it| format!("x{it} + y{it} * 2 >= {it}"))
        .collect();
    let sum: Vec<String> = (0..60).map(|it| format!("x{it}^2")).collect();
    let long = conjuncts.join(" && ");
    let claim = formula(&format!(
        "{long} -> [loop {{ if {long} {{ y := {} }} else {{ skip }}; ode {{ der(y) = 1 while {long} }} for 1 }}] always ({long})",
        sum.join(" + ")
    ));
    let text = chp_core::internal::model_text("a", "t", &claim);
    assert!(
        text.lines().all(|line| line.chars().count() <= 100),
        "{text}"
    );
    assert_eq!(theorem(&text), claim);
}
