//! Text with two natural readings keeps its meaning, and gets a warning.

use chp_prove::{Formula, Page, Var, chp, formula, prove};

fn warnings(formula: &Formula) -> Vec<String> {
    chp_prove::Claim::from(formula)
        .warnings()
        .into_iter()
        .map(|warning| warning.message)
        .collect()
}

#[test]
fn an_ambiguous_text_warns_and_its_plain_form_does_not() {
    for (ambiguous, plain, word) in [
        ("x < 0 != y < 0", "x < 0 && 0 != y && y < 0", "chain"),
        ("x < a == y < b", "x < a && a == y && y < b", "chain"),
        ("x == 0 == y == 0", "x == 0 && 0 == y && y == 0", "chain"),
        ("a != b != c", "a != b && b != c", "may equal"),
        (
            "[x := 1] x > 0 -> x > 1",
            "([x := 1] x > 0) -> x > 1",
            "`([p] f) -> g`",
        ),
        (
            "[x := 1] x > 0 <-> x > 1",
            "([x := 1] x > 0) <-> x > 1",
            "`([p] f) <-> g`",
        ),
        (
            "y > 0 && ![x := 1] x > 0 -> x > 1",
            "y > 0 && !([x := 1] x > 0) -> x > 1",
            "`([p] f) -> g`",
        ),
        (
            "[x := 1] [y := 1] x > y -> x > 1",
            "([x := 1] [y := 1] x > y) -> x > 1",
            "`([p] f) -> g`",
        ),
        (
            "[c ! 1] { commit true } x > 0 -> x > 1",
            "([c ! 1] { commit true } x > 0) -> x > 1",
            "`([p] f) -> g`",
        ),
        (
            "[if x < 0 != y < 0 { x := 1 }] true",
            "[if x < 0 && 0 != y && y < 0 { x := 1 }] true",
            "chain",
        ),
    ] {
        let ambiguous: Formula = ambiguous.parse().unwrap();
        let plain: Formula = plain.parse().unwrap();
        assert_eq!(ambiguous, plain);
        assert!(
            matches!(&warnings(&ambiguous)[..], [only] if only.contains(word)),
            "{ambiguous}"
        );
        assert!(warnings(&plain).is_empty(), "{plain}");
        assert!(
            warnings(&ambiguous.to_string().parse().unwrap()).is_empty(),
            "{ambiguous} prints ambiguously"
        );
    }
}

#[test]
fn ordinary_chains_and_boxes_do_not_warn() {
    for text in [
        "0 <= a < b <= c",
        "a == b == c == d",
        "0 < a == b",
        "a > 0 -> [x := 1] x > 0",
        "[x := 1] (x > 0 -> y > 0)",
    ] {
        assert!(warnings(&text.parse().unwrap()).is_empty(), "{text}");
    }
}

chp! {
    model signs {
        var x, y;
        let differ(a, b) = a < 0 != b < 0;
        theorem twice { differ(x, y) && differ(y, x) -> x < 0 }
    }
}

#[test]
fn the_warning_follows_the_text_into_any_verdict() {
    let part = formula! { [x := 1] x > 0 -> y > 1 };
    let substituted = part.substitute(Var::real("y"), 2).unwrap();
    let verdicts = [
        prove(signs::twice()),
        prove(formula! { z > 0 -> #part }),
        prove(substituted),
    ];
    assert!(verdicts[0].is_proved() && verdicts[1].is_refuted());
    for verdict in verdicts {
        assert_eq!(verdict.warnings().len(), 1, "{verdict}");
        assert!(
            verdict.to_string().contains("is read as")
                && verdict.to_string().contains("readings.rs:"),
            "{verdict}"
        );
        let mut page = Page::new();
        page.add(verdict);
        assert!(page.to_string().contains("is read as"));
    }
}

chp! {
    model bound {
        chan a, b;
        let short(t) = forall |history: trace| history == empty -> len(t) == 0;
        let sent(c) = forall |history: trace| history == empty
            -> [c ! 1] (len(history.on(c)) == 1 && c != b);
        let split(c) = forall |history: trace| [c ! 1] val(c) == 1;
        theorem own_channel { forall |history: trace| history == empty -> short(a) }
    }
}

#[test]
fn a_channel_argument_is_read_in_the_history_of_its_caller() {
    for argument in [
        bound::short("a"),
        bound::short("new"),
        bound::short(chp_prove::Channel::new("a")),
    ] {
        assert!(prove(argument).is_refuted());
    }
    for claim in [bound::sent("a").into(), bound::own_channel()] {
        let verdict = prove(claim);
        assert!(
            verdict.is_proved() && verdict.warnings().is_empty(),
            "{verdict}"
        );
    }
    assert!(warnings(&bound::split("a"))[0].contains("the caller's"));
}
