//! Follows the records of one proof.
//!
//! A node leaves its stack only by a record that accounts for all of it, so empty stacks mean that the tree is covered.
//! Following needs no knapsack. Threads take turns at it, and each checks the prices that it has read while the next reads on.

use std::collections::VecDeque;
use std::io::Read;
use std::sync::Mutex;
use std::thread;

use crate::input::{Failure, Input, OVERFLOW, Result, ensure, sum};
use crate::node::Node;
use crate::{Instance, Share, bounds};

const CAPACITY_PRICES: i64 = 1;
const CLOSE: i64 = 2;
const DROP: i64 = 3;
const SPLIT: i64 = 4;
const MIRROR: i64 = 5;
const STACK: i64 = 6;
const TAKE: i64 = 7;
const PIECE: i64 = 8;

const MOST_STACKS: usize = 4096;

/// Job prices that are yet to be checked, with the pairs that they drop if they do not close their node.
struct Due {
    record: u64,
    node: Node,
    dropped: Option<Vec<usize>>,
}

struct Walk<'a, R> {
    input: &'a mut Input<R>,
    stacks: Vec<VecDeque<Node>>,
    current: usize,
    /// What has failed, with its record. Threads may find these in any order.
    failures: Vec<(u64, Failure)>,
    /// In the top of a part's tree: whose the next piece is, and which part this is. It keeps its own pieces.
    dealing: Option<(usize, Share)>,
    pieces: Vec<Node>,
}

/// Checks a proof, and returns its bound: no solution costs less, unless it lies in a piece of another part.
pub(crate) fn prove(
    instance: &Instance,
    input: &mut Input<impl Read + Send>,
    part: Option<Share>,
    threads: usize,
) -> Result<i64> {
    ensure(input.kind()? == CAPACITY_PRICES, "a proof must begin with the capacities' prices")?;
    let (step, ceiling, capacity_grid, grid) =
        (input.number()?, input.number()?, input.power()?, input.power()?);
    let prices = instance.capacities.iter().map(|_| input.number()).collect::<Result<Vec<_>>>()?;
    if let Some(root) = bounds::root(instance, step, ceiling, capacity_grid, &prices)? {
        let pieces = walk(input, root, part, (ceiling, grid), threads)?;
        input.is_shared = false;
        for piece in pieces {
            walk(input, piece, None, (ceiling, grid), threads)?;
        }
        input.is_shared = part.is_some();
    }
    Ok(sum([ceiling, 1])?.checked_mul(step).ok_or(OVERFLOW)?)
}

/// Follows the records until nothing is left of `root`. In the top of a `part`, it returns the pieces that this part must close.
fn walk(
    input: &mut Input<impl Read + Send>,
    root: Node,
    part: Option<Share>,
    (ceiling, grid): (i64, i64),
    threads: usize,
) -> Result<Vec<Node>> {
    let (stacks, dealing) = (vec![[root].into()], part.map(|part| (0, part)));
    let walk =
        Mutex::new(Walk { input, stacks, current: 0, failures: Vec::new(), dealing, pieces: Vec::new() });
    // A thread that panics takes the whole check with it, at the end of the scope.
    let locked = || walk.lock().expect("no thread has panicked");
    let next = || locked().next();
    let work = || {
        while let Some(Due { record, node, dropped }) = next() {
            if let Err(failure) = bounds::check(&node, ceiling, grid, dropped.as_deref()) {
                locked().failures.push((record, failure));
            }
        }
    };
    thread::scope(|scope| {
        (1..threads).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, work)));
        work();
    });
    let mut walk = locked();
    match walk.failures.drain(..).min_by_key(|(record, _)| *record) {
        Some((record, failure)) => Err(failure.at(record)),
        None => Ok(std::mem::take(&mut walk.pieces)),
    }
}

impl<R: Read> Walk<'_, R> {
    /// `None` once all stacks are empty, or something has failed.
    fn next(&mut self) -> Option<Due> {
        while self.failures.is_empty() && self.stacks.iter().any(|stack| !stack.is_empty()) {
            match self.follow() {
                Ok(None) => {}
                Ok(due) => return due,
                Err(failure) => self.failures.push((self.input.records, failure)),
            }
        }
        None
    }

    fn follow(&mut self) -> Result<Option<Due>> {
        let kind = self.input.kind()?;
        if kind == STACK {
            self.current = self.input.below(MOST_STACKS)?;
            self.stacks.resize(self.stacks.len().max(self.current.saturating_add(1)), VecDeque::new());
            return Ok(None);
        } else if kind == TAKE {
            let giver = self.input.below(self.stacks.len())?;
            // So no stack is ever deeper than the tree.
            ensure(self.stacks[self.current].is_empty(), "only an empty stack may take a node")?;
            let node = self.stacks[giver].pop_front().ok_or("a stack has no node to give")?;
            self.stacks[self.current].push_back(node);
            return Ok(None);
        }
        let (input, stack) = (&mut *self.input, &mut self.stacks[self.current]);
        let mut node = stack.pop_back().ok_or("the stack has no node")?;
        if kind == PIECE {
            let (owner, part) = self.dealing.as_mut().ok_or("only the top of a part can have pieces")?;
            self.pieces.extend((*owner == part.number).then_some(node));
            *owner = owner.saturating_add(1).checked_rem(part.count).ok_or(OVERFLOW)?;
            return Ok(None);
        } else if kind == SPLIT || kind == MIRROR {
            let [first, second] = node.split(&input.rising(node.pairs.len())?, kind == MIRROR)?;
            stack.extend(second.into_iter().chain(first));
            return Ok(None);
        }
        ensure(kind == CLOSE || kind == DROP, "there is no such kind of record")?;
        for price in &mut node.prices {
            *price = sum([*price, input.number()?])?;
        }
        let dropped = (kind == DROP).then(|| input.rising(node.pairs.len())).transpose()?;
        if let Some(dropped) = &dropped {
            stack.extend(node.without(dropped)?);
        }
        let claims_nothing = dropped.as_ref().is_some_and(Vec::is_empty);
        Ok((!claims_nothing).then_some(Due { record: input.records, node, dropped }))
    }
}
