//! Estimates the work of a proof, from the rounds that have ended and from the closed part of the one that is open.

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

/// The rounds that have ended, each with its target and its ticks.
#[derive(Default)]
pub(super) struct Forecast(Vec<(i64, f64)>);

impl Forecast {
    pub fn record(&mut self, target: i64, ticks: u64) {
        self.0.push((target, ticks.max(1) as f64));
    }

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
        let mut forecast = Forecast::default();
        (0..=5).for_each(|target| forecast.record(target, 3_u64.pow(target as u32)));
        let is_near = |own: f64, truth: f64| (own / truth - 1.0).abs() < 0.01;
        let young = forecast.estimate((0.0, 0.0), (6, 8), 1.0);
        assert!(is_near(young.round, 729.0) && is_near(young.left, 729.0 + 6561.0), "{young:?}");
        assert_eq!(forecast.estimate((0.0, 0.0), (6, 10), 1.0).share(), None);
        let last = forecast.estimate((500.0, 0.5), (6, 6), 1.0);
        assert!(is_near(last.share().unwrap(), 864.0 / 1364.0), "{last:?}");
        assert!(is_near(forecast.estimate((3000.0, 0.001), (6, 6), 1.0).round, 3e6));
    }
}
