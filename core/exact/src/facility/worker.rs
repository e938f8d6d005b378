//! One thread's work on the tree of sites: bound a node, settle what the bound allows, guess a set, and split.

use std::collections::HashSet;
use std::sync::{Arc, RwLock};

use lagsur_relax::Meter;
use lagsur_relax::assignment::Pace;
use lagsur_relax::assignment::sites::{Counts, SiteAscent, Sites, Survey};

use super::branching::{Brancher, Origin};
use super::{MOST_SEEN, State};
use crate::tree::{Method, Node, Place};

/// The dual steps of one spell, and the share of the reach that the first aims to gain.
const SPELL: Pace =
    Pace { iterations: 25, blend: 0.15, turn: 0.3, decays: [0.925, 1.0], caution: 0.1, stride: 0.0 };
const FIRST_STRIDE: f64 = 0.45;

/// The most spells for a guessed set. Under a poor ceiling its bound may rise for very long, and the caller has better means.
const GUESS_SPELLS: usize = 3;

/// Steps aim at the ceiling, but at no more than this share of what the bound has gained over the cheapest total.
const REACH: f64 = 0.02;

/// A node gets another spell if the last closed this share of its reach.
const PAYING: f64 = 0.25;
const PAYING_AT_ROOT: f64 = 0.01;

pub(super) struct Worker<'a> {
    sites: &'a Sites<'a>,
    pub ascent: SiteAscent<'a>,
    brancher: Brancher,
    seen: Arc<RwLock<HashSet<Vec<u32>>>>,
    /// Scaled.
    pub ceiling: i64,
    /// The sets that it has met, with their scaled bounds.
    pub sets: Vec<(Vec<u32>, i64)>,
    pub root_prices: Arc<Vec<f64>>,
    pub root_surveys: Vec<Survey>,
}

impl<'a> Worker<'a> {
    pub fn new(sites: &'a Sites<'a>, seen: Arc<RwLock<HashSet<Vec<u32>>>>) -> Self {
        Self {
            sites,
            ascent: SiteAscent::new(sites),
            brancher: Brancher::new(&sites.classes),
            seen,
            ceiling: 0,
            sets: Vec::new(),
            root_prices: Arc::default(),
            root_surveys: vec![Survey::default(); sites.classes.len()],
        }
    }

    /// Gives a node a spell.
    fn search(
        &mut self,
        mut node: State,
        place: Place<Origin>,
        seen: &HashSet<Vec<u32>>,
        open: &mut Vec<Node<Self>>,
        meter: &mut Meter,
    ) -> Option<()> {
        let (before, ceiling) = (node.bound, self.ceiling);
        let reached = self.raise(&mut node, ceiling, meter);
        if let Some(&origin) = place.last().filter(|_| std::mem::take(&mut node.is_new)) {
            self.brancher
                .learn(origin, (if reached.is_some() { node.bound } else { ceiling } - before) as f64);
        }
        let (reached, surveys) = (reached?, self.ascent.surveys().to_vec());
        if meter.is_spent() {
            open.push(Node { place, bound: node.bound.into(), state: node });
            return None;
        }
        for (counts, survey) in
            node.counts.iter_mut().zip(&surveys).filter(|(_, own)| own.penalty > ceiling - reached)
        {
            *counts = [survey.used; 2];
        }
        if node.is_root {
            (self.root_prices, self.root_surveys) = (Arc::clone(&node.prices), surveys.clone());
        }
        let split = self.brancher.split(&node.counts, &surveys);
        if (node.is_root || node.stride.is_none()) && (split.is_none() || seen.len() < MOST_SEEN) {
            let used = rounded(self.sites, &node.counts, &surveys, 0);
            if split.is_some() {
                self.guess(&node, &used, ceiling, seen, meter);
            } else if node.stride.is_none() {
                self.sets.push((self.sites.agents(&used), node.bound));
            }
        }
        match split {
            _ if node.stride.is_some() => open.push(Node { place, bound: node.bound.into(), state: node }),
            Some(mut origins) => {
                origins.sort_by(|a, b| b.distance.total_cmp(&a.distance));
                for origin in origins {
                    let mut child = State { is_new: true, is_root: false, ..node.clone() };
                    child.counts[origin.class][usize::from(!origin.is_up)] = origin.count;
                    open.push(Node { place: place.child(origin), bound: node.bound.into(), state: child });
                }
            }
            None => {}
        }
        Some(())
    }

    /// Bounds a set that lies under `node`, unless it is known.
    fn guess(
        &mut self,
        node: &State,
        used: &[u32],
        ceiling: i64,
        seen: &HashSet<Vec<u32>>,
        meter: &mut Meter,
    ) {
        let agents = self.sites.agents(used);
        if seen.contains(&agents) || self.sets.iter().any(|set| set.0 == agents) {
            return;
        }
        let counts = used.iter().map(|&count| [count; 2]).collect();
        let mut leaf = State { counts, stride: None, is_root: false, ..node.clone() };
        // Until there is a solution, no bound can spare the caller a set.
        let has_solution = ceiling < self.sites.scale.scaled(self.sites.instance.dearest_total());
        let mut is_open = !has_solution || self.raise(&mut leaf, ceiling, meter).is_some();
        for _ in 1..GUESS_SPELLS {
            if is_open && leaf.stride.is_some() && !meter.is_spent() {
                is_open = self.raise(&mut leaf, ceiling, meter).is_some();
            }
        }
        self.sets.push((agents, if is_open { leaf.bound } else { i64::MAX }));
    }

    /// Takes a spell of dual steps. Returns the bound at the new prices, unless the node is closed.
    fn raise(&mut self, node: &mut State, ceiling: i64, meter: &mut Meter) -> Option<i64> {
        let (sites, scale) = (self.sites, self.sites.scale);
        sites.tighten(&mut node.counts)?;
        let floor = scale.scaled(sites.instance.cheapest_total());
        let certain =
            sites.classes.iter().zip(&node.counts).map(|(class, own)| class.fixed_cost * i64::from(own[0]));
        let before =
            Some(node.bound.max(floor + scale.scaled(certain.sum()))).filter(|&bound| bound <= ceiling)?;
        let reach =
            |bound: i64| ((ceiling - bound) as f64).min(REACH * (bound - floor) as f64) + scale.unit();
        let stride = node.stride.unwrap_or(FIRST_STRIDE * reach(before));
        let pace = Pace { stride, ..SPELL };
        let outcome =
            self.ascent.run(&node.counts, &mut Arc::make_mut(&mut node.prices)[..], ceiling, pace, meter)?;
        node.bound = Some(before.max(outcome.bound)).filter(|&bound| bound <= ceiling)?;
        let (gain, reach) = ((node.bound - before) as f64, reach(node.bound));
        let is_paying = gain > reach * if node.is_root { PAYING_AT_ROOT } else { PAYING };
        node.stride =
            (is_paying && !outcome.is_solution).then(|| outcome.stride.max(0.2 * gain.min(5.0 * reach)));
        Some(outcome.bound)
    }
}

impl Method for Worker<'_> {
    type Decision = Origin;
    type State = State;

    fn ceiling(&self) -> i128 {
        self.ceiling.into()
    }

    /// The root's turns are short, since its sets and prices are awaited.
    fn expand(&mut self, node: Node<Self>, open: &mut Vec<Node<Self>>, meter: &mut Meter) -> bool {
        let (is_root, seen) = (node.state.is_root, Arc::clone(&self.seen));
        self.search(node.state, node.place, &seen.read().expect("no thread has panicked"), open, meter);
        !is_root
    }

    fn bytes(state: &State) -> usize {
        size_of::<Node<Self>>() + size_of_val(&*state.counts) + size_of_val(&**state.prices)
    }
}

/// The counts nearest to the shares that meet the cover, with so many `more` agents, as far as the limits on them allow.
pub(super) fn rounded(sites: &Sites, counts: &[Counts], surveys: &[Survey], mut more: usize) -> Vec<u32> {
    let (mut used, mut spare) = (Vec::from_iter(counts.iter().map(|own| own[0])), Vec::new());
    for (class, (&[least, most], survey)) in counts.iter().zip(surveys).enumerate() {
        let loss = survey.loss as f64 / (sites.classes[class].room + 1) as f64;
        spare.extend(
            (least..most).map(|count| ((count as f32 - survey.share).min(-0.01), count, loss, class)),
        );
    }
    spare.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.2.total_cmp(&b.2)).then(a.1.cmp(&b.1)));
    let (mut slack, mut vacancies) =
        (sites.slack(used.iter().copied()), sites.vacancies(used.iter().copied()));
    for (lack, _, loss, class) in spare {
        let limits = &sites.classes[class].use_limits;
        // Under a limit, an agent that pays for itself has a low share only because better ones take its place.
        let is_wanted = lack <= -0.5 || slack < 0 || (!limits.is_empty() && loss <= 0.0);
        if limits.iter().all(|&limit| vacancies[limit] > 0) && (is_wanted || more > 0) {
            more -= usize::from(!is_wanted);
            limits.iter().for_each(|&limit| vacancies[limit] -= 1);
            (used[class], slack) = (used[class] + 1, slack + sites.classes[class].room);
        }
    }
    used
}
