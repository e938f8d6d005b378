//! What to branch on: a sum of links that is fractional, from the jobs left out down to a single link.

use std::collections::HashMap;

use super::domain::{Agents, Domain, Kinds, Limit, Sum};
use super::model::Model;
use crate::tree::{PseudoCosts, Subject};

/// A sum counts as fractional when it is this far from a whole number.
const FRACTIONAL: f64 = 5e-3;

/// A sum's pseudo-costs are trusted once each direction has been tried so often.
const RELIABLE: f64 = 2.0;

/// The levels of sums, from the coarsest to a single link.
const LEVELS: usize = 6;

/// A way to split a node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Split {
    pub sum: Sum,
    pub value: f64,
    /// The link, if the sum is a single one whose span can take the branch.
    link: Option<u32>,
    level: usize,
    /// The weight of its jobs, relative to the heaviest.
    bulk: f64,
}

/// One side of a split.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub split: Split,
    pub is_up: bool,
}

/// The share of the gap that branches have closed, for each sum that has been branched on.
pub(super) struct Brancher {
    numbers: HashMap<Sum, usize>,
    pseudo_costs: PseudoCosts,
}

/// The splits that cut off a fractional solution.
pub(super) fn splits(model: &Model, node: &Domain, counts: &[(u32, f64)], uses: &[(u32, f64)]) -> Vec<Split> {
    let mut sizes = vec![0; model.agents.len()];
    model.agents.iter().for_each(|agent| sizes[agent.class as usize] += 1);
    let heaviest =
        model.kinds.iter().map(|kind| kind.bulk).filter(|&bulk| bulk < i128::MAX).max().unwrap_or(0) as f64
            + 1.0;
    let (mut splits, mut places) = (Vec::<Split>::new(), HashMap::new());
    let mut add = |agents, kinds, level, link, value| {
        let (sum, kind) = (
            Sum { agents, kinds },
            if let Kinds::One(kind) | Kinds::Family(kind) = kinds { Some(kind) } else { None },
        );
        let bulk =
            kind.map_or(1.0, |kind| ((model.kinds[kind as usize].bulk as f64 + 1.0) / heaviest).min(1.0));
        let place = *places.entry(sum).or_insert(splits.len());
        splits.extend((place == splits.len()).then_some(Split { sum, value: 0.0, link, level, bulk }));
        splits[place].value += value;
    };
    for &(agent, share) in uses {
        add(Agents::All, Kinds::Used, 0, None, share);
        add(Agents::AgentTypes(model.agents[agent as usize].twin), Kinds::Used, 1, None, share);
    }
    let mut left_out = Vec::new();
    for &(number, count) in counts {
        let link = &model.links[number as usize];
        let (agent, one) = (&model.agents[link.agent as usize], Agents::One(link.agent));
        let has_peers = sizes[agent.class as usize] > 1;
        let has_twins = has_peers
            && (0..)
                .zip(&model.agents)
                .any(|(other, details)| details.twin == agent.twin && other != link.agent);
        let kind = &model.kinds[link.kind as usize];
        if kind.has_kin && has_peers {
            add(Agents::Class(agent.class), Kinds::Family(kind.family), 3, None, count);
        }
        if kind.has_kin {
            add(one, Kinds::Family(kind.family), if has_twins { 5 } else { 4 }, None, count);
        }
        if agent.row.is_none() {
            add(Agents::Roomy, Kinds::All, 0, None, count);
            add(one, Kinds::One(link.kind), 2, Some(number).filter(|_| model.demand(link.kind) == 1), count);
            left_out.push((model.kinds[link.kind as usize].bulk, link.kind, count));
            continue;
        }
        if has_peers {
            add(Agents::Class(agent.class), Kinds::All, 3, None, count);
            add(Agents::Class(agent.class), Kinds::One(link.kind), 4, None, count);
        }
        if !has_twins {
            add(one, Kinds::All, 3, None, count);
        }
        add(one, Kinds::One(link.kind), 5, Some(number), count);
    }
    left_out.sort_by_key(|&(bulk, ..)| std::cmp::Reverse(bulk));
    let mut heavier = 0.0;
    for same in left_out
        .chunk_by(|a, b| a.0 == b.0)
        .collect::<Vec<_>>()
        .split_last()
        .map_or(&[][..], |(_, others)| others)
    {
        heavier += same.iter().map(|entry| entry.2).sum::<f64>();
        add(Agents::Roomy, Kinds::From(same[0].1), 1, None, heavier);
    }
    splits.retain(|split| split.doubt() > FRACTIONAL && split.is_new_in(node));
    splits
}

/// A split of any span that is still open, for a node whose fractional solution offers none.
pub(super) fn any_split(model: &Model, node: &Domain, counts: &[(u32, f64)]) -> Option<Split> {
    let count =
        |link| counts.binary_search_by_key(&link, |entry| entry.0).map_or(0.0, |place| counts[place].1);
    let open = node.spans.iter().filter(|span| span.least < span.most);
    let rank = |link: u32| {
        (
            !model.is_roomy(link),
            (count(link) - count(link).round()).abs() > 1e-4,
            count(link) > 0.5,
            model.links[link as usize].weight,
        )
    };
    let span = open.max_by_key(|span| rank(span.link))?;
    let link = &model.links[span.link as usize];
    let value = (count(span.link) - 1e-3).floor().clamp(span.least.into(), (span.most - 1).into()) + 0.5;
    let sum = Sum { agents: Agents::One(link.agent), kinds: Kinds::One(link.kind) };
    Some(Split { sum, value, link: Some(span.link), level: LEVELS - 1, bulk: 1.0 })
}

impl Split {
    /// Its distance from a whole number.
    fn doubt(&self) -> f64 {
        (self.value - self.value.round()).abs()
    }

    /// Whether both sides are smaller than the node, which rounding in the master could make untrue.
    fn is_new_in(&self, node: &Domain) -> bool {
        let is_within = |limit: &Limit| {
            limit.sum != self.sum || f64::from(limit.sign) * (self.value - limit.count as f64) > 0.0
        };
        let span = self.link.map(|link| {
            node.spans.binary_search_by_key(&link, |span| span.link).map(|place| node.spans[place])
        });
        span.is_none_or(|span| {
            span.is_ok_and(|span| (f64::from(span.least)..f64::from(span.most)).contains(&self.value))
        }) && node.limits.iter().all(is_within)
    }

    pub fn branches(self) -> [Branch; 2] {
        [false, true].map(|is_up| Branch { split: self, is_up })
    }
}

impl Branch {
    /// The child of `parent`.
    pub fn apply(&self, model: &Model, parent: &Domain) -> Domain {
        let (mut node, floor) = (parent.clone(), self.split.value as u32);
        let Some(link) = self.split.link else {
            let (sign, count) = if self.is_up { (1, floor + 1) } else { (-1, floor) };
            node.limits.push(Limit { sum: self.split.sum, sign, count: count.into() });
            node.prices.push(0);
            return node;
        };
        if self.is_up {
            node.span_mut(link).into_iter().for_each(|span| span.least = span.least.max(floor + 1));
        } else {
            // Orbital branching: a solution with more on a mirror image of this agent has an image in the other child.
            for link in orbit(model, parent, link) {
                node.span_mut(link).into_iter().for_each(|span| span.most = span.most.min(floor));
            }
        }
        node
    }

    /// How far it moves the sum.
    fn distance(&self) -> f64 {
        if self.is_up { 1.0 - self.split.value.fract() } else { self.split.value.fract() }
    }
}

/// A link, and its like on each agent that the node cannot tell from its own.
fn orbit(model: &Model, node: &Domain, link: u32) -> Vec<u32> {
    let own = model.links[link as usize].agent;
    let first = |agent: u32| model.agents[agent as usize].links.start as u32;
    let spans = |agent| {
        node.spans[node.places_of(model, agent)]
            .iter()
            .map(move |span| (span.link - first(agent), span.least, span.most))
    };
    let is_named = |agent| node.limits.iter().any(|limit| limit.sum.agents == Agents::One(agent));
    let is_image = |&agent: &u32| {
        let is_twin = model.agents[agent as usize].twin == model.agents[own as usize].twin;
        agent == own || (is_twin && !is_named(agent) && !is_named(own) && spans(agent).eq(spans(own)))
    };
    (0..model.agents.len() as u32).filter(is_image).map(|agent| first(agent) + link - first(own)).collect()
}

impl Brancher {
    pub fn new() -> Self {
        Self { numbers: HashMap::new(), pseudo_costs: PseudoCosts::new(2 * LEVELS, 0.5) }
    }

    fn subject(&self, Branch { split, is_up }: &Branch) -> Subject {
        let number = self.numbers.get(&split.sum).copied().unwrap_or(self.numbers.len());
        Subject {
            number: 2 * number + usize::from(*is_up),
            class: 2 * split.level + usize::from(*is_up),
            size: 0.2 + split.bulk,
        }
    }

    /// Records that a branch closed this share of the gap.
    pub fn learn(&mut self, branch: &Branch, share: f64) {
        let subject = self.subject(branch);
        self.numbers.insert(branch.split.sum, subject.number / 2);
        self.pseudo_costs.learn(subject, share / branch.distance().max(0.1), 1.0);
    }

    pub fn is_reliable(&self, split: &Split) -> bool {
        split
            .branches()
            .iter()
            .all(|branch| self.pseudo_costs.experience(self.subject(branch).number) >= RELIABLE)
    }

    /// The share of the gap that a branch is likely to close.
    fn forecast(&self, branch: &Branch) -> f64 {
        self.pseudo_costs.rate(self.subject(branch)) * branch.distance()
    }

    /// The splits with their likely scores, the best first.
    pub fn ranked(&self, splits: Vec<Split>) -> Vec<(f64, Split)> {
        let mut ranked: Vec<_> = splits
            .into_iter()
            .map(|split| (score(&split, split.branches().map(|branch| self.forecast(&branch))), split))
            .collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked
    }
}

/// The product rule. Where no branch moves the bound, coarser sums and heavier jobs go first.
pub(super) fn score(split: &Split, shares: [f64; 2]) -> f64 {
    let least = 1e-3 * (LEVELS - split.level) as f64 * (0.2 + split.bulk) * (0.5 + split.doubt());
    shares.iter().map(|share| share.min(1.0) + least).product()
}

/// The best of each level first, and then the rest in order: what is worth trying by strong branching.
pub(super) fn shortlist(ranked: &[(f64, Split)], count: usize) -> Vec<(f64, Split)> {
    let mut is_seen = [false; LEVELS];
    let (firsts, rest): (Vec<_>, Vec<_>) =
        ranked.iter().partition(|(_, split)| !std::mem::replace(&mut is_seen[split.level], true));
    firsts.into_iter().chain(rest).take(count).collect()
}
