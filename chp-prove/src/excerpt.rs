//! The start of a text that may be huge, for reports and logs.

use std::fmt::{self, Display, Write};

/// The text, cut to at most `width` characters.
pub fn shortened(text: String, width: usize) -> String {
    if text.chars().nth(width).is_none() {
        text
    } else {
        text.chars().take(width - 1).chain(['…']).collect()
    }
}

/// Stops whatever writes into it, once it has enough.
struct Limited {
    text: String,
    bytes: usize,
}

impl Write for Limited {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.text.push_str(text);
        if self.text.len() > self.bytes {
            Err(fmt::Error)
        } else {
            Ok(())
        }
    }
}

/// At most `width` characters of something, without printing all of it.
pub fn start_of(item: impl Display, width: usize) -> String {
    let mut limited = Limited {
        text: String::new(),
        bytes: width * size_of::<char>(),
    };
    let _ = write!(limited, "{item:#}");
    shortened(limited.text, width)
}
