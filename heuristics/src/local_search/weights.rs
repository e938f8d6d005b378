//! The weights of the candidates, with one *lane* for each resource and one more for each that has minimums.

use lagsur_relax::Meter;

use crate::Candidates;

/// Lanes come so many at a time, as one vector.
pub(super) const WIDTH: usize = 4;
pub(super) type Vector = [f32; WIDTH];

/// The candidates that are enough to tell a lane's typical weight.
const SAMPLE: usize = 256;

pub(crate) struct Weights {
    /// The resource and the sign of each lane.
    lanes: Vec<(usize, i64)>,
    /// The vectors that hold them.
    pub(super) vectors: usize,
    exact: Vec<i64>,
    rough: Vec<Vector>,
    /// For each agent and lane: the limit, the price of unused room, and a mild fine for overload.
    pub(super) limits: Vec<i64>,
    pub(super) prices: Vec<Vector>,
    pub(super) fines: Vec<Vector>,
    /// The coupling rows of the candidates with their weights there, and where each one's end.
    terms: Vec<(u32, i64)>,
    term_ends: Vec<u32>,
    /// The mean weight in each lane.
    pub(super) typical: Vec<f32>,
    /// No move saves as much as one unit of overload costs at this fine.
    pub(super) strict_fine: f32,
}

impl Weights {
    pub fn new(candidates: &Candidates, meter: &mut Meter) -> Self {
        let (instance, agents) = (candidates.instance, candidates.instance.agents());
        let has_minimum =
            |resource: &usize| (0..agents).any(|agent| instance.limits(resource * agents + agent).least > 0);
        let all = 0..instance.resources();
        let lanes: Vec<_> = all
            .clone()
            .map(|resource| (resource, 1))
            .chain(all.filter(has_minimum).map(|resource| (resource, -1)))
            .collect();
        let (vectors, mut exact, mut weights) = (lanes.len().div_ceil(WIDTH), Vec::new(), Vec::new());
        let (mut terms, mut term_ends) = (Vec::new(), vec![0]);
        for job in 0..instance.jobs() {
            for choice in candidates.of(instance.places_of(job).start) {
                weights.clear();
                weights.push(choice.weight);
                if instance.resources() > 1 {
                    let (cell, _) = instance.cell(job, choice.agent).expect("a candidate is a pair");
                    weights.extend(instance.usage(cell, choice.agent).skip(1).map(|(_, weight)| weight));
                }
                exact.extend(lanes.iter().map(|&(resource, sign)| sign * weights[resource]));
                terms.extend(
                    instance.coupling_of(job, choice.agent).map(|(row, weight)| (row as u32, weight)),
                );
                term_ends.extend(instance.is_coupled().then_some(terms.len() as u32));
            }
        }
        meter.add(5 * exact.len() + 10 * terms.len());
        let mut rough = vec![[0.0; WIDTH]; candidates.choices.len() * vectors];
        for (rough, exact) in rough.chunks_mut(vectors).zip(exact.chunks(lanes.len())) {
            rough.as_flattened_mut().iter_mut().zip(exact).for_each(|(rough, &exact)| *rough = exact as f32);
        }
        let strict_fine = 4.0 * instance.largest_cost() as f32 + 1.0;
        let (limits, prices, fines) = (
            vec![0; agents * lanes.len()],
            vec![[0.0; WIDTH]; agents * vectors],
            vec![[0.0; WIDTH]; agents * vectors],
        );
        let mut all = Self {
            lanes,
            vectors,
            exact,
            rough,
            limits,
            prices,
            fines,
            terms,
            term_ends,
            typical: Vec::new(),
            strict_fine,
        };
        (0..all.count()).for_each(|lane| all.price_lane(candidates, lane));
        all
    }

    fn price_lane(&mut self, candidates: &Candidates, lane: usize) {
        let (instance, (resource, sign), count) = (candidates.instance, self.lanes[lane], self.count());
        let (agents, places) = (instance.agents(), instance.places());
        let sample = (0..places)
            .step_by(places.div_ceil(SAMPLE))
            .map(|place| self.exact(candidates.range(place).start)[lane].abs() as f64);
        let typical = (1.0 + sample.clone().sum::<f64>()) / sample.count() as f64;
        self.typical.push(typical as f32);
        let prices = &candidates.prices[resource * agents..][..agents];
        let mean_price = prices.iter().map(|price| price.abs()).sum::<f64>() / agents as f64;
        let fine = candidates.typical_regret() / typical / instance.resources() as f64 + mean_price;
        for (agent, &price) in prices.iter().enumerate() {
            let at = agent * self.vectors * WIDTH + lane;
            self.limits[agent * count + lane] =
                sign * instance.limits(resource * agents + agent).side(sign as f64);
            self.prices.as_flattened_mut()[at] = (sign as f64 * price).max(0.0) as f32;
            self.fines.as_flattened_mut()[at] = fine as f32;
        }
    }

    #[inline]
    pub(super) fn count(&self) -> usize {
        self.lanes.len()
    }

    /// A candidate's weight in each lane.
    #[inline]
    pub(super) fn exact(&self, choice: usize) -> &[i64] {
        &self.exact[choice * self.count()..][..self.count()]
    }

    /// A candidate's coupling rows, each with its weight there.
    #[inline]
    pub(super) fn terms(&self, choice: usize) -> &[(u32, i64)] {
        self.term_ends
            .get(choice..choice + 2)
            .map_or(&[], |ends| &self.terms[ends[0] as usize..ends[1] as usize])
    }

    /// Its weights in floats, for judging moves.
    #[inline]
    pub(super) fn rough(&self, choice: usize) -> &[Vector] {
        &self.rough[choice * self.vectors..][..self.vectors]
    }
}
