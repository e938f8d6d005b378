//! Instances whose limits only count jobs are solved as flows, on rounded costs and then on the true ones.

use lagsur_exact::{Flow, Flowed, Network, Route};
use lagsur_instance::Instance;
use lagsur_relax::lp;

use crate::solve::incumbent::Incumbent;
use crate::solve::pipeline::{Pipeline, Task};

/// With more jobs for each agent, the linear programme has few prices and finds them faster than paths do.
const MOST_COLD_JOBS_PER_AGENT: usize = 8;

/// The ticks for each pair that paths get from no prices, and from good ones. The general method then takes over.
const COLD_TICKS_PER_PAIR: u64 = 300;
const WARM_TICKS_PER_PAIR: u64 = 5000;
const LEAST_TICKS: u64 = 10_000_000;

pub(crate) fn solve(incumbent: &mut Incumbent, _: &mut Task, _: Pipeline) -> Option<()> {
    let (instance, budget) = (incumbent.instance(), incumbent.budget);
    let network = &Network::of(instance)?;
    let row = |job, options: &mut Vec<_>| {
        instance.options(job).for_each(|(cell, pair)| {
            options.push(Route {
                cost: pair.cost.into(),
                agent: pair.agent,
                entry: network.entry(cell, pair.agent),
            })
        })
    };
    let attempt = |prices: Vec<i128>, per_pair: u64| {
        let mut flow = Flow::new(instance, network, &row, &prices);
        let end = flow.solve(LEAST_TICKS + per_pair * instance.pair_count() as u64, &mut budget.meter());
        (end != Flowed::Unfinished).then_some((flow, end))
    };
    let is_cold = instance.places() <= MOST_COLD_JOBS_PER_AGENT * instance.agents();
    let (flow, end) =
        (is_cold.then(|| attempt(column_minima(instance, network), COLD_TICKS_PER_PAIR)).flatten())
            .or_else(|| attempt(network.tolls(&lp::prices(instance, budget).prices), WARM_TICKS_PER_PAIR))?;
    if end == Flowed::Infeasible {
        incumbent.close();
        return None;
    }
    incumbent.offer(Some(
        instance.check(flow.agents()).expect("a flow is not a solution: this is a bug in lagsur"),
    ));
    incumbent.raise(flow.bound() as i64);
    incumbent.report_change();
    incumbent.is_in_band().then(|| settle(incumbent, &flow, network))?
}

/// Agents that must be full may start at any price. At this one, each has a job that costs nothing there.
fn column_minima(instance: &Instance, network: &Network) -> Vec<i128> {
    let mut least = Vec::new();
    if network.is_tight() {
        least.resize(instance.agents(), instance.largest_cost());
        for pair in (0..instance.jobs()).flat_map(|job| instance.pairs(job)) {
            least[pair.agent as usize] = pair.cost.min(least[pair.agent as usize]);
        }
    }
    least.into_iter().map(|cost| -i128::from(cost)).collect()
}

/// Solves the flow again on the true costs of the pairs that rounding could hide.
fn settle(incumbent: &mut Incumbent, rounded: &Flow, network: &Network) -> Option<()> {
    let (problem, instance) = (incumbent.problem(), incumbent.instance());
    let choices = rounded.choices_within((i128::from(incumbent.true_ceiling()) - rounded.bound()).max(0));
    let (wide, places) = problem.wide(&choices)?;
    let row = |job: usize, options: &mut Vec<_>| {
        for pair in &wide.rows[job] {
            let count = if Some(pair.agent) == instance.nobody() { instance.need(job) } else { 1 };
            let (cell, _) = instance.cell(job, pair.agent).expect("a choice is a pair");
            let route = Route { cost: pair.cost, agent: pair.agent, entry: network.entry(cell, pair.agent) };
            options.extend(std::iter::repeat_n(route, count));
        }
    };
    let factor = 10_f64.powi(places - problem.cost_places());
    let prices: Vec<_> =
        rounded.tolls().into_iter().map(|price| (price as f64 * factor).clamp(-1e32, 1e32) as i128).collect();
    let mut flow = Flow::new(instance, network, &row, &prices);
    (flow.solve(u64::MAX, &mut incumbent.budget.meter()) == Flowed::Optimal).then_some(())?;
    let is_proven = incumbent.show(&instance.check(flow.agents())?)
        && incumbent.true_cost()?.rounded(places).1 <= flow.bound();
    is_proven.then(|| incumbent.settle())
}
