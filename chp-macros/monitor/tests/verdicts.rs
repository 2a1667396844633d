//! Whom a monitor blames, and what it says.

use chp_monitor::{Role, Verdict, chp};

const FIRST_LINE: u32 = line!();
chp! {
    model relay {
        const most;
        var x;
        chan input, output;
        let orderly = len(output) <= len(input) && val(output) != 4;

        #[monitor]
        #[assumes(val(input) >= 0 && val(input) != 0.1)]
        #[commits(0 <= val(output) <= most, orderly, val(output) != 0.3, val(input) != -2)]
        process limiter { loop { input ? x; output ! min(x, most) } }

        #[monitor]
        #[commits(val(output) >= 1, len(input) > 0 -> 1 / val(input) <= val(output))]
        process inverter { loop { input ? x; output ! max(1, 1 / x) } }
    }
}

fn limiter() -> relay::limiter::Monitor {
    relay::limiter::Monitor::new(relay::limiter::Constants { most: 5.0 })
}

/// The sentence of a verdict, without the places.
fn said(verdict: Verdict) -> String {
    let without = |text: String, line| text.replace(&format!(" ({}:{line})", file!()), "");
    (FIRST_LINE..line!()).fold(verdict.to_string(), without)
}

#[test]
fn a_bound_that_is_met_exactly_holds() {
    let mut monitor = limiter();
    assert_eq!(said(monitor.verdict()), "the contract holds");
    assert!(monitor.on_input(-3.0, 0.0).holds());
    assert!(monitor.on_output(-3.0, 5.0).holds());
    assert!(monitor.on_input(0.0, -0.0).holds());
    assert_eq!(
        said(monitor.on_output(0.0, 5.0_f64.next_up())),
        "the component broke its commitment `0 <= val(output) <= most`"
    );
}

#[test]
fn a_conjunct_has_its_role_index_text_and_place() {
    let conjunct = limiter().on_output(0.0, 1.0).conjunct().unwrap();
    assert_eq!((conjunct.role, conjunct.index), (Role::Commitment, 1));
    assert_eq!(conjunct.text, "len(output) <= len(input)");
    assert_eq!((conjunct.file, conjunct.line), (file!(), FIRST_LINE + 6));
}

#[test]
fn a_broken_assumption_releases_the_component_until_a_restart() {
    let mut monitor = limiter();
    let verdict = monitor.on_input(7.0, -1.0);
    assert_eq!(
        said(verdict),
        "the environment broke the assumption `val(input) >= 0`"
    );
    assert_eq!(monitor.on_output(8.0, -1.0), verdict);
    assert_eq!(monitor.on_input(9.0, f64::NAN), verdict);
    monitor.restart();
    assert!(monitor.verdict().holds());
    assert!(matches!(
        monitor.on_output(0.0, 1.0),
        Verdict::CommitmentBroken(_)
    ));
}

#[test]
fn the_commitment_is_owed_for_the_message_that_breaks_the_assumption() {
    assert_eq!(
        said(limiter().on_input(0.0, -2.0)),
        "the component broke its commitment `val(input) != -2`"
    );
}

#[test]
fn after_an_undecided_assumption_only_the_environment_is_blamed_for_certain() {
    let mut monitor = limiter();
    let doubt = monitor.on_input(0.0, 0.1);
    assert_eq!(
        said(doubt),
        "the assumption `val(input) != 0.1` was too close to call"
    );
    assert_eq!(monitor.on_input(1.0, 1.0), doubt);
    assert!(matches!(
        monitor.clone().on_input(2.0, -1.0),
        Verdict::AssumptionBroken(_)
    ));
    assert_eq!(
        said(monitor.on_output(2.0, 4.0)),
        "the commitment `val(output) != 4` was broken, \
         but the assumption `val(input) != 0.1` may have been broken first"
    );
}

#[test]
fn after_an_undecided_commitment_only_the_component_is_blamed_for_certain() {
    let mut monitor = limiter();
    assert!(monitor.on_input(0.0, 1.0).holds());
    assert!(matches!(monitor.on_output(0.0, 0.3), Verdict::TooClose(_)));
    assert!(matches!(
        monitor.clone().on_output(1.0, 6.0),
        Verdict::CommitmentBroken(_)
    ));
    assert!(matches!(
        monitor.on_input(1.0, -1.0),
        Verdict::BlameUnclear { .. }
    ));
}

#[test]
fn numbers_that_are_not_finite_are_reported() {
    for number in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        assert_eq!(limiter().on_input(0.0, number), Verdict::NotFinite("input"));
        assert_eq!(
            limiter().on_output(number, 0.0),
            Verdict::NotFinite("output")
        );
        let monitor = relay::limiter::Monitor::new(relay::limiter::Constants { most: number });
        assert_eq!(
            said(monitor.verdict()),
            "a number given for `most` was NaN or infinite"
        );

        let mut monitor = limiter();
        assert!(!monitor.on_input(0.0, number).holds());
        assert!(matches!(monitor.start_here(), Verdict::Undefined(_)));
    }
}

#[test]
fn time_may_not_run_backwards_across_channels() {
    let mut monitor = limiter();
    assert!(monitor.on_input(2.0, 1.0).holds());
    assert!(monitor.start_here().holds());
    assert_eq!(
        said(monitor.on_output(1.0, 1.0)),
        "a message on `output` had an earlier time than the message before it"
    );
}

#[test]
fn earlier_messages_give_a_channel_its_value_at_the_start() {
    let mut monitor = relay::inverter::Monitor::new(relay::inverter::Constants {});
    assert_eq!(
        said(monitor.on_output(0.0, 2.0)),
        "the commitment `val(output) >= 1` is false at the start, \
         where a channel without a message reads as 0 (see `Monitor::start_here`)"
    );
    assert!(monitor.start_here().holds());
    assert!(monitor.on_input(1.0, 0.5).holds());
    assert!(matches!(monitor.on_input(2.0, 0.0), Verdict::Undefined(_)));
}
