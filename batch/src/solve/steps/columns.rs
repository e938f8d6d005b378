//! Branch and price as a second prover, for the instances on which subgradients crawl.

use lagsur_exact::{AgentTypes, BranchAndPrice, Choices, Model};
use lagsur_instance::{Instance, Wide};
use lagsur_relax::{Meter, lp, side_by_side};

use super::finders::Finders;
use crate::solve::incumbent::Incumbent;
use crate::solve::pipeline::{Pipeline, Task};

/// Its share of the work: while it has the best bound, where the instance has ties or few rows, and elsewhere.
const LEADING_SHARE: f64 = 0.85;
const TIED_SHARE: f64 = 0.6;
const PLAIN_SHARE: f64 = 0.02;

/// Its share while nothing else gets anywhere, if it has at most so many rows.
const LAST_RESORT_SHARE: f64 = 0.5;
const MOST_LAST_RESORT_ROWS: usize = 110;

/// With so few rows a node is cheap, whatever the instance is like.
const FEW_ROWS: usize = 64;

/// It goes first with at most so many kinds for each of so many jobs, for so many ticks, in turns of so many.
const FIRST_VARIETY: f64 = 0.25;
const FIRST_JOBS: usize = 100;
const FIRST_TICKS: u64 = 150_000_000;
const LONE_TURN: u64 = 1_000_000;

/// Without costs the other methods have nothing to go by, so it goes first for longer.
const FIRST_TICKS_TO_PACK: u64 = 2_000_000_000;

pub(super) struct Columns {
    search: Option<Box<BranchAndPrice>>,
    /// The ticks of all tasks at which building a model is within its share.
    next_try: f64,
    /// Its share of the work while it does not lead.
    share: f64,
    /// Whether it has the best bound.
    is_leading: bool,
    rows: usize,
}

/// With few kinds of both jobs and agents nearly everything ties. All other methods then take long steps for little.
pub(crate) fn goes_first(instance: &Instance) -> bool {
    instance.jobs() >= FIRST_JOBS
        && instance.pair_count() <= Model::MOST_PAIRS
        && AgentTypes::of(instance).are_shared()
        && Model::variety(instance, FIRST_JOBS) <= FIRST_VARIETY
}

pub(crate) fn go_first(incumbent: &mut Incumbent, _: &mut Task, _: Pipeline) -> Option<()> {
    let (instance, budget) = (incumbent.instance(), incumbent.budget);
    let ticks = if instance.largest_cost() == 0 { FIRST_TICKS_TO_PACK } else { FIRST_TICKS };
    let (lp, last_tick, mut columns) =
        (lp::prices(instance, budget), budget.ticks() + ticks, Columns::new(instance, 0.0));
    columns.build(incumbent, [Choices::within(instance, &lp.prices, incumbent.ceiling())], lp.regret, 0.0);
    while columns.is_built() && budget.ticks() < last_tick && budget.used() < 0.5 && !incumbent.is_over() {
        columns.advance(incumbent, i64::MIN, None);
        incumbent.report_change();
    }
    Some(())
}

impl Columns {
    /// It leaves the first `sprint` ticks to others.
    pub fn new(instance: &Instance, sprint: f64) -> Self {
        let share = if AgentTypes::of(instance).are_shared() || Model::may_have_ties(instance) {
            TIED_SHARE
        } else {
            PLAIN_SHARE
        };
        let building = if instance.pair_count() > Model::MOST_PAIRS {
            f64::INFINITY
        } else {
            (Model::TICKS_PER_PAIR * instance.pair_count()) as f64
        };
        Self { search: None, next_try: sprint + building / share, share, is_leading: false, rows: 0 }
    }

    pub fn is_built(&self) -> bool {
        self.search.is_some()
    }

    /// Whether it is time for [`build`](Self::build), after so many ticks of all tasks.
    pub fn is_due(&self, ticks: f64) -> bool {
        !self.is_built() && ticks >= self.next_try
    }

    /// Its share of all work, given whether the other methods `are_stuck`.
    pub fn share(&self, are_stuck: bool) -> f64 {
        match (self.is_built(), self.is_leading) {
            (false, _) => 0.0,
            (true, false) if are_stuck && self.rows <= MOST_LAST_RESORT_ROWS => {
                self.share.max(LAST_RESORT_SHARE)
            }
            (true, false) => self.share,
            (true, true) => LEADING_SHARE,
        }
    }

    /// Its work for each unit of the rest, beside the tree over sets of agents, which is the stronger method on all but small instances.
    pub fn odds_as_second(&self) -> f64 {
        let share = self.share(false).min(if self.rows <= MOST_LAST_RESORT_ROWS {
            LAST_RESORT_SHARE
        } else {
            PLAIN_SHARE
        });
        share / (1.0 - share)
    }

    /// Does a little work, where another prover has the bound `rival`. Threads that it cannot use go to the finders.
    pub fn advance(&mut self, incumbent: &mut Incumbent, rival: i64, finders: Option<&mut Finders>) {
        let Some(search) = &mut self.search else { return };
        search.set_ceiling(incumbent.ceiling().into());
        let mut has_more = true;
        if search.is_wide() {
            has_more = search.advance(incumbent.budget);
        } else {
            let step = Box::new(|meter: &mut Meter| {
                has_more = search.step(meter);
                has_more && !search.has_found() && !search.is_wide()
            });
            match finders {
                Some(finders) => finders.advance(Some(step), incumbent.budget),
                None => _ = side_by_side(vec![step], incumbent.budget, LONE_TURN),
            }
        }
        if let Some(found) = search.take_found() {
            let solution = incumbent
                .instance()
                .check(found.agents)
                .filter(|solution| i128::from(solution.cost()) == found.cost);
            incumbent.offer(Some(solution.expect(
                "branch and price found a solution that the checker rejects: this is a bug in lagsur",
            )));
        }
        let bound = search.bound().map_or(i64::MAX, |bound| bound as i64);
        incumbent.raise(bound);
        self.is_leading = bound >= incumbent.bound() && bound > rival;
        if !has_more {
            (self.search, self.next_try) = (None, f64::INFINITY);
        }
    }

    /// Takes the first of `all` that is small enough. Their prices are likely to be off by about `error`.
    pub fn build(
        &mut self,
        incumbent: &mut Incumbent,
        all: impl IntoIterator<Item = Choices>,
        error: f64,
        ticks: f64,
    ) {
        let instance = incumbent.instance();
        self.next_try = 2.0 * ticks;
        for choices in all {
            incumbent
                .budget
                .charge((Model::TICKS_PER_PAIR * choices.agents.iter().map(Vec::len).sum::<usize>()) as u64);
            let Some(model) = Model::new(Wide::of(instance, &choices.agents), Some(instance)) else {
                return incumbent.close();
            };
            if model.is_small() {
                self.share =
                    if model.has_ties() || model.all_rows() <= FEW_ROWS { TIED_SHARE } else { PLAIN_SHARE };
                self.rows = model.all_rows();
                self.search = Some(Box::new(BranchAndPrice::new(
                    model,
                    |job| choices.prices[job],
                    error,
                    rayon::current_num_threads(),
                )));
                return;
            }
        }
    }

    pub fn iterations(&self) -> u64 {
        self.search.as_ref().map_or(0, |search| search.iterations())
    }
}
