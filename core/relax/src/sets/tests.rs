use std::collections::HashMap;

use fearless_simd::{Simd, dispatch};
use lagsur_instance::{Instance, Pair, mix};

use super::scan::Scan;
use super::{Cover, SetAscent, Sets, bits};
use crate::assignment::{Ascent, Pace, Scale, Subproblem};
use crate::{Budget, Kernel, Meter};

/// The least cost, by a dynamic programme over all loads.
fn optimum(instance: &Instance) -> Option<i64> {
    let mut states = HashMap::from([([0; 4], 0)]);
    for job in 0..instance.jobs() {
        let mut next = HashMap::new();
        for ((mut loads, cost), pair) in states
            .iter()
            .flat_map(|(&loads, &cost)| instance.pairs(job).map(move |pair| ((loads, cost), pair)))
        {
            loads[pair.agent as usize] += pair.weight;
            if loads[pair.agent as usize] <= instance.capacities()[pair.agent as usize] {
                let least = next.entry(loads).or_insert(i64::MAX);
                *least = (cost + pair.cost).min(*least);
            }
        }
        states = next;
    }
    states.into_values().min()
}

/// The cheapest solution that a search meets, which never lowers its scaled ceiling.
///
/// It holds the exact cover against branching at each node, and counts those that the cover closes and those that it solves.
fn search(
    methods: &mut (SetAscent, Cover, [usize; 2]),
    instance: &Instance,
    mut sets: Sets,
    ceiling: i64,
    meter: &mut Meter,
) -> Option<i64> {
    let checked = |(mut pairs, cost): (Vec<(u32, u32)>, i64)| {
        pairs.sort_unstable();
        assert_eq!(
            instance.check(pairs.iter().map(|pair| pair.1).collect()).map(|found| found.cost()),
            Some(cost)
        );
        cost
    };
    let outcome = methods.0.run(&mut sets, ceiling, meter);
    let mut best = outcome.found.map(checked);
    if outcome.is_open {
        let (covered, scale) = (methods.1.run(&sets, ceiling, meter), sets.problem().scale);
        let last_of = |sack| Some((sets.open_items(sack).1.last()?.0.job, sack as u32));
        let last = (0..sets.problem().sacks.len()).rev().find_map(last_of).unwrap();
        for half in sets.split(last.0, last.1).into_iter().flatten() {
            best = best.into_iter().chain(search(methods, instance, half, ceiling, meter)).min();
        }
        assert!(covered.is_open || best.is_none_or(|cost| scale.scaled(cost) > ceiling));
        methods.2[0] += usize::from(!covered.is_open);
        methods.2[1] += usize::from(covered.found.map(checked).is_some());
    }
    best
}

/// Holds a scan against plain sums, with terms so large that some saturate.
fn check_scan<S: Simd>(simd: S, sets: &Sets, seed: u64) {
    let (mut scan, jobs) = (Scan::default(), sets.problem().jobs.len() as u32);
    let term = |job: u32, is_held: u64| {
        (mix(mix(seed) ^ (2 * u64::from(job) + is_held)) % (40 << (seed % 11))) as u32 * u32::from(job < jobs)
    };
    scan.lay_out(simd, sets, 5);
    scan.tabulate::<S, true>(simd, |_, job| term(job, 0) | term(job, 1) << 16);
    for choice in &scan.choices {
        let (list, jobs) = (&sets.lists[choice.sack], &sets.catalogue.jobs[choice.sack]);
        let sum = |place: usize| {
            let terms =
                bits(list.open()).map(|bit| term(jobs[bit], sets.mask(choice.sack, place) >> bit & 1));
            (terms.sum::<u32>() + (sets.store.losses[list.start as usize + place] >> 5) as u32).min(0xffff)
                as u16
        };
        let (least, place) = scan.least(simd, choice);
        assert!(place < list.count as usize && sum(place) == least);
        assert_eq!((0..list.count as usize).map(sum).min(), Some(least));
    }
}

#[test]
fn a_search_of_lists_meets_the_optimum_on_every_vector_path() {
    let (budget, mut wide, mut searched, mut counts) = (Budget::unlimited(), 0, 0, [0; 2]);
    for case in 0..240_u64 {
        let (agents, jobs, heaviest) = [(4, 8, 9), (3, 13, 7), (2, 45, 5), (2, 64, 3)][case as usize % 4];
        let draw = |a: usize, b: usize, range: u64| (mix(mix(case) ^ (64 * a + b) as u64) % range) as i64;
        let dearest = [30, 1000, 1 << 40][case as usize % 3];
        let pair = |job, agent| Pair {
            agent: agent as u32,
            cost: draw(job, agent, dearest),
            weight: draw(job, 8 + agent, heaviest + 1),
        };
        let capacity = (jobs as u64 * heaviest * 2 / (5 * agents as u64)) as i64;
        let instance = Instance::from_rows(vec![capacity; agents], jobs, |job, pairs| {
            pairs.extend((0..agents).map(|agent| pair(job, agent)))
        })
        .unwrap();
        let (scale, meter, mut ascent) = (Scale::of(&instance), &mut budget.meter(), Ascent::default());
        let row = |job, pairs: &mut Vec<_>| {
            pairs.extend(instance.pairs(job));
            dearest as f64 / 2.0
        };
        let problem = Subproblem::whole(&instance, &[], meter, row);
        let Some((mut problem, optimum)) = problem.zip(optimum(&instance)) else { continue };
        let ceiling = scale.scaled(optimum + draw(99, 0, 2) * dearest as i64 / 20);
        let pace = Pace::at_node(200, dearest as f64 * scale.factor(), scale);
        let bound = ascent.run(&mut problem, i64::MAX, pace, meter).bound;
        let Some(sets) = ascent.list(&problem, (bound, ceiling - bound), 3000, meter) else { continue };
        (searched, wide) =
            (searched + 1, wide + usize::from(problem.sacks.iter().any(|sack| sack.items.len() > 32)));
        for level in Kernel::available().iter().filter_map(|kernel| kernel.level) {
            let mut methods = (SetAscent::default(), Cover::default(), counts);
            (methods.0.level, methods.1.level, methods.1.reach) =
                (level, level, [100.0, 2048.0][case as usize % 5 % 2]);
            dispatch!(level, simd => check_scan(simd, &sets, case));
            assert_eq!(
                search(&mut methods, &instance, sets.clone(), ceiling, meter),
                Some(optimum),
                "case {case}"
            );
            counts = methods.2;
        }
    }
    assert!(searched > 120 && wide > 40, "{searched} searched, {wide} of them wide");
    assert!(counts.iter().all(|&count| count > 20), "the cover closed and solved {counts:?}");
}
