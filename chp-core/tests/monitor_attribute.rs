//! Where `#[monitor]` may stand, and that it changes no claim.

use chp_core::{Error, Formula, parse_models};

fn last_claim(items: &str) -> Result<Formula, Error> {
    let text = format!("model m {{ var x; chan c; {items} }}");
    let mut claims = parse_models("m.chp", &text)?;
    Ok(claims.pop().expect("a theorem").formula().clone())
}

#[test]
fn a_file_ignores_it() {
    for (contract, body) in [
        ("#[commits(val(c) >= 0)]", "c ! 1"),
        ("#[assumes(val(c) >= 0)] #[ensures(x >= 0)]", "c ? x"),
        ("", "#[commits(val(c) >= 0)] loop { c ! 1 }"),
        ("", "sender(c)"),
    ] {
        let printed = |attribute: &str| {
            let items = format!(
                "{attribute} #[commits(val(out) >= 1)] process sender(out) {{ out ! 1 }}
                 {attribute} {contract} process p {{ {body} }}
                 theorem t {{ [p] true }}"
            );
            last_claim(&items).unwrap().to_string()
        };
        assert!(printed("").contains("val(c) >="));
        assert_eq!(printed("#[monitor]"), printed(""));
    }
}

#[test]
fn monitor_is_still_a_name() {
    let items = "#[monitor] #[commits(len(c) >= 0)] process monitor { c ! 1 }
                 theorem t { [monitor] true }";
    assert_eq!(last_claim(items).unwrap(), "[c ! 1] true".parse().unwrap());
}

#[test]
fn each_misuse_is_one_error() {
    let misplaced = "only a process can have a monitor";
    let idle = "`p` has no assumption or commitment to monitor";
    for (items, message) in [
        ("#[monitor] theorem t { true }", misplaced),
        ("theorem t { #[monitor] true }", misplaced),
        ("#[monitor] let f = x > 0;", misplaced),
        ("#[monitor] chan d;", misplaced),
        ("process p { #[monitor] #[commits(true)] skip }", misplaced),
        ("} #[monitor] model n {", misplaced),
        ("#[monitor] process p { c ! 1 } process q { p }", idle),
        ("#[monitor] #[ensures(x > 0)] process p { x := 1 }", idle),
        ("#[monitor(c)] process p { skip }", "takes no arguments"),
        ("#[moniter] process p { skip }", "did you mean `monitor`?"),
        (
            "#[monitor] #[comits(true)] process p { skip }",
            "`commits`?",
        ),
        ("#[monitor] #[commits(y > 0)] process p { skip }", "`y`"),
    ] {
        let error = last_claim(items).expect_err(items).to_string();
        assert!(error.contains(message), "{error}");
        assert_eq!(error.matches("error: ").count(), 1, "{error}");
    }
}
