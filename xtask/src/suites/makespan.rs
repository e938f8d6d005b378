//! The makespan on unrelated machines, beside the peers.

use anyhow::Result;
use lagsur::Problem;

use crate::bench::{Bench, OWN_SECONDS, PEER_SECONDS, proof_seconds, solver};
use crate::peers::{Answer, Peer};
use crate::row;
use crate::shapes::{TIMES, makespan};
use crate::table::{Table, cell, short};

/// The machines and jobs for each kind of time.
const SIZES: [(usize, usize); 3] = [(10, 100), (30, 200), (50, 1000)];

/// The usual model: one whole number that no load may pass.
fn model(problem: &Problem) -> String {
    let (jobs, machines) = (0..problem.jobs(), 0..problem.agents());
    let mut text = "Minimize\n total: + 1 peak\nSubject To\n".to_owned();
    for job in jobs.clone() {
        text += &format!(
            " job{job}:{} = 1\n",
            machines.clone().map(|machine| format!(" + 1 x{job}_{machine}")).collect::<String>()
        );
    }
    for machine in machines.clone() {
        let term = |job| Some(format!(" + {} x{job}_{machine}\n", problem.pair(job, machine)?.1));
        text += &format!(
            " machine{machine}:{} - 1 peak <= 0\n",
            jobs.clone().filter_map(term).collect::<String>()
        );
    }
    let names = jobs.flat_map(|job| machines.clone().map(move |machine| format!(" x{job}_{machine}\n")));
    text + "General\n peak\nBinary\n" + &names.collect::<String>() + "End\n"
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let (early, late, peers) = bench.size((OWN_SECONDS, 10.0, PEER_SECONDS), (0.05, 0.05, 0.05));
    let title = format!("Makespan: lagsur after {early} and {late} s, the peers after {peers} s");
    let mut table = Table::new(
        "makespan",
        title,
        "times size early late bound proof_s highs highs_proof_s cp_sat cp_sat_proof_s",
    );
    let (mut behind, mut proven, mut count) = (Vec::new(), 0, 0);
    for (kind, seed) in TIMES.into_iter().zip(bench.seed + 1..) {
        for &(machines, jobs) in &SIZES[..bench.size(SIZES.len(), 1)] {
            let (problem, file) = (makespan(kind, machines, jobs, seed)?, bench.scratch("makespan.lp"));
            std::fs::write(&file, model(&problem))?;
            let answers = [
                bench.peers.solve(Peer::Highs, &file, peers)?,
                bench.peers.solve(Peer::CpSat, &file, peers)?,
            ];
            let mut value = None;
            let solution = solver(late).solve_with(&problem, |progress| {
                value = progress.peak().filter(|_| progress.elapsed().as_secs_f64() <= early).or(value);
            });
            let (size, own) = (format!("{machines}x{jobs}"), proof_seconds(&solution));
            let mut theirs = answers.iter().flatten().filter_map(Answer::whole_value);
            anyhow::ensure!(
                theirs.clone().all(|best| solution.peak_bound() <= Some(best)),
                "{kind} {size}: a peer passes the bound"
            );
            behind.extend(
                theirs.any(|best| value.is_none_or(|value| best < value)).then(|| format!("{kind} {size}")),
            );
            (proven, count) = (proven + usize::from(own.is_some()), count + 1);
            let [highs, cp_sat] = answers.map(|answer| cell(answer.as_ref().and_then(Answer::whole_value)));
            let [highs_s, cp_sat_s] =
                answers.map(|answer| cell(answer.and_then(|answer| answer.proof_seconds()).map(short)));
            let [value, peak, bound] = [value, solution.peak(), solution.peak_bound()].map(cell);
            row!(
                table,
                kind,
                size,
                value,
                peak,
                bound,
                cell(own.map(short)),
                highs,
                highs_s,
                cp_sat,
                cp_sat_s
            );
        }
    }
    bench.say(format!("Of {count} makespans, {proven} are proven in {late} s."));
    if bench.peers.are_present() {
        let measured = format!("behind on {} of {count} {behind:?}", behind.len());
        bench.target("no makespan after 2 s is behind a peer's after 20 s", measured, behind.is_empty());
    }
    bench.show(table)
}
