//! While no solution turns up, asks whether there is one at all.

use lagsur_exact::CardinalityBound;
use lagsur_instance::Instance;
use lagsur_relax::Budget;

use crate::solve::incumbent::Incumbent;
use crate::solve::pipeline::{Pipeline, Task};

/// Larger instances take too long to copy, and their tree search would not end anyway.
const MOST_PAIRS: usize = 500_000;

/// Closes the solve if adding up shows that a resource is short, or counting that some jobs have too few places.
pub(crate) fn count_places(incumbent: &mut Incumbent) {
    let instance = incumbent.instance();
    if !incumbent.is_over()
        && !instance.is_shared()
        && (is_short(instance, incumbent.budget)
            || CardinalityBound::find(instance, instance.agents(), &mut incumbent.budget.meter()).is_some())
    {
        incumbent.close();
    }
}

/// Whether the jobs at their lightest outweigh all capacities of a resource. Prices must be nearly infinite to show that.
fn is_short(instance: &Instance, budget: &Budget) -> bool {
    let (mut weights, agents) = (Vec::new(), instance.agents());
    (0..instance.resources()).take_while(|_| !budget.is_spent()).any(|resource| {
        budget.charge(4 * instance.pair_count() as u64);
        let lightest = |job| {
            weights.clear();
            weights.extend(
                instance
                    .options(job)
                    .filter_map(|(cell, pair)| Some(instance.usage(cell, pair.agent).nth(resource)?.1)),
            );
            let need = instance.need(job).min(weights.len());
            if need < weights.len() {
                weights.select_nth_unstable(need);
            }
            i128::from(weights[..need].iter().sum::<i64>())
        };
        let room: i128 =
            (0..agents).map(|agent| i128::from(instance.limits(resource * agents + agent).most)).sum();
        (0..instance.jobs())
            .take_while(|job| job % 1024 > 0 || !budget.is_spent())
            .map(lightest)
            .sum::<i128>()
            > room
    })
}

/// Solves the instance without its costs for at most `ticks`.
///
/// With costs, a proof of infeasibility must lift the bound past the dearest total. Without them any bound
/// above 0 is one, and agents with the same weights become identical agents.
pub(super) fn drop_costs(incumbent: &mut Incumbent, ticks: u64, seed: u64) {
    let instance = incumbent.instance();
    if instance.largest_cost() == 0 || instance.pair_count() > MOST_PAIRS || incumbent.is_over() {
        return;
    }
    incumbent
        .seek_any(instance.without_costs(), ticks, |bare| Pipeline::last().run(bare, Task::seeded(seed)));
}
