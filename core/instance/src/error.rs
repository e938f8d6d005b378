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
    #[error("job {} names agent {}, which does not exist", job + 1, agent + 1)]
    UnknownAgent { job: usize, agent: usize },
    #[error("job {} is given twice for agent {}", job + 1, agent + 1)]
    RepeatedPair { job: usize, agent: usize },
    #[error(
        "the {what} are too large to add up exactly: written without the decimal point, one may reach \
         {limit} in an instance of this size; use a larger unit or fewer decimals"
    )]
    Overflow { what: &'static str, limit: u64 },
}
