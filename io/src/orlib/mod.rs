//! OR-Library text: whitespace-separated numbers, with line breaks anywhere.
//!
//! An instance is m, n, the m×n costs agent by agent, the m×n weights and the m capacities. A file holds one
//! or more, with or without their count in front. A line that does not start with a number is a title, and
//! may stand between instances. `#` starts a comment. `NA` or `inf` as a cost or weight forbids the pair.

mod layout;
mod numbers;
mod scan;

use std::io::{self, Write};
use std::ops::Range;

use lagsur_instance::{Instance, InstanceError, Pair, Problem, Sense};

use self::layout::Shape;
use self::numbers::{FORBIDDEN, Numbers};
use self::scan::WIDE;
use crate::Error;
use crate::source::Source;

/// The pairs in one tile: few enough for the cache, and no power of two, which would crowd its sets.
const TILE: usize = 12_000;

/// Reads every instance of a file, as minimisation problems.
pub(crate) fn read(mut source: Source) -> Result<Vec<Problem>, Error> {
    let numbers = Numbers::read(&mut source, layout::ensure_header_fits)?;
    layout::shapes(&numbers)?.iter().map(|shape| build(&numbers, shape)).collect()
}

fn build(numbers: &Numbers, shape: &Shape) -> Result<Problem, Error> {
    let wrong = |index, what: &str| numbers.error_at(index, format_args!("{} {what}", shape.describe(index)));
    if let Some(index) = shape.capacities().find(|&index| numbers.get(index).is_none()) {
        return Err(wrong(index, "must be a number"));
    }
    let negative = |index| {
        wrong(index, &format!("is {}, but cannot be negative", numbers.get(index).unwrap_or_default()))
    };
    build_scaled(numbers, shape).unwrap_or_else(|| build_rounded(numbers, shape)).map_err(|error| match error
    {
        InstanceError::NegativeCapacity { agent } => negative(shape.capacities().start + agent),
        InstanceError::NegativeWeight { job, agent } => {
            negative(shape.weights().start + agent * shape.jobs + job)
        }
        error => numbers.error_at(shape.start, error),
    })
}

/// Goes straight to the solver's integers. `None` if some number has too many digits for that.
fn build_scaled(numbers: &Numbers, shape: &Shape) -> Option<Result<Problem, InstanceError>> {
    let (cost_places, weight_places) =
        (numbers.most_places(shape.costs()), numbers.most_places(shape.weights().start..shape.end()));
    if cost_places.max(weight_places) == WIDE {
        return None;
    }
    let capacities = shape
        .capacities()
        .map(|index| numbers.scaled(index, weight_places).filter(|&capacity| capacity < i64::MAX));
    // The file goes agent by agent and the instance job by job, so the numbers are turned over in tiles.
    let width = (TILE / shape.agents).clamp(1, shape.jobs);
    let reader = || {
        let (mut costs, mut weights, mut tile) =
            (vec![0; width * shape.agents], vec![0; width * shape.agents], 0..0);
        let mut has_gaps = false;
        move |job: usize, pairs: &mut Vec<Pair>| {
            if !tile.contains(&job) {
                tile = job..shape.jobs.min(job + width);
                for (agent, (costs, weights)) in
                    costs.chunks_mut(width).zip(weights.chunks_mut(width)).enumerate()
                {
                    numbers.copy_scaled(
                        shape.costs().start + agent * shape.jobs + job,
                        cost_places,
                        &mut costs[..tile.len()],
                    );
                    numbers.copy_scaled(
                        shape.weights().start + agent * shape.jobs + job,
                        weight_places,
                        &mut weights[..tile.len()],
                    );
                }
                has_gaps = costs.contains(&FORBIDDEN) || weights.contains(&FORBIDDEN);
            }
            let cell = |agent: usize| agent * width + job - tile.start;
            pairs.extend((0..shape.agents).map(|agent| Pair {
                agent: agent as u32,
                cost: costs[cell(agent)],
                weight: weights[cell(agent)],
            }));
            if has_gaps {
                pairs.retain(|pair| pair.cost != FORBIDDEN && pair.weight != FORBIDDEN);
            }
        }
    };
    match Instance::from_row_readers(capacities.collect::<Option<_>>()?, shape.jobs, reader) {
        Err(InstanceError::Overflow { .. }) => None,
        built => Some(built.map(|instance| Problem::from_instance(instance, cost_places, weight_places))),
    }
}

fn build_rounded(numbers: &Numbers, shape: &Shape) -> Result<Problem, InstanceError> {
    let mut builder = Problem::builder();
    for (agent, index) in shape.capacities().enumerate() {
        builder.agent((agent + 1).to_string(), numbers.get(index).unwrap_or_default());
    }
    for job in 0..shape.jobs {
        builder.job((job + 1).to_string());
        for agent in 0..shape.agents {
            let number = |table: Range<usize>| numbers.get(table.start + agent * shape.jobs + job);
            if let (Some(cost), Some(weight)) = (number(shape.costs()), number(shape.weights())) {
                builder.pair(job, agent, cost, weight);
            }
        }
    }
    builder.build(Sense::Minimise)
}

/// Writes one instance without a count, and several with it.
pub(crate) fn write(problems: &[Problem], writer: &mut dyn Write) -> io::Result<()> {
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
