//! Where the rows of an instance form a [`Network`], the problem is a minimum-cost flow.
//!
//! Each job takes its best pairs at some prices, and each row has a *quota* of jobs within its limits. Successive
//! shortest paths then move jobs from rows above their quota to rows below, or shift quotas along the tree.
//! Paths use a shortlist of each job's pairs, which grows until no other pair is better at the final prices.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use lagsur_instance::{Instance, Limits, Lists, mix};
use lagsur_relax::Meter;

use super::Network;

/// The pairs that a job's shortlist gains at a time.
const SHORTLIST: usize = 12;

/// Appends the options of a job: the same ones in the same order each time.
pub type Row<'a> = &'a (dyn Fn(usize, &mut Vec<Route>) + Sync);

/// An option of a job.
#[derive(Clone, Copy)]
pub struct Route {
    /// What it costs.
    pub cost: i128,
    /// Who does it.
    pub agent: u32,
    /// The node that it enters.
    pub entry: u32,
}

/// How a search for the flow has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flowed {
    /// It has the best solution.
    Optimal,
    /// There is no solution.
    Infeasible,
    /// Its ticks or the budget ran out.
    Unfinished,
}

/// A pair on a shortlist.
#[derive(Clone, Copy)]
struct Link {
    cost: i128,
    agent: u32,
    entry: u32,
    /// Its place in the job's row.
    rank: u32,
    is_used: bool,
}

/// A node of the network. The jobs come first, then the rows, then the sink.
#[derive(Clone, Copy, Default)]
struct Node {
    /// An arc from x to y is as long as its cost plus the price of y less that of x. No length is negative.
    price: i128,
    distance: i128,
    /// The search that last reached it, and from which node and by which link.
    search: u64,
    from: (u32, u32),
    is_settled: bool,
    /// What it has too much of. The sink has the sum of the quotas less the places.
    excess: i64,
}

/// A flow, with prices that prove it the best for the loads that it has.
pub struct Flow<'a> {
    instance: &'a Instance,
    network: &'a Network,
    children: Lists,
    row: Row<'a>,
    links: Vec<Vec<Link>>,
    /// For each row and the sink, the jobs that enter there with their links.
    held: Vec<Vec<(u32, u32)>>,
    quotas: Vec<i64>,
    nodes: Vec<Node>,
    search: u64,
    heap: BinaryHeap<(Reverse<i128>, u32)>,
    settled: Vec<u32>,
    /// The nearest node that lacks flow.
    nearest: Option<(i128, usize)>,
    options: Vec<Route>,
}

impl<'a> Flow<'a> {
    /// Starts from what a job pays on its way up from each node.
    pub fn new(instance: &'a Instance, network: &'a Network, row: Row<'a>, tolls: &[i128]) -> Self {
        let (jobs, rows) = (instance.jobs(), network.parents.len());
        let mut nodes = vec![Node::default(); jobs + rows + 1];
        nodes[jobs..].iter_mut().zip(tolls).for_each(|(node, &price)| node.price = price);
        let (links, held, quotas) = (vec![Vec::new(); jobs], vec![Vec::new(); rows + 1], vec![0; rows]);
        let children = network.parents.iter().map(|&parent| [parent]).collect::<Lists>().transposed();
        let (heap, settled, options, search, nearest) = Default::default();
        Self {
            instance,
            network,
            children,
            row,
            links,
            held,
            quotas,
            nodes,
            search,
            heap,
            settled,
            nearest,
            options,
        }
    }

    /// Searches for at most `ticks`. Every job must have the options that it needs.
    pub fn solve(&mut self, ticks: u64, meter: &mut Meter) -> Flowed {
        let (jobs, last_tick) = (self.links.len(), meter.ticks().saturating_add(ticks));
        if self.network.limits.iter().any(|limits| limits.least > limits.most) {
            return Flowed::Infeasible;
        }
        loop {
            let mut has_grown = false;
            for job in 0..jobs {
                has_grown |= self.is_outbid(job, meter) && self.lengthen(job, false, meter);
                if meter.is_spent() {
                    return Flowed::Unfinished;
                }
            }
            if !has_grown {
                return Flowed::Optimal;
            }
            self.set_quotas();
            while self.nodes.iter().any(|node| node.excess > 0) {
                for source in jobs..self.nodes.len() {
                    while self.nodes[source].excess > 0 {
                        if meter.ticks() > last_tick || meter.is_spent() {
                            return Flowed::Unfinished;
                        } else if !self.augment(source, meter) && !self.break_out(meter) {
                            return Flowed::Infeasible;
                        }
                    }
                }
            }
        }
    }

    /// The agent of each place.
    pub fn agents(&self) -> Vec<u32> {
        self.links.iter().flatten().filter(|link| link.is_used).map(|link| link.agent).collect()
    }

    /// What a job pays on its way up from each node.
    pub fn tolls(&self) -> Vec<i128> {
        let sink = self.nodes[self.nodes.len() - 1].price;
        self.nodes[self.links.len()..].iter().map(|node| node.price - sink).collect()
    }

    /// The price of a node's own row.
    fn price_of(&self, node: usize) -> i128 {
        let nodes = &self.nodes[self.links.len()..];
        nodes[node].price - nodes[self.network.parents[node] as usize].price
    }

    /// The Lagrangean bound at these prices, once the search has ended as optimal.
    pub fn bound(&self) -> i128 {
        let cost: i128 = self.links.iter().flatten().filter(|link| link.is_used).map(|link| link.cost).sum();
        let unused = |(node, limits): (usize, &Limits)| {
            self.price_of(node) * i128::from(self.quotas[node] - limits.side(self.price_of(node) as f64))
        };
        cost + self.network.limits.iter().enumerate().map(unused).sum::<i128>()
    }

    /// For each job, the agents that it can have in a solution at most `width` above the bound.
    pub fn choices_within(&self, width: i128) -> Vec<Vec<u32>> {
        let mut options = Vec::new();
        let choices = |job| {
            options.clear();
            (self.row)(job, &mut options);
            let most = self.worst_used(job).unwrap_or(0) + width;
            options
                .iter()
                .filter(|option| self.priced(option.entry, option.cost) <= most)
                .map(|option| option.agent)
                .collect()
        };
        (0..self.links.len()).map(choices).collect()
    }

    #[inline]
    fn priced(&self, entry: u32, cost: i128) -> i128 {
        cost + self.nodes[self.links.len() + entry as usize].price
    }

    fn worst_used(&self, job: usize) -> Option<i128> {
        self.links[job]
            .iter()
            .filter(|link| link.is_used)
            .map(|link| self.priced(link.entry, link.cost))
            .max()
    }

    /// Whether some pair that is not on a job's shortlist beats one that it uses.
    fn is_outbid(&mut self, job: usize, meter: &mut Meter) -> bool {
        let Some(worst) = self.worst_used(job) else { return true };
        self.options.clear();
        (self.row)(job, &mut self.options);
        meter.add(20 + 3 * self.options.len());
        let better =
            self.options.iter().filter(|option| self.priced(option.entry, option.cost) < worst).count();
        better > self.links[job].iter().filter(|link| self.priced(link.entry, link.cost) < worst).count()
    }

    /// Adds a job's best further pairs, perhaps only into nodes that the last search missed. Returns whether it had any.
    fn lengthen(&mut self, job: usize, is_trapped: bool, meter: &mut Meter) -> bool {
        let (jobs, need, known) = (self.links.len(), self.instance.need(job), self.links[job].len());
        self.options.clear();
        (self.row)(job, &mut self.options);
        meter.add(300 + 5 * self.options.len());
        self.links[job].iter().for_each(|link| self.options[link.rank as usize].agent = u32::MAX);
        let (count, mut best, mut worst) = (need + SHORTLIST.max(known / 2), Vec::new(), i128::MAX);
        for (rank, &Route { cost, agent, entry }) in
            (0..).zip(&self.options).filter(|(_, option)| option.agent != u32::MAX)
        {
            let node = &self.nodes[jobs + entry as usize];
            if cost + node.price <= worst && !(is_trapped && node.search == self.search) {
                // Ties go another way for each job, or all would list the same few agents.
                best.push((
                    cost + node.price,
                    mix((job as u64) << 32 | u64::from(agent)),
                    Link { cost, agent, entry, rank, is_used: false },
                ));
                if best.len() == 2 * count {
                    worst = best.select_nth_unstable_by_key(count - 1, |entry| (entry.0, entry.1)).1.0;
                    best.truncate(count);
                }
            }
        }
        best.sort_unstable_by_key(|entry| (entry.0, entry.1));
        self.links[job].extend(best.iter().take(count).map(|entry| entry.2));
        self.choose(job, need);
        self.links[job].len() > known
    }

    /// Gives a job the best pairs of its shortlist.
    fn choose(&mut self, job: usize, need: usize) {
        let key = |(index, link): (u32, &Link)| (self.priced(link.entry, link.cost), !link.is_used, index);
        let mut order: Vec<_> = (0..).zip(&self.links[job]).map(key).collect();
        order.sort_unstable();
        // As high as it may be, so that searches reach the job only when they must.
        self.nodes[job].price = order[need.min(order.len() - 1)].0;
        for (place, &(_, was_unused, index)) in order.iter().enumerate() {
            if was_unused == (place < need) {
                let entry = self.toggle(job, index);
                self.nodes[self.links.len() + entry].excess += if was_unused { 1 } else { -1 };
            }
        }
    }

    /// Uses a link that is unused, or the reverse. Returns the node that it enters.
    fn toggle(&mut self, job: usize, index: u32) -> usize {
        let link = &mut self.links[job][index as usize];
        let held = &mut self.held[link.entry as usize];
        link.is_used = !link.is_used;
        if link.is_used {
            held.push((job as u32, index));
        } else if let Some(place) = held.iter().position(|&own| own == (job as u32, index)) {
            held.swap_remove(place);
        }
        link.entry as usize
    }

    /// Sets each quota as near to the load as the row's price allows.
    fn set_quotas(&mut self) {
        let (jobs, mut loads) =
            (self.links.len(), Vec::from_iter(self.held.iter().map(|held| held.len() as i64)));
        for (node, (limits, &parent)) in self.network.limits.iter().zip(&self.network.parents).enumerate() {
            self.quotas[node] = match self.price_of(node) {
                0 => loads[node].clamp(limits.least, limits.most),
                price => limits.side(price as f64),
            };
            self.nodes[jobs + node].excess = loads[node] - self.quotas[node];
            loads[parent as usize] += self.quotas[node];
        }
        self.nodes[jobs + self.quotas.len()].excess =
            loads[self.quotas.len()] - self.instance.places() as i64;
    }

    /// After a search that found no way: lengthens the shortlists of the jobs that it reached. Returns whether any grew.
    fn break_out(&mut self, meter: &mut Meter) -> bool {
        let jobs: Vec<_> =
            self.settled.iter().map(|&node| node as usize).filter(|&node| node < self.links.len()).collect();
        jobs.into_iter().filter(|&job| self.lengthen(job, true, meter)).count() > 0
    }

    /// Sends one unit from `source` to the nearest node that lacks one, by Dijkstra's method. Returns whether there is one.
    fn augment(&mut self, source: usize, meter: &mut Meter) -> bool {
        (self.search, self.nearest) = (self.search + 1, None);
        self.heap.clear();
        self.settled.clear();
        self.reach(source, 0, (0, 0));
        while let Some((Reverse(distance), node)) = self.heap.pop()
            && self.nearest.is_none_or(|nearest| distance < nearest.0)
        {
            if !std::mem::replace(&mut self.nodes[node as usize].is_settled, true) {
                self.settled.push(node);
                meter.add(40 + 4 * self.scan(node, distance));
            }
        }
        let Some((length, target)) = self.nearest else { return false };
        for &node in &self.settled {
            let node = &mut self.nodes[node as usize];
            node.price += length - node.distance;
        }
        let (jobs, mut node) = (self.links.len(), target);
        while node != source {
            let (from, link) = (self.nodes[node].from.0 as usize, self.nodes[node].from.1);
            if node.min(from) >= jobs {
                self.quotas[node.min(from) - jobs] += if node > from { 1 } else { -1 };
            } else {
                self.toggle(node.min(from), link);
            }
            node = from;
        }
        self.nodes[source].excess -= 1;
        self.nodes[target].excess += 1;
        true
    }

    /// Follows the arcs from a node, and returns their number.
    fn scan(&mut self, node: u32, distance: i128) -> usize {
        let (jobs, at) = (self.links.len(), node as usize);
        let start = distance - self.nodes[at].price;
        if at < jobs {
            for index in 0..self.links[at].len() {
                let Link { cost, entry, is_used, .. } = self.links[at][index];
                if !is_used {
                    self.reach(jobs + entry as usize, start + self.priced(entry, cost), (node, index as u32));
                }
            }
            return self.links[at].len();
        }
        let (own, network) = (at - jobs, self.network);
        if network.limits.get(own).is_some_and(|limits| self.quotas[own] < limits.most) {
            let parent = jobs + network.parents[own] as usize;
            self.reach(parent, start + self.nodes[parent].price, (node, 0));
        }
        for place in 0..self.children.get(own).len() {
            let child = self.children.get(own)[place] as usize;
            if self.quotas[child] > network.limits[child].least {
                self.reach(jobs + child, start + self.nodes[jobs + child].price, (node, 0));
            }
        }
        for place in 0..self.held[own].len() {
            let (job, index) = self.held[own][place];
            let back = self.nodes[job as usize].price - self.links[job as usize][index as usize].cost;
            self.reach(job as usize, start + back, (node, index));
        }
        self.children.get(own).len() + 2 * self.held[own].len()
    }

    #[inline]
    fn reach(&mut self, at: usize, distance: i128, from: (u32, u32)) {
        let node = &mut self.nodes[at];
        if (node.search == self.search && node.distance <= distance)
            || self.nearest.is_some_and(|nearest| nearest.0 <= distance)
        {
            return;
        }
        *node = Node { distance, search: self.search, from, is_settled: false, ..*node };
        if node.excess < 0 {
            self.nearest = Some((distance, at));
        } else {
            self.heap.push((Reverse(distance), at as u32));
        }
    }
}
