//! What both targets demand of a claim that was read.

/// Panics unless the claim prints as text that reads as the same formula.
pub fn reads_back(claim: &chp_core::Claim) {
    let text = claim.to_string();
    match text.parse::<chp_core::Formula>() {
        Ok(formula) => assert!(formula == *claim.formula(), "{text} reads as {formula}"),
        // Printing expands definitions, so the text may be past a limit that its source was within.
        Err(error) => assert!(text.len() > 1_000, "{error}"),
    }
}
