//! Each question against enumeration, with all rules mixed in.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use lagsur::{Allocation, Change, Conflict, Decimal, Problem, Question, Solver, Status, Stop};
use lagsur_instance::{Refusal, Side};

use crate::mixes::{Mix, Score, masks_of};
use crate::rules::{SIZES, each_mix, either};

fn draw(seed: u64) -> Mix {
    let sizes: &[_] = if seed.is_multiple_of(7) { &[30, 100_000_000_000_000_000] } else { &SIZES };
    let mix = either(seed, Mix::draw(seed, 3, 6, sizes));
    if !mix.has_overtime() && mix.enumerate().is_some() { mix } else { draw_coarse(seed) }
}

/// Overtime takes long to prove to the last of nine digits, and so does the extra capacity of an infeasible mix.
fn draw_coarse(seed: u64) -> Mix {
    either(seed, Mix::draw(seed, 3, 5, &SIZES[..3]))
}

/// Every third run is cut short.
fn is_whole(seed: u64) -> bool {
    !seed.is_multiple_of(3)
}

fn solver(seed: u64) -> Solver {
    let limit = if is_whole(seed) { 5_000_000 } else { 1 + seed * seed % 400 };
    Solver::new().seed(seed).threads(1 + seed as usize % 5 / 4).work_limit(limit)
}

/// By how much one solution costs more than another.
fn loss(mix: &Mix, problem: &Problem, one: Option<Score>, other: Option<Score>) -> Option<Decimal> {
    Some(problem.cost_of(mix.value(one?.cost - other?.cost)))
}

#[track_caller]
fn assert_range(seed: u64, truth: Option<Decimal>, [least, most]: [Option<Decimal>; 2]) {
    if is_whole(seed) {
        assert_eq!([least, most], [truth; 2], "seed {seed}");
    } else if let Some(truth) = truth {
        assert!(
            least <= Some(truth) && most.is_none_or(|most| truth <= most),
            "seed {seed}: {truth} {least:?} {most:?}"
        );
    }
}

#[test]
fn the_price_of_a_pair_is_that_of_enumeration() {
    let (changes, fewest) = (AtomicUsize::new(0), AtomicUsize::new(0));
    each_mix(200_000..201_000, draw, |seed, mix, problem| {
        let pair = |salt: u64| {
            ((seed / salt) as usize % problem.jobs(), (seed / salt / 7) as usize % problem.agents())
        };
        let pairs = Vec::from_iter([pair(3), pair(11)].into_iter().take(1 + seed as usize % 11 / 8));
        let answer = solver(seed)
            .explain(problem, &pairs.iter().fold(Question::new(), |all, own| all.pair(own.0, own.1)));
        let has_pairs = |masks: &[u32]| pairs.iter().all(|&(job, agent)| masks[job] >> agent & 1 == 1);
        let (best, with) = (mix.enumerate(), mix.best_where(has_pairs));
        let Some(why_not) = answer.why_not else { return assert_eq!(best, None, "seed {seed}") };
        assert_range(seed, loss(mix, problem, with, best), [why_not.extra_bound, why_not.extra]);
        assert!(!is_whole(seed) || answer.stop == Stop::Proven, "seed {seed}");
        if why_not.pinned.status() == Status::Infeasible {
            assert!(with.is_none() && why_not.pinned.explanation().is_some(), "seed {seed}");
            why_not.conflict.iter().for_each(|conflict| assert_conflict(seed, problem, conflict, &pairs));
        }
        let Some((before, after)) = answer.solution.allocation().zip(why_not.pinned.allocation()) else {
            return;
        };
        let before = problem.rules().moves.as_ref().map_or(before, |moves| &moves.start);
        let mut masks = masks_of(before);
        for change in &why_not.changes {
            [change.from, change.to].into_iter().flatten().for_each(|agent| masks[change.job] ^= 1 << agent);
        }
        assert!(masks == masks_of(after) && has_pairs(&masks) && mix.score(&masks).is_some(), "seed {seed}");
        if is_whole(seed) {
            assert_eq!(mix.score(&masks), with, "seed {seed}");
            let mut least = usize::MAX;
            mix.visit(&mut Vec::new(), &mut |masks, score| {
                if has_pairs(masks) && Some(score) == with {
                    least = least.min(Change::between(problem, before, &allocation_of(masks)).len());
                }
            });
            changes.fetch_add(why_not.changes.len(), Relaxed);
            fewest.fetch_add(least, Relaxed);
        }
    });
    let (changes, fewest) = (changes.into_inner(), fewest.into_inner());
    assert!(fewest > 300 && 100 * changes <= 102 * fewest, "{changes} jobs move, and {fewest} must");
}

#[test]
fn the_worth_of_more_and_of_less_capacity_is_that_of_enumeration() {
    each_mix(210_000..211_000, draw, |seed, mix, problem| {
        let resource = seed as usize / 5 % problem.resources();
        let units = mix.part_of_capacity(resource, [30, 0, 70, -30, -80][seed as usize / 3 % 5]);
        let answer =
            solver(seed).explain(problem, &Question::new().more_of(resource, mix.weight(resource, units)));
        let best = mix.enumerate();
        assert_eq!(answer.savings.len(), problem.agents());
        for saving in answer.savings {
            let variant = mix.with_more(saving.agent, resource, units);
            let with = variant.enumerate();
            assert_range(seed, loss(mix, problem, best, with), [saving.saving, saving.saving_bound]);
            let found = saving
                .solution
                .allocation()
                .map(|own| variant.score_of(own).map(|score| mix.value(score.cost)));
            assert_eq!(found, saving.solution.objective().map(Some), "seed {seed}");
            assert!(!is_whole(seed) || found == with.map(|with| Some(mix.value(with.cost))), "seed {seed}");
        }
    });
}

fn allocation_of(masks: &[u32]) -> Allocation {
    let of_job =
        |job: usize| (0..32).filter(move |agent| masks[job] >> agent & 1 == 1).map(move |agent| (job, agent));
    Allocation::from_pairs(masks.len(), (0..masks.len()).flat_map(of_job))
}

/// Whether the check of solutions passes any that begins with these masks.
fn has_solution(problem: &Problem, masks: &mut Vec<u32>) -> bool {
    let job = masks.len();
    if job == problem.jobs() {
        return problem.check_allocation(&allocation_of(masks)).is_ok();
    }
    let (need, is_optional) = (problem.agents_needed(job) as u32, problem.leaving(job).is_some());
    let fits = |mask: &u32| mask.count_ones() == need || (is_optional && mask.count_ones() < need);
    (0..1 << problem.agents()).filter(fits).any(|mask| {
        masks.push(mask);
        (has_solution(problem, masks), masks.pop()).0
    })
}

fn assert_conflict(
    seed: u64,
    problem: &Problem,
    Conflict { jobs, rules, stop, .. }: &Conflict,
    pins: &[(usize, usize)],
) {
    // The parts are numbered with the jobs first.
    let holds_without = |spared: Option<usize>| {
        let mut terms = problem.terms();
        for job in 0..problem.jobs() {
            if jobs.iter().position(|&own| own == job).is_none_or(|part| Some(part) == spared) {
                terms.rules.penalties.insert(job, 0.into());
            }
        }
        for requirement in problem.requirements() {
            let part = rules.iter().position(|own| own.words == requirement.words);
            if part.is_none_or(|part| Some(jobs.len() + part) == spared) {
                (requirement.lift)(&mut terms);
            }
        }
        terms.rules.pins.extend(pins);
        match problem.under(terms) {
            Err(Refusal::Contradiction(_)) => false,
            built => has_solution(&built.unwrap(), &mut Vec::new()),
        }
    };
    assert!(!holds_without(None), "seed {seed}: the conflict has a solution");
    assert!(!is_whole(seed) || *stop == Stop::Proven, "seed {seed}");
    for part in (0..jobs.len() + rules.len()).filter(|_| *stop == Stop::Proven) {
        assert!(holds_without(Some(part)), "seed {seed}: part {part} of {jobs:?} {rules:?} can be spared");
    }
}

#[test]
fn what_to_give_up_is_the_least() {
    let infeasible = AtomicUsize::new(0);
    each_mix(
        220_000..221_000,
        |seed| draw_coarse(seed).tightened(70),
        |seed, mix, problem| {
            let answer = solver(seed).explain(problem, &Question::new());
            let Some((extra, conflict)) = answer.extra_capacity.zip(answer.conflict) else {
                return assert!(!is_whole(seed) || mix.enumerate().is_some(), "seed {seed}");
            };
            infeasible.fetch_add(1, Relaxed);
            assert_conflict(seed, problem, &conflict, &[]);
            assert_range(seed, mix.least_lack(), [extra.total_bound, extra.total]);
            let Some(allocation) = extra.allocation else { return };
            assert_eq!(extra.amounts.concat().into_iter().reduce(Decimal::plus), extra.total, "seed {seed}");
            let mut wider = mix.clone();
            for (resource, amounts) in extra.amounts.iter().enumerate() {
                for (agent, amount) in amounts.iter().enumerate() {
                    wider = wider.with_more(
                        agent,
                        resource,
                        amount.rounded(mix.weight(resource, 1).parts().1.into()).0,
                    );
                }
            }
            assert!(wider.score_of(&allocation).is_some(), "seed {seed}");
        },
    );
    assert!(infeasible.into_inner() > 300);
}

/// The same masks for all solutions that are mirrors of each other. There are at most three agents.
fn canonical([jobs, agents]: &[Vec<usize>; 2], masks: &[u32]) -> Vec<(usize, u32)> {
    let orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]].into_iter();
    let in_order = |order: [usize; 3]| {
        let turned = |mask: u32| (0..agents.len()).map(|agent| (mask >> agent & 1) << order[agent]).sum();
        let mut all = Vec::from_iter(jobs.iter().copied().zip(masks.iter().copied().map(turned)));
        all.sort_unstable();
        all
    };
    let keeps_kinds =
        |order: &[usize; 3]| (0..agents.len()).all(|agent| agents.get(order[agent]) == Some(&agents[agent]));
    orders.filter(keeps_kinds).map(in_order).min().unwrap()
}

#[test]
fn the_alternatives_are_the_next_best_and_no_mirrors() {
    let mirrors = AtomicUsize::new(0);
    let draw = |seed| if seed % 5 < 2 { draw_coarse(seed).with_copies() } else { draw(seed) };
    each_mix(230_000..230_700, draw, |seed, mix, problem| {
        let (count, kinds) =
            (1 + seed as usize % 8, [Side::Jobs, Side::Agents].map(|side| problem.first_alike(side)));
        let mut all = BTreeMap::new();
        mix.visit(&mut Vec::new(), &mut |masks, score| {
            if let Some(known) = all.insert(canonical(&kinds, masks), score) {
                assert_eq!(known, score, "seed {seed}: mirrors differ");
                mirrors.fetch_add(1, Relaxed);
            }
        });
        let mut best = Vec::from_iter(all.values().copied());
        best.sort_by(|a, b| a.partial_cmp(b).unwrap());
        best.truncate(count + 1);
        let first = solver(seed).alternatives(count).solve(problem);
        let alternatives = first.alternatives().unwrap();
        let mut scores = Vec::new();
        for solution in
            [&first].into_iter().chain(&alternatives.solutions).filter(|own| own.allocation().is_some())
        {
            let score = all.remove(&canonical(&kinds, &masks_of(solution.allocation().unwrap())));
            assert!(score.is_some() && score == mix.score_of(solution.allocation().unwrap()), "seed {seed}");
            assert_eq!(solution.objective(), score.map(|score| mix.value(score.cost)), "seed {seed}");
            assert!(solution.status() != Status::Optimal || score == Some(best[0]), "seed {seed}");
            scores.extend(score);
        }
        assert!(scores.is_sorted() && (!is_whole(seed) || alternatives.stop == Stop::Proven), "seed {seed}");
        assert!(alternatives.stop != Stop::Proven || scores == best, "seed {seed}: {scores:?} {best:?}");
    });
    assert!(mirrors.into_inner() > 1000);
}

#[test]
fn identical_jobs_and_agents_count_once() {
    let mut builder = Problem::builder();
    let agents = Vec::from_iter((0..12).map(|agent| builder.agent(format!("a{agent}"), 9)));
    for job in 0..6 {
        builder.job(format!("j{job}"));
        agents.iter().for_each(|&agent| builder.pair(job, agent, 1, 1));
    }
    let problem = builder.build(lagsur::Sense::Minimise).unwrap();
    let solution = Solver::new().work_limit(5_000_000).alternatives(20).solve(&problem);
    // The number 6 has 11 partitions.
    assert_eq!(solution.alternatives().map(|own| (own.solutions.len(), own.stop)), Some((10, Stop::Proven)));
}

#[test]
fn answers_under_a_work_limit_repeat() {
    let (problem, solver) =
        (lagsur::generate("gen:d:5x60:3").unwrap(), Solver::new().threads(2).work_limit(20_000));
    let ranges = || {
        let answer = solver.explain(&problem, &Question::new().more(7));
        (Vec::from_iter(answer.savings.iter().map(|own| (own.saving, own.saving_bound))), answer.work)
    };
    assert_eq!(ranges(), ranges());
}

/// Instances of this size take the sprint from the first solve's prices, and often need its tree.
#[test]
fn answers_from_earlier_prices_are_those_of_solving_anew() {
    for (seed, class) in (0..12).zip(["c", "d", "e", "c2"].into_iter().cycle()) {
        let problem = lagsur::generate(&format!("gen:{class}:4x30:{seed}")).unwrap();
        let solver = Solver::new().threads(1 + seed % 3).work_limit(50_000_000);
        let (job, agent, amount) = (seed, seed % 4, Decimal::from([7, -3][seed / 4 % 2]));
        let answer = solver.explain(&problem, &Question::new().pair(job, agent).more(amount));
        assert_eq!(answer.stop, Stop::Proven);
        let mut variants = vec![problem.terms(); 5];
        (0..4).for_each(|own| variants[own].set_capacity(own, 0, Some(problem.capacity(own).plus(amount))));
        variants[4].rules.pins.insert((job, agent));
        let found = answer
            .savings
            .iter()
            .map(|own| &own.solution)
            .chain(answer.why_not.iter().map(|own| &own.pinned));
        for (terms, found) in variants.into_iter().zip(found) {
            assert_eq!(
                found.objective(),
                solver.solve(&problem.under(terms).unwrap()).objective(),
                "seed {seed}"
            );
        }
    }
}
