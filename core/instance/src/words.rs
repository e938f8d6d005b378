use std::fmt::Display;

/// A number with its noun: `1 job`, `2 jobs`.
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}
