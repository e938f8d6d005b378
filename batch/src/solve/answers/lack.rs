//! How much capacity is missing?

use lagsur_instance::{Allocation, Decimal};

use super::changes;
use super::variants::{Hints, Inquiry};
use crate::solve::solution::{Status, Stop};

/// The least capacity that makes a problem feasible. Units of different resources count alike.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExtraCapacity {
    /// [`Status::Optimal`] if no smaller total would do, and [`Status::Infeasible`] if no capacity is enough.
    pub status: Status,
    /// What ended the search.
    pub stop: Stop,
    /// What to add, by resource and agent. It is empty if nothing was found.
    pub amounts: Vec<Vec<Decimal>>,
    /// The sum of those amounts.
    pub total: Option<Decimal>,
    /// No smaller sum is enough.
    pub total_bound: Option<Decimal>,
    /// A solution that fits with them. It takes no account of the costs.
    pub allocation: Option<Allocation>,
}

pub(super) fn extra_capacity(inquiry: Inquiry) -> ExtraCapacity {
    let (problem, start, mut lacking) = (inquiry.problem, inquiry.settings.start_of(inquiry.problem), None);
    let build = || problem.lacking().inspect(|own| lacking = Some(own.clone()));
    let mut solution = inquiry.solve(build, Hints { start, ..Hints::default() });
    if let Some((problem, start)) = lacking.as_ref().zip(start) {
        changes::draw_near(Inquiry { problem, ..inquiry }, &mut solution, start);
    }
    let of_resource = |resource| {
        let excess = |(agent, load): (usize, &Decimal)| {
            problem.most_load(agent, resource).map(|most| load.plus(most.negated())).max(Some(0.into()))
        };
        solution.resource_loads(resource).iter().enumerate().filter_map(excess).collect()
    };
    ExtraCapacity {
        status: solution.status,
        stop: solution.stop,
        amounts: (0..problem.resources())
            .filter(|_| solution.allocation.is_some())
            .map(of_resource)
            .collect(),
        total: solution.objective,
        total_bound: (solution.status != Status::Infeasible)
            .then(|| solution.bound.unwrap_or_default().max(0.into())),
        allocation: solution.allocation,
    }
}
