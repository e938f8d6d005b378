//! Checks a certificate for the generalized assignment problem, and trusts nothing in it.
//!
//! A *proof* shows that no solution costs at most a ceiling. It keeps a set of nodes, each a set of open pairs, such that
//! if there is such a solution then some node holds one. Each record keeps that true, and the proof ends with no node.
//!
//! This crate has no dependencies and no floats, and its arithmetic is checked. docs/certificates.md gives the format.

#![deny(clippy::arithmetic_side_effects, clippy::float_arithmetic, clippy::as_conversions)]

mod bounds;
mod input;
mod instance;
mod knapsack;
mod node;
mod parts;
mod tree;

use std::io::Read;

pub use crate::input::Failure;
use crate::input::Input;
use crate::input::{Result, ensure, sum};
pub use crate::instance::{Instance, Leaving, Pair};
pub use crate::parts::{Part, Share, cover};

const MAGIC: &[u8] = b"lagsur certificate\n";
const VERSION: i64 = 1;
const VERSION_OF_PARTS: i64 = 2;

/// What a certificate has shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    /// There is no solution.
    Infeasible,
    /// No solution costs less than `bound`.
    Bound {
        /// Under [`Leaving::Fewest`] it holds for the solutions that leave out at most as many jobs as the certificate's.
        bound: i64,
        /// What the certificate's solution costs, if it has one.
        cost: Option<i64>,
        /// Under [`Leaving::Fewest`], the jobs that it leaves out.
        left_out: Option<LeftOut>,
    },
}

/// The jobs on the last agent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LeftOut {
    /// All that the certificate's solution has there.
    pub all: usize,
    /// Those of them that have no penalty of their own.
    pub count: i64,
    /// A number of such jobs that every solution has there.
    pub least: i64,
}

impl Claim {
    /// Whether the certificate's solution is shown to be a best one.
    pub fn is_optimal(&self) -> bool {
        matches!(*self, Self::Bound { bound, cost, left_out }
            if cost == Some(bound) && left_out.is_none_or(|own| own.count == own.least))
    }
}

/// Checks a whole certificate from its first byte to its last, on so many threads.
pub fn verify(instance: &Instance, certificate: impl Read + Send, threads: usize) -> Result<Claim> {
    cover([verify_part(instance, certificate, threads)])
}

/// The same for one part of a certificate, which shows nothing until it [covers](cover) the tree with the others.
pub fn verify_part(instance: &Instance, certificate: impl Read + Send, threads: usize) -> Result<Part> {
    ensure(instance.capacities.iter().all(|&capacity| capacity >= 0), "a capacity is negative")?;
    let mut input = Input::new(certificate);
    loop {
        let checked = check_header(instance, &mut input).and_then(|part| {
            let claim = check(instance, &mut input, part, threads)?;
            Ok(Part {
                share: part.unwrap_or(Share { number: 0, count: 1 }),
                claim,
                top: std::mem::take(&mut input.shared),
            })
        });
        match checked {
            Err(Failure::Withdrawn) if !input.is_at_end()? => {
                (input.shared, input.is_shared) = (Vec::new(), false)
            }
            Ok(_) if !input.is_at_end()? => return Err("bytes follow the end of the proof".into()),
            Err(failure) => return Err(failure.at(input.records)),
            part => return part,
        }
    }
}

fn check(
    instance: &Instance,
    input: &mut Input<impl Read + Send>,
    part: Option<Share>,
    threads: usize,
) -> Result<Claim> {
    let (cost, loads, all) = match input.below(3)? {
        0 => {
            let bare = |job| (instance.pairs)(job).into_iter().map(|pair| Pair { cost: 0, ..pair }).collect();
            let bound = tree::prove(&Instance { pairs: &bare, ..instance.clone() }, input, part, threads)?;
            return ensure(bound > 0, "its bound does not rule out all solutions")
                .map(|()| Claim::Infeasible);
        }
        1 => (None, Vec::new(), 0),
        _ => read_solution(instance, input).map(|(cost, loads, all)| (Some(cost), loads, all))?,
    };
    let (mut narrowed, mut left_out) = (instance.clone(), None);
    if let (Leaving::Fewest, Some((&count, others))) = (instance.leaving, loads.split_last()) {
        let counted =
            |pair: Pair| Pair { cost: if pair.agent == others.len() { pair.weight } else { 0 }, ..pair };
        let counting = |job| (instance.pairs)(job).into_iter().map(counted).collect();
        let least = tree::prove(&Instance { pairs: &counting, ..instance.clone() }, input, part, threads)?;
        left_out = Some(LeftOut { all, count, least });
        narrowed.capacities[others.len()] = count;
    }
    Ok(Claim::Bound { bound: tree::prove(&narrowed, input, part, threads)?, cost, left_out })
}

/// Returns which part it is, if it is one. No argument rests on the rest, which lets a message say that the wrong problem was given.
fn check_header(instance: &Instance, input: &mut Input<impl Read>) -> Result<Option<Share>> {
    for &byte in MAGIC {
        ensure(input.byte()? == byte, "this is not a certificate")?;
    }
    let part = match input.number()? {
        VERSION => None,
        VERSION_OF_PARTS => {
            let count = input.below(usize::MAX)?;
            Some(Share { count, number: input.below(count)? })
        }
        _ => return Err("its version is not one that this checker knows".into()),
    };
    input.is_shared = part.is_some();
    let is_maximised = input.below(2)? == 1;
    ensure(is_maximised || !instance.is_maximised, "it is about least cost, not most profit")?;
    ensure(!is_maximised || instance.is_maximised, "it is about most profit, not least cost")?;
    let (leaving, about) = [
        (Leaving::Never, "it is about a problem in which every job is placed"),
        (Leaving::AtCost, "it is about a problem in which jobs may be left out at a penalty"),
        (Leaving::Fewest, "it is about placing as many jobs as possible"),
    ][input.below(3)?];
    ensure(leaving == instance.leaving, about)?;
    let size = (input.below(usize::MAX)?, input.below(usize::MAX)?);
    ensure(size == (instance.capacities.len(), instance.jobs), "it is about an instance of another size")?;
    Ok(part)
}

/// The cost of the certificate's solution, the agents' loads, and the number of the last agent's jobs.
fn read_solution(instance: &Instance, input: &mut Input<impl Read>) -> Result<(i64, Vec<i64>, usize)> {
    let (mut cost, mut loads, mut on_last) = (0, vec![0; instance.capacities.len()], 0_usize);
    for job in 0..instance.jobs {
        let agent = input.below(loads.len())?;
        on_last = on_last.saturating_add(usize::from(agent.checked_add(1) == Some(loads.len())));
        let pair = instance.row(job)?.into_iter().find(|pair| pair.agent == agent);
        let pair = pair.ok_or("its solution has a pair that is forbidden or does not fit")?;
        (cost, loads[agent]) = (sum([cost, pair.cost])?, sum([loads[agent], pair.weight])?);
        ensure(loads[agent] <= instance.capacities[agent], "its solution overloads an agent")?;
    }
    Ok((cost, loads, on_last))
}
