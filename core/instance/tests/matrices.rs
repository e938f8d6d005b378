//! A problem from matrices is the one that the builder makes pair by pair.

use lagsur_instance::{InstanceError, Matrix, Problem, Sense};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const AGENTS: usize = 3;
const JOBS: usize = 5;

/// Numbers of one kind and size, or of all kinds.
fn numbers(count: usize) -> impl Strategy<Value = Vec<f64>> {
    let of_kind = |kind: u8, exponent: i32| {
        (0.0..1.0_f64, 0..5_u8, 0..12).prop_map(move |(share, own, hole)| {
            match if kind == 5 { own } else { kind } {
                _ if hole == 0 => f64::INFINITY,
                0 => (share * 100.0).round(),
                1 => (share * 1e5).round() / 1e3,
                2 => share * 10_f64.powi(exponent),
                3 => 0.1 * (share * 10.0).round(),
                _ => (share * 1e15).round(),
            }
        })
    };
    (0..6_u8, -25..30).prop_flat_map(move |(kind, exponent)| vec(of_kind(kind, exponent), count))
}

fn by_pairs(costs: &[f64], weights: &[f64], capacities: &[f64], sense: Sense) -> Problem {
    let mut builder = Problem::builder();
    for (agent, &capacity) in capacities.iter().enumerate() {
        builder.unlimited_agent((agent + 1).to_string());
        capacity.is_finite().then(|| builder.set_capacity(agent, capacity));
    }
    (1..=JOBS).for_each(|job| _ = builder.job(job.to_string()));
    for cell in (0..costs.len()).filter(|&cell| (costs[cell] + weights[cell]).is_finite()) {
        builder.pair(cell % JOBS, cell / JOBS, costs[cell], weights[cell]);
    }
    builder.build(sense).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn they_have_the_same_numbers_and_round_them_down(
        costs in numbers(AGENTS * JOBS), weights in numbers(AGENTS * JOBS), capacities in numbers(AGENTS), is_profit: bool
    ) {
        let sense = if is_profit { Sense::Maximise } else { Sense::Minimise };
        let turned = Vec::from_iter((0..costs.len()).map(|cell| weights[cell % AGENTS * JOBS + cell / AGENTS]));
        let problem = Problem::from_matrices(&Matrix::by_agent(&costs), &Matrix::by_job(&turned), &capacities, sense)?;
        let expected = by_pairs(&costs, &weights, &capacities, sense);
        prop_assert!((0..AGENTS).all(|agent| problem.limit(agent) == expected.limit(agent)));
        let instance = problem.instance();
        for job in 0..JOBS {
            prop_assert_eq!(Vec::from_iter(problem.pairs(job)), Vec::from_iter(expected.pairs(job)));
            for (agent, value, weight) in expected.pairs(job).filter(|pair| pair.2 <= expected.capacity(pair.0)) {
                let pair = instance.pair(job, agent as u32).expect("it fits");
                let (cost, own) = (problem.cost_of(value), problem.cost_of(problem.value(pair.cost)));
                prop_assert!(own <= cost && (own == cost || problem.is_rounded()));
                prop_assert!(problem.weight(pair.weight) <= weight && weight < problem.weight(pair.weight + 1));
                prop_assert!(pair.cost == 1 << 40 || cost < problem.cost_of(problem.value(pair.cost + 1)));
            }
        }
    }
}

#[test]
fn what_is_no_number_or_has_another_shape_is_refused() {
    let build = |costs: &[f64], weights: &[i32]| {
        Problem::from_matrices(&Matrix::by_agent(costs), &Matrix::for_jobs(weights), &[5, 5], Sense::Minimise)
            .unwrap_err()
    };
    for bad in [f64::NAN, f64::NEG_INFINITY, 1e40, 1e-300] {
        assert_eq!(build(&[1.0, 2.0, bad, 4.0], &[1, 1]), InstanceError::BadPair { job: 0, agent: 1 });
    }
    assert_eq!(build(&[1.0; 4], &[1, -1]), InstanceError::NegativeWeight { job: 1, agent: 0 });
    assert!(matches!(build(&[1.0; 4], &[1]), InstanceError::BadShape { what: "weights", .. }));
    assert!(matches!(build(&[1.0; 5], &[1, 1]), InstanceError::BadShape { what: "values", .. }));
}

#[test]
fn a_builder_adds_names_and_rules_to_matrices() {
    let mut builder = Problem::builder();
    let (van, _) = (builder.agent("van", 5), builder.unlimited_agent("truck"));
    let (_, glass) = (builder.job("bricks"), builder.job("glass"));
    builder.pin(glass, van);
    let (costs, weights) = (Matrix::by_agent(&[1, 2, 3, 4]), Matrix::for_jobs(&[3, 2]));
    let problem = builder.clone().build_from(&costs, &weights, Sense::Minimise).unwrap();
    assert_eq!(problem.check(&[Some(1), Some(0)]).unwrap().objective, 5.into());
    assert_eq!(
        problem.check(&[Some(0), Some(1)]).unwrap_err(),
        ["job 'glass' is pinned to agent 'van', but does not go there"]
    );
    builder.pair(glass, van, 2, 2);
    assert!(matches!(
        builder.build_from(&costs, &weights, Sense::Minimise),
        Err(InstanceError::BadRule { .. })
    ));
}
