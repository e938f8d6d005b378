//! The dual method for sites: all knapsacks, and then the cover that chooses among them.

use fearless_simd::{Simd, dispatch};
use lagsur_instance::{Limits, Lists};

use super::{Counts, Sites};
use crate::assignment::ascent::{Response, Walk};
use crate::assignment::{Item, Oracle, Outcome, Pace, Sack, Subproblem};
use crate::{Meter, Rows};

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
    oracle: Oracle,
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
            oracle: Oracle::default(),
            counts: Vec::new(),
            cover: Sack::default(),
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
        joint.begin(counts);
        let mut climb = |pace: Pace| {
            joint.blend = pace.blend;
            dispatch!(joint.oracle.level, simd => walk.climb(simd, joint, &mut problem, ceiling, pace, meter))
        };
        // The first sets give the first direction.
        let first = climb(Pace { blend: 1.0, ..Pace::STILL });
        let outcome = if first.is_solution || first.bound > ceiling { first } else { climb(pace) };
        prices
            .iter_mut()
            .zip(problem.prices.iter().chain(problem.coupling.iter().flat_map(|coupling| &coupling.prices)))
            .for_each(|(price, scaled)| *price = scaled / problem.scale.factor());
        if outcome.bound <= ceiling && !meter.is_spent() {
            joint.survey(ceiling - outcome.bound + 1, outcome.is_solution, meter);
        }
        Some(outcome)
    }
}

impl Joint<'_> {
    fn begin(&mut self, counts: &[Counts]) {
        self.counts = counts.to_vec();
        self.idle.clear();
        for ((job, class), [least, most]) in (0..).zip(&self.sites.classes).zip(counts) {
            self.idle.extend((*least..*most).map(|_| Item { job, weight: class.room, ..Item::default() }));
        }
        let slack = self.sites.slack(counts.iter().map(|own| own[1]));
        self.cover.room = slack.min(self.idle.iter().map(|item| item.weight).sum());
        self.cover.rules = self.use_rules();
    }

    /// The rows of the cover, where some limit on the agents in use asks for idle ones.
    fn use_rules(&self) -> Option<Box<Rows>> {
        let vacancies = self.sites.vacancies(self.counts.iter().map(|own| own[1]));
        let binding = Vec::from_iter((0..vacancies.len()).filter(|&limit| vacancies[limit] < 0));
        let idle = |&limit: &usize| Limits { least: -vacancies[limit], most: self.idle.len() as i64 };
        let is_alike = |item: &Item| {
            item.weight == self.idle[0].weight
                && self.sites.classes[item.job as usize].use_limits.contains(&binding[0])
        };
        // Among agents of one size the room is a count too, and one row has an exact table.
        if binding.len() == 1 && self.idle.iter().all(is_alike) {
            let most = self.idle.first().and_then(|item| self.cover.room.checked_div(item.weight));
            let limits = Limits { most: most.unwrap_or(self.idle.len() as i64), ..idle(&binding[0]) };
            return Some(Box::new(Rows::new(vec![limits], vec![1; self.idle.len()], Lists::default())));
        }
        let limits = [Limits { least: 0, most: self.cover.room }].into_iter().chain(binding.iter().map(idle));
        let weights = self.idle.iter().flat_map(|item| {
            let own = &self.sites.classes[item.job as usize].use_limits;
            [item.weight].into_iter().chain(binding.iter().map(|limit| own.contains(limit).into()))
        });
        (!binding.is_empty())
            .then(|| Box::new(Rows::new(limits.collect(), weights.collect(), Lists::default())))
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
        let mut penalties = vec![0; self.idle.len()];
        self.oracle.penalties(&self.cover, &self.idle, &self.losses, cap, &mut penalties, meter);
        for survey in &mut self.surveys {
            (survey.penalty, survey.share) =
                (i64::MAX, if is_solution { survey.used as f32 } else { survey.share });
        }
        for (item, penalty) in self.idle.iter().zip(penalties) {
            let least = &mut self.surveys[item.job as usize].penalty;
            *least = penalty.min(*least);
        }
    }
}

impl Response for Joint<'_> {
    #[inline(always)]
    fn respond<S: Simd>(
        &mut self,
        _: S,
        problem: &mut Subproblem,
        job_prices: &[i64],
        reprice: bool,
        meter: &mut Meter,
        mut counted: impl FnMut(&mut [Item], f32),
    ) -> Option<i128> {
        for sack in &mut problem.sacks {
            let items = &mut problem.items[sack.items.clone()];
            if self.are_jobs_small && sack.rules.is_none() && sack.room > 0 {
                sack.price = self.oracle.lead.best_price(sack.offer(job_prices), items);
                sack.value = self.oracle.lead.solve_linear(sack.offer(job_prices), items);
                meter.add(self.oracle.lead.take_ticks());
            } else {
                self.oracle.solve_apart(sack, items, job_prices, reprice, meter);
            }
            if meter.is_spent() {
                return None;
            }
        }
        let (spare, sacks) = problem.sacks.split_last().expect("there is the spare agent");
        let value = i128::from(spare.value) + self.weigh(sacks);
        self.oracle.solve_apart(&mut self.cover, &mut self.idle, &self.losses, true, meter);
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

    fn uses_of(&self, sack: &Sack) -> i64 {
        self.sites
            .class_of
            .get(sack.agent as usize)
            .map_or(1, |&class| self.surveys[class as usize].used.into())
    }

    /// The spare agent stands for many.
    fn range_of(&self, sack: &Sack) -> [u32; 2] {
        self.sites.class_of.get(sack.agent as usize).map_or([0, 2], |&class| self.counts[class as usize])
    }
}
