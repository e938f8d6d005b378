//! Problems with rules, beside the peers.

use anyhow::Result;
use lagsur::{Problem, Reader};

use crate::bench::{
    Bench, Course, OWN_SECONDS, PEER_NOISE, PEER_SECONDS, ensure_unrefuted, proof_seconds, solver,
    value_and_bound,
};
use crate::peers::{Answer, Peer};
use crate::row;
use crate::shapes::{Family, Fleet, mixed_rules, papers, students};
use crate::table::{Table, cell, geometric_mean, short};

/// The agents and jobs of each family.
const SIZES: [(usize, usize); 2] = [(10, 100), (20, 1000)];

pub fn run(bench: &mut Bench, suite: &'static str, families: &[Family]) -> Result<()> {
    let (early, late) = bench.size((OWN_SECONDS, PEER_SECONDS), (0.05, 0.05));
    let columns = "family size value bound proof_s highs highs_proof_s cp_sat cp_sat_proof_s behind";
    let mut table =
        Table::new(suite, format!("Rules: lagsur after {early} s, the peers after {late} s"), columns);
    let (mut behind, mut speedups, mut count) = (Vec::new(), [Vec::new(), Vec::new()], 0);
    for ((name, make), seed) in families.iter().zip(bench.seed + 1..) {
        for &(agents, jobs) in &SIZES[..bench.size(2, 1)] {
            let problem = make(agents, jobs, seed)?;
            bench.save(&format!("{name}-{jobs}"), &problem)?;
            let (size, file) =
                (format!("{}x{jobs}", problem.agents()), bench.models_of(std::slice::from_ref(&problem))?);
            let answers =
                [bench.peers.solve(Peer::Highs, &file, late)?, bench.peers.solve(Peer::CpSat, &file, late)?];
            let theirs = answers.iter().flatten().filter_map(Answer::proof_seconds).reduce(f64::min);
            // Where a peer has a proof, lagsur gets as long for its own.
            let course = Course::of(&solver(if theirs.is_some() { late } else { early }), &problem);
            ensure_unrefuted(
                name,
                &course.solution,
                answers.iter().flatten().filter_map(|answer| answer.value),
            )?;
            let (value, own) = (course.objective_after(early), proof_seconds(&course.solution));
            let is_behind = answers
                .iter()
                .flatten()
                .filter_map(Answer::whole_value)
                .any(|best| value.is_none_or(|value| best < value));
            speedups[usize::from(problem.rules().has_overtime())].extend(
                theirs.filter(|&seconds| seconds >= 0.5).map(|seconds| seconds / own.unwrap_or(late)),
            );
            behind.extend(is_behind.then(|| format!("{name}-{size}")));
            count += 1;
            let [highs, cp_sat] = answers.map(|answer| cell(answer.as_ref().and_then(Answer::whole_value)));
            let [highs_s, cp_sat_s] =
                answers.map(|answer| cell(answer.and_then(|answer| answer.proof_seconds()).map(short)));
            let (bound, behind) = (cell(course.solution.bound()), if is_behind { "yes" } else { "" });
            row!(
                table,
                name,
                size,
                cell(value),
                bound,
                cell(own.map(short)),
                highs,
                highs_s,
                cp_sat,
                cp_sat_s,
                behind
            );
        }
    }
    if bench.peers.are_present() {
        let measured = format!("behind on {} of {count} {behind:?}", behind.len());
        bench.target(
            &format!("{suite}: no value after 2 s is behind a peer's after 20 s"),
            measured,
            behind.is_empty(),
        );
        let kinds = [(speedups.concat(), 30.0, ""), (speedups[1].clone(), 200.0, " with overtime")];
        for (speedups, least, kind) in kinds.into_iter().filter(|own| !own.0.is_empty()) {
            let (speedup, target) = (
                geometric_mean(&speedups),
                format!("{suite}{kind}: what a peer proves in 0.5 to 20 s, {least} times faster"),
            );
            bench.target(&target, format!("{} on {}", short(speedup), speedups.len()), speedup >= least);
        }
    }
    bench.show(table)
}

/// The public reviewers, and large instances.
pub fn run_large(bench: &mut Bench) -> Result<()> {
    if let Some(path) = bench.data.file("reviewers/midl.csv") {
        for (least, optimum) in [(0, 201.884880), (2, 150.043125)] {
            let problem = Reader::new()
                .set("agents_needed", 3)
                .set("capacity", 4)
                .set("minimum", least)
                .read(&path)?
                .remove(0);
            let solution = solver(10.0).solve(&problem);
            let seconds = proof_seconds(&solution).filter(|_| {
                solution.objective().is_some_and(|value| (value.to_f64() - optimum).abs() < 1e-6)
            });
            let target = format!("midl.csv with a minimum of {least} is proven in 0.2 s");
            bench.target(&target, cell(seconds.map(short)), seconds.is_some_and(|seconds| seconds < 0.2));
        }
    }
    for class in ["c3", "d3"] {
        let spec = format!("gen:{class}:100x{}:{}", bench.size(100_000, 3000), bench.seed + 1);
        let seconds =
            Course::of(&solver(bench.size(20.0, 0.5)).gap(1e-3), &lagsur::generate(&spec)?).seconds_to(1e-3);
        bench.target(
            &format!("{spec} reaches a gap of 1e-3 in 5 s"),
            cell(seconds.map(short)),
            seconds.is_some_and(|seconds| seconds < 5.0),
        );
    }
    let seconds = proof_seconds(&solver(30.0).solve(&papers(bench.size(5000, 300), bench.seed + 1)?));
    bench.target(
        "5,000 papers with 3 reviewers each are proven in 10 s",
        cell(seconds.map(short)),
        seconds.is_some_and(|seconds| seconds < 10.0),
    );
    let problem = students(bench.size(2000, 200), bench.seed + 1)?;
    bench.save("students", &problem)?;
    let seconds = proof_seconds(&solver(10.0).solve(&problem));
    let target = "2,000 students with supervisors' limits and the worst rank first are proven in 2 s";
    bench.target(target, cell(seconds.map(short)), seconds.is_some_and(|seconds| seconds < 2.0));
    let problem =
        Fleet::new(bench.size(20_000, 500), false, bench.seed + 1).in_racks(bench.size(1000, 50), 50)?;
    let course = Course::of(&solver(bench.size(5.0, 0.1)), &problem);
    let seconds = course.seconds_to(f64::INFINITY);
    let measured = format!(
        "{} s, and a gap of {} after 5 s",
        cell(seconds.map(short)),
        cell(course.solution.gap().map(short))
    );
    let target = "20,000 machines on 1,000 hosts with replicas apart by rack have a solution in 2 s";
    bench.target(target, measured, seconds.is_some_and(|seconds| seconds < 2.0));
    Ok(())
}

/// HiGHS gets a model that is built from the tables of jobs and agents, and not lagsur's LP export.
pub fn run_mixed(bench: &mut Bench, are_further: bool) -> Result<()> {
    let (suite, count) = if are_further { ("mixed-further", 1000) } else { ("mixed-rules", 3000) };
    let problems: Vec<Problem> = (bench.seed..)
        .filter_map(|seed| mixed_rules(seed, are_further))
        .take(bench.size(count, 30))
        .collect();
    let title = "Mixes of rules that are not settled in 1 s, or not as HiGHS has them";
    let mut table = Table::new(suite, title, "number rules value bound highs highs_bound highs_proof_s");
    let (mut contradictions, mut missed, mut settled) = (0, 0, [0, 0]);
    let save =
        |(number, problem)| Ok(bench.save(&format!("{suite}-{number}"), problem)?.display().to_string());
    let list = bench.scratch(&format!("{suite}.list"));
    std::fs::write(&list, problems.iter().enumerate().map(save).collect::<Result<Vec<_>>>()?.join("\n"))?;
    let answers = bench.peers.solve_all(Peer::Highs, &list, 1.0)?;
    for (number, problem) in problems.iter().enumerate() {
        let (solution, answer) = (solver(1.0).solve(problem), answers.get(number));
        let [value, bound] = value_and_bound(&solution);
        let (theirs, their_bound) =
            (answer.and_then(|answer| answer.value), answer.and_then(|answer| answer.bound));
        let is_refuted = answer.is_some_and(|answer| answer.proven && answer.value.is_none());
        // A worse worst pair may have a better objective.
        let is_comparable = solution.worst() == solution.worst_bound();
        let contradicts = theirs.is_some_and(|theirs| theirs + PEER_NOISE * theirs.abs().max(1.0) < bound)
            || (value.is_finite()
                && (is_refuted
                    || (is_comparable && their_bound > Some(value + PEER_NOISE * value.abs().max(1.0)))));
        let (is_proven, their_seconds) =
            (proof_seconds(&solution).is_some(), answer.and_then(Answer::proof_seconds));
        contradictions += usize::from(contradicts);
        missed += usize::from(!is_proven && their_seconds.is_some());
        settled = [settled[0] + usize::from(is_proven), settled[1] + usize::from(their_seconds.is_some())];
        if contradicts || !is_proven {
            let rules = problem.rules_in_words().join(", ");
            row!(
                table,
                number,
                rules,
                value,
                bound,
                cell(theirs),
                cell(their_bound),
                cell(their_seconds.map(short))
            );
        }
    }
    bench.say(format!("Of {} mixes of rules, {} are settled in 1 s.", problems.len(), settled[0]));
    if bench.peers.are_present() {
        let measured = format!("{missed} of {}", settled[1]);
        bench.target(
            &format!("{suite}: at most 10 mixes that HiGHS settles in 1 s stay open after 1 s"),
            measured,
            missed <= 10,
        );
    }
    bench.show(table)?;
    anyhow::ensure!(
        !bench.peers.are_present() || answers.len() == problems.len(),
        "HiGHS has not answered all mixes"
    );
    anyhow::ensure!(contradictions == 0, "{contradictions} of the mixes contradict HiGHS");
    Ok(())
}
