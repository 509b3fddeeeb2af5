//! Sizes and counts as messages give them.

pub(crate) fn bytes(count: f64) -> String {
    const UNITS: [&str; 5] = ["MiB", "GiB", "TiB", "PiB", "EiB"];
    let power = ((count.log2() / 10.0) as usize).clamp(2, UNITS.len() + 1);
    format!("{:.1} {}", count / 1024f64.powi(power as i32), UNITS[power - 2])
}

pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// As in "8 ranks (1 x 2 x 2 blocks, 2 angle groups)".
pub(crate) fn ranks([x, y, z]: [usize; 3], groups: usize) -> String {
    let blocks = (x * y * z > 1).then(|| format!("{x} x {y} x {z} blocks"));
    let parts: Vec<_> = blocks.into_iter().chain((groups > 1).then(|| format!("{groups} angle groups"))).collect();
    let ranks = counted(x * y * z * groups, "rank");
    if parts.is_empty() { ranks } else { format!("{ranks} ({})", parts.join(", ")) }
}
