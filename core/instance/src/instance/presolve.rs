//! Presolve: an instance with the same solutions and simpler rules.

use crate::{Bits, Constraints, Instance, Lists, Pair};

/// With more pairs, sorting them takes longer than a resource that never binds does.
const MOST_SORTED_PAIRS: usize = 200_000;

/// The conflict graph is a square of bits, which is built for at most so many jobs.
pub(super) const MOST_GRAPH_JOBS: usize = 4096;

/// Makes all these `jobs` neighbours in a graph, and each its own.
pub(super) fn join(graph: &mut [Bits], jobs: &[u32]) {
    let bits = jobs.iter().copied().collect();
    jobs.iter().for_each(|&job| graph[job as usize].unite(&bits));
}

impl Instance {
    /// Drops the resources that cannot bind, and merges groups into cliques. `None` if nothing changes.
    pub fn presolved(&self) -> Option<Self> {
        let (old, agents) = (self.constraints().filter(|_| !self.is_shared())?, self.agents());
        let is_tight = |row: usize| old.limits[row].least > 0 || old.limits[row].most < self.demand()[row];
        let is_kept = |&resource: &usize| {
            (resource * agents..).take(agents).any(is_tight) && (resource == 0 || self.can_bind(resource))
        };
        let mut kept = Vec::from_iter((0..self.resources()).filter(is_kept));
        kept.extend(kept.is_empty().then_some(0));
        let groups = self.cliques().filter(|cliques| cliques.len() < old.groups.len());
        if kept.len() == self.resources() && groups.is_none() {
            return None;
        }
        let limits =
            kept.iter().flat_map(|resource| &old.limits[resource * agents..][..agents]).copied().collect();
        let constraints =
            Constraints { limits, groups: groups.unwrap_or_else(|| old.groups.clone()), ..old.clone() };
        let first = kept[0].checked_sub(1).map_or(&self.storage.weights, |own| &self.storage.further[own]);
        let row = |job, pairs: &mut Vec<_>| {
            pairs.extend(self.cells(job).map(|(cell, pair)| Pair { weight: first.get(cell), ..pair }))
        };
        self.derive(
            (agents, self.jobs()),
            constraints,
            row,
            |job, agent| (job, agent),
            kept[1..].iter().copied(),
        )
        .ok()
    }

    /// Whether some agent has a minimum in a further resource, or could overload it with jobs that fit its first capacity.
    fn can_bind(&self, resource: usize) -> bool {
        let can_bind = |agent: usize| {
            let limits = self.limits(resource * self.agents() + agent);
            let weights = |(cell, pair): (usize, Pair)| {
                (i128::from(pair.weight), i128::from(self.storage.further[resource - 1].get(cell)))
            };
            let mut items: Vec<_> = (0..self.jobs())
                .filter_map(|job| self.cell(job, agent as u32))
                .map(weights)
                .filter(|item| item.1 > 0)
                .collect();
            // Dantzig's bound: the densest items first, and a part of the one that no longer fits.
            items.sort_unstable_by(|a, b| (a.0 * b.1).cmp(&(b.0 * a.1)));
            let (mut room, mut load) = (i128::from(self.capacities[agent]), 0);
            for (weight, amount) in items {
                load += if weight <= room { amount } else { amount * room / weight };
                room = (room - weight).max(0);
            }
            limits.least > 0 || load > limits.most.into()
        };
        self.pair_count() > MOST_SORTED_PAIRS || (0..self.agents()).any(can_bind)
    }

    /// Covers the conflict graph by maximal cliques, each grown greedily from a group that the earlier ones do not cover.
    fn cliques(&self) -> Option<Lists> {
        let groups =
            &self.constraints().filter(|all| all.groups.len() > 1 && self.jobs() <= MOST_GRAPH_JOBS)?.groups;
        // A group that names a job twice forbids it every agent, which no clique says.
        if groups.iter().any(|group| group.windows(2).any(|pair| pair[0] == pair[1])) {
            return None;
        }
        let (mut conflicts, mut covered) =
            (vec![Bits::default(); self.jobs()], vec![Bits::default(); self.jobs()]);
        groups.iter().for_each(|group| join(&mut conflicts, group));
        let (mut order, mut cliques) = (Vec::from_iter(groups.iter()), Lists::default());
        order.sort_by_key(|group| std::cmp::Reverse(group.len()));
        for group in order {
            if group.iter().all(|&job| group.iter().all(|&other| covered[job as usize].has(other))) {
                continue;
            }
            let (mut common, mut clique) = (conflicts[group[0] as usize].clone(), Vec::new());
            for job in group
                .iter()
                .copied()
                .chain((0..self.jobs() as u32).filter(|job| group.binary_search(job).is_err()))
            {
                if common.has(job) {
                    common.intersect(&conflicts[job as usize]);
                    clique.push(job);
                }
            }
            clique.sort_unstable();
            join(&mut covered, &clique);
            cliques.push(clique);
        }
        Some(cliques)
    }
}

#[cfg(test)]
mod tests {
    use crate::{Constraints, Instance, Limits, Pair, mix};

    #[test]
    fn it_keeps_the_solutions_as_they_are() {
        let (mut fewer_groups, mut fewer_resources) = (0, 0);
        for seed in 0..400 {
            let number = |place: usize, range: u64| (mix(mix(seed) ^ place as u64) % range) as i64;
            let pair = |job: usize, agent: u32| Pair {
                agent,
                cost: 1,
                weight: number(10 * job + agent as usize, 9),
            };
            let plain = Instance::from_rows(vec![0; 3], 6, |job, pairs| {
                pairs.extend((0..3).map(|agent| pair(job, agent)))
            })
            .unwrap();
            let further = [100, 200].map(|first| plain.column(|job, _, _| number(first + job, 6)));
            let limits =
                (0..9).map(|row| Limits { least: 0, most: 7 + number(300 + row / 3, [4, 12, 12][row / 3]) });
            let edges = (0..6_u32).flat_map(|one| (one + 1..6).map(move |other| [one, other]));
            let groups =
                edges.filter(|edge| number(400 + 6 * edge[0] as usize + edge[1] as usize, 3) == 0).collect();
            let constraints = Constraints { limits: limits.collect(), groups, ..Constraints::default() };
            let instance = plain.with_constraints(constraints, further.into()).unwrap();
            let Some(simpler) = instance.presolved() else { continue };
            for code in 0..729 {
                let agents = Vec::from_iter((0..6).map(|job| code / 3_u32.pow(job) % 3));
                assert_eq!(
                    simpler.check(agents.clone()).is_some(),
                    instance.check(agents).is_some(),
                    "seed {seed}"
                );
            }
            fewer_groups += usize::from(simpler.terms().groups.len() < instance.terms().groups.len());
            fewer_resources += usize::from(simpler.resources() < instance.resources());
        }
        assert!(fewer_groups > 50 && fewer_resources > 50, "{fewer_groups} {fewer_resources}");
    }
}
