//! OR-Library text: whitespace-separated numbers, with line breaks anywhere.
//!
//! An instance is m, n, the m×n costs agent by agent, the m×n weights and the m capacities. A file holds one
//! or more, with or without their count in front. A line that does not start with a number is a title, and
//! may stand between instances. `NA` or `inf` as a cost or weight forbids the pair.

mod layout;
mod numbers;
mod scan;

use std::io::{self, Write};
use std::ops::Range;

use lagsur_instance::{Instance, InstanceError, Pair, Problem};

use self::layout::Shape;
use self::numbers::Numbers;
use crate::{Error, Source};

/// Reads every instance of a file, as minimisation problems.
pub fn read(mut source: Source) -> Result<Vec<Problem>, Error> {
    let numbers = Numbers::read(&mut source, layout::ensure_header_fits)?;
    layout::shapes(&numbers)?.iter().map(|shape| build(&numbers, shape)).collect()
}

fn build(numbers: &Numbers, shape: &Shape) -> Result<Problem, Error> {
    let wrong = |index, what: &str| numbers.error_at(index, format_args!("{} {what}", shape.describe(index)));
    let cost_places = numbers.most_places(shape.costs());
    let weight_places = numbers.most_places(shape.weights().start..shape.end());
    // A number that overflows is kept as the largest there is, which the instance then refuses.
    let scaled = |index, places| numbers.get(index).map(|number| number.scaled(places).unwrap_or(i64::MAX));
    let capacity = |index| scaled(index, weight_places).ok_or_else(|| wrong(index, "must be a number"));
    let capacities = shape.capacities().map(capacity).collect::<Result<_, _>>()?;
    let (costs, weights) = (shape.costs().start, shape.weights().start);
    let row = |job: usize, pairs: &mut Vec<Pair>| {
        for agent in 0..shape.agents {
            let offset = agent * shape.jobs + job;
            if let (Some(cost), Some(weight)) =
                (scaled(costs + offset, cost_places), scaled(weights + offset, weight_places))
            {
                pairs.push(Pair { agent: agent as u32, cost, weight });
            }
        }
    };
    let negative = |index| {
        wrong(index, &format!("is {}, but cannot be negative", numbers.get(index).unwrap_or_default()))
    };
    match Instance::from_rows(capacities, shape.jobs, row) {
        Ok(instance) => Ok(Problem::from_instance(instance, cost_places, weight_places)),
        Err(InstanceError::NegativeCapacity { agent }) => Err(negative(shape.capacities().start + agent)),
        Err(InstanceError::NegativeWeight { job, agent }) => {
            Err(negative(weights + agent * shape.jobs + job))
        }
        Err(error) => Err(numbers.error_at(shape.start, error)),
    }
}

/// Writes one instance without a count, and several with it.
pub fn write(problems: &[Problem], writer: &mut dyn Write) -> io::Result<()> {
    if problems.len() > 1 {
        writeln!(writer, "{}", problems.len())?;
    }
    for problem in problems {
        writeln!(writer, "{} {}", problem.agents(), problem.jobs())?;
        for is_weight in [false, true] {
            for agent in 0..problem.agents() {
                let number = |job| {
                    problem.pair(job, agent).map(|(value, weight)| if is_weight { weight } else { value })
                };
                write_line(writer, 0..problem.jobs(), number)?;
            }
        }
        write_line(writer, 0..problem.agents(), |agent| Some(problem.capacity(agent)))?;
    }
    Ok(())
}

fn write_line(
    writer: &mut dyn Write,
    indices: Range<usize>,
    number: impl Fn(usize) -> Option<lagsur_instance::Decimal>,
) -> io::Result<()> {
    let mut line = Vec::new();
    for index in indices {
        match number(index) {
            Some(number) => write!(line, "{number} ")?,
            None => line.extend(b"NA "),
        }
    }
    line.pop();
    line.push(b'\n');
    writer.write_all(&line)
}
