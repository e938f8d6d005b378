//! Estimates the work of a proof, from the rounds that have ended and from the closed part of the one that is open.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The work of a round in multiples of the one before, which the targets aim for.
const GROWTH: f64 = 4.0;

/// The rate of growth is measured over at least this factor of work, since single rounds differ by chance.
const SPAN: f64 = 10.0;

/// Once this part of a round is closed, earlier rounds no longer count.
const TELLING: f64 = 0.1;

/// A round that takes so many times its forecast has refuted that too.
const OVERRUN: f64 = 4.0;

/// Where more than so many rounds' work is left, the best solution is far from the bound. A better one then mostly ends the proof far sooner.
const FORESIGHT: f64 = 30.0;

/// What a proof has taken, and what it looks like taking, in ticks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    /// All rounds so far.
    pub spent: f64,
    /// The whole of the open round, which ends with the next bound.
    pub round: f64,
    /// What is left until no better solution than the best can exist. It falls when a better one is found.
    pub left: f64,
}

/// The ticks that have gone into each target.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Ledger(BTreeMap<i64, f64>);

/// The rounds that have ended, each with its target and its ticks.
pub(super) struct Forecast(Vec<(i64, f64)>);

impl Ledger {
    pub fn add(&mut self, target: i64, ticks: f64) {
        *self.0.entry(target).or_default() += ticks;
    }

    /// Adds another's ticks, times a factor.
    pub fn add_all(&mut self, other: &Self, factor: f64) {
        other.0.iter().for_each(|(&target, ticks)| self.add(target, factor * ticks));
    }

    /// A round that meets a solution goes on below it, so its ticks count for a lower target.
    pub fn lower_to(&mut self, target: i64) {
        let above = self.0.split_off(&target.saturating_add(1));
        above.into_values().for_each(|ticks| self.add(target, ticks));
    }

    /// The rounds that have ended once `bound` is proven, and the ticks of those that are open.
    pub fn at(&self, bound: i64) -> (Forecast, f64) {
        let ended = self.0.range(..bound).map(|(&target, ticks)| (target, ticks.max(1.0)));
        (Forecast(ended.collect()), self.0.range(bound..).map(|round| round.1).sum())
    }
}

impl Forecast {
    /// The ticks of the latest round, and the same in multiples of the one before.
    pub fn latest(&self) -> (f64, Option<f64>) {
        (
            self.0.last().map_or(0.0, |last| last.1),
            self.0.last_chunk().map(|[before, last]| last.1 / before.1),
        )
    }

    /// By how much the logarithm of the work rises with a unit of cost. The present `rise` of the target is the first guess.
    fn rate(&self, rise: f64) -> f64 {
        let measured = self.0.last().and_then(|last| {
            let base = self.0.iter().rfind(|round| SPAN * round.1 <= last.1)?;
            Some((last.1 / base.1).ln() / (last.0 - base.0).max(1) as f64)
        });
        measured.unwrap_or(GROWTH.ln() / rise)
    }

    /// The open round has taken so many `ticks` to close this part of its tree. The last one will go up to `ceiling`.
    pub fn estimate(
        &self,
        (ticks, closed): (f64, f64),
        (target, ceiling): (i64, i64),
        rise: f64,
    ) -> Estimate {
        let (rate, own) = (self.rate(rise), ticks / closed.max(1e-12));
        let grown = |work: f64, from: i64, to: i64| work * (rate * (to - from) as f64).min(200.0).exp();
        let round = self.0.last().map_or(own, |&(last, work)| {
            let expected = grown(work, last, target);
            let trust = (closed / TELLING).sqrt().max((ticks / expected - 1.0) / (OVERRUN - 1.0)).min(1.0);
            (expected.powf(1.0 - trust) * own.powf(trust)).max(ticks / closed.max(0.9))
        });
        let later = if ceiling > target { grown(round, target, ceiling) } else { 0.0 };
        Estimate {
            spent: self.0.iter().map(|round| round.1).sum::<f64>() + ticks,
            round,
            left: round - ticks + later,
        }
    }
}

impl Estimate {
    /// The share of the work that is done, unless it is too early to tell.
    pub fn share(&self) -> Option<f64> {
        (self.spent > 0.0 && self.left <= FORESIGHT * self.round)
            .then(|| self.spent / (self.spent + self.left))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_triples_with_each_unit_is_foreseen_and_an_overrun_is_believed() {
        let forecast = Forecast((0..=5).map(|target| (target, 3_f64.powi(target as i32))).collect());
        let is_near = |own: f64, truth: f64| (own / truth - 1.0).abs() < 0.01;
        let young = forecast.estimate((0.0, 0.0), (6, 8), 1.0);
        assert!(is_near(young.round, 729.0) && is_near(young.left, 729.0 + 6561.0), "{young:?}");
        assert_eq!(forecast.estimate((0.0, 0.0), (6, 10), 1.0).share(), None);
        let last = forecast.estimate((500.0, 0.5), (6, 6), 1.0);
        assert!(is_near(last.share().unwrap(), 864.0 / 1364.0), "{last:?}");
        assert!(is_near(forecast.estimate((3000.0, 0.001), (6, 6), 1.0).round, 3e6));
    }
}
