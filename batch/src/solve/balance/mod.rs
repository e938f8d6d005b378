//! The search for the least peak. Each *probe* asks the engine whether capacities cut to some peak can be met.

mod guide;

use lagsur_instance::{Allocation, Decimal, Gauges, Instance, Peak, Problem, Totals};
use lagsur_relax::Budget;

use self::guide::Guide;
use super::auto;
use super::incumbent::{Incumbent, Observer};
use super::settings::Settings;
use super::solution::Progress;

/// The ticks of a probe in the first round: so many, and so many more for each pair. Each round multiplies them.
const FIRST_TICKS: f64 = 1e7;
const TICKS_PER_PAIR: f64 = 500.0;
const GROWTH: f64 = 3.0;

/// The one probe that is left to decide gets this many times as much.
const LAST_FACTOR: u64 = 10;

/// Probes lie at most this share above the least peak that is still open, until one there fails.
const FIRST_MARGIN: f64 = 0.01;

/// Within this share of the best peak, halving the range gains less than asking for anything better.
const NARROW: f64 = 1e-4;

/// The sets of jobs that one probe may bar, because they fit only thanks to rounding.
const MOST_BARRED: usize = 12;

/// The best solution so far, and what is proven.
#[derive(Clone)]
pub(super) struct Balance {
    pub allocation: Allocation,
    objective: Decimal,
    pub peak: Peak,
    /// No solution has a lower peak.
    pub bound: Peak,
}

pub(super) struct Balancer<'a> {
    pub problem: &'a Problem,
    /// The same without costs.
    pub bare: &'a Problem,
    /// The most places that may stay empty, where that is limited.
    pub left_out: Option<usize>,
    pub gauges: &'a Gauges,
    pub settings: &'a Settings,
    pub budget: &'a Budget,
    /// The part of the budget at which it must end.
    pub until: f64,
}

struct Probes<'a, 'b> {
    terms: &'a Balancer<'a>,
    best: Balance,
    guide: Guide,
    observer: &'a mut Observer<'b>,
    iterations: u64,
    count: u64,
    /// The highest guess of the guide that has been tried.
    guessed: Peak,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Answer {
    Found,
    Refuted,
    Open,
    /// Rounding hides the answer, however long it takes.
    Blurred,
}

impl Balance {
    /// The distance between the peak and its bound, as a share of the peak.
    pub fn gap(peak: &Peak, bound: &Peak) -> f64 {
        if peak <= bound { 0.0 } else { (1.0 - bound.to_f64() / peak.to_f64()).max(f64::EPSILON) }
    }
}

impl<'a> Balancer<'a> {
    /// Improves on a `first` solution and the `others`. Also returns the relaxations solved.
    pub fn solve<'s>(
        &'a self,
        first: &Allocation,
        others: impl Iterator<Item = &'s Allocation>,
        observer: &'a mut Observer,
    ) -> (Balance, u64) {
        let totals = self.problem.check_allocation(first).expect("the first solution has been checked");
        let best = Balance {
            allocation: first.clone(),
            objective: totals.objective,
            peak: self.gauges.peak(&totals),
            bound: Peak::default(),
        };
        let mut probes = Probes {
            terms: self,
            best,
            guide: Guide::default(),
            observer,
            iterations: 0,
            count: 0,
            guessed: Peak::default(),
        };
        others.filter(|other| self.places_enough(other)).for_each(|other| _ = probes.offer(other.clone()));
        let mut ticks = FIRST_TICKS + TICKS_PER_PAIR * self.bare.instance().pair_count() as f64;
        while !probes.is_over() && probes.round(ticks as u64) {
            ticks *= GROWTH;
        }
        (probes.best, probes.iterations)
    }

    fn places_enough(&self, allocation: &Allocation) -> bool {
        let counted =
            (0..self.problem.jobs()).filter(|job| !self.problem.rules().penalties.contains_key(job));
        let empty = counted
            .map(|job| self.problem.agents_needed(job).saturating_sub(allocation.agents_of(job).count()));
        self.left_out.is_none_or(|most| empty.sum::<usize>() <= most)
    }
}

impl Probes<'_, '_> {
    fn is_over(&self) -> bool {
        let Balancer { budget, settings, until, .. } = self.terms;
        Balance::gap(&self.best.peak, &self.best.bound) <= settings.gap
            || budget.is_spent()
            || budget.used() >= *until
    }

    /// Looks for better solutions, and then for a better bound. Returns whether more ticks could help.
    fn round(&mut self, ticks: u64) -> bool {
        let (gauges, mut margin, mut opens) = (self.terms.gauges, FIRST_MARGIN, Vec::new());
        let mut failures = 0;
        while !self.is_over() {
            self.confirm_guide();
            opens.retain(|open| self.best.bound <= *open && *open < self.best.peak);
            let (low, top) = (
                opens.last().map_or(self.best.bound.clone(), |open| gauges.above(open)),
                gauges.below(&self.best.peak),
            );
            if low > top {
                break;
            }
            // After two failures, the last hope of this round is anything better at all.
            let (from, to) = (low.to_f64(), top.to_f64());
            let peak = match Peak::near(f64::min((from + to) / 2.0, from * (1.0 + margin))) {
                _ if failures >= 2 || to - from <= NARROW * to || self.count == 0 => top.clone(),
                _ if from == 0.0 => Peak::near(to / 2.0),
                peak => gauges.at_most(&peak).clamp(low, top.clone()),
            };
            let is_last = self.best.bound == top;
            match self.probe(
                &peak,
                if is_last { ticks.saturating_mul(LAST_FACTOR) } else { ticks },
                peak == top,
            ) {
                Answer::Found => failures = failures.min(1),
                Answer::Refuted => margin *= 3.0,
                Answer::Blurred if peak == top => return false,
                Answer::Open | Answer::Blurred => {
                    (margin, failures) = (3.0 * margin, failures + 1);
                    opens.push(peak);
                }
            }
        }
        let Some(open) = opens.first() else { return true };
        while !self.is_over() && Balance::gap(open, &self.best.bound) > NARROW {
            let middle = gauges.at_most(&Peak::near((self.best.bound.to_f64() + open.to_f64()) / 2.0));
            if !(self.best.bound <= middle && middle < *open)
                || self.probe(&middle, ticks, false) != Answer::Refuted
            {
                break;
            }
        }
        true
    }

    /// Turns the guide's guess into a bound. That needs no search, since the cheapest total passes the cutoff.
    fn confirm_guide(&mut self) {
        let peak = self.terms.gauges.below(&Peak::near(self.guide.least_peak).min(self.best.peak.clone()));
        if peak >= self.best.bound && Balance::gap(&peak, &self.guessed) > NARROW {
            self.probe(&peak, 0, false);
            self.guessed = peak;
        }
    }

    /// With `is_exact`, sets that fit only thanks to rounding are barred one by one.
    fn probe(&mut self, peak: &Peak, ticks: u64, is_exact: bool) -> Answer {
        let Balancer { bare, left_out, gauges, budget, .. } = *self.terms;
        let limited =
            left_out.into_iter().fold(gauges.limit(bare, peak), |limited, most| limited.leaving_out(most));
        budget.charge(40 * bare.instance().pair_count() as u64 + 5000 * bare.agents() as u64);
        let (mut instance, cutoff) = self.guide.price(limited.instance(), peak.to_f64());
        let mut attempt = || {
            for _ in 0..if is_exact { MOST_BARRED } else { 1 } {
                let agents =
                    self.search(instance.clone(), cutoff, limited.agents_of(&self.best.allocation), ticks)?;
                let totals = self.offer(limited.allocation_of(&agents)).ok_or(Answer::Blurred)?;
                if self.best.peak <= *peak {
                    return Ok(Answer::Found);
                }
                let agent = gauges.fullest(&totals).ok_or(Answer::Blurred)? as u32;
                let jobs = Vec::from_iter(
                    (0..instance.jobs()).filter(|&job| agents[instance.places_of(job)].contains(&agent)),
                );
                instance = instance.barring(agent, &jobs).or(Err(Answer::Blurred))?;
            }
            Err(Answer::Blurred)
        };
        let (Ok(answer) | Err(answer)) = attempt();
        if answer == Answer::Refuted {
            self.best.bound = gauges.above(peak).max(self.best.bound.clone());
        }
        self.count += 1;
        self.report();
        answer
    }

    /// Any solution that costs at most `cutoff`, or why there is none to show.
    fn search(
        &mut self,
        instance: Instance,
        cutoff: i64,
        start: Vec<u32>,
        ticks: u64,
    ) -> Result<Vec<u32>, Answer> {
        let (&Balancer { budget, until, .. }, problem) = (self.terms, Problem::from_instance(instance, 0, 0));
        let settings =
            Settings { seed: self.terms.settings.seed.wrapping_add(self.count), ..Settings::default() };
        let mut heartbeat = |_: &Progress| self.report();
        // No cost is negative, so every solution is within a gap of 1.
        let mut incumbent = Incumbent::new(&problem, budget, until, 1.0, &mut heartbeat);
        incumbent.cut_off(cutoff);
        incumbent.give_up_after(ticks);
        auto::count_places(&mut incumbent);
        auto::solve(&mut incumbent, &settings, Some(start));
        let failure = if incumbent.bound() > incumbent.ceiling() { Answer::Refuted } else { Answer::Open };
        let (agents, prices, iterations) =
            (incumbent.best().map(|best| best.agents().to_vec()), incumbent.prices, incumbent.iterations);
        prices.into_iter().for_each(|prices| self.guide.learn(&prices));
        self.iterations += iterations;
        agents.ok_or(failure)
    }

    /// Keeps a solution if it has the lowest peak so far. Returns its totals, if it holds on the numbers as given.
    fn offer(&mut self, allocation: Allocation) -> Option<Totals> {
        let totals = self.terms.problem.check_allocation(&allocation).ok()?;
        let peak = self.terms.gauges.peak(&totals);
        assert!(peak >= self.best.bound, "a peak passes its bound: this is a bug in lagsur");
        if peak < self.best.peak {
            (self.best.allocation, self.best.objective, self.best.peak) =
                (allocation, totals.objective, peak);
        }
        Some(totals)
    }

    fn report(&mut self) {
        let (problem, best) = (self.terms.problem, &self.best);
        (self.observer)(&Progress {
            problem,
            agents: Some(&problem.agents_of(&best.allocation)),
            objective: Some(best.objective),
            bound: Some(problem.value(problem.instance().cheapest_total())),
            peaks: Some((best.peak.to_f64(), best.bound.to_f64())),
            elapsed: self.terms.budget.elapsed(),
            iterations: self.iterations,
            t: None,
        });
    }
}
