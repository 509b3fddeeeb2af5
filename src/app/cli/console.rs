//! Messages on stderr and reports on stdout, from one process of the job.

use std::fmt::Display;
use std::io::Write;

#[derive(Clone, Copy)]
pub(super) struct Console {
    speaks: bool,
}

impl Console {
    pub fn new(speaks: bool) -> Self {
        Self { speaks }
    }

    pub fn line(self, text: impl Display) {
        if self.speaks {
            // One write keeps the line whole under a launcher. A closed pipe must not end the solve.
            let _ = std::io::stderr().write_all(format!("{text}\n").as_bytes());
        }
    }

    /// Writes to stdout. A closed pipe is no failure.
    pub fn output(self, text: &str) {
        if self.speaks {
            let _ = std::io::stdout().write_all(text.as_bytes());
        }
    }

    pub fn error(self, text: impl Display) {
        self.line(format_args!("error: {text}"));
    }
}
