//! Prices against enumeration and against the bounds of the relaxations.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use lagsur::{Method, Relaxation, Solver};

use crate::mixes::Mix;
use crate::rules::{SIZES, each_mix, either};

#[test]
fn the_bound_of_any_prices_holds() {
    let methods = [Method::Auto, Method::Auto, Method::Lagrangean, Method::LagsurApprox, Method::LagsurExact];
    let draw = |seed| either(seed, Mix::draw(seed, 3, 6, &[3, 30, 1000, 100_000_000_000_000_000]));
    each_mix(240_000..242_000, draw, |seed, mix, problem| {
        let Some(best) = mix.enumerate() else { return };
        let solver = Solver::new().threads(1).work_limit(1_000_000).with_prices();
        let mut all = Vec::from_iter(solver.solve(problem).prices().cloned());
        all.extend(
            [Relaxation::Capacity, Relaxation::Assignment]
                .map(|own| solver.bound_with_prices(problem, own).1.unwrap()),
        );
        if !mix.has_stages() {
            let short = solver.method(methods[seed as usize % 5]).work_limit(1 + seed * seed % 300);
            all.extend(short.solve(problem).prices().cloned());
        }
        let optimum = mix.value(best.cost).to_f64();
        for prices in all {
            let holds = if problem.sense() == lagsur::Sense::Minimise {
                prices.bound <= optimum
            } else {
                prices.bound >= optimum
            };
            assert!(holds && prices.bound.is_finite(), "seed {seed}: {prices:?} passes {optimum}");
            for (resource, own) in prices.resources.iter().enumerate() {
                let is_sound =
                    |agent: usize| own[agent] >= 0.0 || problem.resource_minimum(agent, resource).is_some();
                assert!((0..problem.agents()).all(is_sound), "seed {seed}");
            }
        }
    });
}

/// The first is worked out on the user's numbers and the second on the solver's, so they agree only if every unit is right.
#[test]
fn prices_in_the_users_units_give_the_bound_of_the_linear_programme() {
    let [equal, different, with_rules] = [0; 3].map(AtomicUsize::new);
    each_mix(
        250_000..253_000,
        |seed| either(seed, Mix::draw(seed, 4, 8, &SIZES[..3])),
        |seed, _, problem| {
            let solver = Solver::new().threads(1).work_limit(1_000_000);
            if problem.instance().has_fixed_costs() || solver.solve(problem).objective().is_none() {
                return;
            }
            let (bound, prices) = solver.bound_with_prices(problem, Relaxation::Capacity);
            let [own, plain] =
                [bound, solver.bound(problem, Relaxation::Capacity)].map(|own| own.value().unwrap());
            let is_equal = (own - plain).abs() <= 1e-5 * (1.0 + plain.abs());
            // Under rules, the solver's form may round a limit down, or lighten a pair that is far too heavy.
            assert!(is_equal || problem.has_rules(), "seed {seed}: {own} is not {plain}: {prices:?}");
            if is_equal { &equal } else { &different }.fetch_add(1, Relaxed);
            with_rules.fetch_add(usize::from(!prices.unwrap().rules.is_empty()), Relaxed);
        },
    );
    let [equal, different, with_rules] = [equal, different, with_rules].map(AtomicUsize::into_inner);
    assert!(equal > 500 && equal > 50 * different && with_rules > 100, "{equal} {different} {with_rules}");
}
