//! Certificates of results: which problems they cover, writing one, and handing one to the checker.

mod claimed;
mod write;

use std::io::Read;

use lagsur_instance::{Problem, Rules, Sense, Unassigned};
pub use lagsur_verify::{Claim, Failure};
use lagsur_verify::{Leaving, Pair};

pub use self::claimed::{Certified, Claimed};
pub use self::write::{Certification, Shortfall, WITHDRAWAL};

/// Why no certificate covers a problem, if none does.
pub fn refusal(problem: &Problem) -> Option<String> {
    let only_penalties = Rules { penalties: problem.rules().penalties.clone(), ..Rules::default() };
    if problem.is_balanced() {
        Some("certificates do not cover --balance".to_owned())
    } else if problem.is_worst_first() {
        Some("certificates do not cover --worst-first".to_owned())
    } else if *problem.rules() != only_penalties || problem.instance().constraints().is_some() {
        let rules = problem.rules_in_words().into_iter().filter(|rule| !rule.ends_with("with a penalty"));
        let rules = rules.collect::<Vec<_>>().join(", ");
        Some(format!(
            "certificates do not cover these rules: {}",
            if rules.is_empty() { "its limits" } else { &rules }
        ))
    } else if problem.is_rounded() {
        Some(
            "its numbers have too many digits for 64-bit integers; round them to certify a result".to_owned(),
        )
    } else {
        None
    }
}

fn leaving(problem: &Problem) -> Leaving {
    match problem.unassigned() {
        _ if problem.instance().agents() == problem.agents() => Leaving::Never,
        Some(Unassigned::Fewest) => Leaving::Fewest,
        _ => Leaving::AtCost,
    }
}

/// Checks a certificate against a problem that has no [`refusal`], on as many threads as the caller's pool has.
pub fn verify(problem: &Problem, certificate: impl Read + Send) -> Result<Claim, Failure> {
    assert!(refusal(problem).is_none(), "the instance is not the whole problem");
    let instance = problem.instance();
    let pair = |pair: lagsur_instance::Pair| Pair {
        agent: pair.agent as usize,
        cost: pair.cost,
        weight: pair.weight,
    };
    let pairs = |job| {
        let mut row = Vec::with_capacity(instance.pair_count() / instance.jobs());
        row.extend(instance.pairs(job).map(pair));
        row
    };
    let instance = lagsur_verify::Instance {
        capacities: instance.capacities().to_vec(),
        jobs: instance.jobs(),
        pairs: &pairs,
        is_maximised: problem.sense() == Sense::Maximise,
        leaving: leaving(problem),
    };
    lagsur_verify::verify(&instance, certificate, rayon::current_num_threads())
}
