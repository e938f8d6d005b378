//! Claims in the user's sense and units, as words and as JSON.

use std::fmt;

use lagsur_instance::{Decimal, Problem, Sense};
use lagsur_io::Exact;
use serde::Serialize;

/// What a [`Certifier`](crate::Certifier) has written. It serializes as the key `certificate` of `lagsur solve --json`.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Certified {
    /// What the certificate shows, or `None` if none was written or it is only a part.
    #[serde(flatten)]
    pub claim: Option<Claim>,
    /// The [part](crate::Certifier::part) that was written, such as `3/8`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub part: Option<String>,
    /// What the result says beyond that, and why it was not certified.
    pub not_certified: Option<String>,
    /// The wall time that it took.
    pub seconds: f64,
}

/// What a certificate shows, in the user's sense and units. It displays as a sentence.
#[derive(Clone, Debug, Serialize)]
pub struct Claim {
    claim: ClaimKind,
    objective: Option<Exact>,
    bound: Option<Exact>,
    #[serde(flatten)]
    counts: Option<Counts>,
    #[serde(skip)]
    sense: Sense,
}

/// How much a certificate shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ClaimKind {
    /// Its solution fits, and none is better.
    Optimal,
    /// There is no solution.
    Infeasible,
    /// No solution beats its bound.
    Bound,
}

#[derive(Clone, Copy, Debug, Serialize)]
struct Counts {
    left_out: i64,
    left_out_bound: i64,
    #[serde(skip)]
    without_penalty: i64,
}

impl Claim {
    /// How much is shown.
    pub fn kind(&self) -> ClaimKind {
        self.claim
    }

    /// The total of the certificate's solution, if it has one.
    pub fn objective(&self) -> Option<Decimal> {
        self.objective.map(|total| total.0)
    }

    /// A total that no solution beats. `None` if there is no solution.
    pub fn bound(&self) -> Option<Decimal> {
        self.bound.map(|total| total.0)
    }

    /// As [`Solution::left_out`](crate::Solution::left_out). The bound then holds for solutions that leave out no more.
    pub fn left_out(&self) -> Option<usize> {
        self.counts.map(|counts| counts.left_out as usize)
    }

    /// As [`Solution::left_out_bound`](crate::Solution::left_out_bound).
    pub fn left_out_bound(&self) -> Option<usize> {
        self.counts.map(|counts| counts.left_out_bound as usize)
    }

    pub(super) fn new(problem: &Problem, claim: lagsur_verify::Claim) -> Self {
        let (sense, value) = (problem.sense(), |cost| Exact(problem.value(cost)));
        match claim {
            lagsur_verify::Claim::Infeasible => {
                Self { claim: ClaimKind::Infeasible, objective: None, bound: None, counts: None, sense }
            }
            lagsur_verify::Claim::Bound { bound, cost, left_out } => Self {
                claim: if claim.is_optimal() { ClaimKind::Optimal } else { ClaimKind::Bound },
                objective: cost.map(value),
                bound: Some(value(bound)),
                counts: left_out.map(|own| Counts {
                    left_out: own.all as i64,
                    left_out_bound: own.least.max(0),
                    without_penalty: own.count,
                }),
                sense,
            },
        }
    }
}

impl fmt::Display for ClaimKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::Bound => "bound",
        })
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (costs, less) = if self.sense == Sense::Minimise { ("costs", "less") } else { ("earns", "more") };
        write!(out, "{}: ", self.claim)?;
        let Some(Exact(bound)) = self.bound else { return write!(out, "there is no solution") };
        match (&self.objective, self.counts) {
            (None, _) => write!(out, "no solution"),
            (Some(Exact(total)), None) => write!(out, "a solution {costs} {total}, and none"),
            (Some(Exact(total)), Some(Counts { left_out, left_out_bound, without_penalty }))
                if without_penalty < left_out =>
            {
                write!(
                    out,
                    "a solution leaves out {left_out}, of which {without_penalty} without a penalty of their own, and {costs} {total}. \
                 None leaves out fewer than {left_out_bound} of those, and none that leaves out at most {without_penalty} of them"
                )
            }
            (Some(Exact(total)), Some(Counts { left_out, left_out_bound, .. })) => write!(
                out,
                "a solution leaves out {left_out} and {costs} {total}. None leaves out fewer than {left_out_bound}, \
                 and none that leaves out at most {left_out}"
            ),
        }?;
        write!(out, " {costs} {less} than {bound}")
    }
}
