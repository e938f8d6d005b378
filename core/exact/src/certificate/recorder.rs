//! One thread's depth-first search, which records each step. Its open nodes are exactly those of the checker's stack.

use lagsur_instance::Instance;
use lagsur_relax::Meter;
use lagsur_relax::assignment::{Ascent, Decisions, Pace, Subproblem};

use super::Unproven;
use super::alike::AlikeJobs;
use super::records::{Kind, Records};
use crate::AgentTypes;
use crate::branch_and_bound::branching::Brancher;
use crate::branch_and_bound::decision::Decision;
use crate::branch_and_bound::fixing::Fixing;
use crate::branch_and_bound::search::{ITERATIONS, SHRUNK};
use crate::tree::{Method, Node, Place};

/// What fixing leaves of a node.
pub(super) struct Tightened {
    pub node: Subproblem,
    pub bound: i64,
    has_shrunk: bool,
}

pub(super) struct Recorder<'a> {
    instance: &'a Instance,
    /// The ceiling, and the distance of two prices on the grid, in scaled units.
    ceiling: i64,
    grain: f64,
    /// By how many cost steps pruning and fixing go too far. Tests plant these.
    faults: [i64; 2],

    /// Whether the root has alike jobs. If not, the few that come about later are not worth a look.
    has_alike_jobs: bool,
    ascent: Ascent,
    fixing: Fixing,
    brancher: Brancher,
    pub records: Records,
    pub failure: Option<Unproven>,
}

#[cfg(test)]
use super::tests::planted_faults;

#[cfg(not(test))]
fn planted_faults() -> [i64; 2] {
    [0; 2]
}

impl<'a> Recorder<'a> {
    pub fn new(
        instance: &'a Instance,
        agent_types: AgentTypes,
        has_alike_jobs: bool,
        ceiling: i64,
        grain: f64,
    ) -> Self {
        Self {
            instance,
            ceiling,
            grain,
            faults: planted_faults(),

            has_alike_jobs,
            ascent: Ascent::default(),
            fixing: Fixing::default(),
            brancher: Brancher::new(agent_types),
            records: Records::default(),
            failure: None,
        }
    }

    /// Cuts the root down at the prices that it comes with.
    pub fn begin(&mut self, root: Subproblem, meter: &mut Meter) -> Result<Option<Tightened>, Unproven> {
        let written = vec![0.0; root.jobs.len()];
        self.tighten(root, &written, meter)
    }

    /// Bounds, fixes and branches. Returns the node's bound, or the ceiling if it is closed.
    fn search(
        &mut self,
        Node { place, bound, state }: Node<Self>,
        open: &mut Vec<Node<Self>>,
        meter: &mut Meter,
    ) -> Result<i64, Unproven> {
        let ((mut node, mut iterations), mut bound) = (state, bound as i64);
        loop {
            let written = node.prices.clone();
            let pace = Pace::at_node(iterations, (self.ceiling - bound) as f64, node.scale);
            self.ascent.run(&mut node, self.ceiling, pace, meter);
            let Some(rest) = self.tighten(node, &written, meter)? else { return Ok(self.ceiling) };
            (node, bound, iterations) = (rest.node, rest.bound, ITERATIONS);
            if !rest.has_shrunk {
                self.split(&node, bound, &place, open, meter);
                return Ok(bound);
            }
        }
    }

    /// Rounds the prices, and records them with what they rule out. `None` if that is the whole node.
    fn tighten(
        &mut self,
        mut node: Subproblem,
        written: &[f64],
        meter: &mut Meter,
    ) -> Result<Option<Tightened>, Unproven> {
        let alike = self.alike_jobs(&node, meter);
        alike.iter().for_each(|alike| alike.level(&mut node.prices));
        node.round_prices(self.grain);
        let (outcome, unit) = (self.ascent.evaluate(&mut node, meter), node.scale.unit() as i64);
        let gap = self.ceiling - outcome.bound;
        let moves = node.prices.iter().zip(written).map(|(price, old)| ((price - old) / self.grain) as i64);
        if gap < self.faults[0] * unit {
            self.records.begin(Kind::Close, moves);
            return Ok(None);
        } else if outcome.is_solution && node.scale.scaled(node.marked().1) <= self.ceiling {
            return Err(Unproven::Refuted);
        }
        self.fixing.mark(&mut self.ascent, &node, (gap - self.faults[1] * unit).max(0), meter);
        if meter.is_spent() {
            return Err(Unproven::Limit);
        }
        alike.iter().for_each(|alike| alike.drop_together(&node, &mut self.fixing.decisions.keep));
        // A job that keeps no pair closes the node, and the checker need not hear of the others.
        let (keep, bare) =
            (&self.fixing.decisions.keep, self.fixing.choices.iter().position(|&count| count == 0));
        let is_dropped =
            |item: usize| !keep[item] && bare.is_none_or(|job| job == node.items[item].job as usize);
        self.records.begin(Kind::Drop, moves);
        self.records.add_rising(numbers(&node, is_dropped));
        meter.add(4 * node.items.len() + 4 * node.jobs.len());
        let rest = bare.is_none().then(|| node.restrict(&mut self.fixing.decisions, meter)).flatten();
        Ok(rest.map(|rest| Tightened {
            has_shrunk: rest.jobs.is_empty() || (rest.items.len() as f64) < SHRUNK * node.items.len() as f64,
            bound: outcome.bound,
            node: rest,
        }))
    }

    fn alike_jobs(&self, node: &Subproblem, meter: &mut Meter) -> Option<AlikeJobs> {
        self.has_alike_jobs.then(|| AlikeJobs::of(node, meter)).flatten()
    }

    /// The first of the jobs that are like the brancher's goes to the chosen sacks, or none of them does.
    fn split(
        &mut self,
        node: &Subproblem,
        bound: i64,
        place: &Place<Decision>,
        open: &mut Vec<Node<Self>>,
        meter: &mut Meter,
    ) {
        self.fixing.keep_all(node);
        let [taking, leaving] = self.brancher.split(node, &self.fixing).expect("an open job has a choice");
        let (job, (kind, sacks)) = (taking.job, self.record_of(node, &taking, &leaving));
        let alike = self.alike_jobs(node, meter);
        let first_like = |job: u32| alike.as_ref().map_or(job, |alike| alike.first(job));
        let leader = first_like(node.jobs.iter().position(|&own| own == job).expect("it is open") as u32);
        let items_of = |sacks: &[usize]| {
            let items = sacks.iter().flat_map(|&sack| node.sacks[sack].items.clone());
            items.filter(|&item| first_like(node.items[item].job) == leader).collect::<Vec<_>>()
        };
        let (chosen, taken) =
            (items_of(&sacks), items_of(if matches!(kind, Kind::Mirror) { &sacks[..1] } else { &sacks }));
        self.records.begin(kind, []);
        self.records.add_rising(numbers(node, |item| chosen.binary_search(&item).is_ok()));
        let is_barred = |item: &usize| node.items[*item].job == leader && taken.binary_search(item).is_err();
        for (dropped, decision) in
            [(chosen, leaving), ((0..node.items.len()).filter(is_barred).collect(), taking)]
        {
            let mut decisions = Decisions::none(node);
            dropped.into_iter().for_each(|item| decisions.keep[item] = false);
            match node.restrict(&mut decisions, meter) {
                Some(node) => open.push(Node {
                    place: decision.place_below(place),
                    bound: bound.into(),
                    state: (node, ITERATIONS),
                }),
                None => self.brancher.learn(job, 1.0),
            }
        }
    }

    /// The kind of record for a split, and the sacks that its second side bars.
    fn record_of(&self, node: &Subproblem, taking: &Decision, leaving: &Decision) -> (Kind, Vec<usize>) {
        let has_job = |sack: usize| {
            node.items_of(&node.sacks[sack]).iter().any(|item| node.jobs[item.job as usize] == taking.job)
        };
        let mut sacks: Vec<_> = (0..node.sacks.len())
            .filter(|&sack| leaving.agents.contains(&node.sacks[sack].agent) && has_job(sack))
            .collect();
        if taking.agents == leaving.agents {
            return (Kind::Split, sacks);
        }
        let taken = node.sacks.partition_point(|sack| sack.agent < taking.agents[0]);
        let portrait = self.portrait(node, taken);
        sacks.retain(|&sack| self.portrait(node, sack) == portrait);
        (Kind::Mirror, sacks)
    }

    /// The open weight and the usable room of a sack's agent, in the instance's units.
    ///
    /// A sack's weights are divided by their common divisor, so sacks may be alike where the checker sees a difference.
    fn portrait(&self, node: &Subproblem, sack: usize) -> (i64, i64) {
        let sack = &node.sacks[sack];
        let weight = |job: u32| self.instance.pair(job as usize, sack.agent).map_or(0, |pair| pair.weight);
        let load: i64 =
            node.fixed.iter().filter(|pair| pair.1 == sack.agent).map(|pair| weight(pair.0)).sum();
        let total = node.items_of(sack).iter().map(|item| weight(node.jobs[item.job as usize])).sum();
        (total, (self.instance.capacities()[sack.agent as usize] - load).min(total))
    }
}

impl Method for Recorder<'_> {
    type Decision = Decision;
    /// The node at the very prices at which the checker has it, and the dual steps that it gets.
    type State = (Subproblem, usize);

    /// The checker must see every node closed.
    fn ceiling(&self) -> i128 {
        i128::MAX
    }

    fn expand(&mut self, node: Node<Self>, open: &mut Vec<Node<Self>>, meter: &mut Meter) -> bool {
        let (job, before) = (node.place.last().map(|decision| decision.job), node.bound as i64);
        match (self.search(node, open, meter), job) {
            (Err(failure), _) => self.failure = Some(failure),
            (Ok(bound), Some(job)) => self.brancher.learn_from(job, before, bound, self.ceiling),
            (Ok(_), None) => {}
        }
        self.failure.is_none()
    }

    fn bytes(state: &Self::State) -> usize {
        state.0.bytes()
    }
}

/// The checker's numbers of some items. It counts them job by job, where a node has them agent by agent.
fn numbers(node: &Subproblem, is_wanted: impl Fn(usize) -> bool) -> Vec<usize> {
    let mut next = vec![0; node.jobs.len() + 1];
    node.items.iter().for_each(|item| next[item.job as usize + 1] += 1);
    (1..next.len()).for_each(|job| next[job] += next[job - 1]);
    let mut numbers = Vec::new();
    for (index, item) in node.items.iter().enumerate() {
        numbers.extend(is_wanted(index).then_some(next[item.job as usize]));
        next[item.job as usize] += 1;
    }
    numbers
}
