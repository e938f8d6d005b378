//! The jobs that move between two solutions, and the search for an equally good solution that moves fewer.

use lagsur_instance::{Allocation, FREE, Problem, Rest};

use super::score::Scorer;
use super::variants::Inquiry;
use crate::solve::incumbent::{Incumbent, ticks_of_try};
use crate::solve::progress::Progress;
use crate::solve::settings::Settings;
use crate::solve::solution::Solution;
use crate::solve::{pipeline, stages};

/// With more pairs, only the jobs that have moved are looked at again.
const MOST_PAIRS_OF_WHOLE: usize = 1000;

/// A job that changes one of its agents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The job.
    pub job: usize,
    /// The agent that it leaves, or `None` if the place was empty.
    pub from: Option<usize>,
    /// The agent that it goes to, or `None` if the place becomes empty.
    pub to: Option<usize>,
}

impl Change {
    /// What turns one solution of a problem into another, by rising job. Jobs and agents that the problem lacks are ignored.
    pub fn between(problem: &Problem, before: &Allocation, after: &Allocation) -> Vec<Self> {
        let only_in = |job, one: &Allocation, other: &Allocation| {
            Vec::from_iter(
                one.agents_of(job).filter(|&agent| agent < problem.agents() && !other.has(job, agent)),
            )
        };
        let of_job = |job| {
            let (old, new) = (only_in(job, before, after), only_in(job, after, before));
            let places = 0..old.len().max(new.len());
            places.map(move |place| Self { job, from: old.get(place).copied(), to: new.get(place).copied() })
        };
        (0..problem.jobs()).flat_map(of_job).collect()
    }
}

/// Replaces an assignment by one that is just as good and nearer to `reference`, if a short search finds one.
pub(super) fn draw_near(inquiry: Inquiry, solution: &mut Solution, reference: &Allocation) -> Option<()> {
    let (problem, scorer) = (inquiry.problem, Scorer::new(inquiry.problem));
    let moves = |own: &Solution| own.allocation().map(|own| Change::between(problem, reference, own).len());
    (moves(solution)? > 0 && !problem.instance().is_vast() && !inquiry.budget.is_spent()).then_some(())?;
    let allocation =
        search(inquiry, &stages::level_with(problem, solution), solution.allocation()?, reference)?;
    let totals = problem.check_allocation(&allocation).ok()?;
    let pairs = [solution.allocation()?, &allocation].map(|own| own.pairs().count());
    let nearer = Solution {
        peak_limit: scorer.gauges.as_ref().and_then(|gauges| gauges.fullest(&totals)),
        left_out_at_penalty: solution
            .left_out
            .map_or(0, |_| (solution.left_out_at_penalty + pairs[0]).saturating_sub(pairs[1])),
        allocation: Some(allocation),
        totals,
        ..solution.clone()
    };
    (scorer.of(&nearer) == scorer.of(solution) && moves(&nearer) < moves(solution))
        .then(|| *solution = nearer)
}

fn search(
    inquiry: Inquiry,
    level: &Problem,
    start: &Allocation,
    reference: &Allocation,
) -> Option<Allocation> {
    let (whole, [start, reference]) =
        (level.instance().expanded(), [start, reference].map(|own| level.agents_of(own)));
    let mut kept = start.clone();
    for places in (0..whole.jobs()).map(|job| whole.places_of(job)) {
        if whole.pair_count() <= MOST_PAIRS_OF_WHOLE || start[places.clone()] != reference[places.clone()] {
            kept[places].fill(FREE);
        }
    }
    kept.contains(&FREE).then_some(())?;
    let (instance, part) = Rest::new(&whole, kept).on((0..whole.agents() as u32).collect())?;
    let helper = Problem::from_instance(instance.favouring(&part.narrow(&reference))?, 0, 0);
    let mut silence = |_: &Progress| {};
    let mut incumbent = Incumbent::new(&helper, inquiry.budget, 1.0, 0.0, &mut silence);
    incumbent.give_up_after(ticks_of_try(helper.instance().pair_count(), 1.0));
    incumbent.offer(helper.instance().check(part.narrow(&start)));
    pipeline::solve(&mut incumbent, &Settings::seeded(inquiry.settings.seed), None);
    Some(level.allocation_of(&part.lift(incumbent.best()?.agents(), &start)))
}
