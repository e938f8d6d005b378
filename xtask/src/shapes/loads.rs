//! Generated instances of bin packing and of the makespan.

use anyhow::Result;
use lagsur::{Problem, Sense};

use super::Draw;

/// The kinds of times in Fanjul-Peyro and Ruiz's instances.
pub const TIMES: [&str; 4] = ["1-100", "100-120", "by-job", "by-machine"];

/// Weights from 20 to 100 and bins of 150, with half as many bins again as the weights need.
pub fn bins(items: usize, seed: u64) -> Result<Problem> {
    let (weights, mut builder) = (Draw::new(0, items, seed).for_jobs(20, 100), Problem::builder());
    (1..=items).for_each(|item| _ = builder.job(item.to_string()));
    for number in 1..=(weights.iter().sum::<i64>() + 149) / 150 * 3 / 2 {
        let bin = builder.agent(number.to_string(), 150);
        builder.set_fixed_cost(bin, 1);
        weights.iter().enumerate().for_each(|(item, &weight)| builder.pair(item, bin, 0, weight));
    }
    Ok(builder.build(Sense::Minimise)?)
}

/// Unrelated machines. Correlated times are U(1, 100) for the job or the machine, and U(1, 20) more for the pair.
pub fn makespan(kind: &str, machines: usize, jobs: usize, seed: u64) -> Result<Problem> {
    let (draw, mut builder) = (&mut Draw::new(machines, jobs, seed), Problem::builder());
    let (by_job, by_machine) = (draw.for_jobs(1, 100), draw.for_agents(1, 100));
    (1..=jobs).for_each(|job| _ = builder.job(job.to_string()));
    for (machine, &own) in by_machine.iter().enumerate() {
        builder.unlimited_agent((machine + 1).to_string());
        for (job, &usual) in by_job.iter().enumerate() {
            let time = match kind {
                "1-100" => draw.number(1, 100),
                "100-120" => draw.number(100, 120),
                "by-job" => usual + draw.number(1, 20),
                _ => own + draw.number(1, 20),
            };
            builder.pair(job, machine, 0, time);
        }
    }
    Ok(builder.build(Sense::Minimise)?.with_balance())
}
