use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use lagsur_instance::{Allocation, Problem};
use lagsur_relax::Freeze;

use super::steps::resume::Warmth;
use crate::checkpoint::Store;

/// What the methods need to know of a [`Solver`](crate::Solver).
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub method: Method,
    pub gap: f64,
    pub seed: u64,
    pub freeze: Freeze,
    pub start: Option<Allocation>,
    /// Where the solve keeps what it reaches, and the solutions that earlier ones have left there.
    pub store: Option<Arc<Store>>,
    pub stored: Vec<Allocation>,
    pub skips_exact_t: bool,
    pub wants_prices: bool,
    pub alternatives: usize,
    /// What the search of a similar problem has learnt, and whether this one is to keep the same.
    pub warmth: Option<Arc<Warmth>>,
    pub keeps_warmth: bool,
    /// No solution of the instance costs less. It is only for problems whose one aim is the objective.
    pub floor: Option<i64>,
    /// Dearer solutions of the instance are of no interest. It is only for those problems too.
    pub cutoff: Option<i64>,
}

impl Settings {
    /// For a solve that serves another: `auto`, with no start and no gap.
    pub fn seeded(seed: u64) -> Self {
        Self { seed, ..Self::default() }
    }

    /// The solution to begin from: the one that is given, or else the one that moves are counted from.
    pub fn start_of<'a>(&'a self, problem: &'a Problem) -> Option<&'a Allocation> {
        self.start.as_ref().or(problem.rules().moves.as_ref().map(|moves| &moves.start))
    }

    /// That solution and the stored ones.
    pub fn starts_of<'a>(&'a self, problem: &'a Problem) -> impl Iterator<Item = &'a Allocation> {
        self.start_of(problem).into_iter().chain(&self.stored)
    }
}

/// How a problem is solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Bounds, heuristics and tree search together, until the optimum is proven or a limit is reached.
    #[default]
    Auto,
    /// The plain Lagrangean relaxation of the capacities: t is always 1.
    Lagrangean,
    /// The Lagrangean/surrogate relaxation with a short search for t.
    LagsurApprox,
    /// The Lagrangean/surrogate relaxation with the exact t.
    LagsurExact,
}

impl Method {
    const NAMES: [(Self, &str); 4] = [
        (Self::Auto, "auto"),
        (Self::Lagrangean, "lagrangean"),
        (Self::LagsurApprox, "lagsur-approx"),
        (Self::LagsurExact, "lagsur-exact"),
    ];

    /// Why the method cannot solve a problem, if it cannot. A solve then ends as unknown, with this explanation.
    pub fn refusal(self, problem: &Problem) -> Option<String> {
        if problem.is_balanced() && problem.is_worst_first() {
            return Some(
                "the peak and the worst pair cannot both go first; ask for only one of them".to_owned(),
            );
        }
        let rule = if problem.rules().fixed_costs.is_empty() {
            "a limit on their number needs"
        } else {
            "fixed costs need"
        };
        (self != Self::Auto && problem.instance().has_fixed_costs())
            .then(|| format!("{self} cannot choose which agents to use; {rule} the method auto"))
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(Self::NAMES.iter().find(|(method, _)| method == self).map_or("", |(_, name)| name))
    }
}

impl FromStr for Method {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = Self::NAMES.iter().find(|(_, name)| name.eq_ignore_ascii_case(text.trim()));
        found
            .map(|(method, _)| *method)
            .ok_or_else(|| format!("the methods are {}", Self::NAMES.map(|(_, name)| name).join(", ")))
    }
}
