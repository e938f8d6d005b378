//! Storage, generators and decimals, each against a plain account of what it should hold.

use lagsur_instance::{Decimal, Instance, InstanceError, Pair, Problem, Sense, Spec, Unassigned, mix};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn generate(spec: &str) -> Instance {
    spec.parse::<Spec>().unwrap().generate().unwrap()
}

fn all_pairs(instance: &Instance) -> impl Iterator<Item = Pair> {
    (0..instance.jobs()).flat_map(|job| instance.pairs(job))
}

fn number(text: &str) -> Decimal {
    text.parse().unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_layout_and_width_gives_back_its_pairs(agents in 1..40_u32, jobs in 1..50_usize, density in 1..=10_u64, bits in 1..47_u32, seed: u64) {
        let pair = |job: usize, agent: u32| {
            let random = mix(seed ^ (job as u64) << 20 ^ u64::from(agent));
            (random % 10 < density).then(|| Pair { agent, cost: mix(random) as i64 >> (63 - bits), weight: (random >> (64 - bits)) as i64 })
        };
        let instance = Instance::from_rows(vec![1; agents as usize], jobs, |job, pairs| pairs.extend((0..agents).rev().filter_map(|agent| pair(job, agent)))).unwrap();
        for job in 0..jobs {
            prop_assert!(instance.pairs(job).eq((0..agents).filter_map(|agent| pair(job, agent))));
            prop_assert!((0..agents).all(|agent| instance.pair(job, agent) == pair(job, agent)));
            prop_assert_eq!(instance.pair(job, agents), None);
        }
    }

    #[test]
    fn decimals_print_as_they_parse_and_add_like_integers(a in any::<i64>(), b in any::<i64>(), places in 0..15_u8, more in 0..4_u8) {
        let (one, other) = (Decimal::new(a.into(), places), Decimal::new(b.into(), places + more));
        prop_assert_eq!(number(&one.to_string()), one);
        let scaled = i128::from(a) * 10_i128.pow(more.into());
        prop_assert_eq!(one.plus(other), Decimal::new(scaled + i128::from(b), places + more));
        prop_assert_eq!(one.cmp(&other), scaled.cmp(&b.into()));
    }
}

#[test]
fn decimals_take_exponents_and_floats_and_refuse_the_rest() {
    assert_eq!(number("1.250e2"), 125.into());
    assert_eq!(number("-.5E-1").to_string(), "-0.05");
    assert_eq!(Decimal::try_from(0.1), Ok(number("0.1")));
    for text in ["", ".", "-", "1e", "1.2.3", "1,5", "nan", "1e38", "1e-999", "0x10"] {
        assert!(text.parse::<Decimal>().is_err(), "{text}");
    }
}

#[test]
fn memory_follows_the_allowed_pairs() {
    assert_eq!(generate("gen:d:50x1600:1").storage().bytes(), 4 * 50 * 1600);
    assert_eq!(generate("gen:d:5000x1600x10:1").storage().bytes(), 8 * 10 * 1600);
}

#[test]
fn totals_that_could_overflow_are_refused() {
    let built = Instance::from_rows(vec![1], 1 << 12, |_, pairs| {
        pairs.push(Pair { agent: 0, cost: 1 << 46, weight: 1 })
    });
    assert!(matches!(built, Err(InstanceError::Overflow { what: "costs", .. })));
}

#[test]
fn the_checker_accepts_a_full_agent_and_nothing_beyond() {
    let instance = Instance::from_rows(vec![5, 9], 2, |job, pairs| {
        pairs.extend((0..=job as u32).map(|agent| Pair { agent, cost: 7, weight: 5 }))
    })
    .unwrap();
    let solution = instance.check(vec![0, 1]).unwrap();
    assert_eq!((solution.cost(), solution.loads()), (14, &[5, 5][..]));
    for wrong in [vec![0, 0], vec![1, 0], vec![0, 2], vec![0]] {
        assert_eq!(instance.check(wrong), None);
    }
}

#[test]
fn the_classes_follow_their_rules() {
    let range = |values: Vec<i64>| (*values.iter().min().unwrap(), *values.iter().max().unwrap());
    let [a, b, c, d, e] = ["a", "b", "c", "d", "e"].map(|class| generate(&format!("gen:{class}:10x2000:3")));
    assert_eq!(range(all_pairs(&c).map(|pair| pair.weight).collect()), (5, 25));
    assert_eq!(range(all_pairs(&c).map(|pair| pair.cost).collect()), (10, 50));
    assert_eq!(range(all_pairs(&d).map(|pair| pair.weight).collect()), (1, 100));
    assert_eq!(range(all_pairs(&d).map(|pair| pair.cost + pair.weight).collect()), (101, 121));
    assert!(all_pairs(&e).all(|pair| (0..=10).contains(&(1000 / pair.weight - pair.cost))));
    // The mean of ⌊1 − 10·ln u⌋ is 1 / (1 − e^−0.1).
    assert!((all_pairs(&e).map(|pair| pair.weight as f64).sum::<f64>() / 20_000.0 - 10.508).abs() < 0.25);
    for instance in [&c, &d, &e] {
        assert_eq!(
            instance.capacities()[4],
            (0..2000).map(|job| instance.pair(job, 4).unwrap().weight).sum::<i64>() * 8 / 100
        );
    }
    let mut loads = [0; 10];
    (0..2000)
        .filter_map(|job| a.pairs(job).min_by_key(|pair| pair.cost))
        .for_each(|pair| loads[pair.agent as usize] += pair.weight);
    assert_eq!(a.capacities()[0], 1800 + 4 * loads.iter().max().unwrap() / 10);
    assert_eq!(b.capacities()[9], 7 * a.capacities()[0] / 10);
}

/// A spec must give the same instance on every platform and in every release: never change these.
#[test]
fn specs_keep_their_instances() {
    let digest = |spec| {
        let instance = generate(spec);
        let numbers = all_pairs(&instance).flat_map(|pair| [pair.agent.into(), pair.cost, pair.weight]);
        numbers
            .chain(instance.capacities().iter().copied())
            .fold(0, |digest, number| mix(digest ^ number as u64))
            >> 32
    };
    let specs = [
        "gen:a:5x100:0",
        "gen:b:7x33:1",
        "gen:c:20x200:1",
        "gen:d:20x200:7",
        "gen:e:100x6000:99",
        "gen:d:50x300x7:2",
    ];
    assert_eq!(specs.map(digest), [3290366824, 3942610208, 2964166255, 1615082108, 2969269815, 1472224766]);
}

#[test]
fn a_bad_spec_is_told_why() {
    for (spec, reason) in [
        ("gen:f:2x3:1", "class"),
        ("gen:c:0x3:1", "from 1"),
        ("gen:c:2x3", "four parts"),
        ("gen:c:2x3x4:1", "allowed"),
        ("gen:c:2x3:-1", "seed"),
    ] {
        assert!(spec.parse::<Spec>().unwrap_err().to_string().contains(reason), "{spec}");
    }
}

#[test]
fn the_builder_reports_its_first_mistake() {
    let build = |add: fn(&mut lagsur_instance::ProblemBuilder)| {
        let mut builder = Problem::builder();
        let (agent, job) = (builder.agent("Ann", 3), builder.job("audit"));
        builder.pair(job, agent, "0.5", 1);
        add(&mut builder);
        builder.build(Sense::Minimise).unwrap_err().to_string()
    };
    assert!(build(|builder| builder.pair(0, 0, 1, 1)).contains("twice"));
    assert!(build(|builder| builder.pair(0, 1, 1, 1)).contains("does not exist"));
    assert!(build(|builder| builder.set_capacity(0, f64::NAN)).contains("finite"));
    assert!(build(|builder| builder.set_capacity(0, -0.5)).contains("negative"));
    assert!(build(|builder| assert_eq!(builder.agent(" Ann", 1), 1)).contains("name of its own"));
}

#[test]
fn an_agent_without_a_limit_has_room_for_all_its_pairs_in_either_sense() {
    let mut builder = Problem::builder();
    let (small, endless) = (builder.agent("small", 1), builder.unlimited_agent("endless"));
    for name in ["a", "b"] {
        let job = builder.job(name);
        builder.pair(job, small, 1, 2.5);
        builder.pair(job, endless, 1, 2.5);
    }
    let problem = builder.build(Sense::Minimise).unwrap().with_unassigned(Unassigned::Fewest);
    let problem = problem.with_sense(Sense::Maximise);
    assert_eq!([small, endless].map(|agent| problem.limit(agent)), [Some(1.into()), None]);
    assert_eq!(problem.check(&[Some(endless); 2]).unwrap().loads[endless], 5.into());
}
