//! Settles the thin band of solutions that rounding could hide, on the numbers as given.
//!
//! Costs and weights were rounded down, so a solution that beats the best is one of the rounded instance, and
//! costs no more there than the best truly does. Two searches take turns. One lists all such solutions, which is
//! quick unless many tie. The other is branch and price in 128-bit integers, whose bounds see through ties.

use lagsur_exact::{BranchAndPrice, Choices, Model, NoRoot, Root, Search, SiteSet, SiteTree};
use lagsur_instance::{Instance, Part, Problem};
use lagsur_relax::assignment::sites::Sites;
use lagsur_relax::lp::{self, Prices, Tolerance};
use lagsur_relax::{Budget, Meter};

use super::incumbent::Incumbent;

/// The ticks of one turn.
const TURN: u64 = 500_000;

/// Listing alone gets at least these ticks.
const HEAD_START: u64 = 5_000_000;

/// Branch and price on the true numbers, whose costs have `places`.
struct Exact {
    search: BranchAndPrice,
    places: i32,
}

/// The instance whose solutions are listed: the whole, or one set of agents with their fixed costs.
#[derive(Clone, Copy)]
struct Band<'a> {
    instance: &'a Instance,
    set: Option<(&'a Part, i64)>,
    hidden: Option<Hidden>,
}

/// What rounding takes at least from the cost of each solution in a band, in units with so many `places`.
#[derive(Clone, Copy)]
struct Hidden {
    least: i128,
    places: i32,
    /// The units in one of the instance.
    factor: i128,
}

/// What branch and price may begin from: all pairs, or what fixing leaves of them. Their prices are off by about `error`.
struct Start {
    whole: Option<Choices>,
    fixed: Choices,
    error: f64,
}

/// The turns of branch and price, which works on the whole whatever is being listed.
struct Rival {
    /// The ticks at which it joins.
    start: u64,
    /// It is built on its first turn, and may turn out to be of no use.
    exact: Option<Option<Exact>>,
    is_settled: bool,
}

pub(super) fn settle(incumbent: &mut Incumbent) {
    let (instance, began) = (incumbent.instance(), incumbent.budget.ticks());
    let rival = &mut Rival { start: (2 * began).max(began + HEAD_START), exact: None, is_settled: false };
    let mut whole = Band { instance, set: None, hidden: None };
    let affordable =
        || Choices::within(instance, &vec![0.0; instance.priced_rows()], incumbent.true_ceiling());
    let is_listed = if whole.narrow(incumbent, affordable) {
        true
    } else if instance.has_fixed_costs() {
        whole.search_sets(incumbent, rival)
    } else {
        whole.search(incumbent, rival)
    };
    if is_listed || rival.is_settled {
        incumbent.settle();
    }
}

impl Rival {
    /// Takes turns until it has had these `ticks`.
    fn advance(&mut self, incumbent: &mut Incumbent, ticks: u64, start: impl FnOnce() -> Start) {
        if incumbent.budget.ticks() > self.start {
            let exact = self.exact.get_or_insert_with(|| Exact::new(incumbent, start()));
            let outcome = exact.as_mut().and_then(|exact| exact.advance(incumbent, ticks));
            exact.take_if(|_| outcome.is_none());
            self.is_settled = outcome == Some(true);
        }
    }

    fn goes_on(&self, incumbent: &Incumbent) -> bool {
        !self.is_settled && incumbent.has_time() && !incumbent.meets_gap()
    }
}

/// All pairs of an instance with fixed costs, at prices that cover those.
fn unfixed(instance: &Instance, budget: &Budget) -> Start {
    let prices = Sites::new(instance, false, &mut budget.meter()).first_prices();
    let error = instance.largest_cost() as f64 / instance.jobs() as f64;
    let whole = Choices {
        prices,
        ..Choices::within(instance, &vec![0.0; instance.priced_rows()], instance.dearest_total())
    };
    Start { whole: None, fixed: whole, error }
}

impl Band<'_> {
    fn ceiling(self, incumbent: &Incumbent) -> i64 {
        let mut ceiling = incumbent.true_ceiling();
        if let Some((Hidden { least, places, factor }, cost)) = self.hidden.zip(incumbent.true_cost()) {
            let lower = cost.rounded(places).1.saturating_sub(1 + least).div_euclid(factor);
            ceiling = lower
                .clamp((incumbent.instance().cheapest_total() - 1).min(ceiling).into(), ceiling.into())
                as i64;
        }
        ceiling - self.set.map_or(0, |(_, fixed)| fixed)
    }

    /// Lowers the ceiling by what rounding hides in all of the `choices`. Returns whether no solution is left.
    ///
    /// A job that loses as much wherever it goes, such as on identical agents, then does not widen the band.
    fn narrow(&mut self, incumbent: &Incumbent, choices: impl FnOnce() -> Choices) -> bool {
        if self.instance.pair_count() <= Model::MOST_PAIRS {
            self.hidden = self.hidden(incumbent.problem(), choices().agents).or(self.hidden);
        }
        self.ceiling(incumbent) + self.set.map_or(0, |(_, fixed)| fixed) < incumbent.bound()
    }

    fn hidden(self, problem: &Problem, mut choices: Vec<Vec<u32>>) -> Option<Hidden> {
        let (whole, agents) = (problem.instance(), self.set.map_or(&[][..], |(part, _)| part.agents()));
        if self.set.is_some() {
            choices.iter_mut().flatten().for_each(|agent| *agent = agents[*agent as usize]);
        }
        let (wide, places) = problem.wide(&choices)?;
        let factor = 10_i128.checked_pow(u32::try_from(places - problem.cost_places()).ok()?)?;
        let lost = |cost: i128, rounded: i64| Some(cost - factor.checked_mul(rounded.into())?);
        let mut least = 0;
        for (job, row) in wide.rows.iter().enumerate() {
            let losses = row.iter().map(|pair| lost(pair.cost, whole.pair(job, pair.agent)?.cost));
            least += losses.min()?? * whole.need(job) as i128;
        }
        for &agent in agents {
            if let Some((cost, rounded)) =
                wide.fixed_costs[agent as usize].zip(whole.fixed_cost(agent as usize))
            {
                least += lost(cost, rounded)?;
            }
        }
        Some(Hidden { least, places, factor })
    }

    /// Agents that are identical in the instance may differ in their true numbers, so none are merged.
    fn search_sets(self, incumbent: &mut Incumbent, rival: &mut Rival) -> bool {
        let budget = incumbent.budget;
        let sites = Sites::new(self.instance, false, &mut budget.meter());
        let mut tree = SiteTree::new(&sites, rayon::current_num_threads());
        while tree.is_open() && rival.goes_on(incumbent) {
            let began = budget.ticks();
            let sets = tree.advance(self.ceiling(incumbent), budget);
            rival.advance(incumbent, budget.ticks() - began, || unfixed(self.instance, budget));
            for SiteSet { agents, .. } in sets {
                let Some((instance, part, fixed)) = &Part::of_used(self.instance, agents) else { continue };
                if !instance.has_job_without_agent()
                    && !(Band { instance, set: Some((part, *fixed)), ..self }).search(incumbent, rival)
                {
                    return false;
                }
            }
        }
        tree.bound().is_none()
    }

    /// Returns whether all solutions have been seen.
    fn search(mut self, incumbent: &mut Incumbent, rival: &mut Rival) -> bool {
        let (budget, whole) = (incumbent.budget, incumbent.instance());
        let lp = incumbent.prices.take().unwrap_or_else(|| lp::first_prices(self.instance, budget).0);
        let lp = lp::solve(self.instance, lp, Tolerance::Search, budget);
        let root = match self.narrowed_root(self.ceiling(incumbent), &lp, &mut budget.meter()) {
            Ok(root) => root,
            Err(reason) => return reason == NoRoot::Closed,
        };
        if self.narrow(incumbent, || root.choices()) {
            return true;
        }
        let mut listing = Some(Search::listing(&root, self.ceiling(incumbent)));
        while rival.goes_on(incumbent) && (listing.is_some() || !matches!(rival.exact, Some(None))) {
            if listing.as_mut().is_some_and(|listing| self.list(incumbent, listing)) {
                return true;
            }
            listing.take_if(|listing| listing.is_incomplete());
            let ceiling = incumbent.true_ceiling();
            let rooted = || Start {
                whole: (whole.pair_count() <= Model::MOST_PAIRS)
                    .then(|| Choices::within(whole, &lp.prices, ceiling)),
                fixed: root.choices(),
                error: lp.regret,
            };
            rival.advance(incumbent, TURN, || {
                if self.set.is_some() { unfixed(whole, budget) } else { rooted() }
            });
            budget.charge(TURN / 100);
            incumbent.report_change();
        }
        false
    }

    fn narrowed_root(self, ceiling: i64, lp: &Prices, meter: &mut Meter) -> Result<Root, NoRoot> {
        let mut root = Root::new(self.instance, lp, ceiling, meter)?;
        while !root.has_stalled() && root.found.is_none() && !meter.is_spent() {
            root.ascend(ceiling, meter).then_some(()).ok_or(NoRoot::Closed)?;
        }
        if root.tighten(ceiling, meter) { Ok(root) } else { Err(NoRoot::Closed) }
    }

    /// Lists solutions for one turn, and returns whether all have been seen.
    fn list(self, incumbent: &mut Incumbent, listing: &mut Search) -> bool {
        let mut meter = incumbent.budget.meter();
        while meter.ticks() < TURN && !meter.is_spent() {
            listing.set_ceiling(self.ceiling(incumbent));
            let has_more = listing.step(&mut meter);
            if let Some(found) = listing.take_found() {
                meter.add(200 * found.pairs.len());
                show(
                    incumbent,
                    self.set.into_iter().fold(found.agents(), |own, (part, _)| part.lift(&own, &[])),
                );
            }
            if !has_more {
                return !listing.is_incomplete();
            }
        }
        false
    }
}

/// Returns whether the solution holds on the numbers as given.
fn show(incumbent: &mut Incumbent, agents: Vec<u32>) -> bool {
    let solution = incumbent.instance().check(agents);
    incumbent.show(
        &solution
            .expect("a solution in the band is not one of the rounded instance: this is a bug in lagsur"),
    )
}

impl Exact {
    /// Takes the whole instance if it has ties, since fixing makes identical jobs differ.
    fn new(incumbent: &Incumbent, Start { whole, fixed, error }: Start) -> Option<Self> {
        let (problem, instance) = (incumbent.problem(), incumbent.instance());

        let build = |choices: Choices, needs_ties: bool| {
            let (wide, places) = problem.wide(&choices.agents)?;
            let model = Model::new(wide, Some(instance))
                .filter(|model| model.is_small() && (model.has_ties() || !needs_ties))?;
            let factor = 10_f64.powi(places - problem.cost_places());
            Some(Self {
                search: BranchAndPrice::new(model, |job| factor * choices.prices[job], factor * error, 1),
                places,
            })
        };
        whole.and_then(|whole| build(whole, true)).or_else(|| build(fixed, false))
    }

    /// Searches for one turn, and returns whether nothing better is left. `None` if rounded weights have misled it.
    fn advance(&mut self, incumbent: &mut Incumbent, ticks: u64) -> Option<bool> {
        let mut meter = incumbent.budget.meter();
        self.search.set_ceiling(
            incumbent.true_cost().map_or(i128::MAX, |cost| cost.rounded(self.places).1.saturating_sub(1)),
        );
        while meter.ticks() < ticks && !meter.is_spent() && self.search.step(&mut meter) {}
        let holds = self.search.take_found().is_none_or(|found| show(incumbent, found.agents));
        holds.then(|| self.search.bound().is_none())
    }
}
