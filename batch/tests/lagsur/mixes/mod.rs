//! Random mixes of all rules, and their best solutions by enumeration.

mod variants;

use lagsur::{Allocation, Decimal, Problem, Sense, Unassigned};
use lagsur_heuristics::Random;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::further::{Further, Placing};

/// The cost, and the weight in each resource. The last resource counts jobs.
type Pair = (i128, Vec<i128>);

/// A problem in plain integers, which stand for decimals of `places`.
#[derive(Clone)]
pub struct Mix {
    /// By job and agent.
    pairs: Vec<Vec<Option<Pair>>>,
    /// For each agent and resource, the minimum and the capacity.
    limits: Vec<Vec<(i128, Option<i128>)>>,
    fixed_costs: Vec<Option<i128>>,
    needs: Vec<usize>,
    penalties: Vec<Option<i128>>,
    pins: Vec<Option<usize>>,
    /// Each job with an earlier one that it goes together with.
    partners: Vec<Option<usize>>,
    apart: Vec<Vec<usize>>,
    moves: Option<(Vec<usize>, i128)>,
    max_moves: Option<usize>,
    further: Further,
    pub is_worst_first: bool,
    penalty: Option<i128>,
    is_fewest: bool,
    pub is_balanced: bool,
    /// Whether only the first resource counts towards the peak.
    has_peak_of_weight: bool,
    places: (u8, u8),
    sense: Sense,
}

/// What makes one solution better than another, in that order.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Score {
    pub left_out: usize,
    pub peak: f64,
    pub worst: Option<i128>,
    pub cost: i128,
}

impl Mix {
    /// Numbers go up to one of `sizes`.
    pub fn draw(seed: u64, agents: usize, jobs: usize, sizes: &[i128]) -> Self {
        let random = &mut Random::seed_from_u64(seed);
        let (agents, jobs) = (random.random_range(2..=agents), random.random_range(jobs / 2..=jobs));
        let mut rule = |chance: f64, strength: f64| if random.random_bool(chance) { strength } else { 0.0 };
        let [minimums, heads, several, optional, pinned, together, fixed, holes] = [
            (0.4, 0.6),
            (0.3, 0.7),
            (0.3, 0.5),
            (0.25, 0.4),
            (0.2, 0.2),
            (0.2, 0.25),
            (0.3, 0.8),
            (0.3, 0.2),
        ]
        .map(|odds| rule(odds.0, odds.1));
        let (cost, weight) = (*sizes.choose(random).unwrap(), *sizes.choose(random).unwrap());
        let (resources, is_counting) = (*[1, 1, 2, 3].choose(random).unwrap(), random.random_bool(0.15));
        let (lowest, types) = (
            *[0, 0, -cost].choose(random).unwrap(),
            if random.random_bool(0.25) { agents / 2 } else { agents },
        );
        let mut row = |_| {
            let pair = |_| {
                let weights = (0..resources)
                    .map(|_| if is_counting { 1 } else { random.random_range(0..=weight) })
                    .chain([1])
                    .collect();
                (!random.random_bool(holes)).then_some((random.random_range(lowest..=cost), weights))
            };
            (0..types).map(pair).collect::<Vec<_>>().into_iter().cycle().take(agents).collect()
        };
        let pairs: Vec<Vec<Option<_>>> = (0..jobs).map(&mut row).collect();
        let partners: Vec<_> = (0..jobs)
            .map(|job| (job > 0 && random.random_bool(together)).then(|| random.random_range(0..job)))
            .collect();
        let mut needs = Vec::new();
        for partner in &partners {
            let own = if random.random_bool(several) {
                random.random_range(usize::from(needs.is_empty())..=agents.min(3))
            } else {
                1
            };
            needs.push(partner.map_or(own, |partner| needs[partner]));
        }
        let even = needs.iter().sum::<usize>() as i128 * if fixed > 0.0 { 150 } else { 100 } / agents as i128;
        let mut limit = |resource| {
            let (typical, chance) =
                if resource == resources { (2, heads) } else { (if is_counting { 2 } else { weight }, 0.9) };
            let most = typical * even * random.random_range(80..170) / 20_000 + 1;
            let least = if random.random_bool(minimums * chance) {
                most * random.random_range(20..=90) / 100
            } else {
                0
            };
            (least, random.random_bool(chance).then_some(most))
        };
        let limits = (0..types)
            .map(|_| (0..=resources).map(&mut limit).collect())
            .collect::<Vec<_>>()
            .into_iter()
            .cycle()
            .take(agents)
            .collect();
        let fixed_costs: Vec<_> = (0..types)
            .map(|_| random.random_bool(fixed).then(|| random.random_range(0..=2 * cost)))
            .collect();
        let groups = if random.random_bool(0.4) { random.random_range(1..=jobs / 2 + 1) } else { 0 };
        let all: Vec<_> = (0..jobs).collect();
        Self {
            penalties: (0..jobs)
                .map(|_| random.random_bool(optional).then(|| random.random_range(0..=2 * cost)))
                .collect(),
            pins: (0..jobs)
                .map(|_| random.random_bool(pinned).then(|| random.random_range(0..agents)))
                .collect(),
            apart: (0..groups)
                .map(|group| all.sample(random, 2 + group % agents.min(3)).copied().collect())
                .collect(),
            moves: random.random_bool(0.15).then(|| {
                ((0..jobs).map(|_| random.random_range(0..agents)).collect(), random.random_range(0..=cost))
            }),
            penalty: random.random_bool(0.1).then(|| random.random_range(0..=2 * cost)),
            is_fewest: random.random_bool(0.15),
            is_balanced: random.random_bool(0.2),
            places: (*[0, 0, 2].choose(random).unwrap(), *[0, 0, 1].choose(random).unwrap()),
            sense: if random.random_bool(0.5) { Sense::Minimise } else { Sense::Maximise },
            has_peak_of_weight: random.random_bool(0.3),
            fixed_costs: fixed_costs.into_iter().cycle().take(agents).collect(),
            max_moves: None,
            further: Further::default(),
            is_worst_first: false,
            pairs,
            limits,
            needs,
            partners,
        }
    }

    /// The same with some of the further rules.
    pub fn with_further_rules(mut self, seed: u64) -> Self {
        let (random, agents, jobs) = (&mut Random::seed_from_u64(!seed), self.limits.len(), self.pairs.len());
        let pairs = || self.pairs.iter().flatten().flatten();
        let mean = |resource: usize| {
            pairs().map(|pair| pair.1[resource]).sum::<i128>() / (pairs().count() as i128).max(1)
        };
        let places = self.needs.iter().sum::<usize>() as i128;
        let loads = Vec::from_iter(
            (0..self.limits[0].len()).map(|resource| mean(resource) * places / agents as i128),
        );
        let dearest = pairs().map(|pair| pair.0.abs()).max().unwrap_or(0);
        self.further =
            Further::draw(random, (agents, jobs), &loads, (2 * dearest / mean(0).max(1)).clamp(2, 1000));
        for (terms, limits) in self.further.overtime.iter_mut().flatten().zip(self.limits.iter().flatten()) {
            terms.take_if(|_| limits.1.is_none());
        }
        if random.random_bool(0.2) {
            self.moves
                .get_or_insert_with(|| ((0..jobs).map(|_| random.random_range(0..agents)).collect(), 0));
            self.max_moves = Some(random.random_range(jobs / 3..=jobs));
        }
        Self { is_worst_first: !self.is_balanced && random.random_bool(0.2), ..self }
    }

    /// First as many jobs as possible, then the least peak, and then the objective.
    pub fn with_all_stages(self) -> Self {
        Self { penalty: None, is_fewest: true, is_balanced: !self.is_worst_first, ..self }
    }

    /// Whether anything goes before the objective. A penalty for all takes the place of the fewest.
    pub fn has_stages(&self) -> bool {
        self.is_balanced || self.is_worst_first || (self.is_fewest && self.penalty.is_none())
    }

    /// Each job costs and weighs the same on all its agents.
    pub fn into_packing(mut self) -> Self {
        for row in &mut self.pairs {
            let first = row.iter().flatten().next().cloned();
            row.iter_mut().filter(|pair| pair.is_some()).for_each(|pair| pair.clone_from(&first));
        }
        Self { moves: None, max_moves: None, ..self }
    }

    /// Some costs and penalties become far dearer than the rest, as placeholders are.
    pub fn with_outliers(mut self, factor: i128) -> Self {
        let costs = self.pairs.iter_mut().flatten().flatten().map(|pair| &mut pair.0).step_by(3);
        costs.chain(self.penalties.iter_mut().flatten()).for_each(|cost| *cost *= factor);
        self
    }

    /// A cost as the problem states it.
    pub fn value(&self, cost: i128) -> Decimal {
        Decimal::new(if self.sense == Sense::Minimise { cost } else { -cost }, self.places.0)
    }

    /// `None` if the builder refuses it as contradictory.
    pub fn problem(&self) -> Option<Problem> {
        let (price, weight) =
            (|units| Decimal::new(units, self.places.0), |units| Decimal::new(units, self.places.1));
        let (mut builder, further) = (Problem::builder(), 1..self.limits[0].len() - 1);
        further.clone().for_each(|resource| assert_eq!(builder.resource(format!("r{resource}")), resource));
        for (agent, limits) in self.limits.iter().enumerate() {
            builder.unlimited_agent(format!("a{agent}"));
            limits[0].1.into_iter().for_each(|most| builder.set_capacity(agent, weight(most)));
            builder.set_minimum(agent, weight(limits[0].0));
            for resource in further.clone() {
                limits[resource]
                    .1
                    .into_iter()
                    .for_each(|most| builder.set_resource_capacity(agent, resource, weight(most)));
                builder.set_resource_minimum(agent, resource, weight(limits[resource].0));
            }
            let (fewest, most) = limits[further.end];
            most.into_iter().for_each(|most| builder.set_max_jobs(agent, most as usize));
            (fewest > 0).then(|| builder.set_min_jobs(agent, fewest as usize));
            self.fixed_costs[agent].into_iter().for_each(|cost| builder.set_fixed_cost(agent, price(cost)));
        }
        for (job, row) in self.pairs.iter().enumerate() {
            builder.job(format!("j{job}"));
            for (agent, (cost, weights)) in
                row.iter().enumerate().filter_map(|(agent, pair)| Some((agent, pair.as_ref()?)))
            {
                builder.pair(job, agent, self.value(*cost), weight(weights[0]));
                further.clone().for_each(|resource| {
                    builder.set_pair_usage(job, agent, resource, weight(weights[resource]))
                });
            }
            builder.set_agents_needed(job, self.needs[job]);
            self.penalties[job]
                .into_iter()
                .for_each(|penalty| builder.set_unassigned_penalty(job, price(penalty)));
            self.pins[job].into_iter().for_each(|agent| builder.pin(job, agent));
            self.partners[job]
                .into_iter()
                .flat_map(|partner| [job, partner])
                .for_each(|member| builder.together(member, format!("t{job}")));
        }
        self.apart
            .iter()
            .enumerate()
            .for_each(|(group, jobs)| jobs.iter().for_each(|&job| builder.apart(job, format!("g{group}"))));
        let unit_price = |units: i128| price(units * 10_i128.pow(self.places.1.into()));
        self.further.add_to(&mut builder, [&weight, &unit_price], !self.apart.is_empty());
        let mut problem = builder.build(self.sense).ok()?;
        if let Some((start, cost)) = &self.moves {
            let start = Vec::from_iter(start.iter().copied().map(Some));
            problem = problem.with_move_cost(start.clone(), price(*cost)).unwrap();
            problem = self
                .max_moves
                .into_iter()
                .fold(problem, |own, most| own.with_max_moves(start.clone(), most).unwrap());
        }
        problem = self
            .further
            .max_agents()
            .into_iter()
            .fold(problem, |own, most| own.with_max_agents(most).unwrap());
        let terms = self
            .penalty
            .map(|penalty| Unassigned::Penalty(price(penalty)))
            .or(self.is_fewest.then_some(Unassigned::Fewest));
        let problem = match (self.is_balanced, self.has_peak_of_weight) {
            (true, true) => problem.with_peak_of("weight").unwrap(),
            (true, false) => problem.with_balance(),
            _ if self.is_worst_first => problem.with_worst_first(),
            _ => problem,
        };
        Some(terms.into_iter().fold(problem, Problem::with_unassigned))
    }

    /// What giving the next job the agents of a mask adds, unless that breaks one of its own rules.
    fn step(&self, masks: &[u32], mask: u32) -> Option<(usize, i128)> {
        let job = masks.len();
        let clashes = |group: &Vec<usize>| {
            group.contains(&job) && group.iter().any(|&other| other < job && masks[other] & mask != 0)
        };
        let holds = self.pins[job].is_none_or(|agent| mask >> agent & 1 == 1)
            && self.partners[job].is_none_or(|partner| masks[partner] == mask)
            && !self.apart.iter().any(clashes);
        let empty = self.needs[job].checked_sub(mask.count_ones() as usize).filter(|_| holds)?;
        let moved =
            |agent| self.moves.as_ref().map_or(0, |(start, cost)| cost * i128::from(start[job] != agent));
        let costs = (0..self.limits.len())
            .filter(|agent| mask >> agent & 1 == 1)
            .map(|agent| Some(self.pairs[job][agent].as_ref()?.0 + moved(agent)));
        let cost = costs.sum::<Option<i128>>()?;
        match self.penalties[job].or(self.penalty) {
            Some(penalty) => Some((0, cost + penalty * empty as i128)),
            None => (empty == 0 || self.is_fewest).then_some((empty, cost)),
        }
    }

    fn load(&self, masks: &[u32], period: usize, agent: usize, resource: usize) -> i128 {
        let held = (0..masks.len())
            .filter(|&job| masks[job] >> agent & 1 == 1 && self.further.is_in(period, Some(job)));
        held.map(|job| self.pairs[job][agent].as_ref().map_or(0, |pair| pair.1[resource])).sum()
    }

    /// The load of a row in each period, if none is more than it may be.
    fn loads(&self, masks: &[u32], agent: usize, resource: usize) -> Option<impl Iterator<Item = i128>> {
        let most = self.limits[agent][resource].1;
        let most = self.further.overtime(agent, resource).map_or(most, |(_, limit)| Some(most? + limit?));
        let periods = (0..self.further.period_count()).filter(|&period| self.further.is_in(period, None));
        let loads = periods.map(move |period| self.load(masks, period, agent, resource));
        loads.clone().all(|load| most.is_none_or(|most| load <= most)).then_some(loads)
    }

    fn rows(&self) -> impl Iterator<Item = (usize, usize, (i128, Option<i128>))> {
        self.limits.iter().enumerate().flat_map(|(agent, limits)| {
            limits.iter().enumerate().map(move |(resource, &own)| (agent, resource, own))
        })
    }

    /// `None` unless the masks are a solution.
    pub fn score(&self, masks: &[u32]) -> Option<Score> {
        let steps =
            (0..masks.len()).map(|job| self.step(&masks[..job], masks[job])).collect::<Option<Vec<_>>>()?;
        let is_used = |agent: usize| masks.iter().any(|mask| mask >> agent & 1 == 1);
        let counts = |resource: usize| self.is_balanced && (resource == 0 || !self.has_peak_of_weight);
        let (has_capacities, mut peak) = (self.rows().any(|row| counts(row.1) && row.2.1.is_some()), 0.0_f64);
        let has_minimums = |agent: usize| {
            is_used(agent) || !(self.fixed_costs[agent].is_some() || self.further.may_idle(agent))
        };
        let mut overtime = 0;
        for (agent, resource, (least, most)) in self.rows().filter(|row| has_minimums(row.0)) {
            let whole = most
                .map(|most| most as f64)
                .or((!has_capacities && resource == 0).then(|| 10_f64.powi(self.places.1.into())));
            for load in self.loads(masks, agent, resource)? {
                (least <= load).then_some(())?;
                peak = whole
                    .filter(|&whole| whole > 0.0 && counts(resource))
                    .map_or(peak, |whole| peak.max(load as f64 / whole));
                let terms = self.further.overtime(agent, resource).zip(most);
                overtime += terms.map_or(0, |((price, _), most)| price * (load - most).max(0));
            }
        }
        let pairs = || {
            (0..masks.len()).flat_map(|job| {
                (0..32).filter(move |agent| masks[job] >> agent & 1 == 1).map(move |agent| (job, agent))
            })
        };
        let moves = self
            .moves
            .as_ref()
            .map_or(0, |(start, _)| pairs().filter(|&(job, agent)| start[job] != agent).count());
        let load = &|period, agent, resource| self.load(masks, period, agent, resource);
        let placing = Placing { masks, apart: &self.apart, load, has_minimums: &has_minimums };
        (self.max_moves.is_none_or(|most| moves <= most) && self.further.allow(placing)).then_some(())?;
        let costs = pairs().filter_map(|(job, agent)| Some(self.pairs[job][agent].as_ref()?.0));
        let fixed: i128 = self
            .fixed_costs
            .iter()
            .enumerate()
            .filter(|(agent, _)| is_used(*agent))
            .filter_map(|own| *own.1)
            .sum();
        Some(Score {
            left_out: steps.iter().map(|step| step.0).sum(),
            peak,
            worst: costs.max().filter(|_| self.is_worst_first),
            cost: fixed + overtime + steps.iter().map(|step| step.1).sum::<i128>(),
        })
    }

    pub fn score_of(&self, allocation: &Allocation) -> Option<Score> {
        self.score(&masks_of(allocation))
    }

    /// The score of the best solution.
    pub fn enumerate(&self) -> Option<Score> {
        self.best_where(|_| true)
    }

    /// The same among those whose masks, one of agents for each job, pass a test.
    pub fn best_where(&self, is_wanted: impl Fn(&[u32]) -> bool) -> Option<Score> {
        let mut best = None;
        self.visit(&mut Vec::new(), &mut |masks, score| {
            best = Some(score)
                .filter(|&score| best.is_none_or(|best| score < best) && is_wanted(masks))
                .or(best);
        });
        best
    }

    /// Each solution that begins with these masks.
    pub fn visit(&self, masks: &mut Vec<u32>, visit: &mut dyn FnMut(&[u32], Score)) {
        if self.rows().any(|(agent, resource, _)| self.loads(masks, agent, resource).is_none()) {
            return;
        } else if masks.len() == self.pairs.len() {
            return self.score(masks).into_iter().for_each(|score| visit(masks, score));
        }
        for mask in 0..1 << self.limits.len() {
            if self.step(masks, mask).is_some() {
                masks.push(mask);
                self.visit(masks, visit);
                masks.pop();
            }
        }
    }
}

pub fn masks_of(allocation: &Allocation) -> Vec<u32> {
    (0..allocation.assignment().len())
        .map(|job| allocation.agents_of(job).map(|agent| 1 << agent).sum())
        .collect()
}
