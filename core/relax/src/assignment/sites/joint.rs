//! The dual method for sites: all knapsacks, and then the cover that chooses among them.

use fearless_simd::{Level, Simd, dispatch};

use super::{Counts, Sites};
use crate::Meter;
use crate::assignment::ascent::Walk;
use crate::assignment::constrained::Remainder;
use crate::assignment::kind::Kind;
use crate::assignment::{Item, Outcome, Pace, Sack, Subproblem};
use crate::knapsack::{Knapsack, Offer, RowKnapsack};

/// With more jobs for each agent, knapsacks are solved as linear programmes.
const MANY_JOBS_PER_AGENT: usize = 100;

/// What an ascent has learnt of a class.
#[derive(Clone, Copy, Debug, Default)]
pub struct Survey {
    /// The agents that the relaxation uses at the best prices.
    pub used: u32,
    /// The running mean of `used`.
    pub share: f32,
    /// By how much the scaled bound rises at least if another number is used.
    pub penalty: i64,
    /// What one agent costs beyond the value of its jobs, in scaled units.
    pub loss: i64,
}

/// The memory of the dual method, which is reused from one node to the next.
pub struct SiteAscent<'a> {
    walk: Walk,
    joint: Joint<'a>,
}

struct Joint<'a> {
    sites: &'a Sites<'a>,
    level: Level,
    knapsack: Knapsack,
    row_knapsack: RowKnapsack,
    remainder: Option<Box<Remainder>>,
    counts: Vec<Counts>,
    /// The cover as a knapsack of the agents to leave idle. An item's job is its class, and its profit the loss.
    cover: Sack,
    idle: Vec<Item>,
    losses: Vec<i64>,
    surveys: Vec<Survey>,
    blend: f32,
    /// Whether an agent holds so many that splitting one changes next to nothing.
    are_jobs_small: bool,
}

impl<'a> SiteAscent<'a> {
    /// Memory for these sites.
    pub fn new(sites: &'a Sites<'a>) -> Self {
        let joint = Joint {
            sites,
            level: Level::new(),
            knapsack: Knapsack::default(),
            row_knapsack: RowKnapsack::default(),
            remainder: None,
            counts: Vec::new(),
            cover: Sack { agent: 0, items: 0..0, room: 0, price: 0, value: 0 },
            idle: Vec::new(),
            losses: vec![0; sites.classes.len()],
            surveys: vec![Survey::default(); sites.classes.len()],
            blend: 0.0,
            are_jobs_small: sites.instance.jobs() > MANY_JOBS_PER_AGENT * sites.instance.agents(),
        };
        Self { walk: Walk::default(), joint }
    }

    /// The relaxations solved.
    pub fn iterations(&self) -> u64 {
        self.walk.iterations
    }

    /// What the latest run has learnt of each class, unless the budget ran out.
    pub fn surveys(&self) -> &[Survey] {
        &self.joint.surveys
    }

    /// Moves `prices`, in the instance's units, until the bound passes the scaled `ceiling` or the pace ends it.
    ///
    /// `counts` must be [tight](Sites::tighten). `None` if they leave some job too few agents.
    pub fn run(
        &mut self,
        counts: &[Counts],
        prices: &mut [f64],
        ceiling: i64,
        pace: Pace,
        meter: &mut Meter,
    ) -> Option<Outcome> {
        let Self { walk, joint } = self;
        let mut problem = joint.sites.near(counts, prices, meter)?;
        joint.begin(counts, problem.remainder.take());
        let mut climb = |pace: Pace| {
            joint.blend = pace.blend;
            dispatch!(joint.level, simd => walk.climb(simd, joint, &mut problem, ceiling, pace, meter))
        };
        // The first sets give the first direction.
        let first = climb(Pace { blend: 1.0, ..Pace::STILL });
        let outcome = if first.is_solution || first.bound > ceiling { first } else { climb(pace) };
        prices
            .iter_mut()
            .zip(&problem.prices)
            .for_each(|(price, scaled)| *price = scaled / problem.scale.factor());
        if outcome.bound <= ceiling && !meter.is_spent() {
            joint.survey(ceiling - outcome.bound + 1, outcome.is_solution, meter);
        }
        Some(outcome)
    }
}

impl Joint<'_> {
    fn begin(&mut self, counts: &[Counts], remainder: Option<Box<Remainder>>) {
        (self.counts, self.remainder) = (counts.to_vec(), remainder);
        self.idle.clear();
        for ((job, class), [least, most]) in (0..).zip(&self.sites.classes).zip(counts) {
            self.idle.extend((*least..*most).map(|_| Item { job, weight: class.room, ..Item::default() }));
        }
        let slack = self.sites.slack(counts.iter().map(|own| own[1]));
        self.cover.room = slack.min(self.idle.iter().map(|item| item.weight).sum());
    }

    /// Takes the losses from the sacks' values. Returns the value if as many agents are used as may be.
    fn weigh(&mut self, sacks: &[Sack]) -> i128 {
        let (sites, largest) = (self.sites, self.sites.scale.largest_price as i64);
        self.losses
            .iter_mut()
            .zip(&sites.classes)
            .for_each(|(loss, class)| *loss = sites.scale.scaled(class.fixed_cost));
        sacks.iter().for_each(|sack| self.losses[sites.class_of[sack.agent as usize] as usize] -= sack.value);
        let mut value = 0;
        for ((loss, &[least, most]), survey) in
            self.losses.iter_mut().zip(&self.counts).zip(&mut self.surveys)
        {
            // Losses in the cover are kept small enough to add up, which only lowers the bound.
            value -= i128::from(*loss) * i128::from(least)
                + i128::from(largest.min(*loss)) * i128::from(most - least);
            *loss = (*loss).clamp(-largest, largest);
            (survey.used, survey.loss) = (most, *loss);
        }
        value
    }

    fn survey(&mut self, cap: i64, is_solution: bool, meter: &mut Meter) {
        let (knapsack, cover, idle) = (&mut self.knapsack, &self.cover, &self.idle);
        let mut penalties = vec![0; idle.len()];
        let offer = Offer { job_prices: &self.losses, room: cover.room, price: cover.price };
        dispatch!(self.level, simd => knapsack.penalties(simd, offer, idle, cover.value, cap, &mut penalties));
        meter.add(knapsack.take_ticks());
        for survey in &mut self.surveys {
            (survey.penalty, survey.share) =
                (i64::MAX, if is_solution { survey.used as f32 } else { survey.share });
        }
        for (item, penalty) in idle.iter().zip(penalties) {
            let least = &mut self.surveys[item.job as usize].penalty;
            *least = penalty.min(*least);
        }
    }
}

/// Not inlined, so that the knapsack is compiled once for the sacks and the cover.
#[inline(never)]
fn pack_plain(
    level: Level,
    knapsack: &mut Knapsack,
    sack: &mut Sack,
    items: &mut [Item],
    prices: &[i64],
    reprice: bool,
) -> usize {
    dispatch!(level, simd => knapsack.pack(simd, 0, sack, items, prices, reprice))
}

impl Kind for Joint<'_> {
    #[inline(always)]
    fn need(&self, job: usize) -> i64 {
        self.remainder.as_ref().map_or(1, |remainder| remainder.needs[job].into())
    }

    #[inline(always)]
    fn pack<S: Simd>(
        &mut self,
        simd: S,
        number: usize,
        sack: &mut Sack,
        items: &mut [Item],
        job_prices: &[i64],
        reprice: bool,
    ) -> usize {
        match &mut self.remainder {
            None if self.are_jobs_small && sack.room > 0 => {
                let offer = Offer { job_prices, room: sack.room, price: sack.price };
                sack.price = self.knapsack.best_price(offer, items);
                sack.value = self.knapsack.solve_linear(Offer { price: sack.price, ..offer }, items);
                self.knapsack.take_ticks()
            }
            None => pack_plain(self.level, &mut self.knapsack, sack, items, job_prices, reprice),
            Some(remainder) => (&mut self.row_knapsack, &mut **remainder)
                .pack(simd, number, sack, items, job_prices, reprice),
        }
    }

    #[inline(always)]
    fn pack_all<S: Simd>(
        &mut self,
        simd: S,
        problem: &mut Subproblem,
        job_prices: &[i64],
        reprice: bool,
        meter: &mut Meter,
        mut counted: impl FnMut(&mut [Item], f32),
    ) -> Option<i128> {
        for (number, sack) in problem.sacks.iter_mut().enumerate() {
            meter.add(self.pack(
                simd,
                number,
                sack,
                &mut problem.items[sack.items.clone()],
                job_prices,
                reprice,
            ));
            (!meter.is_spent()).then_some(())?;
        }
        let (spare, sacks) = problem.sacks.split_last().expect("there is the spare agent");
        let value = i128::from(spare.value) + self.weigh(sacks);
        meter.add(pack_plain(
            self.level,
            &mut self.knapsack,
            &mut self.cover,
            &mut self.idle,
            &self.losses,
            true,
        ));
        self.idle.iter().for_each(|item| self.surveys[item.job as usize].used -= u32::from(item.taken));
        self.surveys
            .iter_mut()
            .for_each(|survey| survey.share += self.blend * (survey.used as f32 - survey.share));
        meter.add(6 * self.surveys.len() + job_prices.len());
        for sack in sacks {
            let used = self.surveys[self.sites.class_of[sack.agent as usize] as usize].used;
            counted(&mut problem.items[sack.items.clone()], used as f32);
        }
        counted(&mut problem.items[spare.items.clone()], 1.0);
        Some(value + i128::from(self.cover.value))
    }

    /// The sets need not be a solution. All that is asked is whether there is a direction left.
    fn holds(&self) -> bool {
        true
    }
}
