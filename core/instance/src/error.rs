/// Why numbers do not make an instance. Agents and jobs count from 0 here, and from 1 in the message.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum InstanceError {
    #[error("an instance needs at least one agent and one job")]
    Empty,
    #[error("{agents} agents and {jobs} jobs are too many: the limit is 2,147,483,647 of each")]
    TooMany { agents: usize, jobs: usize },
    #[error("the capacity of agent {} is negative", agent + 1)]
    NegativeCapacity { agent: usize },
    #[error("the weight of job {} on agent {} is negative", job + 1, agent + 1)]
    NegativeWeight { job: usize, agent: usize },
    #[error("a pair names job {} and agent {}, of which one does not exist", job.saturating_add(1), agent.saturating_add(1))]
    UnknownPair { job: usize, agent: usize },
    #[error("the value or weight of job {} on agent {} is not a finite number below 1e37", job + 1, agent + 1)]
    BadPair { job: usize, agent: usize },
    #[error("the capacity of agent {} is not a finite number below 1e37", agent + 1)]
    BadCapacity { agent: usize },
    #[error("the {what} are not as many as {agents} agents and {jobs} jobs need")]
    BadShape { what: &'static str, agents: usize, jobs: usize },
    #[error("each {kind} needs a name of its own, but {name:?} is empty or repeated")]
    BadName { kind: &'static str, name: String },
    #[error("job {} is given twice for agent {}", job + 1, agent + 1)]
    RepeatedPair { job: usize, agent: usize },
    #[error("the {what} are too large to add up exactly: the limit is {limit} in an instance of this size")]
    Overflow { what: &'static str, limit: u64 },
    /// A rule, named as its column is, that contradicts the rest of what is said of a job.
    #[error("{reason}")]
    BadJobRule { job: usize, rule: String, reason: String },
    /// The same for an agent.
    #[error("{reason}")]
    BadAgentRule { agent: usize, rule: String, reason: String },
    #[error("{reason}")]
    BadRule { reason: String },
}
