//! lagsur beside the peers on data of many shapes, large and small.

use anyhow::Result;
use lagsur::{Problem, Solution};

use crate::bench::{Bench, ensure_unrefuted, proof_seconds, solver, value_and_bound};
use crate::peers::{Answer, Peer};
use crate::row;
use crate::shapes::{SHAPES, mixed};
use crate::table::{Table, cell, largest, short};

pub fn run(bench: &mut Bench) -> Result<()> {
    let seconds = bench.size(5.0, 0.05);
    let columns = "shape size value bound proof_s highs highs_bound highs_proof_s cp_sat cp_sat_bound cp_sat_proof_s behind";
    let mut table = Table::new("shapes", format!("Shapes, {seconds} s"), columns);
    let (mut behind, mut proven, mut count) = (Vec::new(), [0; 3], 0);
    for (shape, seed) in SHAPES.iter().zip(bench.seed + 1..) {
        for &size in &shape.sizes[..bench.size(3, 1)] {
            let (problem, name) = (shape.problem(size, seed)?, format!("{}x{}", size.0, size.1));
            let (solution, file) = (solver(seconds).solve(&problem), bench.file_of(&problem)?);
            let answers = [
                bench.peers.solve(Peer::Highs, &file, seconds)?,
                bench.peers.solve(Peer::CpSat, &file, seconds)?,
            ];
            ensure_unrefuted(
                &format!("{}-{name}", shape.name),
                &solution,
                answers.iter().flatten().filter_map(|answer| answer.value),
            )?;
            let lag = answers.iter().flatten().find_map(|answer| lag(&solution, answer));
            let mut cells =
                vec![shape.name.to_owned(), name.clone(), cell(solution.objective()), cell(solution.bound())];
            cells.push(cell(proof_seconds(&solution).map(short)));
            for answer in answers {
                cells.extend(
                    [Answer::whole_value, Answer::whole_bound]
                        .map(|number| cell(answer.as_ref().and_then(number))),
                );
                cells.push(cell(answer.and_then(|answer| answer.proof_seconds()).map(short)));
            }
            table.push([cells, vec![cell(lag)]].concat());
            let proofs =
                [proof_seconds(&solution)].into_iter().chain(answers.map(|answer| answer?.proof_seconds()));
            proven
                .iter_mut()
                .zip(proofs)
                .for_each(|(proven, seconds)| *proven += usize::from(seconds.is_some()));
            count += 1;
            behind.extend(lag.map(|_| format!("{}-{name}", shape.name)));
            if lag.is_some() || proof_seconds(&solution).is_none() {
                bench.keep(&format!("{}-{name}", shape.name), &problem)?;
            }
        }
    }
    if bench.peers.are_present() {
        let [own, highs, cp_sat] = proven;
        let measured = format!(
            "behind on {} of {count} {behind:?}; proven: {own}, HiGHS {highs}, CP-SAT {cp_sat}",
            behind.len()
        );
        bench.target("no shape has a value, bound or proof behind a peer's", measured, behind.is_empty());
    }
    bench.show(table)
}

pub fn run_mixed(bench: &mut Bench) -> Result<()> {
    let problems = (0..bench.size(3000, 100))
        .map(|number| mixed(bench.seed + number))
        .collect::<Result<Vec<Problem>>>()?;
    let answers = bench.peers.solve_all(Peer::Highs, &bench.file_of_all(&problems)?, 1.0)?;
    let title = "Small mixed instances that are not settled in 0.5 s, or not as HiGHS has them";
    let mut table = Table::new("mixed", title, "number size value bound highs highs_proof_s");
    let (mut times, mut settled, mut missed) = (Vec::new(), 0, 0);
    for (number, problem) in problems.iter().enumerate() {
        let (solution, answer) = (solver(0.5).solve(problem), answers.get(number));
        let value = solution.objective().map(lagsur::Decimal::to_f64);
        ensure_unrefuted(&format!("mix {number}"), &solution, answer.and_then(|answer| answer.value))?;
        let is_missed = answer.is_some_and(|answer| {
            answer.proven && (proof_seconds(&solution).is_none() || value != answer.whole_value())
        });
        (settled, missed) = (
            settled + usize::from(answer.is_some_and(|answer| answer.proven)),
            missed + usize::from(is_missed),
        );
        times.extend(proof_seconds(&solution));
        if is_missed || proof_seconds(&solution).is_none() {
            let (highs, seconds) =
                (answer.and_then(Answer::whole_value), answer.and_then(Answer::proof_seconds));
            let size = format!("{}x{}", problem.agents(), problem.jobs());
            row!(
                table,
                number,
                size,
                cell(value),
                cell(solution.bound()),
                cell(highs),
                cell(seconds.map(short))
            );
            bench.keep(&format!("mixed-{number}"), problem)?;
        }
    }
    bench.say(format!(
        "Of {} small mixed instances, {} are settled, the slowest in {} s.",
        problems.len(),
        times.len(),
        short(largest(&times))
    ));
    if bench.peers.are_present() {
        let measured = format!("{} of {settled}", settled - missed);
        bench.target("what HiGHS settles in 1 s is settled alike in 0.5 s", measured, missed == 0);
    }
    bench.show(table)
}

/// The way in which a solution is behind a peer's answer, if it is.
fn lag(solution: &Solution, answer: &Answer) -> Option<&'static str> {
    let [value, bound] = value_and_bound(solution);
    if answer.whole_value().is_some_and(|theirs| theirs < value) {
        Some("value")
    } else if proof_seconds(solution).is_some() {
        None
    } else if answer.proven {
        Some("proof")
    } else {
        answer.whole_bound().is_some_and(|theirs| theirs > bound).then_some("bound")
    }
}
