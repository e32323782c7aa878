//! Whole numbers in flags, as people and other programs write them.

/// No count has more digits than this.
const MAX_DIGITS: usize = 20;

/// Reads `100000`, `100_000`, R's `1e+05` and Python's `100000.0`, all exactly.
pub fn parse<N: TryFrom<u64>>(text: &str) -> Result<N, String> {
    let digits =
        digits(text).ok_or("give a whole number of 0 or more, such as 100000, 100_000 or 1e5")?;
    let number = digits
        .parse::<u64>()
        .ok()
        .and_then(|number| N::try_from(number).ok());
    number.ok_or_else(|| "that is too large: give a smaller number".into())
}

/// The number written out, if it is whole. A vast one is cut to a length that is still too large.
fn digits(text: &str) -> Option<String> {
    let text = text.trim().replace('_', "");
    let text = text.strip_prefix('+').unwrap_or(&text);
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    // In much of the world, 100.000 is a hundred thousand.
    if fraction == "000" && mantissa == text {
        return None;
    }
    let all = format!("{whole}{fraction}");
    if all.is_empty() || !all.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let significant = all.trim_end_matches('0');
    let zeros =
        i64::from(exponent.parse::<i32>().ok()?) + whole.len() as i64 - significant.len() as i64;
    if significant.is_empty() {
        return Some("0".into());
    }
    Some(significant.to_owned() + &"0".repeat(usize::try_from(zeros).ok()?.min(MAX_DIGITS)))
}
