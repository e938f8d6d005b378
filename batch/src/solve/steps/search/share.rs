//! The tree's share of the work, against the finders'.

use lagsur_instance::Instance;

use super::prover::Outlook;

/// A good solution makes a large root far smaller, so the finders first get these ticks for each pair.
const HEAD_START_PER_PAIR: f64 = 200.0;

/// The pairs that count towards it: a small root is cheap anyway, and a huge one is never built.
const HEAD_START_PAIRS: std::ops::Range<usize> = 8000..1_000_000;

/// Most small instances are proven within these ticks, and sooner without help.
pub(super) const SPRINT: f64 = 8e6;

/// A proof is in reach if it looks like taking at most this many times the work so far.
const HORIZON: f64 = 50.0;

/// On lists, the tree meets the optimum sooner than the finders if its round ends within so many times that work.
const LISTS_HORIZON: f64 = 15.0;

/// For so many ticks the finders keep a larger share while the proof is out of reach, so that a short run has a good solution too.
const EARLY: f64 = 6e7;
const EARLY_SHARE: f64 = 0.7;

pub(super) struct Share {
    head_start: f64,
    /// The ticks at which the finders last gained.
    pub last_gain: f64,
}

impl Share {
    pub fn new(instance: &Instance) -> Self {
        let pairs = instance.pair_count().min(HEAD_START_PAIRS.end).saturating_sub(HEAD_START_PAIRS.start);
        Self { head_start: HEAD_START_PER_PAIR * pairs as f64, last_gain: 0.0 }
    }

    fn is_finding_paying(&self, ticks: f64) -> bool {
        self.last_gain > 0.6 * ticks
    }

    /// Whether the finders gain nothing, and the tree's end is out of reach.
    pub fn is_stuck(&self, outlook: Option<Outlook>, ticks: f64) -> bool {
        !self.is_finding_paying(ticks)
            && outlook.is_none_or(|outlook| !outlook.has_lists && outlook.estimate.left > HORIZON * ticks)
    }

    /// The share after so many ticks, by what is paying off.
    pub fn of_prover(&self, outlook: Outlook, ticks: f64) -> f64 {
        let is_finding_paying = self.is_finding_paying(ticks);
        let is_in_reach = outlook.estimate.left <= HORIZON * ticks;
        let is_tree_finding =
            outlook.has_lists && (is_in_reach || outlook.estimate.round <= LISTS_HORIZON * ticks);
        match (is_in_reach, outlook.estimate.round <= 2.0 * ticks, is_finding_paying) {
            _ if ticks < self.head_start => 0.0,
            _ if ticks < SPRINT => 1.0,
            _ if outlook.is_better_informed => 0.9,
            (false, _, _) if is_tree_finding && ticks < EARLY => EARLY_SHARE,
            (_, _, false) if is_tree_finding => 0.95,
            (_, _, true) if is_tree_finding => 0.85,
            (true, _, false) => 0.85,
            (true, _, true) => 0.7,
            (false, true, false) => 0.5,
            (false, true, true) => 0.3,
            (false, false, _) => 0.15,
        }
    }
}
