//! Why limits on sums cannot hold: quotas, groups of agents and moves. Capacities play no part in these reasons.

use std::collections::HashSet;

use lagsur_instance::{Decimal, Lists, Problem, Sums};

use super::{list, sum};

/// What one class of jobs must and can bring to each pool.
struct Reach {
    least: Vec<Decimal>,
    most: Vec<Decimal>,
    /// The pools that it has a pair on, and what it must bring to all pools with a limit together.
    pools: Vec<usize>,
    total: Decimal,
    /// The most that it can bring to all pools together.
    supply: Decimal,
}

pub(super) fn simple_reason(problem: &Problem, has_time: &dyn Fn() -> bool) -> Option<String> {
    // Twins have the pairs of their leader, which says nothing of the pool of each.
    problem.sums().iter().filter(|sums| !sums.is_own || !problem.instance().is_shared()).find_map(|sums| {
        let pools_of = sums.pools.transposed();
        let mut classes = (0..sums.classes.len()).take_while(|_| has_time());
        classes.find_map(|class| Reach::of(problem, sums, &pools_of, class).reason(problem, sums, class))
    })
}

impl Reach {
    fn of(problem: &Problem, sums: &Sums, pools_of: &Lists, class: usize) -> Self {
        let zeros = vec![Decimal::default(); sums.pools.len()];
        let mut reach = Self {
            least: zeros.clone(),
            most: zeros,
            pools: Vec::new(),
            total: Decimal::default(),
            supply: Decimal::default(),
        };
        let (twins, mut seen) = (problem.instance().twins(), HashSet::new());
        for job in sums.classes.get(class).iter().map(|&job| job as usize) {
            let (need, pins) = (problem.agents_needed(job), Vec::from_iter(problem.rules().pins_of(job)));
            let must = if problem.leaving(job).is_some() { pins.len() } else { need };
            let leaders =
                problem.leading_pairs(job, twins).map(|pair| (pair.0, twins.size(pair.0).min(need)));
            let agents = match pins.len() >= need {
                true => pins,
                false => leaders.flat_map(|(agent, copies)| std::iter::repeat_n(agent, copies)).collect(),
            };
            let (mut terms, mut limited) = (Vec::new(), Vec::new());
            let mut offers = Vec::new();
            for &agent in &agents {
                let (weight, pools) = (sums.measure.of(problem, job, agent), pools_of.get(agent));
                terms.extend(pools.iter().map(|&pool| (pool as usize, weight)));
                offers.push(sum(pools.iter().map(|_| weight)));
                let has_limit = pools.iter().any(|&pool| (sums.limits)(class, pool as usize)[1].is_some());
                limited.push(if has_limit { weight } else { Decimal::default() });
            }
            terms.sort_unstable();
            limited.sort_unstable();
            offers.sort_unstable();
            reach.supply = reach.supply.plus(sum(offers.into_iter().rev().take(need)));
            reach.total = reach.total.plus(sum(limited.into_iter().take(must)));
            for own in terms.chunk_by(|a, b| a.0 == b.0) {
                let (pool, weights) = (own[0].0, own.iter().map(|term| term.1));
                let forced = must.saturating_sub(agents.len() - own.len());
                reach.least[pool] = reach.least[pool].plus(sum(weights.clone().take(forced)));
                reach.most[pool] = reach.most[pool].plus(sum(weights.rev().take(need)));
                reach.pools.extend(seen.insert(pool).then_some(pool));
            }
        }
        reach
    }

    fn reason(mut self, problem: &Problem, sums: &Sums, class: usize) -> Option<String> {
        let name = |pool: usize| (sums.name)(class, pool);
        let minimum =
            |pool| (sums.limits)(class, pool)[0].filter(|_| !(sums.is_own && problem.may_idle(pool)));
        for pool in 0..sums.pools.len() {
            let (most, reach) = ((sums.limits)(class, pool)[1], self.most[pool]);
            if let Some(least) = minimum(pool).filter(|&least| least > reach) {
                return Some(format!("{} must be at least {least}, but can be at most {reach}", name(pool)));
            } else if let Some(most) = most.filter(|&most| most < self.least[pool]) {
                return Some(format!(
                    "{} must be at most {most}, but cannot be less than {}",
                    name(pool),
                    self.least[pool]
                ));
            }
        }
        let (held, minimums): (Vec<_>, Vec<_>) =
            (0..sums.pools.len()).filter_map(|pool| Some((pool, minimum(pool)?))).unzip();
        let (demand, supply) = (sum(minimums), self.supply);
        if demand > supply {
            return Some(format!(
                "the minimums on {} add up to {demand}, but the jobs bring {supply} at most",
                list(&held, name)
            ));
        }
        self.pools.sort_unstable();
        self.pools.retain(|&pool| (sums.limits)(class, pool)[1].is_some());
        let room = sum(self.pools.iter().filter_map(|&pool| (sums.limits)(class, pool)[1]));
        (self.total > room).then(|| {
            let (names, total) = (list(&self.pools, name), self.total);
            format!("the limits on {names} add up to {room}, but the jobs bring {total} or more")
        })
    }
}
