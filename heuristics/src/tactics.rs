//! The ways to look for a better solution, and whose turn it is: adaptive large neighbourhood search.

use crate::neighbourhood::Shape;

/// What a new best solution adds to its tactic's claim.
const REWARD: f64 = 2.0;

/// A reward fades to a third over these ticks for each job.
const FADE_PER_JOB: f64 = 2e4;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Tactic {
    /// A dive from nothing.
    Restart,
    /// A spell of local search.
    Oscillate,
    /// A small part of the current solution, by tree search alone.
    Exact(Shape),
    /// A larger part, by a dive.
    Partial(Shape),
}

/// Each tactic with its claim on the time while none is paying.
pub(crate) const TACTICS: [(Tactic, f64); 10] = [
    (Tactic::Restart, 3.0),
    (Tactic::Oscillate, 0.5),
    (Tactic::Exact(Shape { jobs: 30, per_agent: 12 }), 0.3),
    (Tactic::Exact(Shape { jobs: 60, per_agent: 6 }), 0.3),
    (Tactic::Exact(Shape { jobs: 60, per_agent: 20 }), 0.3),
    (Tactic::Partial(Shape { jobs: 120, per_agent: 6 }), 0.5),
    (Tactic::Partial(Shape { jobs: 120, per_agent: 20 }), 0.5),
    (Tactic::Partial(Shape { jobs: 300, per_agent: 8 }), 0.5),
    (Tactic::Partial(Shape { jobs: 300, per_agent: 40 }), 0.5),
    (Tactic::Partial(Shape { jobs: 700, per_agent: 20 }), 0.5),
];

struct Account {
    tactic: Tactic,
    claim: f64,
    reward: f64,
    /// The ticks it has used, each divided by its claim at the time.
    used: f64,
}

pub(crate) struct Tactics {
    accounts: Vec<Account>,
    at_work: usize,
    fade: f64,
    has_solution: bool,
}

impl Tactics {
    pub fn new(tactics: &[(Tactic, f64)], jobs: usize) -> Self {
        let is_smaller = |tactic| !matches!(tactic, Tactic::Exact(shape) | Tactic::Partial(shape) if 4 * shape.jobs > 3 * jobs);
        let tactics = tactics.iter().copied().filter(|&(tactic, _)| is_smaller(tactic));
        let accounts =
            tactics.map(|(tactic, claim)| Account { tactic, claim, reward: 0.0, used: 0.0 }).collect();
        Self { accounts, at_work: 0, fade: FADE_PER_JOB * jobs as f64, has_solution: false }
    }

    /// Gives the turn to the tactic that has had least of its claim.
    pub fn next(&mut self, has_solution: bool) -> Tactic {
        let is_possible = |tactic| has_solution || matches!(tactic, Tactic::Restart | Tactic::Oscillate);
        let possible = self.accounts.iter().enumerate().filter(|(_, account)| is_possible(account.tactic));
        let (index, used) = possible
            .map(|(index, account)| (index, account.used))
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default();
        // A tactic that had to wait does not catch up afterwards.
        self.accounts.iter_mut().for_each(|account| account.used = account.used.max(used));
        (self.at_work, self.has_solution) = (index, has_solution);
        self.accounts[index].tactic
    }

    pub fn charge(&mut self, ticks: u64) {
        let account = &mut self.accounts[self.at_work];
        // Until there is a solution, local search is the likeliest to find one.
        let claim = if !self.has_solution && matches!(account.tactic, Tactic::Oscillate) {
            10.0 * account.claim
        } else {
            account.claim
        };
        account.used += ticks as f64 / (claim + account.reward);
        account.reward /= 1.0 + ticks as f64 / self.fade;
    }

    pub fn reward(&mut self) {
        self.accounts[self.at_work].reward += REWARD;
    }
}
