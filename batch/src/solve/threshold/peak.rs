//! The search for the least peak. Each *probe* asks the engine whether capacities cut to some peak can be met.

use std::borrow::Cow;

use lagsur_instance::{Allocation, BinPacking, Decimal, Gauges, Instance, Peak, Problem, Totals};

use super::Threshold;
use super::guide::Guide;
use crate::solve::count::Count;
use crate::solve::incumbent::{Incumbent, Observer};
use crate::solve::pipeline;
use crate::solve::priority::{self, Priority};
use crate::solve::progress::Progress;
use crate::solve::run::Run;
use crate::solve::settings::Settings;
use crate::solve::solution::Solution;
use crate::solve::steps::feasibility::count_places;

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

/// Whether it takes a noticeable time just to go over all pairs.
pub(super) fn is_large(instance: &Instance) -> bool {
    instance.pair_count() >= 1_000_000
}

/// The best solution so far, and what is proven.
struct Best {
    allocation: Allocation,
    objective: Decimal,
    peak: Peak,
    /// No solution has a lower peak.
    bound: Peak,
}

pub(super) struct Probes<'a> {
    problem: &'a Problem,
    /// The same without costs.
    bare: Problem,
    counted: &'a Count<'a>,
    run: Run<'a>,
    gauges: Gauges,
    best: Best,
    /// There is none for a packing, where it would only hide that jobs cost the same everywhere.
    guide: Option<Guide>,
    /// The highest guess of the guide that has been tried.
    guessed: Peak,
    ticks: f64,
    count: u64,
    /// Whether more time could not help, since rounding hides the answer.
    is_blurred: bool,
    /// Whether all probes of the last round were blurred. More work would not change them, so the next are exact.
    needs_exact: bool,
    iterations: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Answer {
    Found,
    Refuted,
    Open,
    /// Rounding hides the answer, however long it takes.
    Blurred,
}

/// The distance between a peak and its bound, as a share of the peak.
fn gap(peak: &Peak, bound: &Peak) -> f64 {
    if peak <= bound { 0.0 } else { (1.0 - bound.to_f64() / peak.to_f64()).max(f64::EPSILON) }
}

impl<'a> Probes<'a> {
    /// Begins from a `first` solution, or from the best of `starts` if that is better.
    pub fn new(
        problem: &'a Problem,
        bare: Problem,
        counted: &'a Count,
        run: Run<'a>,
        first: Allocation,
        starts: &[&Allocation],
    ) -> Self {
        let (totals, gauges) = (
            problem.check_allocation(&first).expect("the first solution has been checked"),
            Gauges::of(problem),
        );
        let is_packing = BinPacking::of(bare.instance()).is_some();
        let mut probes = Self {
            best: Best {
                allocation: first,
                objective: totals.objective,
                peak: gauges.peak(&totals),
                bound: if is_packing { gauges.floor(problem) } else { Peak::default() },
            },
            ticks: FIRST_TICKS + TICKS_PER_PAIR * bare.instance().stored_pairs() as f64,
            problem,
            bare,
            counted,
            run,
            gauges,
            guide: (!is_packing).then(Guide::default),
            guessed: Peak::default(),
            count: 0,
            is_blurred: false,
            needs_exact: false,
            iterations: 0,
        };
        let stored = run.settings.store.as_ref().and_then(|store| store.threshold(counted.most()));
        probes.best.bound = probes.best.bound.max(stored.unwrap_or_default());
        for &start in starts.iter().filter(|start| counted.allows(start)) {
            probes.offer(start.clone());
        }
        probes
    }

    /// The solutions of `problem` that have at most this peak.
    fn within(&self, problem: &Problem, peak: &Peak) -> Problem {
        self.counted.narrow(Cow::Owned(self.gauges.limit(problem, peak))).into_owned()
    }

    fn is_over(&self) -> bool {
        self.is_settled() || self.run.is_over()
    }

    /// Looks for better solutions, and then for a better bound.
    fn round(&mut self, ticks: u64, observer: &mut Observer) {
        let (mut margin, mut opens, mut failures) = (FIRST_MARGIN, Vec::new(), 0);
        let is_exact = std::mem::replace(&mut self.needs_exact, true);
        if self.count == 0 && self.guide.is_some() && is_large(self.bare.instance()) {
            self.probe(&self.gauges.below(&self.best.peak), 0, false, observer);
        }
        while !self.is_over() {
            self.confirm_guide(observer);
            let gauges = &self.gauges;
            opens.retain(|open| self.best.bound <= *open && *open < self.best.peak);
            let (low, top) = (
                opens.last().map_or(self.best.bound.clone(), |open| gauges.above(open)),
                gauges.below(&self.best.peak),
            );
            // Just below the best peak, rounding may let the best solution pass for a better one.
            let is_wide = !is_exact && self.problem.is_rounded() && gap(&top, &self.best.bound) > NARROW;
            let top =
                if is_wide { gauges.at_most(&Peak::near(top.to_f64() * (1.0 - NARROW / 10.0))) } else { top };
            if low > top {
                break;
            }
            // After two failures, the last hope of this round is anything better at all.
            let (from, to) = (low.to_f64(), top.to_f64());
            let peak = match Peak::near(f64::min((from + to) / 2.0, from * (1.0 + margin))) {
                _ if failures >= 2 || to - from <= NARROW * to || (self.count == 0 && from == 0.0) => {
                    top.clone()
                }
                _ if from == 0.0 => Peak::near(to / 2.0),
                peak => gauges.at_most(&peak).clamp(low, top.clone()),
            };
            let is_last = self.best.bound == top;
            match self.probe(
                &peak,
                if is_last { ticks.saturating_mul(LAST_FACTOR) } else { ticks },
                peak == top && !is_wide,
                observer,
            ) {
                Answer::Found => failures = failures.min(1),
                Answer::Refuted => margin *= 3.0,
                Answer::Blurred if peak == top && !is_wide => self.is_blurred = true,
                Answer::Open | Answer::Blurred => {
                    (margin, failures) = (3.0 * margin, failures + 1);
                    opens.push(peak);
                }
            }
        }
        let Some(open) = opens.first() else { return };
        while !self.is_over() && gap(open, &self.best.bound) > NARROW {
            let middle = self.gauges.at_most(&Peak::near((self.best.bound.to_f64() + open.to_f64()) / 2.0));
            if !(self.best.bound <= middle && middle < *open)
                || self.probe(&middle, ticks, false, observer) != Answer::Refuted
            {
                break;
            }
        }
    }

    /// Turns the guide's guess into a bound. That needs no search, since the cheapest total passes the cutoff.
    fn confirm_guide(&mut self, observer: &mut Observer) {
        let Some(guide) = &self.guide else { return };
        let peak = self.gauges.below(&Peak::near(guide.least_peak).min(self.best.peak.clone()));
        if peak >= self.best.bound && gap(&peak, &self.guessed) > NARROW {
            self.probe(&peak, 0, false, observer);
            self.guessed = peak;
        }
    }

    /// With `is_exact`, sets that fit only thanks to rounding are barred one by one.
    fn probe(&mut self, peak: &Peak, ticks: u64, is_exact: bool, observer: &mut Observer) -> Answer {
        let limited = self.within(&self.bare, peak);
        self.run
            .budget
            .charge(40 * self.bare.instance().stored_pairs() as u64 + 1000 * self.bare.agents() as u64);
        if self.run.is_over() {
            return Answer::Open;
        }
        let (mut instance, cutoff) = match &mut self.guide {
            Some(guide) => guide.price(&limited.instance().expanded(), peak.to_f64()),
            None => (limited.instance().clone(), 0),
        };
        let mut attempt = || {
            if ticks == 0 {
                let is_refuted = instance.has_job_without_agent() || instance.cheapest_total() > cutoff;
                return Err(if is_refuted { Answer::Refuted } else { Answer::Open });
            }
            for _ in 0..MOST_BARRED {
                let agents = self.search(
                    instance.clone(),
                    cutoff,
                    limited.agents_of(&self.best.allocation),
                    ticks,
                    observer,
                )?;
                let totals = self.offer(limited.allocation_of(&agents)).ok_or(Answer::Blurred)?;
                if self.best.peak <= *peak {
                    return Ok(Answer::Found);
                } else if !is_exact || instance.is_vast() {
                    break;
                }
                let agent = self.gauges.fullest(&totals).ok_or(Answer::Blurred)?.0 as u32;
                let jobs = Vec::from_iter(
                    (0..instance.jobs()).filter(|&job| agents[instance.places_of(job)].contains(&agent)),
                );
                instance = instance.barring(agent, &jobs).or(Err(Answer::Blurred))?;
            }
            Err(Answer::Blurred)
        };
        let (Ok(answer) | Err(answer)) = attempt();
        if answer == Answer::Refuted {
            self.best.bound = self.gauges.above(peak).max(self.best.bound.clone());
            if let Some(store) = &self.run.settings.store {
                store.keep_threshold(self.counted.most(), &self.best.bound);
            }
        }
        self.needs_exact &= answer == Answer::Blurred || ticks == 0;
        self.count += 1;
        self.report(observer);
        answer
    }

    /// Any solution that costs at most `cutoff`, or why there is none to show.
    fn search(
        &mut self,
        instance: Instance,
        cutoff: i64,
        start: Vec<u32>,
        ticks: u64,
        observer: &mut Observer,
    ) -> Result<Vec<u32>, Answer> {
        let problem = Problem::from_instance(instance, 0, 0);
        let settings = Settings::seeded(self.run.settings.seed.wrapping_add(self.count));
        let mut heartbeat = |_: &Progress| self.report(observer);
        // No cost is negative, so every solution is within a gap of 1.
        let mut incumbent = Incumbent::new(&problem, self.run.budget, self.run.until, 1.0, &mut heartbeat);
        incumbent.cut_off(cutoff);
        incumbent.give_up_after(ticks);
        count_places(&mut incumbent);
        pipeline::solve(&mut incumbent, &settings, Some(start));
        let failure = if incumbent.bound() > incumbent.ceiling() { Answer::Refuted } else { Answer::Open };
        let (agents, prices, iterations) =
            (incumbent.best().map(|best| best.agents().to_vec()), incumbent.prices, incumbent.iterations);
        self.guide.iter_mut().zip(prices).for_each(|(guide, prices)| guide.learn(&prices));
        self.iterations += iterations;
        agents.ok_or(failure)
    }

    /// Keeps a solution if it has the lowest peak so far. Returns its totals, if it holds on the numbers as given.
    fn offer(&mut self, allocation: Allocation) -> Option<Totals> {
        let totals = self.problem.check_allocation(&allocation).ok()?;
        let peak = self.gauges.peak(&totals);
        assert!(peak >= self.best.bound, "a peak passes its bound: this is a bug in lagsur");
        if peak < self.best.peak {
            (self.best.allocation, self.best.objective, self.best.peak) =
                (allocation, totals.objective, peak);
        }
        Some(totals)
    }

    fn report(&self, observer: &mut Observer) {
        let (problem, best) = (self.problem, &self.best);
        let agents = &problem.agents_of(&best.allocation);
        observer(&self.complete(Progress::of_threshold(
            problem,
            agents,
            Some(best.objective),
            self.run.budget,
        )));
    }
}

impl Threshold for Probes<'_> {
    fn limited(&self) -> Problem {
        self.within(self.problem, &self.best.peak)
    }

    fn allocation(&self) -> &Allocation {
        &self.best.allocation
    }

    fn complete<'p>(&self, progress: Progress<'p>) -> Progress<'p> {
        let peaks = Some((self.best.peak.to_f64(), self.best.bound.to_f64()));
        Progress { peaks, iterations: self.iterations + progress.iterations, ..progress }
    }
}

impl Priority for Probes<'_> {
    fn advance(&mut self, run: Run, observer: &mut Observer) -> bool {
        let before = self.best.peak.clone();
        self.run.until = run.until;
        self.report(observer);
        while !self.is_over() {
            self.round(self.ticks as u64, observer);
            self.ticks *= if self.is_over() { 1.0 } else { GROWTH };
        }
        self.best.peak < before
    }

    fn share(&self) -> f64 {
        if self.problem.instance().largest_cost() == 0 { 1.0 } else { priority::SHARE }
    }

    fn is_settled(&self) -> bool {
        self.is_blurred || gap(&self.best.peak, &self.best.bound) <= self.run.settings.gap
    }

    fn describe(&self, solution: &mut Solution) -> f64 {
        let (peak, bound) = (self.gauges.peak(&solution.totals), &self.best.bound);
        solution.peaks = Some((peak.to_f64(), bound.to_f64()));
        solution.peak_limit = self.gauges.fullest(&solution.totals);
        solution.iterations += self.iterations;
        gap(&peak, bound)
    }
}
