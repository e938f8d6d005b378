//! A shortcut for agents of a few types: choose each job's type first, then pack each type's machines.
//! The first step is a surrogate relaxation, in which the capacities of identical agents are added up.

use lagsur_exact::Twins;
use lagsur_instance::Instance;

use crate::solve::incumbent::Incumbent;

/// The ticks for each of the two steps: enough for the small instances that they are, and soon over if not.
const TICKS: u64 = 150_000_000;

/// Larger instances would spend the ticks before the steps get anywhere.
const MOST_PAIRS: usize = 500_000;

/// Raises the bound to that of the merged instance, and offers its solution if that can be packed.
///
/// Otherwise returns that solution, which overloads the first agent of each type, as a guess to repair.
pub(super) fn solve(
    incumbent: &mut Incumbent,
    twins: &Twins,
    method: impl Fn(&mut Incumbent, Twins),
) -> Option<Vec<u32>> {
    let instance = incumbent.instance();
    if 4 * twins.count(instance.agents()) > 3 * instance.agents()
        || instance.pair_count() > MOST_PAIRS
        || incumbent.stop().is_some()
    {
        return None;
    }
    let (types, bound) =
        incumbent.aside(twins.merge(instance)?, TICKS, |incumbent| method(incumbent, Twins::default()));
    match bound {
        Some(bound) => incumbent.raise(bound),
        None => incumbent.close(),
    }
    let types = types?.agents().to_vec();
    let row = |job, pairs: &mut Vec<_>| {
        pairs.extend(instance.pairs(job).filter(|pair| twins.group(pair.agent) == types[job]))
    };
    let packing = Instance::from_rows(instance.capacities().to_vec(), instance.jobs(), row).ok()?;
    let (packed, _) = incumbent.aside(packing, TICKS / 4, |incumbent| method(incumbent, twins.clone()));
    let Some(packed) = packed else { return Some(types) };
    incumbent.offer(instance.check(packed.agents().to_vec()));
    None
}
