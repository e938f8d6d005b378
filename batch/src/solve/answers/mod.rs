//! Answers to the questions that follow a solve. Each comes from solving variants of the problem.

mod alternatives;
mod changes;
mod conflict;
mod lack;
mod mirrors;
mod more;
mod pair;
mod score;
mod variants;

use std::time::Duration;

use lagsur_instance::{Decimal, Problem};
use lagsur_relax::Budget;

pub use self::alternatives::Alternatives;
pub use self::changes::Change;
pub use self::conflict::{Conflict, ConflictRule};
pub use self::lack::ExtraCapacity;
pub use self::more::Saving;
pub use self::pair::WhyNot;
use self::variants::Inquiry;
use super::bound::Relaxation;
use super::incumbent::Observer;
use super::progress::Progress;
use super::settings::{Method, Settings};
use super::solution::{Solution, Status, Stop};
use super::{infeasibility, prices, stages};

/// The share of the limits that the problem itself gets, when variants of it are to follow.
const FIRST_SHARE: f64 = 0.5;

/// The share that is kept for the prices.
const PRICES_SHARE: f64 = 0.1;

/// What [`Solver::explain`](crate::Solver::explain) is to find out. Of an infeasible problem it also finds what to give up.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Question {
    pairs: Vec<(usize, usize)>,
    more: Option<(usize, Decimal)>,
}

/// What [`Solver::explain`](crate::Solver::explain) has found out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// The result for the problem as it is.
    pub solution: Solution,
    /// What the [pairs](Question::pair) would cost, unless the problem is infeasible.
    pub why_not: Option<WhyNot>,
    /// What [more capacity](Question::more) is worth, for each agent in order.
    pub savings: Vec<Saving>,
    /// If the problem is infeasible, the least capacity to add.
    pub extra_capacity: Option<ExtraCapacity>,
    /// If it is infeasible, jobs and rules that cannot hold together.
    pub conflict: Option<Conflict>,
    /// [`Stop::Proven`] if all of this is proven, and otherwise what has left some of it open.
    pub stop: Stop,
    /// The wall time of all of it.
    pub elapsed: Duration,
    /// The work of all of it, in the units of a work limit.
    pub work: u64,
}

impl Question {
    /// A question that asks nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks what the best solution loses if it must give a job to an agent. Several pairs must all hold at once.
    pub fn pair(mut self, job: usize, agent: usize) -> Self {
        self.pairs.push((job, agent));
        self
    }

    /// Asks what is saved if one agent at a time has so much more capacity. A negative amount takes some away.
    pub fn more(self, amount: impl Into<Decimal>) -> Self {
        self.more_of(0, amount)
    }

    /// The same in any resource. A question holds one amount, so the later counts.
    pub fn more_of(self, resource: usize, amount: impl Into<Decimal>) -> Self {
        Self { more: Some((resource, amount.into())), ..self }
    }
}

/// Does some work within a share of what is left of a budget.
fn within<T>(budget: &Budget, share: f64, work: impl FnOnce(&Budget) -> T) -> T {
    if share >= 1.0 {
        return work(budget);
    }
    let part = budget.part(share, share);
    let result = work(&part);
    budget.charge(part.ticks());
    result
}

/// The first of some stops that is no proof, where an interruption goes before all others.
fn overall(stops: impl IntoIterator<Item = Stop>) -> Stop {
    let open = stops.into_iter().filter(|&stop| stop != Stop::Proven);
    open.min_by_key(|&stop| stop != Stop::Interrupted).unwrap_or(Stop::Proven)
}

/// A solve, with the reason if it is infeasible, and with the alternatives and the prices if the settings ask for them.
pub(super) fn solve(
    settings: &Settings,
    problem: &Problem,
    budget: &Budget,
    observer: &mut Observer,
) -> Solution {
    let share =
        if settings.wants_prices && settings.method == Method::Auto { 1.0 - PRICES_SHARE } else { 1.0 };
    let mut solution = within(budget, share, |budget| {
        let share = if settings.alternatives > 0 { FIRST_SHARE } else { 1.0 };
        let first = within(budget, share, |budget| stages::solve(settings, problem, budget, observer));
        if settings.alternatives > 0 {
            alternatives::add(Inquiry { settings, problem, budget }, first)
        } else {
            first
        }
    });
    if solution.status == Status::Infeasible {
        (solution.explanation, solution.prices) = (Some(infeasibility::reason(problem, budget)), None);
    } else if settings.wants_prices && solution.prices.is_none() {
        let known = solution.warmth.as_ref().map(|warmth| &warmth.lp);
        let found =
            prices::find(&stages::level_with(problem, &solution), Relaxation::Capacity, known, budget);
        solution.prices = found.map(|(prices, _)| Box::new(prices));
    }
    solution.charged(budget)
}

pub(super) fn explain(
    settings: &Settings,
    problem: &Problem,
    question: &Question,
    budget: &Budget,
) -> Answer {
    let Question { pairs, more } = question;
    assert!(
        pairs.iter().all(|pair| pair.0 < problem.jobs() && pair.1 < problem.agents()),
        "there is no such pair"
    );
    assert!(more.is_none_or(|(resource, _)| resource < problem.resources()), "there is no such resource");
    let settings = &Settings {
        gap: settings.gap,
        start: settings.start.clone(),
        keeps_warmth: true,
        ..Settings::seeded(settings.seed)
    };
    let inquiry = Inquiry { settings, problem, budget };
    let share = if pairs.is_empty() && more.is_none() { 1.0 } else { FIRST_SHARE };
    let mut solution =
        within(budget, share, |budget| solve(settings, problem, budget, &mut |_: &Progress| {}));
    if let Some(start) = settings.start_of(problem) {
        changes::draw_near(inquiry, &mut solution, start);
    }
    let is_infeasible = solution.status == Status::Infeasible;
    let share = if more.is_some() { 0.5 } else { 1.0 };
    let why_not = (!pairs.is_empty() && !is_infeasible)
        .then(|| inquiry.within(share, |own| pair::why_not(own, &solution, pairs)));
    let extra_capacity = is_infeasible.then(|| inquiry.within(share / 2.0, lack::extra_capacity));
    let conflict = is_infeasible.then(|| inquiry.within(share, |own| conflict::find(own, &[])));
    let savings = more.map(|more| more::savings(inquiry, &solution, more)).unwrap_or_default();
    let stops = ([solution.stop].into_iter())
        .chain(why_not.iter().map(|own| own.pinned.stop))
        .chain(extra_capacity.iter().map(|own| own.stop))
        .chain(conflict.iter().chain(why_not.iter().flat_map(|own| &own.conflict)).map(|own| own.stop))
        .chain(savings.iter().map(|own| own.solution.stop));
    let (stop, elapsed, work) = (overall(stops), budget.elapsed(), budget.work());
    Answer { solution, why_not, savings, extra_capacity, conflict, stop, elapsed, work }
}
