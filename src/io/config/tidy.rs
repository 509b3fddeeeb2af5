//! Turns a config as people type it into strict TOML, line for line.

use crate::io::text::UNKNOWN_LETTER;
use crate::units::{DECIMAL_COMMA, parse_number};

/// Real configs nest 4 deep, and have a few keys for each region.
const MOST_NESTING: usize = 16;
const MOST_KEYS: usize = 20_000;

/// The line, from 0, and what is wrong with it.
pub(super) type Fault = (usize, String);

/// Drops title lines and comments, and respells Fortran's numbers and capitalised booleans.
pub(super) fn config(text: &str) -> Result<String, Fault> {
    let is_title = |line: &&str| {
        let first_word = line.split_whitespace().next().unwrap_or_default();
        // A dotted key or a header with a slip in it is no title.
        first_word.starts_with('#')
            || !(line.contains('=') || first_word.trim_end_matches('.').contains(['.', '[', ']']))
    };
    let titles: Vec<&str> = text.split_inclusive('\n').take_while(is_title).collect();
    let body = &text[titles.iter().map(|line| line.len()).sum()..];
    scan("\n".repeat(titles.len()), body, false)
}

/// The same for a value alone.
pub(super) fn value(text: &str) -> Result<String, Fault> {
    scan(String::new(), text, true)
}

fn scan(mut tidy: String, mut rest: &str, mut in_value: bool) -> Result<String, Fault> {
    let (mut brackets, mut keys) = (Vec::new(), 0);
    while let Some(first) = rest.chars().next() {
        let (token, after) = rest.split_at(token_length(rest, first));
        rest = after;
        match first {
            '#' => continue,
            '=' => (in_value, keys) = (true, keys + 1),
            '[' | '{' => {
                keys += usize::from(!in_value);
                brackets.push((first, in_value));
                in_value &= first == '[';
            }
            ']' | '}' => in_value = brackets.pop().is_some_and(|(_, was_value)| was_value),
            ',' => in_value = brackets.last().is_some_and(|&(bracket, _)| bracket == '['),
            '\n' if brackets.is_empty() => in_value = false,
            _ => {}
        }
        let dots = if in_value || "\"'".contains(first) { 0 } else { token.matches('.').count() };
        let refuse = |fault: String| Err((tidy.matches('\n').count(), fault));
        if token.contains(UNKNOWN_LETTER) {
            return refuse("a letter outside a comment is not UTF-8; save the file as UTF-8".into());
        } else if brackets.len() + dots > MOST_NESTING {
            return refuse(format!("it nests more than {MOST_NESTING} deep"));
        } else if keys > MOST_KEYS {
            return refuse(format!("there are more than {MOST_KEYS} keys"));
        }
        push(&mut tidy, token, in_value);
    }
    Ok(tidy)
}

fn is_in_word(letter: char) -> bool {
    !letter.is_whitespace() && !"#=,[]{}\"'".contains(letter)
}

/// Of a comment, a string, a word or a single sign.
fn token_length(text: &str, first: char) -> usize {
    if !"\"'".contains(first) {
        let continues = |letter: char| if first == '#' { letter != '\n' } else { is_in_word(letter) };
        return text.find(|letter| !continues(letter)).unwrap_or(text.len()).max(first.len_utf8());
    }
    let quotes = &text[..if text.chars().take(3).eq([first; 3]) { 3 } else { 1 }];
    let mut letters = text.char_indices().skip(quotes.len());
    while let Some((at, letter)) = letters.next() {
        match letter {
            '\\' if first == '"' => drop(letters.next()),
            '\n' if quotes.len() == 1 => return at,
            _ if text[at..].starts_with(quotes) => return at + quotes.len(),
            _ => {}
        }
    }
    text.len()
}

fn push(tidy: &mut String, token: &str, in_value: bool) {
    let is_boolean = ["true", "false"].iter().any(|word| token.trim_matches('.').eq_ignore_ascii_case(word));
    match parse_number(token).filter(|_| in_value) {
        _ if token != "\n" && token.trim().is_empty() => tidy.push(' '),
        // Whole numbers stay as they are, with all their digits.
        Some(number) => {
            tidy.push_str(&token.parse::<i64>().map_or(format!("{number:?}").to_lowercase(), |whole| whole.to_string()))
        }
        None if in_value && is_boolean => tidy.push_str(&token.trim_matches('.').to_lowercase()),
        None => tidy.push_str(token),
    }
}

/// What a line that is not TOML may have meant.
pub(super) fn hint(line: &str) -> Option<&'static str> {
    let is_decimal_comma = |three: &[u8]| three[0].is_ascii_digit() && three[1] == b',' && three[2].is_ascii_digit();
    let value = line.split('#').next().unwrap_or_default();
    let is_bare_word = |(_, value): (&str, &str)| !value.contains('"') && value.contains(char::is_alphabetic);
    let hints = [
        (value.as_bytes().windows(3).any(is_decimal_comma), DECIMAL_COMMA),
        (value.contains(['“', '”', '‘', '’', '„']), "write straight quotes"),
        (value.contains('\\'), "write a path with forward slashes, or in single quotes"),
        (value.contains(';'), "separate the items of a list with commas"),
        (value.split_once('=').is_some_and(is_bare_word), "words, paths and numbers with units go in quotes"),
    ];
    hints.into_iter().find_map(|(applies, hint)| applies.then_some(hint))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::mutations;

    const TYPED: &str = "My model, 2nd try.\n\n[a.1d2] # “x” = [\nb = 1.0D-4\n1d3 = [.5, 5., +07, {2d1 = 2d1}]\nc = \"1d3 # \\\" True\"\nd\u{a0}= .TRUE.\n";

    #[test]
    fn only_values_are_respelt() {
        let strict = "\n\n[a.1d2] \nb = 0.0001\n1d3 = [0.5, 5.0, 7, {2d1 = 20.0}]\nc = \"1d3 # \\\" True\"\nd = true\n";
        assert_eq!(config(TYPED).unwrap(), strict);
    }

    #[test]
    fn limits_are_kept() {
        let line_of = |text: &str| config(text).unwrap_err().0;
        assert_eq!(line_of(&format!("\na = {}", "[".repeat(1 << 20))), 1);
        assert_eq!(line_of(&format!("{}b = 1", "a.".repeat(99))), 0);
        assert_eq!(line_of(&"a = 1\n".repeat(2 * MOST_KEYS)), MOST_KEYS);
    }

    #[test]
    fn strict_toml_keeps_its_meaning_however_it_is_damaged() {
        let seeds = [
            TYPED,
            include_str!("../../../configs/planet.toml"),
            "a = '''x\n''' \nb = [[1e3, 0x1f], [1_0]]\n[[c]]\nd.\"e\" = -inf",
        ];
        for bytes in mutations(&seeds.map(str::as_bytes)) {
            let text = String::from_utf8_lossy(&bytes).replace('\r', "");
            let (strict, tidied) = (text.parse::<toml::Table>(), config(&text));
            if let (Ok(strict), Ok(tidied)) = (strict, tidied) {
                assert_eq!(
                    tidied.parse::<toml::Table>().map(|table| table.to_string()),
                    Ok(strict.to_string()),
                    "{text:?}"
                );
            }
        }
    }
}
