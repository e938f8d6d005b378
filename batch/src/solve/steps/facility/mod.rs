//! Agents that may stay idle. A tree proposes sets of agents, and each set is an instance without fixed costs.
//!
//! Beside that, regions of the best solution are solved again, with the idle agents near them.

mod regions;
mod sets;
mod start;

use lagsur_exact::{Choices, SiteTree};
use lagsur_relax::Schedule;
use lagsur_relax::assignment::sites::Sites;

use self::regions::Regions;
use self::sets::Sets;
use super::columns::Columns;
use crate::solve::incumbent::Incumbent;
use crate::solve::pipeline::{Pipeline, Task};

/// With more sets waiting, the tree pauses.
const MOST_WAITING: usize = 100_000;

/// Most small instances are proven within these ticks, and sooner without regions or branch and price.
const SPRINT: f64 = 4e7;

/// The root's job prices are taken to be off by this share of what a job pays beyond its cheapest pair.
const PRICE_ERROR: f64 = 0.1;

pub(crate) fn solve(incumbent: &mut Incumbent, task: &mut Task, _: Pipeline) -> Option<()> {
    let (instance, budget) = (incumbent.instance(), incumbent.budget);
    let prices = (!task.is_neighbourhood).then(|| start::use_all_for_free(incumbent, task.seed));
    let (mut sets, mut regions) = (Sets::new(instance, task.derived()), Regions::new(task.seed));
    if let Some(start) = task.start.take() {
        sets.try_those_of(incumbent, &start, Some(&start));
    } else if let Some(sample) = start::solve_sample(incumbent, task.seed) {
        sets.try_those_of(incumbent, &sample, None);
    }
    if incumbent.is_over() {
        return None;
    }
    let mut sites = Sites::new(instance, true, &mut budget.meter());
    if let Some(prices) = prices.filter(|_| sites.classes.len() > 1) {
        sites.price_capacities(prices);
    }
    let mut tree = SiteTree::new(&sites, rayon::current_num_threads());
    let (mut columns, mut schedule) = (Columns::new(instance, SPRINT), Schedule::default());

    while !incumbent.is_over() {
        let rest = tree.bound().filter(|&bound| bound <= incumbent.ceiling());
        let (ticks, prices) = (schedule.ticks(), tree.root_prices());
        if columns.is_due(ticks) && !prices.is_empty() && !task.is_neighbourhood {
            let whole = Choices::within(instance, &vec![0.0; instance.priced_rows()], incumbent.ceiling());
            let error = PRICE_ERROR * (incumbent.bound() - instance.cheapest_total()) as f64
                / instance.places() as f64;
            columns.build(incumbent, [Choices { prices: prices.to_vec(), ..whole }], error, ticks);
        }
        let is_widening = sets.should_widen(incumbent);
        let finding = match incumbent.best() {
            _ if is_widening => f64::from(sets.have_begun() || !tree.is_at_root()),
            Some(_) if ticks > SPRINT && !task.is_neighbourhood && !prices.is_empty() => {
                regions.share(budget)
            }
            _ => 0.0,
        };
        let branching = f64::from(rest.is_some() && tree.is_open() && sets.len() < MOST_WAITING);
        let claims = [sets.claim(incumbent), branching.into(), finding.into()];
        let others: f64 = claims.iter().map(|claim| claim.share).sum();
        let pricing = others * columns.odds_as_second();
        let (began, before) = (budget.ticks(), tree.iterations());
        let own_bound = |tree: &SiteTree, sets: &Sets| {
            tree.bound().into_iter().chain(sets.bound()).min().unwrap_or(i64::MAX)
        };
        match schedule.next(claims.into_iter().chain([pricing.into()]))? {
            0 => _ = sets.advance(incumbent, rest),
            1 => sets.extend(tree.advance(incumbent.ceiling(), budget)),
            2 if is_widening => sets.widen(incumbent, &tree),
            2 => regions.advance(incumbent, prices),
            _ => columns.advance(incumbent, own_bound(&tree, &sets), None),
        }
        schedule.charge(budget.ticks() - began);
        incumbent.iterations += tree.iterations() - before;
        sets.drop_above(incumbent.ceiling());
        incumbent.raise(own_bound(&tree, &sets));
        incumbent.report_change();
    }
    Some(())
}
