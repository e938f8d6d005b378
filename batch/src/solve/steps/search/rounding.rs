//! Early solutions from the root. Its sets nearly fit, so repairing them loses far less than repairing the linear programme.

use lagsur_exact::Root;
use lagsur_heuristics::{Primal, Random};
use rand::{RngExt, SeedableRng};

use crate::solve::incumbent::Incumbent;
use crate::solve::steps::finders::Finders;

/// The tree first gets these ticks, within which it ends on the easiest instances.
const DELAY: f64 = 3e5;

/// The repairs, and what they may take: so many ticks, and this share of the search's so far.
const REPAIRS: usize = 8;
const TICKS: f64 = 2e5;
const SHARE: f64 = 0.5;

/// They end once the gap is within so many times the root's gain over the linear programme.
const NEAR: f64 = 2.0;

/// All but the first add up to so much to each share.
const NOISE: f32 = 0.25;

/// The ticks of the search at which the repairs are due, once that is known. They run only once.
#[derive(Default)]
pub(super) struct Rounding(Option<f64>);

impl Rounding {
    pub fn run_if_due(
        &mut self,
        (root, lp_bound): (&Root, f64),
        (primal, finders): (&Primal, &mut Finders),
        incumbent: &Incumbent,
        (ticks, seed): (f64, u64),
    ) {
        if ticks < *self.0.get_or_insert(ticks + DELAY) || incumbent.is_over() {
            return;
        }
        self.0 = Some(f64::INFINITY);
        let meter =
            &mut incumbent.budget.meter_for(incumbent.ticks_left().min((TICKS + SHARE * ticks) as u64));
        let (bound, random) = (incumbent.bound() as f64, &mut Random::seed_from_u64(seed));
        for repair in 0..REPAIRS {
            let cost =
                finders.best().map_or(incumbent.ceiling(), |best| best.cost().min(incumbent.ceiling()));
            if meter.is_spent() || cost as f64 - bound <= NEAR * (bound - lp_bound) {
                return;
            }
            let guess = root.rounded(|| if repair == 0 { 0.0 } else { NOISE * random.random::<f32>() });
            meter.add(50 * guess.len());
            finders.offer(primal.repair(&guess, (repair > 0).then_some(random), meter));
        }
    }
}
