//! Chooses the class to split, by pseudo-costs.

use lagsur_relax::assignment::sites::{Class, Counts, Survey};

/// Lets the merits choose among classes whose count the relaxation does not doubt at all.
const LEAST_DOUBT: f64 = 0.01;

/// A branch: its class, whether it asks for more agents, and how far it lies from the fractional count.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub class: usize,
    pub is_up: bool,
    pub distance: f64,
}

/// For each class and direction, the gains in the bound and the distances that brought them. The last sums up all.
pub(super) struct Merits {
    gains: Vec<[(f64, f64); 2]>,
    /// Each class's fixed cost and room against their means: what its merit is taken to be at first.
    sizes: Vec<f64>,
}

impl Merits {
    pub fn new(classes: &[Class]) -> Self {
        let share = |of: fn(&Class) -> i64| {
            let mean = classes.iter().map(|class| of(class) as f64).sum::<f64>() / classes.len() as f64;
            classes.iter().map(move |class| (of(class) as f64 + 1.0) / (mean + 1.0))
        };
        let sizes =
            share(|class| class.fixed_cost).zip(share(|class| class.room)).map(|(a, b)| (a + b) / 2.0);
        Self { gains: vec![[(0.0, 0.0); 2]; classes.len() + 1], sizes: sizes.collect() }
    }

    pub fn learn(&mut self, Origin { class, is_up, distance }: Origin, gain: f64) {
        for (entry, size) in [(class, 1.0), (self.sizes.len(), self.sizes[class])] {
            let (gains, distances) = &mut self.gains[entry][usize::from(is_up)];
            (*gains, *distances) = (*gains + gain, *distances + size * distance);
        }
    }

    /// The count after which to split, and the two branches. `None` if all counts are settled.
    pub fn split(&self, counts: &[Counts], surveys: &[Survey]) -> Option<(u32, [Origin; 2])> {
        let split = |class: usize| {
            let ([least, most], share) = (counts[class], surveys[class].share);
            let last = (share as u32).clamp(least, most - 1);
            let above = f64::from(share - last as f32).clamp(LEAST_DOUBT, 1.0 - LEAST_DOUBT);
            (
                last,
                [(false, above), (true, 1.0 - above)].map(|(is_up, distance)| Origin {
                    class,
                    is_up,
                    distance,
                }),
            )
        };
        let expected = |Origin { class, is_up, distance }| {
            let [own, all] = [class, self.sizes.len()].map(|entry| self.gains[entry][usize::from(is_up)]);
            distance * (own.0 + self.sizes[class] * (all.0 + 1.0) / (all.1 + 1.0)) / (own.1 + 1.0)
        };
        let splits = (0..counts.len()).filter(|&class| counts[class][0] < counts[class][1]).map(split);
        let scored = splits.map(|split| (expected(split.1[0]) * expected(split.1[1]), split));
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }
}
