//! Solves the part of an instance that some free jobs make up: beliefs freeze most, a tree search does the rest.

use lagsur_exact::{AgentTypes, Search};
use lagsur_instance::{Assignment, FREE, Pair, Rest};
use lagsur_relax::Meter;
use lagsur_relax::assignment::Subproblem;

use super::endgame::Endgame;
use crate::belief::Beliefs;
use crate::{Primal, Random};

/// A dive that still has open jobs after so many sweeps leaves them to the repair.
const MOST_SWEEPS: usize = 400;

/// The jobs left to the tree search. Beliefs err on the last few, and many more are too many for its nodes.
const ENDGAME_JOBS: usize = 55;

/// The most ticks for that search.
const MOST_SEARCH_TICKS: u64 = 10_000_000;

/// Each stage has what the jobs outside it leave.
enum Stage<'a> {
    Freezing { rest: Rest<'a>, beliefs: Box<Beliefs>, sweeps: usize },
    Searching { rest: Rest<'a>, endgame: Box<Endgame>, ticks: u64 },
    Done,
}

/// A dive that moves in short steps.
pub(crate) struct Dive<'a> {
    primal: &'a Primal<'a>,
    stage: Stage<'a>,
    search: Search,
    /// Worse solutions are not searched for.
    ceiling: i64,
    /// The best solution of this dive, which may be above the ceiling.
    pub best: Option<Assignment>,
}

impl<'a> Dive<'a> {
    pub fn new(primal: &'a Primal<'a>, agent_types: &AgentTypes) -> Self {
        Self { primal, stage: Stage::Done, search: Search::new(agent_types, 1), ceiling: 0, best: None }
    }

    pub fn iterations(&self) -> u64 {
        self.search.iterations()
    }

    /// Begins on the places that `agents` marks as free. With no `sharpness`, the tree search takes them all.
    pub fn start(
        &mut self,
        agents: Vec<u32>,
        ceiling: i64,
        sharpness: Option<f64>,
        random: &mut Random,
        meter: &mut Meter,
    ) {
        (self.ceiling, self.best) = (ceiling, None);
        let rest = self.rest_of(agents, meter);
        self.stage = match sharpness {
            Some(sharpness) => {
                let beliefs =
                    Box::new(Beliefs::new(&self.primal.candidates, &rest, sharpness, random, meter));
                Stage::Freezing { rest, beliefs, sweeps: 0 }
            }
            None => self.begin_search(rest, meter),
        };
    }

    /// Does one sweep or one node. Returns whether the dive goes on.
    pub fn step(&mut self, meter: &mut Meter) -> bool {
        let instance = self.primal.candidates.instance;
        match &mut self.stage {
            Stage::Freezing { rest, beliefs, sweeps } if beliefs.open() > 0 && *sweeps < MOST_SWEEPS => {
                beliefs.sweep(|job, agent| rest.admit(job, agent), meter);
                *sweeps += 1;
            }
            Stage::Freezing { rest, beliefs, .. } => {
                let (agents, frozen) = (rest.agents().to_vec(), std::mem::take(&mut beliefs.frozen));
                let kept = rest.jobs.len().saturating_sub(ENDGAME_JOBS);
                self.stage = self.finish(agents, frozen.get(kept..).unwrap_or_default(), meter);
            }
            Stage::Searching { rest, endgame, ticks } => {
                let before = meter.ticks();
                let (goes_on, found) = endgame.step(&mut self.search, meter);
                if let Some(found) = found {
                    self.best = instance.check(rest.complete(&found.agents()));
                    debug_assert_eq!(
                        self.best.as_ref().map(Assignment::cost),
                        Some(rest.kept_cost + found.cost)
                    );
                }
                *ticks += meter.ticks() - before;
                if !goes_on || *ticks > MOST_SEARCH_TICKS {
                    self.stage = Stage::Done;
                }
            }
            Stage::Done => return false,
        }
        true
    }

    /// Repairs what the beliefs chose, then searches the jobs that froze `last` for something better.
    fn finish(&mut self, mut agents: Vec<u32>, last: &[(u32, u32)], meter: &mut Meter) -> Stage<'a> {
        self.best = self.primal.repair(&agents, None, meter);
        if let Some(best) = &self.best {
            self.ceiling = self.ceiling.min(best.cost() - 1);
        }
        last.iter().for_each(|&(job, _)| agents[job as usize] = FREE);
        let rest = self.rest_of(agents, meter);
        self.begin_search(rest, meter)
    }

    fn rest_of(&self, agents: Vec<u32>, meter: &mut Meter) -> Rest<'a> {
        meter.add(6 * agents.len());
        Rest::new(self.primal.candidates.instance, agents)
    }

    fn begin_search(&mut self, rest: Rest<'a>, meter: &mut Meter) -> Stage<'a> {
        let (candidates, mut needs, mut losses) = (&self.primal.candidates, rest.jobs.iter(), Vec::new());
        let instance = candidates.instance;
        let row = |job: usize, pairs: &mut Vec<Pair>| {
            let (place, need) = (instance.places_of(job).start, needs.next().map_or(1, |job| job.1 as usize));
            losses.clear();
            for choice in candidates
                .of(place)
                .iter()
                .filter(|choice| choice.weight <= rest.limits[choice.agent as usize].most)
            {
                let copies = if Some(choice.agent) == instance.nobody() {
                    need
                } else {
                    usize::from(!rest.bars(job, choice.agent))
                };
                pairs.extend(std::iter::repeat_n(choice.pair(), copies));
                losses.extend(std::iter::repeat_n(choice.loss, copies));
            }
            candidates.job_price(place, losses.iter().copied(), need)
        };
        let part = Subproblem::new(&rest, &candidates.prices, meter, row);
        let endgame = part
            .and_then(|part| Endgame::begin(&mut self.search, part, self.ceiling - rest.kept_cost, meter));
        endgame.map_or(Stage::Done, |endgame| Stage::Searching { rest, endgame: Box::new(endgame), ticks: 0 })
    }
}
