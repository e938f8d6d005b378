//! The two Lagrangean bounds, and the pairs that they rule out.

use crate::Instance;
use crate::input::{OVERFLOW, Result, ensure};
use crate::knapsack::{self, Item};
use crate::node::{Node, Open};

fn total(terms: impl IntoIterator<Item = i128>) -> Result<i128> {
    Ok(terms.into_iter().try_fold(0, i128::checked_add).ok_or(OVERFLOW)?)
}

fn less(one: impl Into<i128>, other: impl Into<i128>) -> Result<i128> {
    Ok(one.into().checked_sub(other.into()).ok_or(OVERFLOW)?)
}

fn times(one: i64, other: i64) -> Result<i128> {
    Ok(i128::from(one).checked_mul(other.into()).ok_or(OVERFLOW)?)
}

/// The first node of a proof, with its costs in multiples of `step`. `None` if it is empty.
///
/// With a price λ ≥ 0 on each capacity, a solution costs at least Σ (cost + λ·weight) − Σ λ·capacity. Each job's least
/// term gives a bound, and a pair whose own term lifts that past the ceiling is dropped. Prices are in 1/`grid` steps.
pub(crate) fn root(
    instance: &Instance,
    step: i64,
    ceiling: i64,
    grid: i64,
    prices: &[i64],
) -> Result<Option<Node>> {
    ensure(
        step > 0 && prices.iter().all(|&price| price >= 0),
        "a step or a capacity's price is out of range",
    )?;
    let priced = |job| -> Result<Vec<_>> {
        let terms = instance.row(job)?.into_iter().map(|pair| {
            ensure(pair.cost.checked_rem(step) == Some(0), "a cost is not a multiple of the step")?;
            let cost = pair.cost.checked_div(step).ok_or(OVERFLOW)?;
            let term = total([times(cost, grid)?, times(prices[pair.agent], pair.weight)?])?;
            Ok((term, Open { job, agent: pair.agent, cost, weight: pair.weight }))
        });
        terms.collect()
    };
    let (mut gap, mut leasts) = (times(ceiling, grid)?, Vec::new());
    for (&price, &capacity) in prices.iter().zip(&instance.capacities) {
        gap = total([gap, times(price, capacity)?])?;
    }
    for job in 0..instance.jobs {
        leasts.push(priced(job)?.iter().map(|(term, _)| *term).min());
    }
    let Some(leasts) = leasts.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };
    gap = less(gap, total(leasts.iter().copied())?)?;
    if gap < 0 {
        return Ok(None);
    }
    let mut pairs = Vec::new();
    for (job, least) in leasts.into_iter().enumerate() {
        let most = total([least, gap])?;
        pairs.extend(priced(job)?.into_iter().filter(|(term, _)| *term <= most).map(|(_, pair)| pair));
    }
    Node { pairs, prices: vec![0; instance.jobs], rooms: instance.capacities.clone(), cost: 0 }.settled()
}

/// Checks that no solution in `node` within the ceiling uses one of the `dropped` pairs, or for `None` that there is none.
///
/// With a price u on each job, a solution costs Σ u − Σ (u − cost) over its pairs, and each agent's part of the second
/// sum is at most its best knapsack. If a job must go to one agent, that knapsack must take it and all others leave it.
pub(crate) fn check(node: &Node, ceiling: i64, grid: i64, dropped: Option<&[usize]>) -> Result<()> {
    let mut is_asked = vec![false; node.prices.len()];
    dropped.into_iter().flatten().for_each(|&number| is_asked[node.pairs[number].job] = true);
    let mut knapsacks = vec![Vec::new(); node.rooms.len()];
    for (number, pair) in node.pairs.iter().enumerate() {
        let profit = less(node.prices[pair.job], times(pair.cost, grid)?)?.try_into().or(Err(OVERFLOW))?;
        knapsacks[pair.agent].push(Item {
            number,
            weight: pair.weight,
            profit,
            is_asked: is_asked[pair.job],
        });
    }
    let mut bound = total(node.prices.iter().map(|&price| price.into()).chain([times(node.cost, grid)?]))?;
    // For each pair, what its knapsack loses by taking it, and by leaving it.
    let mut losses = vec![(0, 0); node.pairs.len()];
    for (items, &room) in knapsacks.into_iter().zip(&node.rooms) {
        let (best, answers) = knapsack::solve(items, room).ok_or("a knapsack is too large")?;
        bound = less(bound, best)?;
        for (number, with, without) in answers {
            losses[number] = (less(best, with)?, less(best, without)?);
        }
    }
    let limit = times(ceiling, grid)?;
    let Some(dropped) = dropped else { return ensure(bound > limit, "the job prices do not close the node") };
    for &number in dropped {
        let rises =
            node.row_of(number).map(|other| if other == number { losses[other].0 } else { losses[other].1 });
        ensure(
            total(rises.chain([bound]))? > limit,
            "the job prices do not rule out a pair that is dropped",
        )?;
    }
    Ok(())
}
