use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Ticks in one unit of a work limit. Each routine counts ticks at roughly one to a nanosecond.
const TICKS_PER_UNIT: u64 = 1000;

/// Ticks between two looks at the clock, which then cost under a thousandth of the time.
const TICKS_PER_LOOK: u64 = 50_000;

/// A pass may run past the time limit by this much and this share of it: half of what the limit allows.
const GRACE: Duration = Duration::from_millis(25);
const GRACE_SHARE: f64 = 0.025;

/// Threads meet after this share of the work so far. What they then learn of each other is never much out of date.
const EPOCHS_PER_RUN: u64 = 100;

/// About ten times what it takes to wake a thread.
const YOUNG_TICKS: u64 = 300_000;

/// The most by which an epoch grows.
const MOST_EPOCH_GROWTH: u64 = 8;

/// The limit that ended a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// The wall clock.
    Time,
    /// The counted work.
    Work,
    /// The caller's flag.
    Cancelled,
}

/// What a run may spend, and what it has spent.
#[derive(Debug)]
pub struct Budget {
    started: Instant,
    time: Option<Duration>,
    most_ticks: Option<u64>,
    cancel: Option<Arc<AtomicBool>>,
    /// Whether the flag has been seen set. A limit must stay reached even if the caller clears it again.
    is_cancelled: AtomicBool,
    ticks: AtomicU64,
    /// The ticks of threads that ran beside one that did more.
    overlap: AtomicU64,
}

impl Budget {
    /// Starts the clock.
    pub fn new(time: Option<Duration>, work: Option<u64>, cancel: Option<Arc<AtomicBool>>) -> Self {
        let most_ticks = work.map(|units| units.saturating_mul(TICKS_PER_UNIT));
        Self {
            started: Instant::now(),
            time,
            most_ticks,
            cancel,
            is_cancelled: AtomicBool::new(false),
            ticks: AtomicU64::new(0),
            overlap: AtomicU64::new(0),
        }
    }

    /// A budget that never runs out.
    pub fn unlimited() -> Self {
        Self::new(None, None, None)
    }

    /// A budget that starts now, with these shares of the time and of the work that are left.
    ///
    /// Its ticks count here only once the caller [charges](Self::charge) them.
    #[must_use]
    pub fn part(&self, time_share: f64, work_share: f64) -> Self {
        let of_time = |time: Duration| {
            let left = time.saturating_sub(self.elapsed());
            Duration::try_from_secs_f64(time_share * left.as_secs_f64()).map_or(left, |own| own.min(left))
        };
        let most_ticks =
            self.most_ticks.map(|most| (work_share * most.saturating_sub(self.ticks()) as f64) as u64);
        let is_cancelled = AtomicBool::new(self.is_cancelled.load(Relaxed));
        Self { most_ticks, is_cancelled, ..Self::new(self.time.map(of_time), None, self.cancel.clone()) }
    }

    /// The time since the start.
    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Counts work that was done.
    pub fn charge(&self, ticks: u64) {
        self.ticks.fetch_add(ticks, Relaxed);
    }

    /// The ticks counted so far.
    pub fn ticks(&self) -> u64 {
        self.ticks.load(Relaxed)
    }

    /// The work counted so far, in the units of a work limit.
    pub fn work(&self) -> u64 {
        self.ticks() / TICKS_PER_UNIT
    }

    /// The work of the longest thread, summed over the threads' meetings: what the run takes with a core for each.
    pub fn span(&self) -> u64 {
        (self.ticks() - self.overlap.load(Relaxed)) / TICKS_PER_UNIT
    }

    /// Notes that threads did these ticks side by side.
    pub(crate) fn note_overlap(&self, ticks: &[u64]) {
        self.overlap.fetch_add(ticks.iter().sum::<u64>() - ticks.iter().max().unwrap_or(&0), Relaxed);
    }

    /// The part of the limits that has been used: 1 or more once one is reached.
    pub fn used(&self) -> f64 {
        let time = self.time.map_or(0.0, |time| self.elapsed().as_secs_f64() / time.as_secs_f64());
        time.max(self.most_ticks.map_or(0.0, |most| self.ticks() as f64 / most as f64))
    }

    /// The limit that is nearest to being reached.
    pub fn nearest(&self) -> Limit {
        let is_work = self
            .most_ticks
            .is_some_and(|most| self.time.is_none() || self.ticks() as f64 / most as f64 >= self.used());
        self.reached().unwrap_or(if is_work { Limit::Work } else { Limit::Time })
    }

    /// Whether the result must not depend on how fast each thread runs.
    pub fn is_repeatable(&self) -> bool {
        self.most_ticks.is_some()
    }

    /// A counter for one thread's hot loops.
    pub fn meter(&self) -> Meter<'_> {
        self.meter_for(u64::MAX)
    }

    /// A counter that also counts as spent after so many `ticks` of its own.
    pub fn meter_for(&self, ticks: u64) -> Meter<'_> {
        Meter { budget: self, ticks: 0, most_ticks: ticks, next_look: 0, spent: false }
    }

    /// The limit that has been reached, if any.
    pub fn reached(&self) -> Option<Limit> {
        if self.cancel.as_ref().is_some_and(|flag| flag.load(Relaxed)) {
            self.is_cancelled.store(true, Relaxed);
        }
        if self.is_cancelled.load(Relaxed) {
            Some(Limit::Cancelled)
        } else if self.most_ticks.is_some_and(|most| self.ticks() >= most) {
            Some(Limit::Work)
        } else {
            self.time.is_some_and(|time| self.elapsed() >= time).then_some(Limit::Time)
        }
    }

    /// Ends the run, as the caller's flag would.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    /// Whether a limit has been reached.
    pub fn is_spent(&self) -> bool {
        self.reached().is_some()
    }

    /// Whether the time limit is so far past that even a pass that would give a bound must be dropped.
    pub fn is_overdue(&self) -> bool {
        self.time.is_some_and(|time| self.elapsed().saturating_sub(time) > GRACE + time.mul_f64(GRACE_SHARE))
    }

    /// Whether so little has been done that waking another thread would take a good part of the time.
    pub fn is_young(&self) -> bool {
        self.ticks() < YOUNG_TICKS
    }

    /// The ticks until threads meet again: `first` in a young run, and more later, since each meeting costs a wait.
    pub fn epoch(&self, first: u64) -> u64 {
        (self.ticks() / EPOCHS_PER_RUN).clamp(first, MOST_EPOCH_GROWTH * first)
    }
}

/// One thread's count of work, which it charges to the budget when dropped.
///
/// For a work limit to repeat, the meters of threads that run side by side must be dropped after all have ended.
#[derive(Debug)]
pub struct Meter<'a> {
    budget: &'a Budget,
    ticks: u64,
    most_ticks: u64,
    next_look: u64,
    spent: bool,
}

impl Meter<'_> {
    /// Counts work that was done.
    #[inline]
    pub fn add(&mut self, ticks: usize) {
        self.ticks += ticks as u64;
    }

    /// The ticks counted by this meter.
    pub fn ticks(&self) -> u64 {
        self.ticks
    }

    /// Whether a limit has been reached. Cheap enough for an inner loop.
    #[inline]
    pub fn is_spent(&mut self) -> bool {
        if self.ticks >= self.next_look && !self.spent {
            self.next_look = self.ticks + TICKS_PER_LOOK;
            let over = self.budget.most_ticks.is_some_and(|most| self.budget.ticks() + self.ticks >= most);
            self.spent = over || self.ticks >= self.most_ticks || self.budget.is_spent();
        }
        self.spent
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        self.budget.charge(self.ticks);
    }
}
