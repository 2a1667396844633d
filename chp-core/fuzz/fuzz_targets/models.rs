//! Any text is either read as models or refused with a message.
#![no_main]

mod reads_back;

libfuzzer_sys::fuzz_target!(
    |text: &str| match chp_core::parse_models("fuzz.chp", text) {
        Ok(claims) => {
            for claim in &claims {
                reads_back::reads_back(claim);
            }
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
);
