//! A shortcut for agents of a few types: choose each job's type first, then pack each type's machines.
//! The first step is a surrogate relaxation, in which the capacities of identical agents are added up.

use lagsur_exact::Twins;
use lagsur_heuristics::Packing;
use lagsur_instance::Instance;
use lagsur_relax::Meter;

use crate::solve::incumbent::Incumbent;

/// The ticks that each step gets, roughly: for each pair, and at most.
const TICKS_PER_PAIR: u64 = 30_000;
const MOST_TICKS: u64 = 150_000_000;

/// Larger instances would spend the ticks before the steps get anywhere.
const MOST_PAIRS: usize = 500_000;

/// Raises the bound to that of the merged instance, and offers its solution if that can be packed.
///
/// Otherwise returns a packing with some overloads, as a guess to repair.
pub(super) fn solve(
    incumbent: &mut Incumbent,
    twins: &Twins,
    method: impl Fn(&mut Incumbent, Twins),
) -> Option<Vec<u32>> {
    let (instance, budget) = (incumbent.instance(), incumbent.budget);
    if 4 * twins.count(instance.agents()) > 3 * instance.agents()
        || instance.pair_count() > MOST_PAIRS
        || incumbent.stop().is_some()
    {
        return None;
    }
    let ticks = (TICKS_PER_PAIR * instance.pair_count() as u64).min(MOST_TICKS);
    let merged = twins.merge(instance, &mut budget.meter())?;
    let (types, bound) = incumbent.aside(merged, ticks, |incumbent| method(incumbent, Twins::default()));
    incumbent.raise(bound.unwrap_or(i64::MAX));
    let types = types?;
    let guess = pack(instance, twins, types.agents(), ticks / 2, &mut budget.meter());
    let solution = instance.check(guess.clone()).or_else(|| {
        // With two or three jobs on an agent few sets fit, and an exact search finds them sooner than annealing.
        let row = |job, pairs: &mut Vec<_>| {
            pairs.extend(instance.pairs(job).filter(|pair| twins.group(pair.agent) == types.agents()[job]))
        };
        let packing = Instance::from_rows(instance.capacities().to_vec(), instance.jobs(), row).ok()?;
        let (packed, _) = incumbent.aside(packing, 2 * ticks, |incumbent| method(incumbent, twins.clone()));
        instance.check(packed?.agents().to_vec())
    });
    let guess = solution.is_none().then_some(guess);
    incumbent.offer(solution);
    guess
}

/// Spreads the jobs of each type over its agents.
fn pack(instance: &Instance, twins: &Twins, types: &[u32], ticks: u64, meter: &mut Meter) -> Vec<u32> {
    let (mut agents, mut jobs) = (types.to_vec(), (0..types.len()).collect::<Vec<_>>());
    jobs.sort_by_key(|&job| types[job]);
    for jobs in jobs.chunk_by(|&a, &b| types[a] == types[b]) {
        let group = types[jobs[0]];
        let members: Vec<_> =
            (0..instance.agents() as u32).filter(|&agent| twins.group(agent) == group).collect();
        let weights =
            jobs.iter().map(|&job| instance.pair(job, group).map_or(0, |pair| pair.weight)).collect();
        let mut packing = Packing::new(
            weights,
            members.iter().map(|&agent| instance.capacities()[agent as usize]).collect(),
            group.into(),
        );
        packing.improve(ticks * jobs.len() as u64 / types.len() as u64, meter);
        packing.places().for_each(|(item, bin)| agents[jobs[item]] = members[bin]);
    }
    agents
}
