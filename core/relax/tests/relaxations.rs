//! The kernels against their scalar twins, and the multipliers and bounds against brute force.

use lagsur_instance::{Instance, Pair};
use lagsur_relax::lp::{self, Tolerance};
use lagsur_relax::{Budget, Kernel, Relaxed, hull, multiplier};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// An instance with prices. Small ranges make ties common, and some prices are 0.
fn case(seed: u64, most_agents: u32, most_jobs: usize) -> (Instance, Vec<f64>) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (agents, jobs) = (random.random_range(1..=most_agents), random.random_range(1..=most_jobs));
    let [cost, weight] = [0; 2].map(|_| [2, 5, 100, 100_000, 1 << 34][random.random_range(0..5)]);
    let density = [1.0, 1.0, 0.7, 0.1][random.random_range(0..4)];
    let mut row = |job: usize| {
        let pair = |agent| {
            (agent as usize == job % agents as usize || random.random_bool(density)).then(|| Pair {
                agent,
                cost: random.random_range(-cost / 2..=cost),
                weight: random.random_range(0..=weight),
            })
        };
        (0..agents).filter_map(pair).collect::<Vec<_>>()
    };
    let rows: Vec<_> = (0..jobs).map(&mut row).collect();
    let capacities =
        (0..agents).map(|_| random.random_range(0..=weight * jobs as i64 / i64::from(agents) + 1)).collect();
    let prices = (0..agents)
        .map(|_| {
            f64::from(random.random_range(0..6)) / 4.0
                * 2_f64.powi((cost as f64 / weight as f64).log2() as i32)
        })
        .collect();
    (Instance::from_rows(capacities, jobs, |job, pairs| pairs.extend(&rows[job])).unwrap(), prices)
}

fn value(instance: &Instance, lambda: &[f64], t: f64) -> f64 {
    let least = |job| {
        instance
            .pairs(job)
            .map(|pair| pair.cost as f64 + t * lambda[pair.agent as usize] * pair.weight as f64)
            .fold(f64::INFINITY, f64::min)
    };
    (0..instance.jobs()).map(least).sum::<f64>()
        - t * lambda.iter().zip(instance.capacities()).map(|(price, &room)| price * room as f64).sum::<f64>()
}

#[test]
fn every_vector_path_agrees_with_its_scalar_twin() {
    let outputs = |kernel: Kernel, instance: &Instance, prices: &[f64]| {
        let (mut relaxed, mut near, budget) = (Relaxed::default(), Vec::new(), Budget::unlimited());
        let blocks: Vec<_> = (0..instance.storage().blocks()).collect();
        assert!(kernel.relax(instance, prices, &mut relaxed, &budget));
        let lines = kernel.lines(instance, prices, 0.75, &blocks, &budget);
        kernel.near(
            instance,
            prices,
            instance.largest_cost() as f64 / 4.0,
            blocks.into_iter(),
            |job, least, pairs| near.push((job, least, pairs.to_vec())),
        );
        (relaxed, lines, near)
    };
    for seed in 0..600 {
        let (instance, prices) = case(seed, 40, 70);
        let expected = outputs(Kernel::SCALAR, &instance, &prices);
        for kernel in Kernel::available() {
            assert!(outputs(kernel, &instance, &prices) == expected, "seed {seed}, {}", kernel.name());
        }
    }
}

#[test]
fn a_pass_in_pieces_gives_the_value_of_the_definition() {
    let instance = "gen:d:30x40000:1".parse::<lagsur_instance::Spec>().unwrap().generate().unwrap();
    assert!(instance.storage().pieces().len() > 1);
    let (prices, mut relaxed): (Vec<_>, _) =
        ((0..30).map(|agent| 0.75 + f64::from(agent) / 64.0).collect(), Relaxed::default());
    assert!(Kernel::best().relax(&instance, &prices, &mut relaxed, &Budget::unlimited()));
    // These prices make the floating-point sum exact.
    assert!((0.0..1e-6).contains(&(value(&instance, &prices, 1.0) - relaxed.bound(&instance, &prices))));
}

#[test]
fn a_pass_that_is_overdue_is_dropped_and_leaves_the_plain_bound() {
    let instance = "gen:d:30x40000:1".parse::<lagsur_instance::Spec>().unwrap().generate().unwrap();
    let budget = Budget::new(Some(std::time::Duration::ZERO), None, None);
    while !budget.is_overdue() {
        std::thread::yield_now();
    }
    assert!(!Kernel::best().relax(&instance, &[1.0; 30], &mut Relaxed::default(), &budget));
    let found = lp::solve(&instance, lp::first_prices(&instance, &budget).0, Tolerance::Tight, &budget);
    assert_eq!(instance.round_up(found.bound), instance.cheapest_total());
}

#[test]
fn both_forms_of_exact_t_agree_with_trying_all_breakpoints() {
    let (mut at_zero, mut inside, mut unbounded) = (0, 0, 0);
    for seed in 0..3000 {
        let (instance, lambda) = case(seed, 5, 20);
        let usage = |pair: Pair| lambda[pair.agent as usize] * pair.weight as f64;
        let crossings = (0..instance.jobs()).flat_map(|job| {
            let instance = &instance;
            instance.pairs(job).flat_map(move |a| {
                instance.pairs(job).map(move |b| (b.cost - a.cost) as f64 / (usage(a) - usage(b)))
            })
        });
        let breakpoints: Vec<_> = crossings.filter(|t| t.is_finite() && *t > 0.0).chain([0.0]).collect();
        let best = breakpoints.iter().map(|&t| value(&instance, &lambda, t)).fold(f64::MIN, f64::max);
        let found = multiplier::exact(
            Kernel::best(),
            &instance,
            &lambda,
            [1.0, 0.01, 30.0][seed as usize % 3],
            &Budget::unlimited(),
        );
        let Some((t, reference)) = hull::exact(&instance, &lambda) else {
            assert!(found.value > instance.dearest_total() as f64, "seed {seed}");
            unbounded += 1;
            continue;
        };
        let tolerance = 1e-9 * (instance.largest_cost() as f64 * 20.0 + best.abs() + 1.0);
        for result in
            [reference, value(&instance, &lambda, t), found.value, value(&instance, &lambda, found.t)]
        {
            assert!((result - best).abs() <= tolerance, "seed {seed}: {result} against {best}");
        }
        *if t == 0.0 { &mut at_zero } else { &mut inside } += 1;
        let rough = multiplier::approximate(Kernel::best(), &instance, &lambda, 1.0, &Budget::unlimited());
        assert!(
            (value(&instance, &lambda, 1.0) - tolerance..=best + tolerance).contains(&rough.value),
            "seed {seed}"
        );
    }
    assert!(at_zero > 100 && inside > 100 && unbounded > 100, "{at_zero} {inside} {unbounded}");
}

/// With two agents, the best t for each direction of λ gives the optimum by a search in one dimension.
#[test]
fn newtons_method_reaches_the_optimum_of_the_linear_programme() {
    let mut compared = 0;
    for (seed, (instance, _)) in
        (0..1500).map(|seed| (seed, case(seed, 2, 30))).filter(|(_, (instance, _))| instance.agents() == 2)
    {
        let budget = Budget::unlimited();
        let found = lp::solve(&instance, lp::first_prices(&instance, &budget).0, Tolerance::Tight, &budget);
        let along = |angle: f64| {
            hull::exact(&instance, &[angle, 1.0 - angle]).map_or(f64::INFINITY, |(_, value)| value)
        };
        let (mut centre, mut best) = (0.5, f64::MIN);
        for width in (0..14).map(|level| 0.5 / 8_f64.powi(level)) {
            let points = (-32..=32).map(|step| (centre + width * f64::from(step) / 32.0).clamp(0.0, 1.0));
            (best, centre) = points
                .map(|angle| (along(angle), angle))
                .fold((best, centre), |a, b| if b.0 > a.0 { b } else { a });
        }
        if best.is_finite() {
            compared += 1;
            let scale = best.abs() + instance.largest_cost() as f64;
            assert!(
                (best - found.bound).abs() <= 1e-6 * scale,
                "seed {seed}: {} against {best}",
                found.bound
            );
        } else {
            assert!(found.bound > instance.dearest_total() as f64, "seed {seed}: {}", found.bound);
        }
    }
    assert!(compared > 200);
}
