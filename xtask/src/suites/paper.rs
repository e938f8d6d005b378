use anyhow::{Context, Result};
use lagsur::{Decimal, Method, Problem, Sense, Solution, Status};

use crate::bench::{Bench, solver};
use crate::cases::{Case, Record, number};
use crate::row;
use crate::table::{Table, cell, mean, short};

const METHODS: [Method; 3] = [Method::Lagrangean, Method::LagsurApprox, Method::LagsurExact];

/// The paper gives the time at which gap2 first reached each of these percentages.
const THRESHOLDS: [&str; 6] = ["5", "4", "3", "2", "1", "0.5"];

const COLUMNS: &str = "instance source method seconds gap1_e3 gap2_e3 iterations passes s_to_5pct s_to_4pct s_to_3pct s_to_2pct s_to_1pct s_to_0.5pct";

/// A method's run, measured against the optimum.
struct Measured {
    solution: Solution,
    seconds: f64,
    gap1: f64,
    gap2: f64,
    times: [Option<f64>; 6],
}

/// The run of median time among `count`. They differ in nothing else.
fn measure(problem: &Problem, method: Method, optimum: f64, count: usize) -> Measured {
    let gap =
        |value: Option<Decimal>| value.map_or(f64::NAN, |value| 1e3 * (value.to_f64() - optimum) / optimum);
    let once = |_| {
        let mut times = [None; 6];
        let solution = solver(60.0).method(method).solve_with(problem, |progress| {
            for (time, percent) in
                times.iter_mut().zip([5.0, 4.0, 3.0, 2.0, 1.0, 0.5]).filter(|(time, _)| time.is_none())
            {
                *time = (gap(progress.bound()) <= 10.0 * percent).then(|| progress.elapsed().as_secs_f64());
            }
        });
        Measured {
            seconds: solution.elapsed().as_secs_f64(),
            gap1: 0.0 - gap(solution.objective()),
            gap2: gap(solution.bound()),
            times,
            solution,
        }
    };
    let mut runs: Vec<_> = (0..count).map(once).collect();
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    runs.swap_remove(count / 2)
}

/// Runs the three methods on each case, and shows them in full and in total.
fn compare(
    bench: &mut Bench,
    cases: &[Case],
    names: [&'static str; 2],
    title: &str,
    count: usize,
) -> Result<Vec<[Measured; 3]>> {
    let (published, mut table, mut all) =
        (bench.data.reference("paper_tables.csv")?, Table::new(names[0], title, COLUMNS), Vec::new());
    let mut unproven = 0;
    for case in cases {
        let optimum = match case.known {
            Some(known) => known.best_value,
            None => {
                let solution = solver(bench.size(1.0, 0.3)).solve(&case.problem);
                unproven += usize::from(solution.status() != Status::Optimal);
                solution.objective().context("no solution to measure against")?.to_f64()
            }
        };
        let runs = METHODS.map(|method| measure(&case.problem, method, optimum, count));
        for (method, run) in METHODS.iter().zip(&runs) {
            let (solution, names) =
                (&run.solution, [case.name.clone(), "measured".to_owned(), method.to_string()]);
            let figures = [
                short(run.seconds),
                format!("{:.3}", run.gap1),
                format!("{:.3}", run.gap2),
                solution.iterations().to_string(),
                short(solution.passes()),
            ];
            table.push(
                names.into_iter().chain(figures).chain(run.times.map(|time| cell(time.map(short)))).collect(),
            );
            for record in published
                .iter()
                .filter(|record| record["instance"] == case.name && record["method"] == method.to_string())
            {
                let names =
                    [case.name.clone(), format!("paper, table {}", record["table"]), method.to_string()];
                let figures = ["seconds", "gap1_e3", "gap2_e3", "iterations", "passes"]
                    .map(|column| cell(record.get(column)));
                table.push(
                    names
                        .into_iter()
                        .chain(figures)
                        .chain(THRESHOLDS.map(|percent| cell(record.get(&format!("s_to_{percent}pct")))))
                        .collect(),
                );
            }
        }
        all.push(runs);
    }
    bench.show(table)?;
    if unproven > 0 {
        bench.say(format!(
            "On {unproven} instances, the gaps are to auto's best value, which was not proven."
        ));
    }
    bench.show(totals(names[1], &all)).map(|()| all)
}

fn totals(name: &'static str, all: &[[Measured; 3]]) -> Table {
    let columns =
        "method iterations passes milliseconds gap1_e3 gap2_e3 exact_has_fewer_iterations exact_has_more";
    let mut table = Table::new(name, format!("Means over these {} instances", all.len()), columns);
    for (index, method) in METHODS.iter().enumerate() {
        let of = |figure: fn(&Measured) -> f64| {
            short(mean(&all.iter().map(|runs| figure(&runs[index])).collect::<Vec<_>>()))
        };
        let count = |order| {
            all.iter()
                .filter(|runs| runs[2].solution.iterations().cmp(&runs[index].solution.iterations()) == order)
                .count()
        };
        let (iterations, passes) =
            (of(|run| run.solution.iterations() as f64), of(|run| run.solution.passes()));
        row!(
            table,
            method,
            iterations,
            passes,
            of(|run| 1e3 * run.seconds),
            of(|run| run.gap1),
            of(|run| run.gap2),
            count(std::cmp::Ordering::Less),
            count(std::cmp::Ordering::Greater)
        );
    }
    table
}

/// Where the table's gap2 is at or below what the relaxation can reach, one unit above the LP bound counts.
fn matches_table(case: &Case, run: &Measured, published: &[Record]) -> Option<bool> {
    let record = published.iter().find(|record| record["instance"] == case.name && record["table"] == "2")?;
    let (lp, bound, gap2) =
        (case.known?.lp_bound.floor(), run.solution.bound()?.to_f64(), number(record, "gap2_e3")?);
    let is_bound_good =
        if gap2 <= number(record, "reachable_gap2_e3")? { bound <= lp + 1.0 } else { run.gap2 <= gap2 };
    Some(run.gap1 <= number(record, "gap1_e3")? && is_bound_good && bound >= lp)
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let cases = bench.data.paper()?;
    let all =
        compare(bench, &cases, ["paper", "paper-means"], "The paper's 24 maximisations", bench.size(7, 1))?;
    let published = bench.data.reference("paper_tables.csv")?;
    let verdicts: Vec<_> =
        cases.iter().zip(&all).filter_map(|(case, runs)| matches_table(case, &runs[2], &published)).collect();
    if !verdicts.is_empty() {
        let good = verdicts.iter().filter(|&&is_good| is_good).count();
        bench.target(
            "lagsur-exact is no worse than Table 2",
            format!("{good} of {}", verdicts.len()),
            good == verdicts.len(),
        );
    }
    let milliseconds = mean(&all.iter().map(|runs| 1e3 * runs[2].seconds).collect::<Vec<_>>());
    bench.target(
        "lagsur-exact takes under 5 ms an instance",
        format!("{} ms", short(milliseconds)),
        milliseconds < 5.0,
    );

    let enlarge = |case: &Case| {
        let name = format!("gen:{}:{}x{}:1", case.class, case.problem.agents(), 100 * case.problem.jobs());
        Ok(Case {
            problem: lagsur::generate(&name)?.with_sense(Sense::Maximise),
            name,
            class: case.class,
            known: None,
        })
    };
    let large = cases.iter().step_by(bench.size(1, 6)).map(enlarge).collect::<Result<Vec<_>>>()?;
    compare(
        bench,
        &large,
        ["paper-large", "paper-large-means"],
        "The same sizes with 100 times the jobs",
        bench.size(3, 1),
    )
    .map(drop)
}
