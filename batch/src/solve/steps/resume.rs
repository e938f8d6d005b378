//! A sprint for a small change to an instance that has been solved. Its prices are then nearly right and its optimum is
//! near, so the tree does without the linear programme and the heuristics.

use lagsur_exact::{AgentTypes, NoRoot, Proof, Root};
use lagsur_relax::lp::Prices;

use super::search::offer;
use crate::solve::incumbent::Incumbent;
use crate::solve::pipeline::{Pipeline, Task};

/// The sprint ends after these ticks. What takes longer gains more from the heuristics than it saves.
const MOST_TICKS: u64 = 16_000_000;

/// Nor does it take more than this share of the limits.
const MOST_SHARE: f64 = 0.25;

/// It first looks for solutions within so many times the solved instance's gap to its linear programme.
const FIRST_WIDTH: f64 = 2.0;

/// What the search of an instance has learnt.
#[derive(Clone, Debug)]
pub(crate) struct Warmth {
    pub lp: Prices,
    /// The latest price of each job that has been open at the root.
    pub job_prices: Vec<Option<f64>>,
    /// The cost of the best solution.
    pub cost: Option<i64>,
}

pub(crate) fn solve(incumbent: &mut Incumbent, task: &mut Task, _: Pipeline) -> Option<()> {
    let (instance, budget, warmth) = (incumbent.instance(), incumbent.budget, task.warmth.take()?);
    ((warmth.job_prices.len(), warmth.lp.prices.len()) == (instance.jobs(), instance.priced_rows()))
        .then_some(())?;
    let (lp, last_tick) = (warmth.lp.moved_to(instance, budget)?, budget.ticks() + MOST_TICKS);
    incumbent.raise(instance.round_up(lp.bound));
    let mut width = (FIRST_WIDTH * (warmth.cost? as f64 - warmth.lp.bound)).max(instance.cost_step() as f64);
    let until = budget.used() + MOST_SHARE * (1.0 - budget.used());
    let goes_on =
        |incumbent: &Incumbent| !incumbent.is_over() && budget.ticks() < last_tick && budget.used() < until;
    while goes_on(incumbent) {
        // The root drops the pairs of dearer solutions, so its bounds hold only up to this.
        let most = ((lp.bound + width) as i64).max(incumbent.bound()).min(instance.dearest_total());
        let ceiling = |incumbent: &Incumbent| incumbent.ceiling().min(most);
        let root = narrowed_root(incumbent, &lp, &warmth, (ceiling(incumbent), last_tick));
        match root {
            Err(NoRoot::TooLarge) => return None,
            Err(NoRoot::Closed) => incumbent.raise(most + 1),
            Ok(root) => {
                let mut proof = Proof::new(root, &AgentTypes::of(instance), rayon::current_num_threads());
                incumbent.raise(proof.bound().min(most + 1));
                while goes_on(incumbent) && incumbent.bound() <= most && !proof.is_abandoned() {
                    offer(incumbent, proof.advance(ceiling(incumbent), budget));
                    incumbent.raise(proof.bound().min(most + 1));
                }
                incumbent.iterations += proof.iterations();
            }
        }
        width *= 2.0;
    }
    Some(())
}

/// The root for solutions of at most `ceiling`, once its dual steps have stalled.
fn narrowed_root(
    incumbent: &mut Incumbent,
    lp: &Prices,
    warmth: &Warmth,
    (ceiling, last_tick): (i64, u64),
) -> Result<Root, NoRoot> {
    let meter = &mut incumbent.budget.meter_for(last_tick.saturating_sub(incumbent.budget.ticks()));
    let mut root = Root::resumed(incumbent.instance(), lp, &warmth.job_prices, ceiling, meter)?;
    let mut is_open = root.tighten(ceiling, meter);
    while is_open && !root.has_stalled() && !meter.is_spent() {
        is_open = root.ascend(ceiling, meter);
        offer(incumbent, root.found.take());
    }
    match (is_open, meter.is_spent()) {
        (_, true) => Err(NoRoot::TooLarge),
        (true, _) => Ok(root),
        (false, _) => Err(NoRoot::Closed),
    }
}
