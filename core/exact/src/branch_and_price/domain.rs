//! What a node of the tree is: ranges for the links, and limits on sums of them.

use std::sync::Arc;

use lagsur_instance::Limits;
use lagsur_relax::Rows;

use super::model::{Link, Model};

/// How many jobs of a kind an agent may still have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Span {
    pub link: u32,
    pub least: u32,
    pub most: u32,
}

/// The number of jobs of some kinds on some agents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Sum {
    pub agents: Agents,
    pub kinds: Kinds,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Agents {
    /// Those that cannot be overloaded, such as the one for the jobs that are left out.
    Roomy,
    All,
    Class(u32),
    AgentTypes(u32),
    /// Those of a limit on the agents in use.
    Limited(u32),
    One(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kinds {
    All,
    /// This one, and those that weigh as much or more.
    From(u32),
    /// Those of one family.
    Family(u32),
    One(u32),
    /// The sum counts the agents that are used among those that may stay idle.
    Used,
    /// The sum is a coupling row, whose weights are the model's terms.
    Weighed,
}

/// The row `sign`·sum ≥ `sign`·`count`.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub sum: Sum,
    pub sign: i32,
    pub count: i64,
}

/// A column of the master: jobs that fit an agent together, or a single job on a roomy agent.
pub(super) struct Pattern {
    pub agent: u32,
    /// Links with their counts.
    pub counts: Vec<(u32, u32)>,
    /// Whether it pays the fixed cost of an agent that may stay idle.
    pub is_used: bool,
}

#[derive(Clone, Default)]
pub(super) struct Domain {
    /// By rising link. A link that may have no job has none.
    pub spans: Vec<Span>,
    /// The model's own, and then those of the branches.
    pub limits: Vec<Limit>,
    /// The price of each kind, and then of each limit.
    pub prices: Vec<i128>,
    /// How far the master may move a price at once.
    pub radius: f64,
    /// The patterns to start from: first those of the last basis.
    pub patterns: Vec<Arc<Pattern>>,
    pub basic_patterns: usize,
    pub basic_units: Vec<usize>,
    /// No solution in it costs less, in scaled units.
    pub bound: i128,
}

impl Sum {
    #[inline]
    fn has_agent(&self, model: &Model, agent: u32) -> bool {
        let details = &model.agents[agent as usize];
        match self.agents {
            Agents::All => true,
            Agents::Roomy => details.row.is_none(),
            Agents::Class(class) => details.class == class,
            Agents::AgentTypes(twin) => details.twin == twin,
            Agents::Limited(limit) => details.use_limits.contains(&(limit as usize)),
            Agents::One(one) => agent == one,
        }
    }

    /// Whether it counts the jobs on a link.
    #[inline]
    pub fn holds(&self, model: &Model, link: &Link) -> bool {
        self.has_agent(model, link.agent)
            && match self.kinds {
                Kinds::All => true,
                Kinds::From(kind) => model.kinds[link.kind as usize].bulk >= model.kinds[kind as usize].bulk,
                Kinds::Family(family) => model.kinds[link.kind as usize].family == family,
                Kinds::One(kind) => link.kind == kind,
                Kinds::Used | Kinds::Weighed => false,
            }
    }

    /// Whether it counts that an agent, which may stay idle, is used.
    pub fn holds_use(&self, model: &Model, agent: u32) -> bool {
        self.kinds == Kinds::Used && self.has_agent(model, agent)
    }
}

impl Domain {
    pub fn root(model: &Model, mut prices: Vec<i128>, radius: f64) -> Self {
        let spans =
            (0..).zip(&model.links).map(|(number, link)| Span { link: number, least: 0, most: link.most });
        let (patterns, basic_units) = Default::default();
        prices.resize(model.kinds.len() + model.limits.len(), 0);
        Self {
            spans: spans.collect(),
            limits: model.limits.clone(),
            prices,
            radius,
            patterns,
            basic_patterns: 0,
            basic_units,
            bound: 0,
        }
    }

    /// The limits that count the jobs on a link, each with the signed weight of one.
    #[inline]
    pub fn entries<'a>(
        &'a self,
        model: &'a Model,
        link: &'a Link,
    ) -> impl Iterator<Item = (usize, i64)> + 'a {
        let branches = self.limits.iter().enumerate().skip(model.limits.len());
        let sums = branches.filter(|(_, limit)| limit.sum.holds(model, link));
        model.terms_of(link).iter().copied().chain(sums.map(|(number, limit)| (number, limit.sign.into())))
    }

    /// What the demands and the limits are worth at these prices.
    pub fn worth(&self, model: &Model, prices: &[i128]) -> i128 {
        let demands = (0..model.kinds.len() as u32).map(|kind| i128::from(model.demand(kind)));
        let limits = self.limits.iter().map(|limit| i128::from(limit.sign) * i128::from(limit.count));
        demands.chain(limits).zip(prices).map(|(side, price)| side * price).sum()
    }

    /// Whether the spans leave the model's own limits within reach.
    pub fn can_meet_limits(&self, model: &Model) -> bool {
        let mut sums = vec![0_i128; model.limits.len()];
        for span in &self.spans {
            for &(limit, weight) in model.terms_of(&model.links[span.link as usize]) {
                sums[limit] +=
                    i128::from(weight) * i128::from(if weight > 0 { span.most } else { span.least });
            }
        }
        model.limits.iter().zip(sums).all(|(limit, sum)| {
            let agents = 0..model.agents.len() as u32 * u32::from(limit.sum.kinds == Kinds::Used);
            let used = agents.filter(|&agent| limit.sum.holds_use(model, agent) && self.uses(model, agent));
            sum - used.count() as i128 >= i128::from(limit.sign) * i128::from(limit.count)
        })
    }

    /// The places of an agent's spans.
    pub fn places_of(&self, model: &Model, agent: u32) -> std::ops::Range<usize> {
        let links = &model.agents[agent as usize].links;
        let place = |link: usize| self.spans.partition_point(|span| (span.link as usize) < link);
        place(links.start)..place(links.end)
    }

    pub fn span_mut(&mut self, link: u32) -> Option<&mut Span> {
        self.spans.binary_search_by_key(&link, |span| span.link).ok().map(|place| &mut self.spans[place])
    }

    /// Narrows the spans by the demands and the rooms. Returns false if they cannot be met.
    pub fn propagate(&mut self, model: &Model) -> bool {
        loop {
            let (mut totals, mut rooms): (_, Vec<_>) = (
                vec![(0_i64, 0_i64); model.kinds.len()],
                model.agents.iter().map(|agent| agent.room).collect(),
            );
            for span in &self.spans {
                let link = &model.links[span.link as usize];
                let total = &mut totals[link.kind as usize];
                *total = (total.0 + i64::from(span.least), total.1 + i64::from(span.most));
                rooms[link.agent as usize] -= link.weight * i128::from(span.least);
            }
            let is_met = |(kind, &(least, most)): (u32, &(i64, i64))| {
                (least..=most).contains(&model.demand(kind).into())
            };
            if !(0..).zip(&totals).all(is_met)
                || rooms.iter().any(|&room| room < 0)
                || self.spans.iter().any(|span| span.least > span.most)
            {
                return false;
            }
            let mut has_changed = false;
            for span in self.spans.iter_mut().filter(|span| span.least < span.most) {
                let (link, before) = (&model.links[span.link as usize], *span);
                let ((least, most), demand) =
                    (totals[link.kind as usize], i64::from(model.demand(link.kind)));
                let (room, mut more) =
                    (rooms[link.agent as usize], i64::from(span.most - span.least).min(demand - least));
                if link.weight * i128::from(more) > room {
                    more = (room / link.weight) as i64;
                }
                span.least = i64::from(before.least).max(i64::from(before.most) - (most - demand)) as u32;
                span.most = before.least + more as u32;
                has_changed |= *span != before;
            }
            for (agent, details) in (0..).zip(&model.agents) {
                if let Some(rules) = &details.rules {
                    let Some(has_narrowed) = self.follow_rules(model, agent, rules) else { return false };
                    has_changed |= has_narrowed;
                }
            }
            self.spans.retain(|span| span.most > 0 || span.least > 0);
            if !has_changed {
                return model.limits.is_empty() || self.can_meet_limits(model);
            }
        }
    }

    /// Whether an agent must be used.
    pub fn uses(&self, model: &Model, agent: u32) -> bool {
        model.agents[agent as usize].fixed_cost.is_none()
            || self.spans[self.places_of(model, agent)].iter().any(|span| span.least > 0)
    }

    /// What the jobs that an agent must have leave of its rows.
    pub fn limits_left(&self, model: &Model, agent: u32, rules: &Rows) -> Vec<Limits> {
        let (mut limits, first) = (rules.limits.clone(), model.agents[agent as usize].links.start);
        for span in self.spans[self.places_of(model, agent)].iter().filter(|span| span.least > 0) {
            for (limits, weight) in limits.iter_mut().zip(rules.weights_of(span.link as usize - first)) {
                *limits = limits.less(weight * i64::from(span.least));
            }
        }
        limits
    }

    /// Narrows an agent's spans by its rules, and says whether any has changed. `None` if they cannot be met.
    fn follow_rules(&mut self, model: &Model, agent: u32, rules: &Rows) -> Option<bool> {
        let (limits, is_used) = (self.limits_left(model, agent, rules), self.uses(model, agent));
        let (places, first) = (self.places_of(model, agent), model.agents[agent as usize].links.start as u32);
        let (spans, mut has_changed) = (&mut self.spans[places], false);
        for (row, limits) in limits.iter().enumerate() {
            let mut reach = 0;
            for span in spans.iter_mut().filter(|span| span.least < span.most && limits.most >= 0) {
                let weight = rules.weights_of((span.link - first) as usize)[row];
                if weight * i64::from(span.most - span.least) > limits.most {
                    (span.most, has_changed) = (span.least + (limits.most / weight) as u32, true);
                }
                reach += weight * i64::from(span.most - span.least);
            }
            if limits.most < 0 || (is_used && reach < limits.least) {
                return None;
            }
        }
        for group in rules.groups.iter() {
            let places: Vec<_> = group
                .iter()
                .filter_map(|item| spans.binary_search_by_key(&(first + item), |span| span.link).ok())
                .collect();
            if let Some(&holder) = places.iter().find(|&&place| spans[place].least > 0) {
                for &place in places.iter().filter(|&&place| place != holder) {
                    has_changed |= std::mem::take(&mut spans[place].most) > 0;
                }
            }
        }
        Some(has_changed)
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.spans) + size_of_val(&*self.prices) + 40 * self.patterns.len()
    }
}

/// The spans of a node, to check patterns against.
pub(super) struct Needs {
    spans: Vec<Option<Span>>,
    /// For each agent, the links on which it must have jobs.
    musts: Vec<usize>,
}

impl Needs {
    pub fn of(model: &Model, node: &Domain) -> Self {
        let mut needs = Self { spans: vec![None; model.links.len()], musts: vec![0; model.agents.len()] };
        for span in &node.spans {
            needs.spans[span.link as usize] = Some(*span);
            needs.musts[model.links[span.link as usize].agent as usize] += usize::from(span.least > 0);
        }
        needs
    }

    pub fn are_met_by(&self, model: &Model, pattern: &Pattern) -> bool {
        let spans = || pattern.counts.iter().map(|&(link, count)| (self.spans[link as usize], count));
        if model.agents[pattern.agent as usize].row.is_none() {
            return spans().all(|(span, _)| span.is_some());
        }
        spans().all(|(span, count)| span.is_some_and(|span| (span.least..=span.most).contains(&count)))
            && spans().filter(|(span, _)| span.is_some_and(|span| span.least > 0)).count()
                == self.musts[pattern.agent as usize]
    }
}
