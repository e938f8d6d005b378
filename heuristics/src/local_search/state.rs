//! An assignment that may break limits and keep jobs together that should be apart, at fines.

use std::cell::RefCell;

use lagsur_instance::Assignment;

use super::coupling::CouplingRow;
use super::weights::{Vector, WIDTH, Weights};
use crate::Candidates;

/// The first fine for a clash, in typical regrets.
const FIRST_GROUP_FINE: f64 = 4.0;

/// No job.
pub(super) const NONE: usize = usize::MAX;

/// A job on its agent.
#[derive(Clone, Copy, Default)]
pub(super) struct Seat {
    pub job: u32,
    pub choice: u32,
    /// The loss of its pair, with what its groups add.
    pub loss: f32,
    /// The same if a mate takes its place.
    pub credit: f32,
    /// By how much that rises at least if it moves.
    pub exit: f32,
}

/// A vector of an agent's lanes.
#[derive(Clone, Copy)]
pub(super) struct Rooms {
    /// Limit less load: negative when overloaded.
    pub room: Vector,
    pub price: Vector,
    pub fine: Vector,
}

#[derive(Clone, Default)]
pub(super) struct Agent {
    pub seats: Vec<Seat>,
    /// What its unused room and its overloads lose.
    pub loss: f32,
    /// The lanes that are overloaded.
    pub overloads: usize,
    /// The [`State::clock`] when its jobs or fines last changed.
    pub changed: u64,
}

pub(super) struct State<'a> {
    pub candidates: &'a Candidates<'a>,
    pub weights: &'a Weights,
    pub agents: Vec<Agent>,
    /// Agent by agent.
    pub rooms: Vec<Rooms>,
    pub exact_rooms: Vec<i64>,
    /// Each job's agent, and its place among that agent's seats.
    pub agent_of: Vec<u32>,
    position: Vec<u32>,
    /// For each group, the fine for two of its jobs on one agent.
    pub group_fines: Vec<f32>,
    /// Fines begin so many typical weights before each limit.
    pub margin: f32,
    pub coupling: Vec<CouplingRow>,
    /// Room to add up what a move does to those.
    pub changes: RefCell<Vec<(u32, i64)>>,
    /// The overloaded lanes, the clashes and the broken coupling rows.
    pub faults: usize,
    pub clock: u64,
    pub cost: i64,
}

impl<'a> State<'a> {
    /// Puts each job on the agent given, or on its best candidate where that one is not among them.
    pub fn new(candidates: &'a Candidates<'a>, weights: &'a Weights, agents: &[u32]) -> Self {
        let rooms = weights.prices.iter().zip(&weights.fines).map(|(&price, &fine)| Rooms {
            room: [0.0; WIDTH],
            price,
            fine,
        });
        let groups = candidates.instance.constraints().map_or(0, |all| all.groups.len());
        let mut state = Self {
            candidates,
            weights,
            agents: vec![Agent::default(); candidates.instance.agents()],
            rooms: rooms.collect(),
            exact_rooms: weights.limits.clone(),
            agent_of: vec![u32::MAX; agents.len()],
            position: vec![0; agents.len()],
            group_fines: vec![(FIRST_GROUP_FINE * candidates.typical_regret()) as f32; groups],
            margin: 0.0,
            coupling: CouplingRow::all(candidates),
            changes: RefCell::default(),
            faults: candidates.instance.coupling_limits().iter().filter(|limits| !limits.allow(0)).count(),
            clock: 1,
            cost: 0,
        };
        (0..state.agents.len()).for_each(|agent| state.refresh(agent));
        for is_given in [true, false] {
            for (job, &agent) in agents.iter().enumerate() {
                let is_wanted = |&choice: &usize| {
                    let own = candidates.choices[choice].agent;
                    (own == agent || !is_given) && state.is_free_for(job, own)
                };
                if let Some(choice) =
                    candidates.range(job).filter(|_| state.agent_of[job] == u32::MAX).find(is_wanted)
                {
                    state.place(job, choice);
                }
            }
        }
        state
    }

    #[inline]
    pub fn seat(&self, job: usize) -> &Seat {
        &self.agents[self.agent_of[job] as usize].seats[self.position[job] as usize]
    }

    #[inline]
    pub fn rooms_of(&self, agent: usize) -> &[Rooms] {
        &self.rooms[agent * self.weights.vectors..][..self.weights.vectors]
    }

    /// Whether no place of the same job is on this agent.
    #[inline]
    pub fn is_free_for(&self, job: usize, agent: u32) -> bool {
        let instance = self.candidates.instance;
        !self.agent_of[instance.places_of(self.candidates.owners[job] as usize)].contains(&agent)
            || (Some(agent) == instance.nobody() && self.agent_of[job] != agent)
    }

    /// Calls `visit(group, other)` for each job on `agent` that should be apart from `job`.
    #[inline]
    pub fn each_clash(&self, job: usize, agent: u32, mut visit: impl FnMut(usize, usize)) {
        let (instance, owner) = (self.candidates.instance, self.candidates.owners[job]);
        for &group in instance.groups_on(owner as usize, agent) {
            for &mate in instance.group(group).iter().filter(|&&mate| mate != owner) {
                instance
                    .places_of(mate as usize)
                    .filter(|&other| self.agent_of[other] == agent)
                    .for_each(|other| visit(group as usize, other));
            }
        }
    }

    /// What a job's groups add to its loss on an agent that `leaving` has left, and whether it has mates there.
    ///
    /// Each mate costs the group's price and its fine. The price is in the pair's loss already, and is due only then.
    #[inline]
    pub fn ties(&self, job: usize, agent: u32, leaving: usize) -> (f32, bool) {
        let (instance, mut sum, mut has_mates) = (self.candidates.instance, 0.0, false);
        if !self.group_fines.is_empty() && Some(agent) != instance.nobody() {
            let prices = &self.candidates.prices[instance.rows()..];
            let price = |group: usize| {
                prices.get(group * instance.agents() + agent as usize).map_or(0.0, |&price| price as f32)
            };
            instance
                .groups_of(self.candidates.owners[job] as usize)
                .iter()
                .for_each(|&group| sum -= price(group as usize));
            self.each_clash(job, agent, |group, other| {
                if other != leaving {
                    (sum, has_mates) = (sum + price(group) + self.group_fines[group], true);
                }
            });
        }
        (sum, has_mates)
    }

    /// Takes a job off its agent. It must be placed again.
    pub fn lift(&mut self, job: usize) {
        let (agent, position, choice) = (self.agent_of[job], self.position[job], self.seat(job).choice);
        let seats = &mut self.agents[agent as usize].seats;
        seats.swap_remove(position as usize);
        if let Some(moved) = seats.get(position as usize) {
            self.position[moved.job as usize] = position;
        }
        self.agent_of[job] = u32::MAX;
        self.book(job, choice as usize, -1);
    }

    pub fn place(&mut self, job: usize, choice: usize) {
        let agent = self.candidates.choices[choice].agent;
        let seats = &mut self.agents[agent as usize].seats;
        (self.agent_of[job], self.position[job]) = (agent, seats.len() as u32);
        seats.push(Seat { job: job as u32, choice: choice as u32, ..Seat::default() });
        self.reseat(job);
        self.book(job, choice, 1);
    }

    /// Adds a job's pair to the totals, or with a negative sign takes it out.
    fn book(&mut self, job: usize, choice: usize, sign: i64) {
        let (pair, weights) = (self.candidates.choices[choice], self.weights.exact(choice));
        let rooms = &mut self.exact_rooms[pair.agent as usize * weights.len()..];
        rooms.iter_mut().zip(weights).for_each(|(room, weight)| *room -= sign * weight);
        self.cost += sign * pair.cost;
        self.refresh(pair.agent as usize);
        self.book_coupling(choice, sign);
        let mut mates = Vec::new();
        self.each_clash(job, pair.agent, |_, mate| mates.push(mate));
        self.faults = self.faults.wrapping_add_signed(sign as isize * mates.len() as isize);
        mates.into_iter().for_each(|mate| self.reseat(mate));
    }

    /// Brings a job's seat up to date with its clashes and their fines.
    pub fn reseat(&mut self, job: usize) {
        let (agent, choices) = (self.agent_of[job], &self.candidates.choices);
        let (own, (ties, _)) =
            (choices[self.seat(job).choice as usize].loss as f32, self.ties(job, agent, NONE));
        let (loss, credit) = (own + ties, own + ties.max(0.0));
        let mut others = self.candidates.of(job).iter().filter(|other| other.agent != agent);
        let exit = others.next().map_or(f32::MAX, |other| other.loss as f32 - credit);
        let seat = &mut self.agents[agent as usize].seats[self.position[job] as usize];
        (seat.loss, seat.credit, seat.exit) = (loss, credit, exit);
    }

    /// Brings an agent up to date with its rooms and fines. The moves that involve it will be examined again.
    pub fn refresh(&mut self, agent: usize) {
        let exact = &self.exact_rooms[agent * self.weights.count()..][..self.weights.count()];
        let rooms = &mut self.rooms[agent * self.weights.vectors..][..self.weights.vectors];
        for ((rooms, exact), typical) in
            rooms.iter_mut().zip(exact.chunks(WIDTH)).zip(self.weights.typical.chunks(WIDTH))
        {
            let lanes = rooms.room.iter_mut().zip(exact).zip(typical);
            lanes.for_each(|((room, &exact), typical)| *room = exact as f32 - self.margin * typical);
        }
        let (own, overloads) = (&mut self.agents[agent], exact.iter().filter(|&&room| room < 0).count());
        self.faults = self.faults + overloads - own.overloads;
        self.clock += 1;
        (own.overloads, own.changed, own.loss) = (overloads, self.clock, loss_at(rooms, |_, _| 0.0));
    }

    /// Whether a candidate breaks no capacity and no group, for a job that has been lifted.
    pub fn fits(&self, job: usize, choice: usize) -> bool {
        let (agent, weights) = (self.candidates.choices[choice].agent, self.weights.exact(choice));
        let rooms = &self.exact_rooms[agent as usize * weights.len()..];
        rooms.iter().zip(weights).all(|(&room, &weight)| weight <= room.max(0))
            && self.is_free_for(job, agent)
            && !self.ties(job, agent, NONE).1
            && self.rows_of(choice).all(|(row, weight)| weight <= row.left.most)
    }

    /// Whether an agent breaks a capacity, in a resource of which this candidate takes some.
    pub fn is_relieved_by(&self, agent: usize, choice: usize) -> bool {
        let weights = self.weights.exact(choice);
        self.exact_rooms[agent * weights.len()..]
            .iter()
            .zip(weights)
            .any(|(&room, &weight)| room < 0 && weight > 0)
    }

    pub fn is_feasible(&self) -> bool {
        self.faults == 0
    }

    /// The state as a checked solution, if it is one.
    pub fn solution(&self) -> Option<Assignment> {
        let solution = self.candidates.instance.check(self.agent_of.clone());
        debug_assert_eq!(solution.as_ref().map(Assignment::cost), self.is_feasible().then_some(self.cost));
        solution
    }
}

/// An agent's loss if each lane gained the room that `gain(vector, lane)` gives.
#[inline(always)]
pub(super) fn loss_at(rooms: &[Rooms], gain: impl Fn(usize, usize) -> f32) -> f32 {
    let mut sums = [0.0; WIDTH];
    for (vector, rooms) in rooms.iter().enumerate() {
        for (lane, sum) in sums.iter_mut().enumerate() {
            let room = rooms.room[lane] + gain(vector, lane);
            let (unused, over) = (rooms.price[lane] * room, -rooms.fine[lane] * room);
            *sum += if unused > over { unused } else { over };
        }
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}
