//! Solves the part of an instance that some free jobs make up: beliefs freeze most, a tree search does the rest.

use lagsur_exact::{Search, Twins};
use lagsur_instance::{Assignment, Pair};
use lagsur_relax::Meter;
use lagsur_relax::assignment::{Scale, Subproblem};

use crate::belief::Beliefs;
use crate::endgame::Endgame;
use crate::{Candidates, Random, repair};

/// The agent of a job that has none yet.
pub(crate) const FREE: u32 = u32::MAX;

/// A dive that still has open jobs after so many sweeps leaves them to the repair.
const MOST_SWEEPS: usize = 400;

/// The jobs left to the tree search. Beliefs err on the last few, and many more are too many for its nodes.
const ENDGAME_JOBS: usize = 44;

enum Stage {
    Freezing { beliefs: Box<Beliefs>, sweeps: usize },
    Searching(Box<Endgame>),
    Done,
}

/// A dive that moves in short steps.
pub(crate) struct Dive {
    stage: Stage,
    /// The agent of each job outside the part that is being solved.
    agents: Vec<u32>,
    free: Vec<u32>,
    rooms: Vec<i64>,
    /// The cost of the jobs that are not free.
    kept_cost: i64,
    search: Search,
    /// Worse solutions are not searched for.
    ceiling: i64,
    /// The best solution of this dive, which may be above the ceiling.
    pub best: Option<Assignment>,
}

impl Dive {
    pub fn new(twins: Twins) -> Self {
        Self {
            stage: Stage::Done,
            agents: Vec::new(),
            free: Vec::new(),
            rooms: Vec::new(),
            kept_cost: 0,
            search: Search::new(twins),
            ceiling: 0,
            best: None,
        }
    }

    pub fn iterations(&self) -> u64 {
        self.search.iterations()
    }

    /// Begins on the jobs that `agents` marks as free. With no `sharpness`, the tree search takes them all.
    pub fn start(
        &mut self,
        candidates: &Candidates,
        agents: Vec<u32>,
        ceiling: i64,
        sharpness: Option<f64>,
        random: &mut Random,
        meter: &mut Meter,
    ) {
        (self.agents, self.ceiling, self.best) = (agents, ceiling, None);
        self.take_stock(candidates, meter);
        match sharpness {
            Some(sharpness) => {
                let beliefs = Beliefs::new(candidates, &self.free, &self.rooms, sharpness, random, meter);
                self.stage = Stage::Freezing { beliefs: Box::new(beliefs), sweeps: 0 };
            }
            None => self.begin_search(candidates, meter),
        }
    }

    /// Does one sweep or one node. Returns whether the dive goes on.
    pub fn step(&mut self, candidates: &Candidates, meter: &mut Meter) -> bool {
        match &mut self.stage {
            Stage::Freezing { beliefs, sweeps } if beliefs.open() > 0 && *sweeps < MOST_SWEEPS => {
                beliefs.sweep(meter);
                *sweeps += 1;
            }
            Stage::Freezing { beliefs, .. } => {
                let frozen = std::mem::take(&mut beliefs.frozen);
                self.finish(candidates, &frozen, meter);
            }
            Stage::Searching(endgame) => {
                let (goes_on, found) = endgame.step(&mut self.search, meter);
                if let Some(found) = found {
                    let mut agents = self.agents.clone();
                    found.pairs.iter().for_each(|&(job, agent)| agents[job as usize] = agent);
                    self.best = candidates.instance.check(agents);
                    debug_assert_eq!(
                        self.best.as_ref().map(Assignment::cost),
                        Some(self.kept_cost + found.cost)
                    );
                }
                if !goes_on {
                    self.stage = Stage::Done;
                }
            }
            Stage::Done => return false,
        }
        true
    }

    /// Repairs what the beliefs chose, then searches the jobs that froze last for something better.
    fn finish(&mut self, candidates: &Candidates, frozen: &[(u32, u32)], meter: &mut Meter) {
        frozen.iter().for_each(|&(job, agent)| self.agents[job as usize] = agent);
        self.best = repair(candidates, &self.agents, None, meter);
        if let Some(best) = &self.best {
            self.ceiling = self.ceiling.min(best.cost() - 1);
        }
        let kept = self.free.len().saturating_sub(ENDGAME_JOBS);
        frozen.iter().skip(kept).for_each(|&(job, _)| self.agents[job as usize] = FREE);
        self.take_stock(candidates, meter);
        self.begin_search(candidates, meter);
    }

    fn take_stock(&mut self, candidates: &Candidates, meter: &mut Meter) {
        let instance = candidates.instance;
        meter.add(6 * instance.jobs());
        (self.rooms, self.kept_cost) = (instance.capacities().to_vec(), 0);
        self.free.clear();
        for (job, &agent) in self.agents.iter().enumerate() {
            match instance.pair(job, agent) {
                Some(pair) => {
                    self.rooms[agent as usize] -= pair.weight;
                    self.kept_cost += pair.cost;
                }
                None => self.free.push(job as u32),
            }
        }
    }

    fn begin_search(&mut self, candidates: &Candidates, meter: &mut Meter) {
        let scale = Scale::of(candidates.instance);
        let row = |job: usize, pairs: &mut Vec<Pair>| {
            let fitting =
                candidates.of(job).iter().filter(|choice| choice.weight <= self.rooms[choice.agent as usize]);
            pairs.extend(fitting.clone().map(|choice| choice.pair()));
            candidates.job_price(job, fitting.map(|choice| choice.loss), 1)
        };
        let part = Subproblem::new(scale, &self.rooms, self.free.clone(), meter, row);
        let endgame = part
            .and_then(|part| Endgame::begin(&mut self.search, part, self.ceiling - self.kept_cost, meter));
        self.stage = endgame.map_or(Stage::Done, |endgame| Stage::Searching(Box::new(endgame)));
    }
}
