//! The independent parts of an instance.

use crate::{Instance, Pair, Rest};

/// Some free jobs with their needs, and the agents that they may have, both in rising order.
#[derive(Default)]
pub struct Component {
    /// Each job with its free places.
    pub jobs: Vec<(u32, u32)>,
    /// One may be in several components, if these load none of the same rows of it that can bind.
    pub agents: Vec<u32>,
}

/// Disjoint sets of numbers, by union-find.
pub(crate) struct Partition(Vec<usize>);

impl Partition {
    pub fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    /// The lowest number of its set.
    pub fn leader(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    /// Returns the higher of the two leaders, if they differed.
    pub fn join(&mut self, one: usize, other: usize) -> Option<usize> {
        let (one, other) = (self.leader(one), self.leader(other));
        self.0[one.max(other)] = one.min(other);
        (one != other).then_some(one.max(other))
    }
}

/// What makes one job's agent matter to another job. A *tie* is a row, a group, a coupling row or a limit on the agents
/// in use, numbered in that order. An agent that may stay idle ties all its jobs by its first row.
struct Ties<'a> {
    instance: &'a Instance,
    /// For each row, whether it is a tie.
    binds: Vec<bool>,
    /// The first number of each further kind, and the end.
    firsts: [usize; 4],
}

impl<'a> Ties<'a> {
    fn of(instance: &'a Instance) -> Self {
        let binds = |row: usize| {
            let limits = instance.limits(row);
            !limits.allow(0) || !limits.allow(instance.demand()[row]) || instance.fixed_cost(row).is_some()
        };
        let mut firsts = [instance.rows(); 4];
        firsts[1] += instance.constraints().map_or(0, |all| all.groups.len());
        firsts[2] = firsts[1] + instance.coupling_limits().len();
        firsts[3] = firsts[2] + instance.use_limits().len();
        Self { instance, binds: (0..instance.rows()).map(binds).collect(), firsts }
    }

    /// Sets `ties` to those of a job that may have these `agents`.
    fn of_job(&self, job: usize, agents: impl Iterator<Item = u32>, ties: &mut Vec<usize>) {
        let instance = self.instance;
        ties.clear();
        if instance.constraints().is_none() {
            return ties.extend(agents.map(|agent| agent as usize).filter(|&row| self.binds[row]));
        }
        for (cell, Pair { agent, .. }) in agents.filter_map(|agent| instance.cell(job, agent)) {
            let may_idle = instance.fixed_cost(agent as usize).is_some();
            let rows = instance
                .usage(cell, agent)
                .filter(|&(row, weight)| self.binds[row] && (weight > 0 || may_idle));
            ties.extend(rows.map(|(row, _)| row));
            ties.extend(instance.coupling(cell).map(|(row, _)| self.firsts[1] + row));
        }
        ties.extend(instance.groups_of(job).iter().map(|&group| self.firsts[0] + group as usize));
    }

    /// The sets of ties that `jobs` join. `None` if one has all rows that are ties.
    fn partition<Agents: Iterator<Item = u32>>(
        &self,
        jobs: impl Iterator<Item = usize>,
        choices: impl Fn(usize) -> Agents,
    ) -> Option<Partition> {
        let (mut partition, mut ties) = (Partition::new(self.firsts[3]), Vec::new());
        let mut joins =
            |first: usize, other: usize| partition.join(first, other).is_some_and(|row| row < self.firsts[0]);
        let mut sets = self.binds.iter().filter(|&&binds| binds).count();
        for (tie, limit) in (self.firsts[2]..).zip(self.instance.use_limits()) {
            sets -= limit.agents.iter().filter(|&&agent| joins(tie, agent as usize)).count();
        }
        for job in jobs {
            self.of_job(job, choices(job), &mut ties);
            sets -= ties.iter().filter(|&&other| joins(ties[0], other)).count();
            if sets <= 1 && !ties.is_empty() {
                return None;
            }
        }
        Some(partition)
    }
}

impl Instance {
    /// Whether its jobs join all rows that can bind into one set.
    ///
    /// It looks no further than it must, so a dense instance takes one job.
    pub fn is_connected(&self) -> bool {
        Ties::of(self).partition(0..self.jobs(), |job| self.pairs(job).map(|pair| pair.agent)).is_none()
    }
}

impl Rest<'_> {
    /// The free jobs in components that do not affect each other, if there are several. The first has those that nothing ties.
    pub fn components<Agents: Iterator<Item = u32>>(
        &self,
        choices: impl Fn(usize) -> Agents,
    ) -> Option<Vec<Component>> {
        let (all, mut ties) = (Ties::of(self.whole()), Vec::new());
        let mut partition = all.partition(self.jobs.iter().map(|job| job.0 as usize), &choices)?;
        let (mut numbers, mut components) = (vec![0; partition.0.len()], vec![Component::default()]);
        let (mut last_seen, mut is_seen) =
            (vec![usize::MAX; self.whole().agents()], vec![false; numbers.len()]);
        for &(job, need) in &self.jobs {
            all.of_job(job as usize, choices(job as usize), &mut ties);
            ties.iter().for_each(|&tie| is_seen[tie] = true);
            let number = ties.first().map_or(0, |&tie| {
                let number = &mut numbers[partition.leader(tie)];
                if *number == 0 {
                    *number = components.len();
                    components.push(Component::default());
                }
                *number
            });
            components[number].jobs.push((job, need));
            let is_new = |&agent: &u32| std::mem::replace(&mut last_seen[agent as usize], number) != number;
            components[number].agents.extend(choices(job as usize).filter(is_new));
        }
        for component in &mut components {
            component.agents.sort_unstable();
            component.agents.dedup();
        }
        // No component would notice that a row without free jobs breaks a limit.
        let mut rows = (0..).zip(&self.limits).chain((all.firsts[1]..).zip(&self.coupling));
        rows.all(|(tie, limits)| limits.allow(0) || is_seen[tie]).then_some(components)
    }
}
