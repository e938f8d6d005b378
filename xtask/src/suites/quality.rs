use anyhow::Result;
use lagsur::{Problem, Reader, Sense};

use crate::bench::{Bench, Course, ensure_unrefuted, solver};
use crate::cases::{Case, Data, number};
use crate::peers::{PEERS_PAIRS, Peer};
use crate::row;
use crate::table::{Table, cell, largest, mean, short};

pub fn run(bench: &mut Bench) -> Result<()> {
    let seconds = bench.size(10.0, 0.2);
    let most_jobs = bench.size(usize::MAX, 400);
    let is_wanted = move |class, _, jobs| class >= 'c' && jobs <= most_jobs;
    let public: Vec<_> = bench
        .data
        .classic(Sense::Minimise, is_wanted)?
        .into_iter()
        .filter(|case| case.known.is_some())
        .collect();
    if !public.is_empty() {
        records(bench, &public, seconds)?;
    }
    fresh(bench, Data::GENERATED.classic(Sense::Minimise, is_wanted)?, seconds)?;
    depots(bench, seconds)
}

/// The values of HiGHS and CP-SAT, where they run and find one.
pub(super) fn peers_values(bench: &Bench, problem: &Problem, seconds: f64) -> Result<[Option<f64>; 2]> {
    let file = bench.file_of(problem)?;
    let value =
        |peer| anyhow::Ok(bench.peers.solve(peer, &file, seconds)?.and_then(|answer| answer.tidy_value()));
    Ok([value(Peer::Highs)?, value(Peer::CpSat)?])
}

fn records(bench: &mut Bench, cases: &[Case], seconds: f64) -> Result<()> {
    let title = format!(
        "Classes C, D and E: per cent above the best known value, early ({} s) and late ({seconds} s)",
        seconds / 10.0
    );
    let mut table = Table::new(
        "quality",
        title,
        "instance best_known value first_solution_ms early late highs cp_sat best_recorded_peer",
    );
    let recorded = bench.data.reference("peers.csv")?;
    let (mut firsts, mut earlies, mut lates, mut behind) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for (case, known) in cases.iter().filter_map(|case| Some((case, case.known?.best_value))) {
        let course = Course::of(&solver(seconds), &case.problem);
        let is_small = case.problem.agents() * case.problem.jobs() <= PEERS_PAIRS;
        let [highs, cp_sat] = if is_small || recorded.is_empty() {
            peers_values(bench, &case.problem, seconds)?
        } else {
            [None; 2]
        };
        ensure_unrefuted(&case.name, &course.solution, [Some(known), highs, cp_sat].into_iter().flatten())?;
        // Posta's code had more time, and prints values that no solution has.
        let rivals =
            recorded.iter().filter(|record| record["instance"] == case.name && record["solver"] != "posta");
        let best_recorded = rivals.filter_map(|record| number(record, "value")).reduce(f64::min);
        let gap = |value: Option<f64>| value.map(|value| 100.0 * (value - known) / known);
        let [first, early, late] = [
            course.seconds_to(f64::INFINITY).map(|seconds| 1e3 * seconds),
            gap(course.objective_after(seconds / 10.0)),
            gap(course.objective()),
        ]
        .map(|figure| figure.unwrap_or(f64::INFINITY));
        behind += usize::from(
            [highs, cp_sat, best_recorded].into_iter().filter_map(gap).any(|theirs| theirs < late),
        );
        let [highs, cp_sat, best_recorded] =
            [highs, cp_sat, best_recorded].map(|value| cell(gap(value).map(short)));
        row!(
            table,
            case.name,
            known,
            cell(course.objective()),
            short(first),
            short(early),
            short(late),
            highs,
            cp_sat,
            best_recorded
        );
        firsts.push(first);
        earlies.push(early);
        lates.push(late);
    }
    for (target, figure, limit) in [
        ("mean gap after 1 s", mean(&earlies), 0.1),
        ("mean gap after 10 s", mean(&lates), 0.02),
        ("largest gap after 10 s", largest(&lates), 0.15),
    ] {
        bench.target(
            &format!("the {target} is at most {limit} %"),
            format!("{} %", short(figure)),
            figure <= limit,
        );
    }
    bench.target("no instance is behind any peer", format!("{behind} behind"), behind == 0);
    bench.target(
        "each has a solution within 50 ms",
        format!("{} ms at most", short(largest(&firsts))),
        largest(&firsts) <= 50.0,
    );
    bench.show(table)
}

/// Gaps to lagsur's own bound, on the classic sizes and on class D with three to four jobs for each agent.
fn fresh(bench: &mut Bench, cases: Vec<Case>, seconds: f64) -> Result<()> {
    let crowded = ["gen:d:20x60:1", "gen:d:25x100:1", "gen:d:60x200:1", "gen:d:100x400:1"]
        .map(|spec| anyhow::Ok((spec.to_owned(), lagsur::generate(spec)?)));
    let sets = [
        ("the classic sizes", cases.into_iter().map(|case| (case.name, case.problem)).collect()),
        ("3 to 4 jobs an agent", crowded.into_iter().collect::<Result<Vec<_>>>()?),
    ];
    let mut table = Table::new(
        "quality-fresh",
        format!("Generated instances, {seconds} s: per cent above lagsur's own final bound"),
        "instance status value bound early late highs cp_sat",
    );
    let mut means = Table::new(
        "quality-fresh-means",
        "The same in total",
        "set instances mean_early mean_late largest_late",
    );
    for (index, (set, problems)) in sets.iter().enumerate() {
        let (mut earlies, mut lates) = (Vec::new(), Vec::new());
        for (name, problem) in problems {
            let course = Course::of(&solver(seconds), problem);
            let bound = course.solution.bound().map_or(f64::NAN, lagsur::Decimal::to_f64);
            let gap = |value: Option<f64>| value.map(|value| 100.0 * (value - bound) / bound);
            let [early, late] = [course.objective_after(seconds / 10.0), course.objective()]
                .map(|value| gap(value).unwrap_or(f64::INFINITY));
            let [highs, cp_sat] = if index == 1 { peers_values(bench, problem, seconds)? } else { [None; 2] }
                .map(|value| cell(gap(value).map(short)));
            row!(
                table,
                name,
                course.solution.status(),
                cell(course.objective()),
                bound,
                short(early),
                short(late),
                highs,
                cp_sat
            );
            earlies.push(early);
            lates.push(late);
        }
        row!(means, set, problems.len(), short(mean(&earlies)), short(mean(&lates)), short(largest(&lates)));
    }
    bench.show(table)?;
    bench.show(means)
}

fn depots(bench: &mut Bench, seconds: f64) -> Result<()> {
    let Some(path) = bench.data.file("wild/depots-310x1100.txt") else { return Ok(()) };
    let course = Course::of(&solver(seconds), &Reader::new().read(path)?[0]);
    let measured = format!("{}, bound {}", cell(course.objective()), cell(course.solution.bound()));
    bench.target(
        "depots-310x1100 reaches 681.1 in 10 s",
        measured,
        course.objective().is_some_and(|value| value <= 681.1),
    );
    Ok(())
}
