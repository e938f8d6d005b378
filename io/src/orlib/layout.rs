//! Finds where the instances lie among a file's numbers, or says what was expected where.

use std::ops::Range;

use lagsur_instance::counted;

use super::numbers::Numbers;
use super::scan::Word;
use crate::{Error, ensure_fits};

/// What reading takes for each pair at least: two 2-byte numbers, as read and as stored.
const LEAST_BYTES_PER_PAIR: u128 = 8;

/// The place of one instance.
pub(super) struct Shape {
    /// The index of its first number.
    pub start: usize,
    pub agents: usize,
    pub jobs: usize,
}

impl Shape {
    pub fn costs(&self) -> Range<usize> {
        self.start + 2..self.start + 2 + self.agents * self.jobs
    }

    pub fn weights(&self) -> Range<usize> {
        self.costs().end..self.costs().end + self.agents * self.jobs
    }

    pub fn capacities(&self) -> Range<usize> {
        self.weights().end..self.weights().end + self.agents
    }

    pub fn end(&self) -> usize {
        self.capacities().end
    }

    /// What the number at `index` stands for.
    pub fn describe(&self, index: usize) -> String {
        for (what, range) in [("cost", self.costs()), ("weight", self.weights())] {
            if range.contains(&index) {
                let offset = index - range.start;
                return format!(
                    "the {what} of job {} on agent {}",
                    offset % self.jobs + 1,
                    offset / self.jobs + 1
                );
            }
        }
        match index.checked_sub(self.capacities().start) {
            Some(agent) => format!("the capacity of agent {}", agent + 1),
            None => "the number of jobs".to_owned(),
        }
    }
}

/// Whether the first number looks like a count: it stands alone on its line, and the next does not.
fn looks_counted(numbers: &Numbers) -> bool {
    numbers.len > 2 && numbers.line_of(0) < numbers.line_of(1) && numbers.line_of(1) == numbers.line_of(2)
}

/// Refuses a long file early if its first instance cannot fit in memory, with or without a count before it.
pub(super) fn ensure_header_fits(numbers: &Numbers) -> Result<(), Error> {
    let fits = |start| {
        let Ok(Shape { agents, jobs, .. }) = header(numbers, start) else { return Ok(()) };
        let bytes = agents as u128 * jobs as u128 * LEAST_BYTES_PER_PAIR;
        ensure_fits(agents as u64, jobs as u64, bytes).map_err(|message| numbers.error_at(start, message))
    };
    if numbers.len < 4 {
        return Ok(());
    }
    let is_clear = looks_counted(numbers)
        || (numbers.line_of(0) == numbers.line_of(1) && numbers.line_of(1) < numbers.line_of(2));
    let start = usize::from(looks_counted(numbers));
    fits(start).or_else(|error| if is_clear { Err(error) } else { fits(1 - start) })
}

/// The instances. The reading that the line breaks suggest is tried first, and explains a failure.
pub(super) fn shapes(numbers: &Numbers) -> Result<Vec<Shape>, Error> {
    let counted = looks_counted(numbers);
    // A count above a line with just the size is beyond doubt. Read otherwise, a truncated file might add up by chance.
    let is_clear = counted && numbers.len > 3 && numbers.line_of(2) < numbers.line_of(3);
    walk(numbers, counted)
        .or_else(|error| if is_clear { Err(error) } else { walk(numbers, !counted).map_err(|_| error) })
}

fn walk(numbers: &Numbers, counted: bool) -> Result<Vec<Shape>, Error> {
    let count = if counted { Some(size(numbers, 0, "the number of instances")?) } else { None };
    let mut shapes: Vec<Shape> = Vec::new();
    let mut start = usize::from(counted);
    loop {
        // Numbers too few for another instance are more likely left over from the last.
        let shape = match (header(numbers, start), shapes.last()) {
            (Err(_), Some(last)) if count.is_none() && stray_word(numbers, start..usize::MAX).is_none() => {
                return Err(left_over(numbers, last));
            }
            (shape, _) => shape?,
        };
        let inside = shape.start + 1..shape.end();
        let title = numbers.words[numbers.words.partition_point(|word| word.index < inside.start)..].first();
        if let Some(word) = title.filter(|word| inside.contains(&word.index)) {
            return Err(unexpected(numbers, word, &shape.describe(word.index)));
        } else if shape.end() > numbers.len {
            return Err(truncated(numbers, &shape, shapes.last().filter(|_| count.is_none())));
        }
        start = shape.end();
        // Without a count, a list of small numbers such as a solution could pass for several instances.
        let is_last = count.map_or_else(
            || numbers.line_of(start - 1) == numbers.line_of(start),
            |count| count == shapes.len() + 1,
        );
        if start < numbers.len && is_last {
            return Err(left_over(numbers, &shape));
        }
        shapes.push(shape);
        if start == numbers.len {
            break;
        }
    }
    if let Some(word) = stray_word(numbers, 0..usize::MAX) {
        return Err(unexpected(numbers, word, "a number or the end of the line"));
    }
    match count {
        Some(count) if count > shapes.len() => Err(numbers.error_at(
            start - 1,
            format_args!("expected {count} instances, found {} before the file ends", shapes.len()),
        )),
        _ => Ok(shapes),
    }
}

fn header(numbers: &Numbers, start: usize) -> Result<Shape, Error> {
    Ok(Shape {
        start,
        agents: size(numbers, start, "the number of agents")?,
        jobs: size(numbers, start + 1, "the number of jobs")?,
    })
}

fn size(numbers: &Numbers, index: usize, what: &str) -> Result<usize, Error> {
    if let Some(word) = stray_word(numbers, index..index + 1) {
        return Err(unexpected(numbers, word, what));
    } else if index >= numbers.len {
        return Err(match numbers.words.last().filter(|word| word.index == index) {
            Some(word) => unexpected(numbers, word, what),
            None => numbers.error_at(
                index.saturating_sub(1),
                format_args!("expected {what}, found the end of the file"),
            ),
        });
    }
    let number = numbers.get(index);
    let size = number
        .and_then(|number| i32::try_from(number.parts().0).ok().filter(|_| number.parts().1 == 0))
        .filter(|&size| size > 0);
    size.map(|size| size as usize).ok_or_else(|| {
        let found = number.map_or("NA".to_owned(), |number| number.to_string());
        numbers.error_at(
            index,
            format_args!("expected {what}, a whole number from 1 to {}, found {found}", i32::MAX),
        )
    })
}

/// The first word at one of `indices` that is no title.
fn stray_word(numbers: &Numbers, indices: Range<usize>) -> Option<&Word> {
    let from = &numbers.words[numbers.words.partition_point(|word| word.index < indices.start)..];
    from.iter().take_while(|word| word.index < indices.end).find(|word| !word.is_title)
}

fn unexpected(numbers: &Numbers, word: &Word, expected: &str) -> Error {
    Error::at_line(&numbers.file, word.line + 1, format_args!("expected {expected}, found {}", word.shown))
}

fn tally(numbers: &Numbers, shape: &Shape) -> String {
    let (expected, found) = (shape.end() - shape.start - 2, numbers.len - shape.start - 2);
    format!(
        "expected {expected} numbers after the header of {} and {}, found {found}",
        counted(shape.agents, "agent"),
        counted(shape.jobs, "job")
    )
}

const ORDER: &str = "the order is agents, jobs, costs, weights, capacities";

fn truncated(numbers: &Numbers, shape: &Shape, previous: Option<&Shape>) -> Error {
    let mut message =
        format!("the file ends before {}: {}", shape.describe(numbers.len), tally(numbers, shape));
    if let Some(previous) = previous {
        let line = numbers.line_of(shape.start);
        message += &format!("; or, if no new instance starts on line {line}: {}", tally(numbers, previous));
    }
    numbers.error_at(numbers.len - 1, format_args!("{message} ({ORDER})"))
}

fn left_over(numbers: &Numbers, shape: &Shape) -> Error {
    numbers.error_at(shape.end(), format_args!("numbers are left over: {} ({ORDER})", tally(numbers, shape)))
}
