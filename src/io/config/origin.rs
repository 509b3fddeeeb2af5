//! Where each value was given, so that errors can point there.

use crate::error::Error;
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default)]
pub(super) struct Origin {
    /// A file and a line in it, or a `--set` flag; empty for a value that a program has passed.
    pub place: String,
    /// What follows a message: the line as it was typed, if there is one.
    pub quote: String,
}

impl Origin {
    /// `index` counts from 0.
    pub fn line(file: &str, index: usize, text: &str) -> Self {
        const LONGEST_QUOTE: usize = 160;
        let (number, text) = (index + 1, text.chars().take(LONGEST_QUOTE).collect::<String>());
        Self { place: format!("{file}:{number}"), quote: format!("\n{number:>5} | {text}") }
    }

    pub fn attach(&self, message: &str) -> String {
        if self.place.is_empty() { message.into() } else { format!("{}: {message}{}", self.place, self.quote) }
    }
}

/// The origin of each key that was given.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origins {
    pub(super) file: String,
    pub(super) by_key: BTreeMap<String, Origin>,
}

impl Origins {
    /// Points an input error at the first given key that it names. Code that knows nothing of files thus gets
    /// located errors by starting them with the config's name for the value.
    pub fn locate(&self, error: Error) -> Error {
        let Error::Input(message) = &error else { return error };
        let leading_section = message.split_once(':').map(|(word, _)| word).filter(|word| self.find(word).is_some());
        let keys = message.split([' ', ',', ';', ':']).filter(|word| word.contains('.'));
        let mut words = leading_section.into_iter().chain(keys).peekable();
        if !words.peek().is_some_and(|word| message.starts_with(word)) {
            return error;
        }
        Error::Input(match words.find_map(|word| self.find(word)) {
            Some(origin) => origin.attach(message),
            None => Origin { place: self.file.clone(), ..Origin::default() }.attach(message),
        })
    }

    /// A section that only `--set` flags fill has no entry of its own, so one of its keys stands for it.
    fn find(&self, name: &str) -> Option<&Origin> {
        self.by_key.iter().find(|(key, _)| is_within(key, name)).map(|(_, origin)| origin)
    }
}

pub(super) fn is_within(name: &str, section: &str) -> bool {
    name.strip_prefix(section).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}
