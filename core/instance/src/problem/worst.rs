//! The worst pair that a solution uses: the one with the highest cost, or with the lowest profit.

use std::sync::Arc;

use super::{Allocation, Problem, Rules, Unassigned};
use crate::Decimal;

impl Problem {
    /// The same problem, in which the best worst pair goes before the objective. One that is balanced too is not solved.
    #[must_use]
    pub fn with_worst_first(self) -> Self {
        Self { is_worst_first: true, ..self }
    }

    /// Whether the worst pair goes before the objective.
    pub fn is_worst_first(&self) -> bool {
        self.is_worst_first
    }

    /// The highest cost or the lowest profit among the pairs of a solution, unless it has none.
    pub fn worst_of(&self, allocation: &Allocation) -> Option<Decimal> {
        let costs =
            allocation.pairs().filter_map(|(job, agent)| Some(self.cost_of(self.pair(job, agent)?.0)));
        costs.max().map(|cost| self.cost_of(cost))
    }

    /// The problem without the pairs whose cost, or negated profit, is above `limit`.
    #[doc(hidden)]
    #[must_use]
    pub fn no_dearer_than(&self, limit: Decimal) -> Self {
        let rules = Arc::new(Rules { dearest: Some(limit), ..Rules::clone(&self.rules) });
        Self { rules, is_worst_first: false, ..self.clone() }
            .reformed()
            .expect("these numbers made a problem before")
    }

    /// Why the worst pair first may not be what the user has in mind.
    #[doc(hidden)]
    pub fn doubt_of_worst(&self) -> Option<String> {
        let is_optional = |job| matches!(self.leaving(job), Some(Unassigned::Penalty(_)));
        (self.is_worst_first && (0..self.jobs()).any(is_optional))
            .then(|| "the worst pair goes before any penalty, so jobs are left out to improve it".to_owned())
    }
}
