//! Any text is either read as a KeYmaera X archive or refused with a message.
#![no_main]

mod reads_back;

libfuzzer_sys::fuzz_target!(
    |text: &str| match chp_core::parse_archive("fuzz.kyx", text) {
        Ok(entries) => {
            for entry in entries {
                if let chp_core::Entry::Claim(claim) = entry {
                    reads_back::reads_back(&claim);
                }
            }
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
);
