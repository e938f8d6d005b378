//! Packings with many identical bins, against dynamic programming over the sets of items.

use lagsur::{Decimal, Problem, Sense, Solver, Status};
use lagsur_exact::{GilmoreGomory, Kinds};
use lagsur_heuristics::{Packer, Random};
use lagsur_instance::BinPacking;
use lagsur_relax::Budget;
use lagsur_relax::packing::Totals;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

#[derive(Clone)]
struct Bin {
    rooms: Vec<i64>,
    minimum: i64,
    cost: Option<i64>,
    /// The items that may not go there, as a mask.
    barred: usize,
}

struct Packing {
    sizes: Vec<Vec<i64>>,
    penalties: Vec<Option<i64>>,
    pins: Vec<Option<usize>>,
    /// Masks of items that go apart.
    groups: Vec<usize>,
    bins: Vec<Bin>,
}

impl Packing {
    fn draw(seed: u64) -> Self {
        let random = &mut Random::seed_from_u64(seed);
        let (items, resources) = (random.random_range(6..=10), *[1, 1, 2, 3].choose(random).unwrap());
        let [minimums, penalties, pins, holes, is_priced] =
            [0.1, 0.1, 0.15, 0.2, 0.8].map(|odds| random.random_bool(odds));
        let room = *[10, 30, 1000, 1_000_000_000].choose(random).unwrap();
        let (least, most) = *[(0, 7), (2, 5), (3, 6)].choose(random).unwrap();
        let size =
            |_| (0..resources).map(|_| random.random_range(room * least / 10..=room * most / 10)).collect();
        let kinds: Vec<Vec<i64>> = (0..items).map(size).collect();
        let repeats = *[3, items, items].choose(random).unwrap();
        let (mut bins, types) = (Vec::new(), random.random_range(1..=3));
        for _ in 0..types {
            let bin = Bin {
                rooms: (0..resources).map(|_| random.random_range(room * 7 / 10..=room * 13 / 10)).collect(),
                minimum: if minimums { random.random_range(0..=room * 7 / 10) } else { 0 },
                cost: is_priced.then(|| if types == 1 { 1 } else { random.random_range(0..=20) }),
                barred: if holes { random.random::<u32>() & random.random::<u32>() } else { 0 } as usize,
            };
            bins.extend(vec![bin; *[1, 2, 3, 4, 5, 13].choose(random).unwrap()]);
        }
        let groups = *[0, 0, 3, 20].choose(random).unwrap();
        let mut group = |size| (0..size).fold(0, |mask, _| mask | 1 << random.random_range(0..items));
        Self {
            groups: (0..groups).map(|number| group(2 + usize::from(number % 5 == 0))).collect(),
            sizes: (0..items).map(|item| kinds[item % repeats].clone()).collect(),
            penalties: (0..items).map(|_| penalties.then(|| random.random_range(0..=9))).collect(),
            pins: (0..items)
                .map(|_| (pins && random.random_bool(0.2)).then(|| random.random_range(0..bins.len())))
                .collect(),
            bins,
        }
    }

    fn items(&self, mask: usize) -> impl Iterator<Item = usize> {
        (0..self.sizes.len()).filter(move |item| mask >> item & 1 == 1)
    }

    /// `None` if the builder refuses it as contradictory.
    fn problem(&self) -> Option<Problem> {
        let (mut builder, further) = (Problem::builder(), 1..self.sizes[0].len());
        further.clone().for_each(|resource| _ = builder.resource(format!("r{resource}")));
        for (item, size) in self.sizes.iter().enumerate() {
            builder.job(format!("j{item}"));
            further.clone().for_each(|resource| builder.set_usage(item, resource, size[resource]));
            self.penalties[item].into_iter().for_each(|cost| builder.set_unassigned_penalty(item, cost));
        }
        for (agent, bin) in self.bins.iter().enumerate() {
            builder.agent(format!("a{agent}"), bin.rooms[0]);
            builder.set_minimum(agent, bin.minimum);
            further.clone().for_each(|own| builder.set_resource_capacity(agent, own, bin.rooms[own]));
            bin.cost.into_iter().for_each(|cost| builder.set_fixed_cost(agent, cost));
            self.items(!bin.barred).for_each(|item| builder.pair(item, agent, 0, self.sizes[item][0]));
            self.items(!0)
                .filter(|&item| self.pins[item] == Some(agent))
                .for_each(|item| builder.pin(item, agent));
        }
        for (number, &group) in self.groups.iter().enumerate() {
            self.items(group).for_each(|item| builder.apart(item, format!("g{number}")));
        }
        builder.build(Sense::Minimise).ok()
    }

    /// The peak of a bin with these items, if it may hold just them.
    fn peak(&self, agent: usize, mask: usize) -> Option<f64> {
        let bin = &self.bins[agent];
        let load = |resource: usize| self.items(mask).map(|item| self.sizes[item][resource]).sum::<i64>();
        let holds = mask & bin.barred == 0
            && self.groups.iter().all(|group| (group & mask).count_ones() <= 1)
            && self.items(!mask).all(|item| self.pins[item] != Some(agent))
            && (load(0) >= bin.minimum || (mask == 0 && bin.cost.is_some()));
        let shares =
            bin.rooms.iter().enumerate().map(|(resource, &room)| load(resource) as f64 / room as f64);
        shares.reduce(f64::max).filter(|&peak| holds && peak <= 1.0)
    }

    /// The least value, where `join` adds a bin with some items and its peak. Items that stay out pay their penalties.
    fn best(&self, join: impl Fn(f64, &Bin, usize, f64) -> f64) -> Option<f64> {
        let all = (1 << self.sizes.len()) - 1;
        let left_out = |mask| self.items(mask).map(|item| self.penalties[item]).sum::<Option<i64>>();
        let mut values =
            Vec::from_iter((0..=all).map(|mask| left_out(mask).map_or(f64::INFINITY, |sum| sum as f64)));
        for (agent, bin) in self.bins.iter().enumerate() {
            let mut next = vec![f64::INFINITY; all + 1];
            for (own, peak) in (0..=all).filter_map(|own| Some((own, self.peak(agent, own)?))) {
                for rest in (0..=all).filter(|rest| rest & own == 0) {
                    next[rest | own] = next[rest | own].min(join(values[rest], bin, own, peak));
                }
            }
            values = next;
        }
        Some(values[all]).filter(|value| value.is_finite())
    }

    fn least_cost(&self) -> Option<f64> {
        self.best(|cost, bin, mask, _| cost + bin.cost.filter(|_| mask != 0).unwrap_or(0) as f64)
    }
}

/// Runs `test` on many packings, and asserts that it had something to test on a quarter of them.
fn each_packing(first: u64, test: impl Fn(u64, &Packing, Problem) -> Option<()> + Sync) {
    let tested = (first..first + 1000).into_par_iter().filter_map(|seed| {
        let packing = Packing::draw(seed);
        test(seed, &packing, packing.problem()?)
    });
    assert!(tested.count() >= 250);
}

#[test]
fn the_cheapest_packing_is_proven() {
    each_packing(0, |seed, packing, problem| {
        let solution = Solver::new().threads(1 + seed as usize % 2).work_limit(2_000_000).solve(&problem);
        assert!(matches!(solution.status(), Status::Optimal | Status::Infeasible), "seed {seed}");
        assert_eq!(solution.objective().map(Decimal::to_f64), packing.least_cost(), "seed {seed}");
        Some(())
    });
}

#[test]
fn the_least_peak_is_proven() {
    each_packing(1000, |seed, packing, problem| {
        packing.penalties.iter().all(Option::is_none).then_some(())?;
        let solver = Solver::new().threads(1 + seed as usize % 2).work_limit(5_000_000);
        let solution = solver.solve(&problem.with_balance());
        assert!(matches!(solution.status(), Status::Optimal | Status::Infeasible), "seed {seed}");
        assert_eq!(solution.peak(), packing.best(|peak, _, _, own| peak.max(own)), "seed {seed}");
        Some(())
    });
}

#[test]
fn the_totals_and_the_local_search_enclose_the_optimum() {
    each_packing(2000, |seed, packing, problem| {
        let (model, best, budget) =
            (BinPacking::of(problem.instance())?, packing.least_cost(), Budget::unlimited());
        let (totals, value) = (Totals::of(&model, &mut budget.meter()), |cost| problem.value(cost).to_f64());
        assert!(
            best.is_none_or(|best| totals.bound.is_some_and(|bound| value(bound) <= best)),
            "seed {seed}"
        );
        let mut packer = Packer::new(&model, &totals, &[], seed, &mut budget.meter());
        for _ in 0..20 {
            if let Some(solution) = packer.take_found().and_then(|agents| problem.instance().check(agents)) {
                assert!(best.is_some_and(|best| best <= value(solution.cost())), "seed {seed}");
            }
            packer.step((totals.bound?, i64::MAX), &mut budget.meter());
        }
        Some(())
    });
}

/// Without a first solution or a bound, so that it must branch.
#[test]
fn column_generation_alone_proves_the_optimum() {
    each_packing(3000, |seed, packing, problem| {
        let (model, budget) = (BinPacking::of(problem.instance())?, Budget::unlimited());
        Totals::of(&model, &mut budget.meter()).bound?;
        let kinds = Kinds::of(&model)?;
        let (mut tree, mut best) = (GilmoreGomory::new(&kinds, model.base_cost, [].into_iter(), seed), None);
        while tree.is_open() {
            tree.step(&mut budget.meter());
            if let Some((cost, agents)) = tree.take_found() {
                assert_eq!(problem.instance().check(agents).map(|own| own.cost()), Some(cost), "seed {seed}");
                best = Some(cost);
                tree.set_ceiling(cost - 1);
            }
        }
        assert!(tree.bound() >= best.unwrap_or(i64::MAX), "seed {seed} stays open");
        assert_eq!(best.map(|cost| problem.value(cost).to_f64()), packing.least_cost(), "seed {seed}");
        Some(())
    });
}
