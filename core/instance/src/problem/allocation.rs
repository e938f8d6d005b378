/// Which agents each job goes to. Unlike a plain list, it can give a job several.
///
/// Jobs and agents are counted from 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Allocation {
    first: Vec<Option<usize>>,
    /// The other pairs, in rising order.
    further: Vec<(usize, usize)>,
}

impl Allocation {
    /// Takes pairs of a job and an agent in any order. Of so many `jobs`, those without a pair are left out.
    pub fn from_pairs(jobs: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let (mut first, mut further) = (vec![None; jobs], Vec::from_iter(pairs));
        further.sort_unstable();
        first.resize(further.last().map_or(jobs, |last| jobs.max(last.0 + 1)), None);
        further.retain(|&(job, agent)| {
            let is_further = first[job].is_some();
            first[job].get_or_insert(agent);
            is_further
        });
        Self { first, further }
    }

    /// For each job its first agent, or `None` if it has none.
    pub fn assignment(&self) -> &[Option<usize>] {
        &self.first
    }

    /// The agents of a job, in rising order.
    pub fn agents_of(&self, job: usize) -> impl Iterator<Item = usize> + Clone + '_ {
        let further = &self.further[self.further.partition_point(|pair| pair.0 < job)..];
        let further = further.iter().take_while(move |pair| pair.0 == job).map(|pair| pair.1);
        self.first.get(job).copied().flatten().into_iter().chain(further)
    }

    /// Each job with each of its agents, in rising order.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.first.len()).flat_map(|job| self.agents_of(job).map(move |agent| (job, agent)))
    }

    /// Whether the job goes to the agent.
    pub fn has(&self, job: usize, agent: usize) -> bool {
        self.agents_of(job).any(|own| own == agent)
    }
}

impl From<Vec<Option<usize>>> for Allocation {
    fn from(first: Vec<Option<usize>>) -> Self {
        Self { first, further: Vec::new() }
    }
}
