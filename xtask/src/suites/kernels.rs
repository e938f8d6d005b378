use std::hint::black_box;
use std::time::Instant;

use anyhow::{Result, bail};
use lagsur_instance::{Column, Instance, Spec};
use lagsur_relax::{Budget, Kernel, Relaxed, hull, lp, multiplier};
use rayon::prelude::*;

use crate::bench::Bench;
use crate::row;
use crate::table::{Table, short};

/// The least seconds of `count` calls: noise only ever adds to so short a time.
fn fastest<T>(count: usize, mut work: impl FnMut() -> T) -> f64 {
    let mut time = || {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..count).map(|_| time()).fold(f64::INFINITY, f64::min)
}

/// An instance with uneven prices near its best ones.
fn priced(spec: &str) -> Result<(Instance, Vec<f64>)> {
    let instance = spec.parse::<Spec>()?.generate()?;
    let prices = lp::first_prices(&instance, &Budget::unlimited()).0;
    Ok((
        instance,
        (0..).zip(prices).map(|(agent, price)| price * (1.0 + 0.01 * f64::from(agent % 7))).collect(),
    ))
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let (instance, prices) = priced("gen:d:80x1600:1")?;
    let (count, budget, mut relaxed) = (bench.size(500, 50), Budget::unlimited(), Relaxed::default());
    let mut times = |kernel: Kernel| {
        (
            fastest(count, || kernel.relax(&instance, &prices, &mut relaxed, &budget)),
            fastest(count / 5, || multiplier::exact(kernel, &instance, &prices, 1.0, &budget)),
        )
    };
    let mut table = Table::new(
        "kernels",
        "Kernels on gen:d:80x1600:1, one thread",
        "path pass_us pass_speedup exact_t_us exact_t_speedup",
    );
    let (scalar, mut speedup) = (times(Kernel::SCALAR), 1.0);
    row!(table, "scalar", short(1e6 * scalar.0), 1, short(1e6 * scalar.1), 1);
    for kernel in Kernel::available() {
        let (pass, search) = times(kernel);
        speedup = scalar.0 / pass;
        row!(
            table,
            kernel.name(),
            short(1e6 * pass),
            short(speedup),
            short(1e6 * search),
            short(scalar.1 / search)
        );
    }
    let by_hulls = fastest(count / 25, || hull::exact(&instance, &prices));
    row!(table, "hulls, as in the paper", "", "", short(1e6 * by_hulls), short(scalar.1 / by_hulls));
    bench.target(
        "the pass is 5 times as fast as its scalar twin",
        format!("{} times", short(speedup)),
        speedup >= 5.0,
    );
    bench.show(table)?;
    bandwidth(bench)
}

fn bandwidth(bench: &mut Bench) -> Result<()> {
    let spec = bench.size("gen:d:100x1000000:1", "gen:d:100x200000:1");
    let (instance, prices) = priced(spec)?;
    let (Column::I16(costs), Column::I16(weights)) = (&instance.storage().costs, &instance.storage().weights)
    else {
        bail!("class D takes two bytes a number")
    };
    let sum = |values: &[i16]| {
        values
            .par_chunks(1 << 18)
            .map(|chunk| chunk.iter().fold(0, |sum: i16, &value| sum.wrapping_add(value)))
            .reduce(|| 0, i16::wrapping_add)
    };
    let (mut relaxed, mut plain, mut pass) = (Relaxed::default(), f64::INFINITY, f64::INFINITY);
    for _ in 0..bench.size(30, 5) {
        plain = plain.min(fastest(1, || (sum(costs), sum(weights))));
        pass = pass
            .min(fastest(1, || Kernel::best().relax(&instance, &prices, &mut relaxed, &Budget::unlimited())));
    }
    let mut table = Table::new("bandwidth", format!("Out of cache, on {spec}"), "loop gigabytes_per_second");
    row!(table, "plain sum of the same bytes", short(instance.storage().bytes() as f64 / 1e9 / plain));
    row!(table, "pass over all pairs", short(instance.storage().bytes() as f64 / 1e9 / pass));
    bench.target(
        "the pass reaches 70 % of a plain sum's bandwidth",
        format!("{:.0} %", 100.0 * plain / pass),
        plain / pass >= 0.7,
    );
    bench.show(table)
}
