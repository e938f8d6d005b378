//! Writes the certificate of a result, or of what can be had in its place.

use std::borrow::Cow;
use std::io::{self, Read, Write};

use lagsur_exact::certificate::{self as exact, Certifier, Premise, Unproven};
use lagsur_instance::{Instance, Pair, Problem, Sense};
use lagsur_relax::Budget;
use lagsur_verify::{Claim, Failure, Leaving};

use super::{check, leaving};
use crate::{Solution, Status};

/// The checker's lists of sets have room for any knapsack up to this capacity. Beyond it only a trial tells.
const SAFE_CAPACITY: i64 = 1 << 22;

/// The most that a certificate may take where it is held for such a trial.
const MOST_HELD_BYTES: usize = 1 << 30;

/// Why a result was not certified in full.
#[derive(Debug, thiserror::Error)]
pub enum Shortfall {
    #[error("the limit came first")]
    Limit,
    #[error("the proof needs too much memory")]
    TooLarge,
    #[error("the checker cannot follow the proof: {0}")]
    Rejected(String),
    #[error(
        "a solution beats the result's bound; this is a bug in lagsur, and the result must not be trusted"
    )]
    Refuted,
    #[error(transparent)]
    Unwritten(io::Error),
}

impl From<Unproven> for Shortfall {
    fn from(unproven: Unproven) -> Self {
        match unproven {
            Unproven::Limit => Self::Limit,
            Unproven::TooLarge => Self::TooLarge,
            Unproven::Refuted => Self::Refuted,
            Unproven::Unwritten(error) if error.kind() == io::ErrorKind::OutOfMemory => Self::TooLarge,
            Unproven::Unwritten(error) => Self::Unwritten(error),
        }
    }
}

/// What it takes to certify a result: a header, and one proof, or two where as many jobs as possible are placed.
pub struct Certification<'a> {
    problem: &'a Problem,
    header: Vec<u8>,
    /// The instance of each proof, and its bound.
    aims: Vec<(Cow<'a, Instance>, i64)>,
    claim: Claim,
    /// The ticks of the search.
    effort: u64,
    /// The number of the part that is written, and the count of all.
    part: Option<(usize, usize)>,
}

impl<'a> Certification<'a> {
    /// The problem must have no [`refusal`](super::refusal).
    pub fn of(problem: &'a Problem, solution: &Solution, part: Option<(usize, usize)>) -> Self {
        let instance = problem.instance();
        let checked = solution.allocation().map(|allocation| {
            instance.check(problem.agents_of(allocation)).expect("the solution has passed this check before")
        });
        let bound = solution
            .bound()
            .map_or(1, |bound| problem.cost_of(bound).rounded(problem.cost_places()).0 as i64);
        let cost = checked.as_ref().map(|checked| checked.cost());
        let count = checked
            .as_ref()
            .filter(|_| leaving(problem) == Leaving::Fewest)
            .map(|own| own.loads()[problem.agents()]);
        let (premise, aims) = match (&checked, count) {
            _ if solution.status() == Status::Infeasible => {
                (Premise::Infeasible, vec![(Cow::Owned(instance.without_costs()), 1)])
            }
            // Without a solution, the search's bound holds only for the count that it had reached.
            (None, _) if leaving(problem) == Leaving::Fewest => {
                (Premise::Unsolved, vec![(Cow::Borrowed(instance), instance.cheapest_total())])
            }
            (None, _) => (Premise::Unsolved, vec![(Cow::Borrowed(instance), bound)]),
            (Some(checked), None) => {
                (Premise::Solved(checked.agents()), vec![(Cow::Borrowed(instance), bound)])
            }
            (Some(checked), Some(count)) => {
                let narrowed = problem.leaving_out(count as usize).instance().clone();
                let aims = [(counting(instance), count), (narrowed, bound)];
                (
                    Premise::Solved(checked.agents()),
                    aims.map(|(instance, bound)| (Cow::Owned(instance), bound)).into(),
                )
            }
        };
        let terms = match leaving(problem) {
            Leaving::Never => exact::Leaving::Never,
            Leaving::AtCost => exact::Leaving::AtCost,
            Leaving::Fewest => exact::Leaving::Fewest,
        };
        let claim = match premise {
            Premise::Infeasible => Claim::Infeasible,
            _ => {
                let (instance, bound) = &aims[aims.len() - 1];
                let bound = bound + (-bound).rem_euclid(instance.cost_step());
                let all = checked
                    .iter()
                    .flat_map(|own| own.agents())
                    .filter(|&&agent| agent as usize == problem.agents())
                    .count();
                Claim::Bound {
                    bound,
                    cost,
                    left_out: count.map(|count| lagsur_verify::LeftOut { all, count, least: count }),
                }
            }
        };
        let expanded = |(instance, bound): (Cow<'a, Instance>, i64)| match instance.is_shared() {
            true => (Cow::Owned(instance.expanded().into_owned()), bound),
            false => (instance, bound),
        };
        let aims = aims.into_iter().map(expanded).collect();
        let header = exact::header(instance, problem.sense() == Sense::Maximise, terms, premise, part);
        // All parts must have the same top, whatever each has done before.
        let effort = if part.is_some() { u64::MAX } else { solution.work().saturating_mul(1000) };
        Self { problem, header, aims, claim, effort, part }
    }

    fn certifiers(&self, budget: &Budget) -> Vec<(Certifier<'_>, i64)> {
        let all = || {
            self.aims
                .iter()
                .map(|(instance, bound)| (Certifier::new(instance, *bound, self.effort, budget), *bound))
                .collect()
        };
        // Nor may the prices of a part depend on its threads.
        match self.part.and_then(|_| rayon::ThreadPoolBuilder::new().num_threads(1).build().ok()) {
            Some(pool) => pool.install(all),
            None => all(),
        }
    }

    /// What the result claims.
    pub fn claim(&self) -> Claim {
        self.claim
    }

    /// Whether the certificate goes out as it is made. If not, it is held until it has passed the checker.
    pub fn is_streamed(&self) -> bool {
        let instance = self.problem.instance();
        let is_safe = |(&capacity, &demand): (&i64, &i64)| capacity < SAFE_CAPACITY || demand <= capacity;
        instance.capacities().iter().zip(instance.demand()).all(is_safe)
    }

    /// Certifies the whole result. After a shortfall, what was streamed must be dropped or end in a [`exact::WITHDRAWAL`].
    pub fn write(&self, budget: &Budget, out: &mut dyn Write) -> Result<Claim, Shortfall> {
        let proofs = self.certifiers(budget);
        if self.is_streamed() {
            self.stream(&proofs, budget, out).map(|()| self.claim)
        } else {
            let (bytes, claim) = self.tried(&proofs, budget)?;
            out.write_all(&bytes).map(|()| claim).map_err(Shortfall::Unwritten)
        }
    }

    /// The best bounds that can be certified within `budget`, rising from those of the linear programme.
    ///
    /// That is solved afresh, since the limit may have cut short the prices that [`write`](Self::write) had.
    pub fn weaker(&self, budget: &Budget) -> Option<(Vec<u8>, Claim)> {
        let mut proofs = self.certifiers(budget);
        proofs.iter_mut().for_each(|(certifier, bound)| *bound = certifier.easy_bound().min(*bound));
        let mut best = self.tried(&proofs, &Budget::unlimited()).ok();
        for (number, &(_, aim)) in self.aims.iter().enumerate() {
            while proofs[number].1 < aim && !budget.is_spent() {
                let before = proofs[number].1;
                proofs[number].1 += (aim - before + 1) / 2;
                match self.tried(&proofs, budget) {
                    Ok(better) => best = Some(better),
                    Err(_) => return best,
                }
            }
        }
        best
    }

    fn stream(
        &self,
        proofs: &[(Certifier, i64)],
        budget: &Budget,
        out: &mut dyn Write,
    ) -> Result<(), Shortfall> {
        out.write_all(&self.header).map_err(Unproven::from)?;
        Ok(proofs
            .iter()
            .try_for_each(|(certifier, bound)| certifier.prove(*bound, self.part, budget, out))?)
    }

    /// A certificate in memory that has passed the checker.
    fn tried(&self, proofs: &[(Certifier, i64)], budget: &Budget) -> Result<(Vec<u8>, Claim), Shortfall> {
        let mut held = Held(Vec::new());
        self.stream(proofs, budget, &mut held)?;
        match lagsur_verify::cover([check(self.problem, Timed(&held.0, budget))]) {
            Ok(claim) => Ok((held.0, claim)),
            Err(Failure::Missing(..)) => Ok((held.0, self.claim)),
            Err(_) if budget.is_spent() => Err(Shortfall::Limit),
            Err(failure) => Err(Shortfall::Rejected(failure.to_string())),
        }
    }
}

/// The instance whose cost is the load of its last agent.
fn counting(instance: &Instance) -> Instance {
    let is_last = |pair: &Pair| pair.agent as usize == instance.agents() - 1;
    let row = |job, pairs: &mut Vec<_>| {
        pairs.extend(
            instance
                .pairs(job)
                .map(|pair| Pair { cost: if is_last(&pair) { pair.weight } else { 0 }, ..pair }),
        )
    };
    Instance::from_rows(instance.capacities().to_vec(), instance.jobs(), row)
        .expect("it only has smaller costs")
}

struct Held(Vec<u8>);

impl Write for Held {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() > MOST_HELD_BYTES {
            Err(io::ErrorKind::OutOfMemory.into())
        } else {
            self.0.write(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Gives the checker a few bytes at a time, and ends early once the budget is spent.
struct Timed<'a>(&'a [u8], &'a Budget);

impl Read for Timed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        const BYTES_PER_LOOK: usize = 64;
        let length = if self.1.is_spent() { 0 } else { buffer.len().min(BYTES_PER_LOOK) };
        self.0.read(&mut buffer[..length])
    }
}
