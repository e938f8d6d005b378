//! Tables in which identical hosts share their cells, against the same problem with all its pairs written out.

use lagsur::{Problem, Reader, Relaxation, Solution, Solver, Status, Unassigned};
use lagsur_heuristics::Random;
use lagsur_io::Format;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use crate::Desk;

const JOBS: usize = 520;
const HOSTS: usize = 200;

/// The tables of jobs and of hosts. A rule's column is empty unless the rule is drawn.
fn tables(seed: u64) -> [String; 2] {
    let random = &mut Random::seed_from_u64(seed);
    let [apart, together, needs, pins, penalties, heads, minimums, prices] =
        [(); 8].map(|()| random.random_bool(0.3));
    let cell = |is_filled: bool, value: String| if is_filled { value } else { String::new() };
    let digits = *["", "", ".5", ".123456789012345678"].choose(random).unwrap();
    let mut jobs = "job,weight,memory,apart,together,agents_needed,pinned_to,unassigned_penalty\n".to_owned();
    for job in 0..JOBS {
        let rules = [
            cell(apart, format!("s{}", job / 4)),
            cell(together && job % 40 == 23 + job / 40 % 2, format!("t{}", job / 80)),
            cell(needs && job % 10 == 1, "2".to_owned()),
            cell(pins && (job % 8 == 2 || job == 11), format!("h{}", job / 8)),
            cell(penalties && job % 3 == 0, random.random_range(1..9).to_string()),
        ];
        let (cores, memory) = (random.random_range(1..12), random.random_range(1..40));
        jobs += &format!("m{job},{cores}{digits},{memory},{}\n", rules.join(","));
    }
    let mut hosts = "agent,capacity,memory_capacity,max_jobs,minimum,fixed_cost\n".to_owned();
    let scale = *[13, 24, 24, 32].choose(random).unwrap();
    for host in 0..HOSTS {
        let rules = [
            cell(heads && host % 2 == 0, "4".to_owned()),
            cell(minimums && host % 3 == 0, "6".to_owned()),
            cell(prices, (10 + host % 3 * 2).to_string()),
        ];
        hosts +=
            &format!("h{host},{},{},{}\n", scale + host % 3 * 2, 3 * scale + host % 3 * 9, rules.join(","));
    }
    [jobs, hosts]
}

/// The problem as read, and as it comes back from a file that lists every pair.
fn both(seed: u64) -> [Problem; 2] {
    let (desk, [jobs, hosts], mut bytes) = (Desk::new(), tables(seed), Vec::new());
    desk.write("j.csv", jobs).write("h.csv", hosts);
    let shared =
        Reader::new().jobs(desk.path("j.csv")).agents(desk.path("h.csv")).read_without_pairs().unwrap().0;
    lagsur_io::write(std::slice::from_ref(&shared), Format::Json, &mut bytes).unwrap();
    let listed = Reader::new().read_bytes("p.json", &bytes).unwrap().remove(0);
    [shared, listed].map(|problem| match seed % 4 {
        0 => problem.with_balance(),
        1 => problem.with_unassigned(Unassigned::Fewest),
        _ => problem,
    })
}

/// What a run has reached and what it has proven, in the first aim that has a bound.
fn range(solution: &Solution) -> (Option<f64>, Option<f64>) {
    match solution.peak_bound() {
        Some(bound) => (solution.peak(), Some(bound)),
        None => (solution.objective().map(|own| own.to_f64()), solution.bound().map(|own| own.to_f64())),
    }
}

#[test]
fn sharing_cells_changes_no_pair_and_no_answer() {
    let shared = (0..24).into_par_iter().filter(|&seed| {
        let problems = both(seed);
        let [shared, listed] = &problems;
        assert!(!listed.instance().is_shared());
        assert!((0..JOBS).all(|job| shared.pairs(job).eq(listed.pairs(job))), "seed {seed}");
        let (expanded, theirs) = (shared.instance().expanded(), listed.instance());
        assert!((0..theirs.jobs()).all(|job| expanded.pairs(job).eq(theirs.pairs(job))), "seed {seed}");
        let solver = Solver::new().threads(1).work_limit(100_000);
        let runs = problems.each_ref().map(|problem| solver.solve(problem));
        for (run, other) in [(0, 1), (1, 0)] {
            let Some(allocation) = runs[run].allocation() else { continue };
            let totals = problems[other]
                .check_allocation(allocation)
                .unwrap_or_else(|error| panic!("seed {seed}: {error:?}"));
            assert_eq!(Some(totals.objective), runs[run].objective(), "seed {seed}");
            assert_ne!(runs[other].status(), Status::Infeasible, "seed {seed}");
            assert!(seed % 4 == 1 || range(&runs[other]).1 <= range(&runs[run]).0, "seed {seed}");
        }
        if let Some(value) = range(&runs[1]).0.filter(|_| seed % 4 > 1) {
            assert!(solver.bound(shared, Relaxation::Capacity).value() <= Some(value), "seed {seed}");
        }
        shared.instance().is_shared() && runs[0].allocation().is_some()
    });
    assert!(shared.count() >= 12);
}
