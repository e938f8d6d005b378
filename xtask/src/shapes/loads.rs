//! Generated instances of bin packing and of the makespan.

use std::iter::repeat_n;

use anyhow::Result;
use lagsur::{Problem, ProblemBuilder, Sense};
use rand::seq::SliceRandom;

use super::Draw;

/// The kinds of times in Fanjul-Peyro and Ruiz's instances.
pub const TIMES: [&str; 4] = ["1-100", "100-120", "by-job", "by-machine"];

/// A name, and what draws the capacity and the weights.
type Recipe = (&'static str, fn(&mut Draw) -> (i64, Vec<i64>));

/// The classes of BPPLIB, by their authors' recipes. The last is the kind from which Hard28 was picked.
pub const RECIPES: [Recipe; 7] = [
    ("falkenauer-u", |draw| (150, draw.some(&[120, 250, 500, 1000], 20, 100))),
    ("falkenauer-t", |draw| (1000, triples(draw))),
    ("scholl-1", |draw| {
        let least = draw.one_of(&[1, 20, 30]);
        (draw.one_of(&[100, 120, 150]), draw.some(&[50, 100, 200, 500], least, 100))
    }),
    ("scholl-2", |draw| {
        let (middle, percent) = (1000 / draw.one_of(&[3, 5, 7, 9]), draw.one_of(&[20, 50, 90]));
        let reach = middle * percent / 100;
        (1000, draw.some(&[50, 100, 200, 500], middle - reach, middle + reach))
    }),
    ("scholl-3", |draw| (100_000, draw.some(&[200], 20_000, 35_000))),
    ("schwerin", |draw| (1000, draw.some(&[100, 120], 150, 200))),
    ("like-hard28", |draw| (1000, nearly_full(draw))),
];

impl Draw {
    /// One of `counts` numbers from `low` to `high`.
    fn some(&mut self, counts: &[usize], low: i64, high: i64) -> Vec<i64> {
        self.jobs = self.one_of(counts);
        self.for_jobs(low, high)
    }

    /// About normal, and at least 1.
    fn normal(&mut self, mean: i64, deviation: i64) -> i64 {
        let sum: i64 = (0..12).map(|_| self.number(-500, 500)).sum();
        (mean + deviation * sum / 1000).max(1)
    }
}

fn triples(draw: &mut Draw) -> Vec<i64> {
    let mut weights = Vec::new();
    for _ in 0..draw.one_of(&[20, 40, 83, 167]) {
        let first = draw.number(380, 490);
        let second = draw.number(250, (1000 - first) / 2);
        weights.extend([first, second, 1000 - first - second]);
    }
    weights.shuffle(&mut draw.random);
    weights
}

/// Weights whose total leaves almost no room in the last bin, which is where the hard instances are.
fn nearly_full(draw: &mut Draw) -> Vec<i64> {
    loop {
        let most = draw.one_of(&[700, 800]);
        let weights = draw.some(&[160, 180, 200], 1, most);
        if (-weights.iter().sum::<i64>()).rem_euclid(1000) < 60 {
            return weights;
        }
    }
}

/// An instance of a recipe, with a quarter more bins than first fit takes.
pub fn bins(recipe: &Recipe, seed: u64) -> Result<Problem> {
    let ((capacity, weights), mut rooms) = (recipe.1(&mut Draw::new(0, 0, seed)), Vec::new());
    for &weight in &weights {
        match rooms.iter_mut().find(|room| **room >= weight) {
            Some(room) => *room -= weight,
            None => rooms.push(capacity - weight),
        }
    }
    let sizes = Vec::from_iter(weights.into_iter().map(|weight| vec![weight]));
    Ok(fewest_bins(&sizes, &[(rooms.len() * 5 / 4, &[capacity])]).build(Sense::Minimise)?)
}

/// Items with a size in each resource, and for each type of bin a count and its capacities. Each bin costs 1.
pub fn fewest_bins(sizes: &[Vec<i64>], types: &[(usize, &[i64])]) -> ProblemBuilder {
    let mut builder = Problem::builder();
    (1..sizes[0].len()).for_each(|resource| _ = builder.resource(format!("size{resource}")));
    for (item, size) in sizes.iter().enumerate() {
        builder.job((item + 1).to_string());
        (1..size.len()).for_each(|resource| builder.set_usage(item, resource, size[resource]));
    }
    for (bin, rooms) in types.iter().flat_map(|&(count, rooms)| repeat_n(rooms, count)).enumerate() {
        builder.agent((bin + 1).to_string(), rooms[0]);
        builder.set_fixed_cost(bin, 1);
        (1..rooms.len()).for_each(|resource| builder.set_resource_capacity(bin, resource, rooms[resource]));
        sizes.iter().enumerate().for_each(|(item, size)| builder.pair(item, bin, 0, size[0]));
    }
    builder
}

/// The kinds of times in Mrad and Souayah's instances, where n is the number of jobs.
pub const EQUAL_TIMES: [&str; 7] =
    ["U(1,100)", "U(20,100)", "U(50,100)", "N(100,20)", "N(100,50)", "U(n,4n)", "N(4n,n)"];

/// Identical machines with two to three jobs each, and 20 to 220 jobs.
pub fn identical_machines(kind: &str, seed: u64) -> Result<Problem> {
    let (draw, mut builder) = (&mut Draw::new(0, 0, seed), Problem::builder());
    let jobs = draw.number(20, 220);
    let machines = (4 * jobs / draw.number(8, 12)) as usize;
    (1..=machines).for_each(|machine| _ = builder.unlimited_agent(machine.to_string()));
    for number in 1..=jobs {
        let time = match kind {
            "U(1,100)" => draw.number(1, 100),
            "U(20,100)" => draw.number(20, 100),
            "U(50,100)" => draw.number(50, 100),
            "N(100,20)" => draw.normal(100, 20),
            "N(100,50)" => draw.normal(100, 50),
            "U(n,4n)" => draw.number(jobs, 4 * jobs),
            _ => draw.normal(4 * jobs, jobs),
        };
        let job = builder.job(number.to_string());
        (0..machines).for_each(|machine| builder.pair(job, machine, 0, time));
    }
    Ok(builder.build(Sense::Minimise)?.with_balance())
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
