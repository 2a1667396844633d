//! What the macros build.

use chp_ui_tests::parts;
use language::{Channel, Formula, Program, Rational, Var};
use macros::{chp, formula};

chp! {
    /// Documented.
    pub model local {
        use chp_ui_tests::parts;
        var seen, x;
        nat n;

        process display(target) { report ? target }
        let next(i) = i + 1;
        let last = val(report[next(n)]);
        let above(bound) = forall |x| x > bound;
        /// The display never shows too much.
        theorem safe { [engine || display(seen)] within(seen) }
        theorem captures_nothing { above(x) }
        theorem r#type { true }
    }

    model neighbour {
        use local;
        use super::parts;
        process display { local::display(x); parts::engine }
    }
}

fn parsed<T: std::str::FromStr<Err = language::Error>>(text: &str) -> T {
    text.parse().unwrap()
}

#[test]
fn a_model_is_a_module_of_functions() {
    assert_eq!(local::safe().name(), "local::safe");
    assert_eq!(
        local::safe().description(),
        "The display never shows too much."
    );
    assert_eq!(local::safe().location().unwrap().line(), 19);
    assert_eq!(local::display("y"), chp! { report ? y });
    assert_eq!(local::last().to_string(), "val(report[n + 1])");
    assert_eq!(parts::within(3), formula! { 3 <= limit });
    assert_eq!(local::r#type().formula(), &formula! { true });
}

#[test]
fn use_brings_in_models_of_other_crates_and_modules() {
    let engine = parts::engine();
    assert_eq!(
        local::safe().formula(),
        &formula! { [#engine || report ? seen] seen <= limit }
    );
    assert_eq!(neighbour::display(), chp! { report ? x; #engine });
}

#[test]
fn arguments_are_not_captured() {
    assert_eq!(
        local::captures_nothing().formula(),
        &formula! { forall |x_1| x_1 > x }
    );
}

#[test]
fn tokens_and_text_have_one_parser() {
    assert_eq!(
        chp! { a!-1; x:=*; ?x<-1 ++ loop { skip } || b(h)?y },
        parsed::<Program>("a!-1; x:=*; ?x<-1 ++ loop { skip } || b(h)?y")
    );
    assert_eq!(
        formula! { x<-1 <-> 0.1 * x^2 > 1e-2 },
        parsed::<Formula>("x < -1 <-> 1 / 10 * x^2 > 0.01")
    );
}

#[test]
fn angle_brackets_equal_braces() {
    assert_eq!(
        chp! { ch_vel ? v_tar ; if d > eps*V < v_f := v_tar > },
        chp! { ch_vel ? v_tar; if d > eps * V { v_f := v_tar } }
    );
}

#[test]
fn splices_take_every_kind_of_value() {
    let program = chp! { x := 1; y := 2 };
    let condition = formula! { x > 0 || y > 0 };
    let term = parsed::<language::Term>("x + 1");
    let name = String::from("z");
    let channel = Channel::new("c");
    let var = Var::real("w");
    let count = 3usize;
    let half = Rational::new(1.into(), 2.into());
    assert_eq!(
        formula! {
            #condition && len(#channel) < #count
                -> [#program; #name := 2 * #term; #channel ! #half; #channel ? #var]
                    forall |#name| #name > #count
        },
        formula! {
            (x > 0 || y > 0) && len(c) < 3
                -> [{ x := 1; y := 2 }; z := 2 * (x + 1); c ! 0.5; c ? w] forall |z| z > 3
        }
    );
}

#[test]
#[should_panic(expected = "parallel components share the variable `x`")]
fn what_only_a_splice_breaks_is_checked_when_it_runs() {
    let writer = chp! { x := 1 };
    let _ = chp! { #writer || y := x };
}

#[test]
#[should_panic(expected = "is not a name")]
fn a_spliced_string_is_never_parsed() {
    let name = "x := 1; y";
    let _ = chp! { #name := 2 };
}

#[test]
fn declarative_macros_keep_the_grouping_of_their_expressions() {
    macro_rules! uses {
        ($term:expr, $claim:expr) => {
            formula! { $claim && $term * 2 > $term^2 }
        };
    }
    let p = chp! { y := 1 };
    let q = chp! { z := 1 };
    macro_rules! after_skip {
        ($program:expr) => {
            chp! {
                model after {
                    var y, z;
                    process p { y := 1 }
                    process q { z := 1 }
                    process all { skip; $program }
                }
            }
        };
    }
    after_skip!(p || q);
    assert_eq!(after::all(), chp! { skip; { #p || #q } });
    assert_eq!(
        uses!(1 + x, 1 > 0 || x > 0),
        formula! { (1 > 0 || x > 0) && (1 + x) * 2 > (1 + x)^2 }
    );
    assert_eq!(
        uses!((1) + x, !false || x > 0),
        formula! { (!false || x > 0) && (1 + x) * 2 > (1 + x)^2 }
    );
    assert_eq!(uses!(-1, true), formula! { true && (-1) * 2 > (-1)^2 });
}

#[test]
fn splices_respect_hygiene() {
    macro_rules! equals_one {
        ($other:ident) => {{
            let k = 1;
            formula! { #k == #$other }
        }};
    }
    let k = 2;
    assert_eq!(equals_one!(k), formula! { 1 == 2 });
}

#[test]
fn a_spliced_binder_keeps_its_sort() {
    let n = Var::nat("n");
    assert_eq!(
        formula! { forall |#n| #n == 0 },
        formula! { forall |n: nat| n == 0 }
    );
}

#[test]
#[should_panic(expected = "`h` is both a trace and a channel")]
fn splices_cannot_give_a_name_two_sorts() {
    let send = chp! { c(h) ! 1 };
    let silent = formula! { len(h) == 0 };
    let _ = formula! { #silent -> [#send] #silent };
}

#[test]
#[should_panic(expected = "binds `n` as an integer")]
fn a_quantifier_cannot_miss_the_variable_of_a_splice() {
    let zero = formula! { n == 0 };
    let _ = formula! { #zero -> forall |n: nat| #zero };
}

chp! {
    model fleet {
        enum Mode { Far, Near }
        chan radio: Mode;
        process car(speed) {
            var x = 0, mode: Mode = Mode::Far;
            ode { der(x) = speed } for 1
        }
        process announce(on, mode) { on ! mode }
        let near = Mode::Near;
    }
}

#[test]
fn a_splice_brings_its_types_and_its_local_variables() {
    let car = fleet::car(1);
    let claim = formula! { [#car] (car.mode == Mode::Far && car.x == 1) };
    assert_eq!(parsed::<Formula>(&claim.to_string()), claim);
    let near = fleet::near();
    assert_eq!(
        fleet::announce("radio", near),
        chp! { enum Mode { Far, Near } radio ! Mode::Near }
    );
}

#[test]
fn spliced_uses_of_one_process_stay_apart() {
    let slow = fleet::car(1);
    let fast = fleet::car(2);
    let named = formula! { [#slow as one || #fast as other] one.x < other.x };
    assert_eq!(named.free_variables(), [Var::now()].into());
    let pair = chp! { #slow || #fast };
    let three = chp! { #pair || #fast };
    assert!(three.bound_variables().contains(&Var::real("car_3.x")));
}

#[test]
#[should_panic(expected = "`car.x` is ambiguous")]
fn a_variable_of_two_spliced_uses_is_ambiguous() {
    let car = fleet::car(1);
    formula! { [#car || #car] car.x > 0 };
}

#[test]
#[should_panic(expected = "is both a real and of type `bool`")]
fn splices_cannot_give_a_name_two_types() {
    let number = chp! { on := 2 };
    let truth = chp! { on := true };
    chp! { #number; #truth };
}
