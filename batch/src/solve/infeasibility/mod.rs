//! Says why a problem has no solution, in the simplest terms that are true.

mod rules;
mod sums;

use lagsur_exact::CardinalityBound;
use lagsur_instance::{Decimal, Instance, Pair, Problem, counted};
use lagsur_relax::Budget;
use lagsur_relax::lp::{self, Tolerance};

/// Names beyond this many are counted instead.
const MOST_NAMED: usize = 8;

/// Whether adding up the numbers as given shows that the rules across agents cannot hold.
pub(crate) fn has_simple_reason(problem: &Problem, budget: &Budget) -> bool {
    !problem.is_rounded() && sums::simple_reason(problem, &|| !budget.is_spent()).is_some()
}

pub(crate) fn reason(problem: &Problem, budget: &Budget) -> String {
    if problem.has_rules() || problem.instance().is_vast() {
        return rules::infeasibility(problem, budget);
    }
    let instance = problem.instance();
    let fitting =
        |job| instance.pairs(job).filter(|pair| pair.weight <= instance.capacities()[pair.agent as usize]);
    let homeless: Vec<_> = (0..instance.jobs()).filter(|&job| fitting(job).next().is_none()).collect();
    if let [job, others @ ..] = &homeless[..] {
        let also = if others.is_empty() {
            String::new()
        } else {
            format!("; nor is there a place for {}", list(others, |job| problem.the_job(job)))
        };
        return format!("{}{also}", fits_nowhere(problem, *job));
    }
    // Without costs, the prices of the linear programme grow along a surrogate row that no assignment meets.
    let bare = instance.without_costs();
    let lp = lp::solve(
        &bare,
        vec![1.0 / bare.largest_weight().max(1) as f64; bare.agents()],
        Tolerance::Tight,
        budget,
    );
    let mut order: Vec<_> = (0..bare.agents()).collect();
    order.sort_by(|&a, &b| lp.prices[b].total_cmp(&lp.prices[a]));
    if let Some(reason) = short_agents(problem, &bare, &order) {
        return reason;
    } else if lp.bound <= 0.0 {
        let sums =
            if lp.converged { "the capacities would suffice if jobs could be split, but " } else { "" };
        return crowded(problem, budget)
            .unwrap_or_else(|| format!("{sums}the search has shown that no way of packing whole jobs fits"));
    }
    order.retain(|&agent| lp.prices[agent] > 0.0);
    let agents = list(&order, |agent| problem.the_agent(agent));
    let growth = 100.0 * lp.bound / bare.priced_capacity(&lp.prices);
    format!(
        "{agents} lack capacity: even if jobs could be split, their capacities would have to grow by at least {growth:.3} %"
    )
}

fn fits_nowhere(problem: &Problem, job: usize) -> String {
    let excess = |&(agent, _, weight): &(usize, _, Decimal)| weight.plus(problem.capacity(agent).negated());
    match problem.pairs(job).min_by_key(excess) {
        None => format!("{} is not allowed on any agent", problem.the_job(job)),
        Some((agent, _, weight)) => {
            let (job, name, capacity) =
                (problem.the_job(job), problem.the_agent(agent), problem.capacity(agent));
            format!(
                "{job} fits nowhere: it comes nearest on {name}, where it weighs {weight} and the capacity is {capacity}"
            )
        }
    }
}

/// The fewest agents, alone or from the front of `order`, that cannot carry the jobs which only they can do.
fn short_agents(problem: &Problem, instance: &Instance, order: &[usize]) -> Option<String> {
    let mut ranks = vec![0; order.len()];
    order.iter().enumerate().for_each(|(rank, &agent)| ranks[agent] = rank);
    // For each rank, the jobs and their least weight: those confined to that agent, and to it and those before.
    let (mut alone, mut last) = (vec![(0, 0); order.len()], vec![(0, 0); order.len()]);
    for job in 0..instance.jobs() {
        let join = |(count, rank, weight): (usize, usize, i64), pair: Pair| {
            (count + 1, rank.max(ranks[pair.agent as usize]), weight.min(pair.weight))
        };
        let (count, rank, weight) = instance.pairs(job).fold((0, 0, i64::MAX), join);
        for totals in [&mut last[rank]].into_iter().chain((count == 1).then_some(&mut alone[rank])) {
            *totals = (totals.0 + 1, totals.1 + weight);
        }
    }
    let capacity = |rank: usize| instance.capacities()[order[rank]];
    let singles = (0..order.len()).map(|rank| (rank..rank + 1, alone[rank].0, alone[rank].1, capacity(rank)));
    let groups = (0..order.len()).scan((0, 0, 0_i64), |(jobs, need, room), rank| {
        (*jobs, *need, *room) =
            (*jobs + last[rank].0, *need + last[rank].1, room.saturating_add(capacity(rank)));
        Some((0..rank + 1, *jobs, *need, *room))
    });
    let (ranks, jobs, need, room) = singles.chain(groups).find(|(_, _, need, room)| need > room)?;
    let mut agents = order[ranks].to_vec();
    agents.sort_unstable();
    let (verb, who, have) =
        if agents.len() == 1 { ("lacks", "it", "it has") } else { ("lack", "they", "together they have") };
    let (names, [lack, need, room]) = (
        list(&agents, |agent| problem.the_agent(agent)),
        [need - room, need, room].map(|weight| problem.weight(weight)),
    );
    Some(format!(
        "{names} {verb} at least {lack} of capacity: the {} that only {who} can do would need {need} or more, and {have} {room}",
        counted(jobs, "job")
    ))
}

fn crowded(problem: &Problem, budget: &Budget) -> Option<String> {
    let instance = problem.instance();
    let CardinalityBound { mut jobs, places } =
        CardinalityBound::find(instance, instance.agents(), &mut budget.meter())?;
    jobs.sort_unstable();
    let which = if jobs.len() == problem.jobs() {
        format!("the {} jobs", jobs.len())
    } else {
        format!("the {} heaviest jobs, which are {}", jobs.len(), list(&jobs, |job| problem.the_job(job)))
    };
    Some(format!("jobs cannot be split, and the agents together have room for at most {places} of {which}"))
}

fn sum(numbers: impl IntoIterator<Item = Decimal>) -> Decimal {
    numbers.into_iter().fold(Decimal::default(), Decimal::plus)
}

pub(super) fn list(items: &[usize], name: impl Fn(usize) -> String) -> String {
    let mut names: Vec<_> = items.iter().take(MOST_NAMED).map(|&item| name(item)).collect();
    names.extend((items.len() > MOST_NAMED).then(|| format!("{} more", items.len() - MOST_NAMED)));
    let last = names.pop().unwrap_or_default();
    if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
}
