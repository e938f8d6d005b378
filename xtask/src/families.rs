//! Generated instances that are unlike the classes A to E.

use anyhow::Result;
use lagsur::{Decimal, Problem, Sense};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

type Matrix = Vec<Vec<i64>>;

/// The families whose optima are compared with HiGHS's.
pub const UNUSUAL: [&str; 5] = ["millions", "cents", "tight", "distances", "types"];

/// The families whose capacities are the loads of a planted solution, so that feasibility is the hard part.
pub const PLANTED: [&str; 3] = ["lightest", "packing", "triples"];

struct Draw(Xoshiro256PlusPlus);

impl Draw {
    fn matrix(&mut self, rows: usize, columns: usize, low: i64, high: i64) -> Matrix {
        (0..rows).map(|_| (0..columns).map(|_| self.0.random_range(low..=high)).collect()).collect()
    }
}

/// `percent` of an even share of each agent's weights.
fn shares(weights: &Matrix, percent: i64) -> Vec<i64> {
    weights.iter().map(|row| row.iter().sum::<i64>() * percent / 100 / weights.len() as i64).collect()
}

fn repeated(rows: Matrix, times: usize) -> Matrix {
    rows.into_iter().flat_map(|row| vec![row; times]).collect()
}

pub fn unusual(family: &str, seed: u64) -> Result<Problem> {
    let mut draw = Draw(Xoshiro256PlusPlus::seed_from_u64(seed));
    let (costs, weights, percent) = match family {
        "millions" => (draw.matrix(10, 100, 10, 50), draw.matrix(10, 100, 5_000_000, 25_000_000), 80),
        "cents" => (draw.matrix(10, 100, 1000, 5000), draw.matrix(10, 100, 5, 25), 80),
        // With every job on its lightest agent, the loads would be 48 % of an even share.
        "tight" => (draw.matrix(8, 80, 10, 50), draw.matrix(8, 80, 5, 25), 50),
        "distances" => {
            let (depots, sites) = (draw.matrix(12, 2, 0, 1000), draw.matrix(100, 2, 0, 1000));
            let distance = |a: &[i64], b: &[i64]| ((a[0] - b[0]).pow(2) + (a[1] - b[1]).pow(2)).isqrt();
            (
                depots.iter().map(|depot| sites.iter().map(|site| distance(depot, site)).collect()).collect(),
                repeated(draw.matrix(1, 100, 5, 35), 12),
                108,
            )
        }
        _ => (repeated(draw.matrix(3, 40, 10, 50), 2), repeated(draw.matrix(3, 40, 5, 25), 2), 85),
    };
    build(&costs, if family == "cents" { 2 } else { 0 }, &weights, &shares(&weights, percent))
}

/// `slack` is in thousandths of the planted loads.
pub fn planted(family: &str, slack: i64, seed: u64) -> Result<Problem> {
    let mut draw = Draw(Xoshiro256PlusPlus::seed_from_u64(seed));
    let weights = match family {
        "lightest" => draw.matrix(20, 200, 1, 100),
        "packing" => repeated(draw.matrix(1, 100, 50, 500), 12),
        _ => repeated(draw.matrix(1, 60, 20, 200), 20),
    };
    let (agents, jobs) = (weights.len(), weights[0].len());
    let mut loads = vec![0; agents];
    for job in 0..jobs {
        let column: Vec<_> = weights.iter().map(|row| row[job]).collect();
        let nearly_lightest =
            (0..agents).min_by_key(|&agent| column[agent] + draw.0.random_range(0..3)).unwrap_or(0);
        let agent = if family == "lightest" { nearly_lightest } else { job % agents };
        loads[agent] += column[agent];
    }
    let capacities: Vec<_> = loads.iter().map(|load| load + load * slack / 1000).collect();
    build(&draw.matrix(agents, jobs, 10, 50), 0, &weights, &capacities)
}

fn build(costs: &Matrix, places: u8, weights: &Matrix, capacities: &[i64]) -> Result<Problem> {
    let mut builder = Problem::builder();
    for job in 1..=costs[0].len() {
        builder.job(job.to_string());
    }
    for ((number, &capacity), (costs, weights)) in (1..).zip(capacities).zip(costs.iter().zip(weights)) {
        let agent = builder.agent(format!("{number}"), capacity);
        costs.iter().zip(weights).enumerate().for_each(|(job, (&cost, &weight))| {
            builder.pair(job, agent, Decimal::new(cost.into(), places), weight)
        });
    }
    Ok(builder.build(Sense::Minimise)?)
}
