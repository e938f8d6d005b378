use super::{Frame, Matrix, PairList, Problem, Resource, Rules, Sense};
use crate::{Decimal, InstanceError};

/// Collects agents, jobs and their allowed pairs. Made by [`Problem::builder`].
///
/// A number may be an integer, an `f64`, a text such as `"0.1"`, or a [`Decimal`]. Mistakes are reported by
/// [`build`](Self::build).
#[derive(Clone, Debug, Default)]
pub struct ProblemBuilder {
    frame: Frame,
    pairs: PairList,
    rules: Rules,
    error: Option<InstanceError>,
}

impl ProblemBuilder {
    /// Adds an agent and returns its number, counted from 0.
    pub fn agent(&mut self, name: impl AsRef<str>, capacity: impl TryInto<Decimal>) -> usize {
        let agent = self.unlimited_agent(name);
        self.set_capacity(agent, capacity);
        agent
    }

    /// Adds an agent that can take any load, and returns its number.
    pub fn unlimited_agent(&mut self, name: impl AsRef<str>) -> usize {
        self.frame.agent_names.push(name.as_ref().trim().to_owned());
        self.frame.capacities.push(None);
        self.frame.capacities.len() - 1
    }

    /// Changes the capacity of an agent. Panics if there is no such agent.
    pub fn set_capacity(&mut self, agent: usize, capacity: impl TryInto<Decimal>) {
        match capacity.try_into() {
            Ok(capacity) => self.frame.capacities[agent] = Some(capacity),
            Err(_) => self.fail(InstanceError::BadCapacity { agent }),
        }
    }

    /// Adds a job and returns its number, counted from 0.
    pub fn job(&mut self, name: impl AsRef<str>) -> usize {
        self.frame.job_names.push(name.as_ref().trim().to_owned());
        self.frame.job_names.len() - 1
    }

    /// Allows a job on an agent, at a cost or profit and a weight. A pair that is never given is forbidden.
    #[inline]
    pub fn pair(
        &mut self,
        job: usize,
        agent: usize,
        value: impl TryInto<Decimal>,
        weight: impl TryInto<Decimal>,
    ) {
        match (value.try_into(), weight.try_into()) {
            _ if job >= self.frame.job_names.len() || agent >= self.frame.agent_names.len() => {
                self.fail(InstanceError::UnknownPair { job, agent })
            }
            (Ok(value), Ok(weight)) => self.pairs.push(job, agent, value, weight),
            _ => self.fail(InstanceError::BadPair { job, agent }),
        }
    }

    fn fail(&mut self, error: InstanceError) {
        self.error.get_or_insert(error);
    }

    /// The problem, with the values read as costs or as profits.
    pub fn build(self, sense: Sense) -> Result<Problem, InstanceError> {
        self.error.map_or_else(|| self.frame.with_pairs(&self.pairs, sense)?.with_rules(self.rules), Err)
    }

    /// The same with all pairs from matrices, which is much faster. No pair may have been given before.
    pub fn build_from(
        self,
        values: &Matrix,
        weights: &Matrix,
        sense: Sense,
    ) -> Result<Problem, InstanceError> {
        let reason = "pairs are given one by one or as matrices, but not both".to_owned();
        let error = self.error.or((!self.pairs.is_empty()).then_some(InstanceError::BadRule { reason }));
        error.map_or_else(
            || {
                self.frame
                    .with_matrices(self.frame.job_names.len(), values, weights, sense)?
                    .with_rules(self.rules)
            },
            Err,
        )
    }
}

/// The rules. Each is named after its column in a table.
impl ProblemBuilder {
    /// Adds a further resource, such as volume or memory, and returns its number. Resource 0 is the weight of the pairs.
    ///
    /// Until they are set, jobs take none of it and agents have no limit.
    pub fn resource(&mut self, name: impl AsRef<str>) -> usize {
        let name = name.as_ref().trim().to_owned();
        if name == Resource::HEAD_COUNT {
            self.fail(InstanceError::BadRule {
                reason: "the resource 'jobs' is the head count; see set_max_jobs".to_owned(),
            });
        }
        self.rules.resources.push(Resource { name, ..Resource::default() });
        self.rules.resources.len()
    }

    /// Sets what a job takes of a further resource, on any agent.
    pub fn set_usage(&mut self, job: usize, resource: usize, amount: impl TryInto<Decimal>) {
        let amount = self.number("a usage", amount);
        if self.has(job, 0) {
            self.further(resource, |own| own.usage.set_job(job, amount));
        }
    }

    /// The same on one agent. It goes before what is set for the job.
    pub fn set_pair_usage(
        &mut self,
        job: usize,
        agent: usize,
        resource: usize,
        amount: impl TryInto<Decimal>,
    ) {
        let amount = self.number("a usage", amount);
        if self.has(job, agent) {
            self.further(resource, |own| own.usage.set_pair(job, agent, amount));
        }
    }

    /// Sets an agent's capacity in a further resource.
    pub fn set_resource_capacity(&mut self, agent: usize, resource: usize, capacity: impl TryInto<Decimal>) {
        let capacity = self.number("a capacity", capacity);
        self.further(resource, |own| _ = own.capacities.insert(agent, capacity));
    }

    /// Sets an agent's least load in a further resource.
    pub fn set_resource_minimum(&mut self, agent: usize, resource: usize, minimum: impl TryInto<Decimal>) {
        let minimum = self.number("a minimum", minimum);
        self.further(resource, |own| _ = own.minimums.insert(agent, minimum));
    }

    /// Sets an agent's least load.
    pub fn set_minimum(&mut self, agent: usize, minimum: impl TryInto<Decimal>) {
        let minimum = self.number("a minimum", minimum);
        self.rules.minimums.insert(agent, minimum);
    }

    /// Sets the most jobs that an agent may take. The first head count adds a resource.
    pub fn set_max_jobs(&mut self, agent: usize, count: usize) {
        self.rules.head_count().capacities.insert(agent, (count as u64).into());
    }

    /// Sets the fewest jobs that an agent must take.
    pub fn set_min_jobs(&mut self, agent: usize, count: usize) {
        self.rules.head_count().minimums.insert(agent, (count as u64).into());
    }

    /// Lets an agent stay idle, and makes it cost this much if it does not. An idle agent has no minimums.
    pub fn set_fixed_cost(&mut self, agent: usize, cost: impl TryInto<Decimal>) {
        let cost = self.number("a fixed cost", cost);
        self.rules.fixed_costs.insert(agent, cost);
    }

    /// Sets the number of different agents that a job goes to.
    pub fn set_agents_needed(&mut self, job: usize, count: usize) {
        self.rules.needs.insert(job, count);
    }

    /// Lets a job be left out, at this price for each agent that it lacks.
    pub fn set_unassigned_penalty(&mut self, job: usize, penalty: impl TryInto<Decimal>) {
        let penalty = self.number("a penalty", penalty);
        self.rules.penalties.insert(job, penalty);
    }

    /// Makes a job go to this agent, among others if it needs several.
    pub fn pin(&mut self, job: usize, agent: usize) {
        self.rules.pins.insert((job, agent));
    }

    /// Makes a job go to the same agents as all others with this label, or be left out with them.
    pub fn together(&mut self, job: usize, label: impl AsRef<str>) {
        self.rules.together.entry(label.as_ref().to_owned()).or_default().insert(job);
    }

    /// Makes a job go to other agents than all others with this label. A job may have several labels.
    pub fn apart(&mut self, job: usize, label: impl AsRef<str>) {
        self.rules.apart.entry(label.as_ref().to_owned()).or_default().insert(job);
    }

    fn number(&mut self, what: &str, number: impl TryInto<Decimal>) -> Decimal {
        number.try_into().unwrap_or_else(|_| {
            self.fail(InstanceError::BadRule { reason: format!("{what} is not a finite number below 1e37") });
            Decimal::default()
        })
    }

    fn has(&mut self, job: usize, agent: usize) -> bool {
        let exists = job < self.frame.job_names.len() && agent < self.frame.agent_names.len().max(1);
        if !exists {
            self.fail(InstanceError::UnknownPair { job, agent });
        }
        exists
    }

    fn further(&mut self, resource: usize, change: impl FnOnce(&mut Resource)) {
        let own = resource.checked_sub(1).and_then(|further| self.rules.resources.get_mut(further));
        match own.filter(|own| own.name != Resource::HEAD_COUNT) {
            Some(own) => change(own),
            None => self.fail(InstanceError::BadRule {
                reason: format!("{resource} is not a number that `resource` has returned"),
            }),
        }
    }
}
