//! What it costs to prove an optimum on computed floats, beside the same data with six digits.

use anyhow::Result;
use lagsur::{Problem, Sense, Status};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::bench::{Bench, solver};
use crate::row;
use crate::table::{Table, median_of, short};

pub fn run(bench: &mut Bench) -> Result<()> {
    let mut table = Table::new(
        "floats",
        "Random float64 data, summed over seeds",
        "size seeds optimal six_digits_s floats_s ratio",
    );
    let (seeds, limit) = (bench.size(10, 1), bench.size(10.0, 1.0));
    for (agents, jobs) in [(300, 300), (10, 100)] {
        let (mut seconds, mut optimal) = ([0.0; 2], 0);
        for seed in 0..seeds {
            let mut is_optimal = true;
            for (seconds, round) in seconds.iter_mut().zip([six_digits, |number| number]) {
                let problem = draw(agents, jobs, seed, round)?;
                *seconds += median_of(3, || {
                    let solution = solver(limit).solve(&problem);
                    is_optimal &= solution.status() == Status::Optimal;
                    Ok(solution.elapsed().as_secs_f64())
                })?;
            }
            optimal += u64::from(is_optimal);
        }
        let (size, ratio) = (format!("{agents}x{jobs}"), seconds[1] / seconds[0]);
        row!(table, size, seeds, optimal, short(seconds[0]), short(seconds[1]), short(ratio));
        let measured = format!("{optimal} of {seeds} in {} times", short(ratio));
        bench.target(
            &format!("floats of {size} are optimal in 3 times the time of six digits"),
            measured,
            optimal == seeds && ratio <= 3.0,
        );
    }
    bench.show(table)
}

fn six_digits(number: f64) -> f64 {
    format!("{number:.5e}").parse().expect("a float reads back")
}

/// A square instance has capacities of 1. Another has the weights and capacities of class C, as floats.
fn draw(agents: usize, jobs: usize, seed: u64, round: fn(f64) -> f64) -> Result<Problem> {
    let (mut random, mut builder) = (Xoshiro256PlusPlus::seed_from_u64(seed), Problem::builder());
    for job in 1..=jobs {
        builder.job(job.to_string());
    }
    for number in 1..=agents {
        let (agent, mut demand) = (builder.agent(number.to_string(), 1), 0.0);
        for job in 0..jobs {
            let weight = if agents == jobs { 1.0 } else { random.random_range(5.0..25.0) };
            builder.pair(job, agent, round(random.random()), round(weight));
            demand += weight;
        }
        if agents < jobs {
            builder.set_capacity(agent, round(0.8 * demand / agents as f64));
        }
    }
    Ok(builder.build(Sense::Minimise)?)
}
