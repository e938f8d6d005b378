//! Independent parts are solved apart. One tree over all of them would be the product of their trees.

use lagsur_exact::Choices;
use lagsur_instance::{Assignment, Component, FREE, Instance, Part, Problem, Rest};

use crate::solve::incumbent::{Incumbent, raising_by, ticks_of_try};
use crate::solve::pipeline::{Pipeline, Task};

/// A split pays once so many jobs lie outside the largest part, and this share of all.
const FEWEST_JOBS_BESIDE: usize = 10;
const LEAST_SHARE_BESIDE: f64 = 0.1;

/// Each turn starts again, so the next is far longer.
const GROWTH: f64 = 32.0;

struct Piece {
    problem: Problem,
    part: Part,
    best: Option<Assignment>,
    bound: i64,
}

/// The parts, and the solution that their best ones make.
struct Split {
    pieces: Vec<Piece>,
    agents: Vec<u32>,
    /// The sum of all bounds and of what is kept.
    bound: i64,
    /// What the task of each part begins as.
    task: Task,
}

pub(crate) fn applies(instance: &Instance) -> bool {
    !instance.is_connected()
}

pub(crate) fn solve(incumbent: &mut Incumbent, task: &mut Task, _: Pipeline) -> Option<()> {
    let (instance, rest) = (incumbent.instance(), Rest::all(incumbent.instance()));
    let components = rest.components(|job| instance.pairs(job).map(|pair| pair.agent))?;
    Split::new(&rest, components, |_, _| true, task.derived())?.solve(incumbent, task.start.as_deref());
    Some(())
}

/// The same among the `choices` that all solutions within the ceiling keep to.
pub(super) fn solve_among(incumbent: &mut Incumbent, choices: &Choices, seed: u64) -> Option<()> {
    let instance = incumbent.instance();
    let mut agents = vec![FREE; instance.places()];
    for (job, own) in choices.agents.iter().enumerate() {
        if let ([agent], 1) = (&own[..], instance.need(job)) {
            agents[instance.places_of(job).start] = *agent;
        }
    }
    incumbent.budget.charge(60 * instance.jobs() as u64);
    let rest = Rest::new(instance, agents);
    let components = rest.components(|job| choices.agents[job].iter().copied())?;
    let is_kept = |job: usize, agent: u32| choices.agents[job].binary_search(&agent).is_ok();
    Split::new(&rest, components, is_kept, Task::seeded(seed))?.solve(incumbent, None);
    Some(())
}

impl Piece {
    fn is_open(&self) -> bool {
        self.best.as_ref().is_none_or(|best| best.cost() > self.bound)
    }
}

impl Split {
    /// `None` if the split does not pay.
    fn new(
        rest: &Rest,
        components: Vec<Component>,
        is_kept: impl Fn(usize, u32) -> bool + Sync,
        task: Task,
    ) -> Option<Self> {
        let sizes = components[1..].iter().map(|component| component.jobs.len());
        let (all, largest) = (sizes.clone().sum::<usize>(), sizes.max()?);
        if all - largest < FEWEST_JOBS_BESIDE.max((LEAST_SHARE_BESIDE * all as f64) as usize) {
            return None;
        }
        let mut split =
            Self { pieces: Vec::new(), agents: rest.agents().to_vec(), bound: rest.kept_cost, task };
        for Component { jobs, agents } in
            components.into_iter().filter(|component| !component.jobs.is_empty())
        {
            let (instance, part) = rest.part(&jobs, agents, &is_kept)?;
            let bound = instance.cheapest_total();
            split.bound += bound;
            split.pieces.push(Piece {
                problem: Problem::from_instance(instance, 0, 0),
                part,
                best: None,
                bound,
            });
        }
        Some(split)
    }

    fn solve(mut self, incumbent: &mut Incumbent, start: Option<&[u32]>) {
        let instance = incumbent.instance();
        if let Some(best) = incumbent.best() {
            for piece in &mut self.pieces {
                piece.best = piece.problem.instance().check(piece.part.narrow(best.agents()));
                piece.best.iter().for_each(|own| piece.part.put(own.agents(), &mut self.agents));
            }
        }
        for round in 0.. {
            // A part without a solution holds up all others.
            let is_lacking = round > 0 && self.pieces.iter().any(|piece| piece.best.is_none());
            let is_due = |piece: &Piece| piece.is_open() && (piece.best.is_none() || !is_lacking);
            let due: Vec<_> = (0..self.pieces.len()).filter(|&number| is_due(&self.pieces[number])).collect();
            for (rank, &number) in due.iter().enumerate() {
                if !incumbent.is_over() {
                    let effort = if due.len() == 1 && round > 0 && !is_lacking {
                        f64::INFINITY
                    } else {
                        GROWTH.powi(round)
                    };
                    self.advance(
                        incumbent,
                        number,
                        (effort, 1.0 / (due.len() - rank) as f64),
                        start.filter(|_| round == 0),
                    );
                }
            }
            incumbent.offer(instance.check(self.agents.clone()));
            incumbent.raise(self.bound);
            incumbent.report_change();
            if incumbent.is_over() || due.is_empty() {
                return;
            }
        }
    }

    /// Gives a part a turn of this `effort`, and at most this `share` of what is left.
    fn advance(
        &mut self,
        incumbent: &mut Incumbent,
        number: usize,
        (effort, share): (f64, f64),
        start: Option<&[u32]>,
    ) {
        let Piece { problem, part, best, bound } = &mut self.pieces[number];
        let ticks = ticks_of_try(problem.instance().pair_count(), effort);
        let (others, known, ceiling) = (self.bound - *bound, *bound, incumbent.ceiling());
        // Checking the whole takes time for each of its jobs, which a first turn has not earned.
        let lift = |own: &[u32]| if effort > 1.0 { part.lift(own, &self.agents) } else { Vec::new() };
        self.task.seed = self.task.seed.wrapping_add(1);
        // A first turn is cheaper to repeat than to store.
        let task = if effort > 1.0 { self.task.clone() } else { Task::seeded(self.task.seed) };
        incumbent.delegate((problem, ticks), lift, raising_by(others), |own| {
            own.keep_to(share);
            own.offer(best.take());
            own.cut_off(ceiling - others);
            own.raise(known);
            Pipeline::all().run(own, Task { start: start.map(|start| part.narrow(start)), ..task });
            (*best, *bound) = (own.best().cloned(), own.bound().max(known));
        });
        self.bound = others + *bound;
        best.iter().for_each(|own| part.put(own.agents(), &mut self.agents));
    }
}
