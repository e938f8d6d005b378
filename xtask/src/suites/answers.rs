//! What `explain` takes beside one solve, and what HiGHS takes for the same answers.

use anyhow::{Context, Result, anyhow, ensure};
use lagsur::Problem;
use lagsur_instance::Terms;
use serde_json::Value;

use crate::bench::Bench;
use crate::peers::Peer;
use crate::process::measure;
use crate::row;
use crate::table::{Table, cell, geometric_mean, median_of, short};

/// The capacity that each agent gets in turn.
const MORE: i32 = 5;

/// Every so many jobs, one is asked about.
const STRIDE: usize = 20;

/// A question, with the variants of the problem that answer it and the objectives that lagsur gives them.
struct Asked {
    flag: String,
    variants: Vec<Terms>,
    objectives: fn(&Value) -> Vec<&Value>,
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let mut table = Table::new(
        "answers",
        "Each question with its own solve: seconds, and times one solve without and with the start of the process",
        "instance question seconds times_one_solve as_a_process highs",
    );
    for (number, seed) in [1, 100 + bench.seed].into_iter().take(bench.size(2, 1)).enumerate() {
        let spec = format!("gen:c:20x200:{seed}");
        let problem = lagsur::generate(&spec)?;
        let best = measure(&mut bench.lagsur(&format!("solve {spec} --json"), &[]))?.json()?;
        let pairs = (0..problem.jobs()).step_by(STRIDE).map(|job| pair(&problem, &best, job));
        for (question, most, all) in
            [("--more", 10.0, vec![more(&problem)]), ("--pair", 2.0, pairs.collect())]
        {
            let timed =
                all.iter().map(|asked| time(bench, &spec, &problem, asked)).collect::<Result<Vec<_>>>()?;
            let [seconds, ratio, as_process, highs] = [0, 1, 2, 3]
                .map(|figure| geometric_mean(&Vec::from_iter(timed.iter().map(|own| own[figure]))));
            let highs = cell(highs.is_finite().then(|| short(highs)));
            row!(table, spec, question, short(seconds), short(ratio), short(as_process), highs);
            if number == 0 {
                let measured = format!("{} times, and {} as a process", short(ratio), short(as_process));
                bench.target(
                    &format!("{question} on {spec} takes at most {most} times one solve"),
                    measured,
                    ratio <= most,
                );
            }
        }
    }
    bench.show(table)
}

fn more(problem: &Problem) -> Asked {
    let variant = |agent| {
        let mut terms = problem.terms();
        terms.set_capacity(agent, 0, Some(problem.capacity(agent).plus(MORE.into())));
        terms
    };
    Asked {
        flag: format!("--more {MORE}"),
        variants: (0..problem.agents()).map(variant).collect(),
        objectives: |record| {
            record["savings"].as_array().into_iter().flatten().map(|own| &own["objective"]).collect()
        },
    }
}

/// Asks why a job is not on the cheapest of the agents that it does not have.
fn pair(problem: &Problem, best: &Value, job: usize) -> Asked {
    let others = problem.pairs(job).filter(|pair| best["assignment"][job] != pair.0 + 1);
    let (agent, mut terms) = (others.min_by_key(|pair| pair.1).map_or(0, |pair| pair.0), problem.terms());
    terms.rules.pins.insert((job, agent));
    Asked {
        flag: format!("--pair {}={}", job + 1, agent + 1),
        variants: vec![terms],
        objectives: |record| vec![&record["with_pairs"]["objective"]],
    }
}

/// The figures of a row. The solve and the question take turns, so that the machine's drift cancels.
fn time(bench: &Bench, spec: &str, problem: &Problem, asked: &Asked) -> Result<[f64; 4]> {
    let once = |command: String| -> Result<(Value, [f64; 2])> {
        let measured = measure(&mut bench.lagsur(&format!("{command} --json"), &[]))?;
        let record = measured.json()?;
        let seconds = record["seconds"].as_f64().context("there are no seconds")?;
        Ok((record, [seconds, measured.seconds]))
    };
    let (mut figures, mut record) = (Vec::new(), Value::Null);
    for _ in 0..bench.size(21, 3) {
        let ((_, solve), (answer, own)) =
            (once(format!("solve {spec}"))?, once(format!("explain {spec} {}", asked.flag))?);
        ensure!(answer["proven"] == true, "{spec} {} is not proven", asked.flag);
        figures.push([own[0], own[0] / solve[0], own[1] / solve[1]]);
        record = answer;
    }
    let median = |figure: usize| {
        let mut all = figures.iter();
        median_of(figures.len(), || Ok(all.next().context("too few runs")?[figure]))
    };
    let objectives = [&record["objective"]].into_iter().chain((asked.objectives)(&record));
    let mut highs = 0.0;
    for (terms, objective) in [&problem.terms()].into_iter().chain(&asked.variants).zip(objectives) {
        let variant = problem.under(terms.clone()).map_err(|refusal| anyhow!("{refusal:?}"))?;
        let answer =
            bench.peers.solve(Peer::Highs, &bench.models_of(&[variant])?, 60.0)?.filter(|own| own.proven);
        ensure!(
            answer.is_none_or(|own| own.whole_value() == objective.as_f64()),
            "{spec} {}: HiGHS differs",
            asked.flag
        );
        highs += answer.map_or(f64::NAN, |own| own.seconds);
    }
    Ok([median(0)?, median(1)?, median(2)?, highs])
}
