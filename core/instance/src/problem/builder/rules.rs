use super::ProblemBuilder;
use crate::{Amount, Decimal, InstanceError, Purpose, Resource, Shared, Side, Tag};

fn of_group(header: &str, shared: Shared, is_minimum: bool) -> Amount {
    Amount::Group { tag: Purpose::Group.of(header), shared, is_minimum }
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

    /// Lets an agent's load pass its capacity, at this price for each unit.
    pub fn set_overtime_cost(&mut self, agent: usize, cost: impl TryInto<Decimal>) {
        self.set_resource_overtime_cost(agent, 0, cost);
    }

    /// Sets the most by which it may. Without this there is no limit.
    pub fn set_overtime_limit(&mut self, agent: usize, limit: impl TryInto<Decimal>) {
        self.set_resource_overtime_limit(agent, 0, limit);
    }

    /// As [`set_overtime_cost`](Self::set_overtime_cost), in any resource.
    pub fn set_resource_overtime_cost(&mut self, agent: usize, resource: usize, cost: impl TryInto<Decimal>) {
        let resource = self.name_of(resource);
        self.set(Amount::OvertimeCost { resource }, agent, cost);
    }

    /// As [`set_overtime_limit`](Self::set_overtime_limit), in any resource.
    pub fn set_resource_overtime_limit(
        &mut self,
        agent: usize,
        resource: usize,
        limit: impl TryInto<Decimal>,
    ) {
        let resource = self.name_of(resource);
        self.set(Amount::OvertimeLimit { resource }, agent, limit);
    }

    /// Makes a job go to other agents than all jobs whose times overlap its own. The end is no part of the interval.
    pub fn set_times(
        &mut self,
        job: usize,
        starts_at: impl TryInto<Decimal>,
        ends_at: impl TryInto<Decimal>,
    ) {
        self.set(Amount::StartsAt, job, starts_at);
        self.set(Amount::EndsAt, job, ends_at);
    }

    /// Makes all limits hold separately for each `value`, as in `per(job, "week", "12")`. Every job then needs one or more.
    pub fn per(&mut self, job: usize, header: &str, value: impl AsRef<str>) {
        self.rules.label(Purpose::Per.of(header), job, value.as_ref());
    }

    /// Gives a job a `value` that agents have quotas on, as in `job_quota(job, "shift", "night")`.
    pub fn job_quota(&mut self, job: usize, header: &str, value: impl AsRef<str>) {
        self.rules.label(Purpose::Quota(Side::Jobs).of(header), job, value.as_ref());
    }

    /// Sets the most jobs of a `value` that an agent may take. With `None` that holds for each value.
    pub fn set_max_jobs_of(&mut self, agent: usize, header: &str, value: Option<&str>, count: usize) {
        self.set_quota(Purpose::Quota(Side::Jobs).of(header), (value, false), agent, count);
    }

    /// The same for the fewest.
    pub fn set_min_jobs_of(&mut self, agent: usize, header: &str, value: Option<&str>, count: usize) {
        self.set_quota(Purpose::Quota(Side::Jobs).of(header), (value, true), agent, count);
    }

    /// Gives an agent a `value` that jobs have quotas on, as in `agent_quota(agent, "level", "senior")`.
    pub fn agent_quota(&mut self, agent: usize, header: &str, value: impl AsRef<str>) {
        self.rules.label(Purpose::Quota(Side::Agents).of(header), agent, value.as_ref());
    }

    /// Sets the most agents of a `value` that a job may have. With `None` that holds for each value.
    pub fn set_max_agents_of(&mut self, job: usize, header: &str, value: Option<&str>, count: usize) {
        self.set_quota(Purpose::Quota(Side::Agents).of(header), (value, false), job, count);
    }

    /// The same for the fewest.
    pub fn set_min_agents_of(&mut self, job: usize, header: &str, value: Option<&str>, count: usize) {
        self.set_quota(Purpose::Quota(Side::Agents).of(header), (value, true), job, count);
    }

    /// Keeps any job from having this agent and another with the same label. An agent may have several labels.
    pub fn agents_apart(&mut self, agent: usize, label: impl AsRef<str>) {
        self.rules.label(Purpose::AgentsApart.of("apart"), agent, label.as_ref());
    }

    /// Makes jobs that go [`apart`](Self::apart) differ in this `value` of their agents, as in `apart_by(host, "rack", "r1")`.
    pub fn apart_by(&mut self, agent: usize, header: &str, value: impl AsRef<str>) {
        self.rules.label(Purpose::ApartBy.of(header), agent, value.as_ref());
    }

    /// Makes an agent share limits with all others of this `value`, as in `group(project, "supervisor", "Ana")`.
    pub fn group(&mut self, agent: usize, header: &str, value: impl AsRef<str>) {
        self.rules.label(Purpose::Group.of(header), agent, value.as_ref());
    }

    /// Sets the capacity that the group of an agent has in a resource. One member is enough to say so.
    pub fn set_group_capacity(
        &mut self,
        agent: usize,
        header: &str,
        resource: usize,
        capacity: impl TryInto<Decimal>,
    ) {
        let shared = Shared::Load(self.name_of(resource));
        self.set(of_group(header, shared, false), agent, capacity);
    }

    /// The same for its least load.
    pub fn set_group_minimum(
        &mut self,
        agent: usize,
        header: &str,
        resource: usize,
        minimum: impl TryInto<Decimal>,
    ) {
        let shared = Shared::Load(self.name_of(resource));
        self.set(of_group(header, shared, true), agent, minimum);
    }

    /// The same for the most jobs that it may take.
    pub fn set_group_max_jobs(&mut self, agent: usize, header: &str, count: usize) {
        self.set(of_group(header, Shared::Jobs, false), agent, count as u64);
    }

    /// The same for the fewest.
    pub fn set_group_min_jobs(&mut self, agent: usize, header: &str, count: usize) {
        self.set(of_group(header, Shared::Jobs, true), agent, count as u64);
    }

    /// The same for the most of its agents that may have jobs. Any of them may then stay idle.
    pub fn set_group_max_agents(&mut self, agent: usize, header: &str, count: usize) {
        self.set(of_group(header, Shared::Agents, false), agent, count as u64);
    }

    fn set_quota(
        &mut self,
        tag: Tag,
        (value, is_minimum): (Option<&str>, bool),
        member: usize,
        count: usize,
    ) {
        self.set(Amount::Quota { tag, label: value.map(str::to_owned), is_minimum }, member, count as u64);
    }

    fn set(&mut self, amount: Amount, member: usize, number: impl TryInto<Decimal>) {
        let number = self.number(&amount.header(), number);
        self.rules.set(amount, member, Some(number));
    }

    /// A resource as columns name it.
    fn name_of(&mut self, resource: usize) -> String {
        let mut name = String::new();
        if resource > 0 {
            self.further(resource, |own| name.clone_from(&own.name));
        }
        name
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
