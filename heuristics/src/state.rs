use lagsur_instance::Assignment;
use lagsur_relax::Meter;

use crate::candidates::{Candidates, Choice};

/// An agent as the local search sees it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Agent {
    /// Capacity less load: negative when overloaded.
    pub room: i64,
    /// The loss for each unit of unused capacity (λ_i).
    pub price: f64,
    /// The loss for each unit of overload.
    pub fine: f64,
    /// The [`State::clock`] when room or fine last changed.
    pub changed: u64,
    pub jobs: Vec<u32>,
}

impl Agent {
    /// The loss if the agent had `room`.
    #[inline]
    pub fn loss_at(&self, room: i64) -> f64 {
        (self.price * room as f64).max(-self.fine * room as f64)
    }

    #[inline]
    pub fn loss(&self) -> f64 {
        self.loss_at(self.room)
    }
}

/// An assignment that may overload agents, at a fine.
#[derive(Clone, Debug)]
pub(crate) struct State {
    pub agents: Vec<Agent>,
    /// The pair that each job holds.
    pub held: Vec<Choice>,
    /// Each job's index in its agent's list.
    position: Vec<u32>,
    /// The [`State::clock`] when each job last failed to start a move.
    pub examined: Vec<u64>,
    pub clock: u64,
    pub cost: i64,
}

impl State {
    /// Puts each job on the agent given, or on its best candidate where that pair is forbidden.
    ///
    /// `None` if the budget ran out.
    pub fn new(candidates: &Candidates, agents: &[u32], fine: f64, meter: &mut Meter) -> Option<Self> {
        let instance = candidates.instance;
        let agent = |(&room, &price)| Agent { room, price, fine, changed: 1, jobs: Vec::new() };
        let mut state = Self {
            agents: instance.capacities().iter().zip(&candidates.prices).map(agent).collect(),
            held: vec![Choice::default(); agents.len()],
            position: vec![0; agents.len()],
            examined: vec![0; agents.len()],
            clock: 1,
            cost: 0,
        };
        for (job, &agent) in agents.iter().enumerate() {
            let pair = instance.pair(job, agent);
            state.place(job, pair.map_or(candidates.of(job)[0], |pair| candidates.choice(job, pair)));
            meter.add(20);
            if meter.is_spent() {
                return None;
            }
        }
        Some(state)
    }

    /// Takes a job off its agent. It must be placed again.
    pub fn lift(&mut self, job: usize) {
        let (choice, position) = (self.held[job], self.position[job]);
        let agent = self.touch(choice.agent as usize);
        agent.room += choice.weight;
        agent.jobs.swap_remove(position as usize);
        if let Some(&moved) = agent.jobs.get(position as usize) {
            self.position[moved as usize] = position;
        }
        self.cost -= choice.cost;
    }

    pub fn place(&mut self, job: usize, choice: Choice) {
        let agent = self.touch(choice.agent as usize);
        agent.room -= choice.weight;
        agent.jobs.push(job as u32);
        self.position[job] = agent.jobs.len() as u32 - 1;
        self.held[job] = choice;
        self.cost += choice.cost;
    }

    /// An agent to change. The moves that involve it will be examined again.
    pub fn touch(&mut self, agent: usize) -> &mut Agent {
        self.clock += 1;
        self.agents[agent].changed = self.clock;
        &mut self.agents[agent]
    }

    pub fn is_feasible(&self) -> bool {
        self.agents.iter().all(|agent| agent.room >= 0)
    }

    /// The state as a checked solution, if it is one.
    pub fn solution(&self, candidates: &Candidates) -> Option<Assignment> {
        let solution = candidates.instance.check(self.held.iter().map(|choice| choice.agent).collect())?;
        debug_assert_eq!(solution.cost(), self.cost);
        Some(solution)
    }
}
