//! What the objective of a solution is made of.

use crate::Decimal;
use crate::sum::Sum;

/// The parts of an objective, as they count in it: they add up to it, so costs beside profits are negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Breakdown {
    /// The costs or profits of the pairs.
    pub pairs: Decimal,
    /// The fixed costs of the agents that have jobs.
    pub fixed: Decimal,
    /// The penalties for places that stay empty.
    pub penalties: Decimal,
    /// The cost of moves.
    pub moves: Decimal,
    /// The cost of overtime.
    pub overtime: Decimal,
}

/// One of those parts.
#[derive(Clone, Copy)]
pub(super) enum Account {
    Pairs,
    Fixed,
    Penalties,
    Moves,
    Overtime,
}

/// An objective while it is added up.
#[derive(Default)]
pub(super) struct Ledger {
    pub total: Sum,
    accounts: [Sum; 5],
}

impl Breakdown {
    /// Each part with the name of its field.
    pub fn parts(&self) -> [(&'static str, Decimal); 5] {
        let Self { pairs, fixed, penalties, moves, overtime } = *self;
        [
            ("pairs", pairs),
            ("fixed", fixed),
            ("penalties", penalties),
            ("moves", moves),
            ("overtime", overtime),
        ]
    }
}

impl Ledger {
    pub fn add(&mut self, account: Account, amount: Decimal) {
        self.total.add(amount);
        self.accounts[account as usize].add(amount);
    }

    pub fn breakdown(&self) -> Breakdown {
        let [pairs, fixed, penalties, moves, overtime] = self.accounts.each_ref().map(Sum::total);
        Breakdown { pairs, fixed, penalties, moves, overtime }
    }
}
