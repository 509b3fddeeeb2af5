//! The lines of a table, and their fields.

/// At the start of a line. Only # begins a comment elsewhere, so that "5%" is refused and not read as 5.
const COMMENT_SIGNS: [char; 3] = ['#', '!', '%'];
/// A spreadsheet's failed cells, which are no comments.
const FAILED_CELLS: [&str; 6] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"];

/// A line that has fields, and its number from 1.
pub(super) struct Row<'a> {
    pub number: usize,
    pub is_comment: bool,
    /// See [`content`].
    pub text: &'a str,
    pub fields: Vec<&'a str>,
}

/// Whether a line is a comment, and its text without any comment sign or trailing comment.
pub(super) fn content(line: &str) -> (bool, &str) {
    let begins_comment = |rest: &str| !FAILED_CELLS.iter().any(|cell| rest.starts_with(cell));
    let is_comment = line.trim_start().starts_with(COMMENT_SIGNS) && begins_comment(line.trim_start());
    let line = if is_comment { line.trim_start().trim_start_matches(COMMENT_SIGNS) } else { line };
    let end = line.match_indices('#').map(|(at, _)| at).find(|&at| begins_comment(&line[at..]));
    (is_comment, &line[..end.unwrap_or(line.len())])
}

/// `None` splits at white space. Empty fields at the end are dropped.
pub(super) fn split(line: &str, separator: Option<char>) -> Vec<&str> {
    let mut is_quoted = false;
    let ends_field = |letter: char| {
        is_quoted ^= letter == '"';
        !is_quoted && separator.map_or(letter.is_ascii_whitespace(), |separator| letter == separator)
    };
    let fields = line.split(ends_field).filter(|field| separator.is_some() || !field.is_empty());
    let mut fields: Vec<&str> = fields.map(|field| field.trim().trim_matches('"').trim()).collect();
    fields.truncate(fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1));
    fields
}
