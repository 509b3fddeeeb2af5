//! Numbers as people and Fortran write them.

/// The advice for a number with a comma in it.
pub(crate) const DECIMAL_COMMA: &str = "write a decimal point, not a comma, and no thousands separator";

/// The number at the start of a text, and the rest. The exponent may be marked with D as well as E.
pub(crate) fn leading_number(text: &str) -> Option<(f64, &str)> {
    let after_digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let after_one = |from: usize, of: &[char]| from + usize::from(text[from..].starts_with(of));
    let mantissa = after_digits(after_one(after_digits(after_one(0, &['+', '-'])), &['.']));
    let marked = after_one(mantissa, &['e', 'E', 'd', 'D']);
    let signed = after_one(marked, &['+', '-']);
    let end = after_digits(signed);
    // Fortran drops the letter from an exponent of three digits.
    let is_bare_exponent = signed > marked && end == signed + 3 && text[..mantissa].contains('.');
    match end > signed && (marked > mantissa || is_bare_exponent) {
        true => Some((format!("{}e{}", &text[..mantissa], &text[marked..end]).parse().ok()?, &text[end..])),
        false => Some((text[..mantissa].parse().ok()?, &text[mantissa..])),
    }
}

/// A text that is one finite or infinite number and nothing else.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    let text = text.trim().replace('−', "-");
    text.parse().ok().or_else(|| leading_number(&text).filter(|(_, rest)| rest.is_empty()).map(|(number, _)| number))
}
