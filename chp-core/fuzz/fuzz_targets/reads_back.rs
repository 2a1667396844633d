//! What both targets demand of a claim that was read.

/// The bytes of a text that is too short to be past any limit.
const SHORT_TEXT: usize = 1_000;

/// Panics unless the claim prints as text that reads as the same formula.
pub fn reads_back(claim: &chp_core::Claim) {
    let text = claim.to_string();
    match text.parse::<chp_core::Formula>() {
        Ok(formula) => assert!(formula == *claim.formula(), "{text} reads as {formula}"),
        // Printing expands definitions, so the text may be past a limit that its source was within.
        Err(error) => assert!(text.len() > SHORT_TEXT, "{error}"),
    }
}
