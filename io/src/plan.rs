//! Solutions as files.

use std::io::{self, Write};

use crate::error::quote;
use crate::{Error, Source};

/// The agent of each job, counted from 0, or `None` for a job that is left out.
pub type Plan = Vec<Option<usize>>;

/// Reads one agent number for each job, counted from 1. `-` leaves a job out.
pub fn read(mut source: Source) -> Result<Plan, Error> {
    let mut bytes = Vec::new();
    source.read_more(u64::MAX, &mut bytes)?;
    let mut plan = Vec::new();
    for (line, text) in String::from_utf8_lossy(&bytes).lines().enumerate() {
        for word in text.split_whitespace() {
            let number = word.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
            if number.is_none() && word != "-" {
                let message = format!(
                    "expected the agent of job {}, a number from 1, found {}",
                    plan.len() + 1,
                    quote(word)
                );
                return Err(Error::at_line(source.name(), line + 1, message));
            }
            plan.push(number);
        }
    }
    Ok(plan)
}

/// Writes one agent number a line.
pub fn write(plan: &[Option<usize>], writer: &mut dyn Write) -> io::Result<()> {
    plan.iter().try_for_each(|agent| match agent {
        Some(agent) => writeln!(writer, "{}", agent + 1),
        None => writeln!(writer, "-"),
    })
}
