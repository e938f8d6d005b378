//! A *move* is a pair that an earlier solution does not have. Each may have a price, which the solver sees as part of
//! the pair's cost, and their number a limit.

use super::{Account, Measure, Rule, Rules, Sums, Tally, Verdict};
use crate::{Allocation, Decimal, InstanceError, Problem, counted};

pub(super) struct MoveRule;

/// The terms on which a solution may differ from `start`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Moves {
    /// The solution to stay close to.
    pub start: Allocation,
    /// The price of one move.
    pub cost: Decimal,
    /// The most moves, unless there is no limit.
    pub most: Option<usize>,
}

impl Problem {
    /// The same problem, in which each job costs `cost` more on an agent that it does not have in `start`.
    pub fn with_move_cost(self, start: impl Into<Allocation>, cost: Decimal) -> Result<Self, InstanceError> {
        self.with_moves(|moves| Moves { start: start.into(), cost, ..moves })
    }

    /// The same problem, whose solutions have at most `count` pairs that `start` does not have.
    ///
    /// A problem has one start. Beside a move cost, the later holds for both.
    pub fn with_max_moves(self, start: impl Into<Allocation>, count: usize) -> Result<Self, InstanceError> {
        self.with_moves(|moves| Moves { start: start.into(), most: Some(count), ..moves })
    }

    fn with_moves(self, change: impl FnOnce(Moves) -> Moves) -> Result<Self, InstanceError> {
        let mut rules = Rules::clone(&self.rules);
        rules.moves = Some(change(rules.moves.unwrap_or_default()));
        self.with_rules(rules)
    }

    #[inline]
    pub(in crate::problem) fn is_move(&self, job: usize, agent: usize) -> bool {
        self.rules.moves.as_ref().is_some_and(|moves| !moves.start.has(job, agent))
    }

    /// What a pair adds to its cost or profit, if it is a move.
    #[inline]
    #[doc(hidden)]
    pub fn move_price(&self, job: usize, agent: usize) -> Option<Decimal> {
        let moves = self.rules.moves.as_ref().filter(|_| self.is_move(job, agent))?;
        Some(self.sense.signed(moves.cost))
    }
}

impl Rule for MoveRule {
    fn words(&self, problem: &Problem) -> Vec<String> {
        let Some(Moves { cost, most, .. }) = &problem.rules.moves else { return Vec::new() };
        let price = (most.is_none() || *cost != Decimal::default()).then(|| format!("{cost} for each move"));
        price.into_iter().chain(most.map(|most| format!("at most {}", counted(most, "move")))).collect()
    }

    fn agrees(&self, problem: &Problem) -> Verdict {
        if problem.rules.moves.as_ref().is_some_and(|moves| moves.cost < Decimal::default()) {
            return Err(InstanceError::BadRule {
                reason: "the cost of a move cannot be negative".to_owned(),
            });
        }
        Ok(())
    }

    fn judge(&self, problem: &Problem, allocation: &Allocation, tally: &mut Tally) {
        let Some(moves) = &problem.rules.moves else { return };
        let count = allocation.pairs().filter(|&(job, agent)| !moves.start.has(job, agent)).count();
        (0..count).for_each(|_| tally.objective.add(Account::Moves, problem.sense.signed(moves.cost)));
        tally.moves = Some(count);
    }

    fn sums<'a>(&self, problem: &'a Problem) -> Vec<Sums<'a>> {
        let limit = |most: usize| Sums {
            classes: std::iter::once(0..problem.jobs() as u32).collect(),
            pools: std::iter::once(0..problem.agents() as u32).collect(),
            measure: Measure::Moves,
            is_own: false,
            has_minimum: false,
            limits: Box::new(move |_, _| [None, Some((most as u64).into())]),
            name: Box::new(|_, _| "the number of moves".to_owned()),
        };
        problem.rules.moves.iter().filter_map(|moves| moves.most).map(limit).collect()
    }
}
