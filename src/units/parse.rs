//! Products of units, as in "1e3 kg/m^3", "erg s-1 cm-2" or "W/(m**2 sr)". A slash divides by the next factor alone.

use super::{DECIMAL_COMMA, Dimension, Unit, leading_number, names::named};

const MOST_BRACKETS: usize = 4;
const MOST_POWER: i32 = 99;
const MOST_LETTERS: usize = 200;

pub(super) fn unit(text: &str) -> Result<Unit, String> {
    if text.chars().count() > MOST_LETTERS {
        return Err(format!("a unit has at most {MOST_LETTERS} characters"));
    }
    if text.contains(',') {
        return Err(format!("it has a comma; {DECIMAL_COMMA}"));
    }
    let plain = |letter: char| match letter {
        '⁻' | '−' => '-',
        _ => "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().zip('0'..).find(|&(raised, _)| raised == letter).map_or(letter, |(_, digit)| digit),
    };
    let text = text.trim().replace("**", "^").replace('%', "percent").chars().map(plain).collect::<String>();
    let mut rest = &text[..];
    if rest.is_empty() {
        return Err("the unit is empty".into());
    }
    let scale = scale(&mut rest)?;
    let Unit { in_cgs, dimension } = product(&mut rest, 0)?;
    match scale * in_cgs {
        _ if !rest.is_empty() => Err("its brackets do not match".into()),
        in_cgs if in_cgs.is_finite() => Ok(Unit { in_cgs, dimension }),
        _ => Err("it is beyond the range of numbers".into()),
    }
}

/// The number before a unit: 2.5, 10^-3, or as in FITS and CDS tables 10-3 and 2.5x10+3. It is 1 if there is none.
fn scale(rest: &mut &str) -> Result<f64, String> {
    let Some((number, after)) = leading_number(rest) else { return Ok(1.0) };
    let is_ten = rest.strip_suffix(after) == Some("10");
    *rest = after;
    if rest.starts_with('^') || (is_ten && rest.starts_with(['+', '-'])) {
        return Ok(number.powi(power(rest)?));
    }
    let times = after.trim_start().strip_prefix(['x', '×', '*']);
    let times_ten = times.and_then(|after| after.trim_start().strip_prefix("10"));
    let Some(exponent) = times_ten.filter(|after| after.starts_with(['^', '+', '-'])) else { return Ok(number) };
    *rest = exponent;
    Ok(number * 10f64.powi(power(rest)?))
}

/// Up to the end, or to a closing bracket.
fn product(rest: &mut &str, brackets: usize) -> Result<Unit, String> {
    let mut total = Unit { in_cgs: 1.0, dimension: Dimension::NONE };
    loop {
        *rest = rest.trim_start_matches(|letter: char| letter.is_whitespace() || "*.·".contains(letter));
        if rest.is_empty() || rest.starts_with(')') {
            return Ok(total);
        }
        let sign = if skip(rest, "1/") || skip(rest, "1 /") || skip(rest, "/") { -1 } else { 1 };
        *rest = rest.trim_start();
        let (factor, power) = (factor(rest, brackets)?, sign * power(rest)?);
        // Dividing rounds once, where a negative power would round twice.
        let size = factor.in_cgs.powi(power.abs());
        total.in_cgs = if power < 0 { total.in_cgs / size } else { total.in_cgs * size };
        total.dimension = total.dimension.times(Dimension(factor.dimension.0.map(|own| own * power)));
        if total.dimension.0.iter().any(|power| power.abs() > MOST_POWER) {
            return Err(format!("a power is above {MOST_POWER}"));
        }
    }
}

fn factor(rest: &mut &str, brackets: usize) -> Result<Unit, String> {
    if skip(rest, "(") {
        let scale = scale(rest)?;
        let inner = (brackets < MOST_BRACKETS).then(|| product(rest, brackets + 1)).transpose()?;
        let inner = inner.map(|inner| Unit { in_cgs: scale * inner.in_cgs, ..inner });
        return inner.filter(|_| skip(rest, ")")).ok_or_else(|| "its brackets do not match, or nest too deeply".into());
    }
    let (name, after) =
        rest.split_at(rest.find(|letter: char| !letter.is_alphabetic() && letter != '_').unwrap_or(rest.len()));
    *rest = after;
    match (name, after) {
        ("", "") => Err("it ends too soon".into()),
        ("", _) => Err("it must be one number and then a unit, such as \"1e3 kg/m^3\"".into()),
        _ => named(name),
    }
}

/// 1 if none is written.
fn power(rest: &mut &str) -> Result<i32, String> {
    // FITS allows m(-3) too.
    let is_number = |inner: &str| inner.split_once(')').is_some_and(|(digits, _)| digits.parse::<i32>().is_ok());
    let is_marked = skip(rest, "^") || rest.strip_prefix('(').is_some_and(is_number);
    let closing = [("(", ")"), ("{", "}")].into_iter().find(|(opening, _)| is_marked && skip(rest, opening));
    let sign = usize::from(rest.starts_with(['+', '-']));
    let (digits, after) = rest.split_at(sign + rest[sign..].bytes().take_while(u8::is_ascii_digit).count());
    if digits.is_empty() && !is_marked {
        return Ok(1);
    }
    *rest = after;
    let is_whole = leading_number(after).is_none_or(|_| !after.starts_with('.'))
        && closing.is_none_or(|(_, closing)| skip(rest, closing));
    let power = digits.parse().ok().filter(|power| is_whole && (-MOST_POWER..=MOST_POWER).contains(power));
    power.ok_or_else(|| format!("a power must be a whole number, up to {MOST_POWER}"))
}

fn skip(rest: &mut &str, prefix: &str) -> bool {
    rest.strip_prefix(prefix).map(|after| *rest = after).is_some()
}
