//! A short tree search under a target that rises, since a tight target finds good solutions in far fewer nodes.

use lagsur_exact::{Found, Search};
use lagsur_relax::Meter;
use lagsur_relax::assignment::{Pace, Subproblem};

/// It ends once so many of its rounds have run out of nodes.
const MOST_ROUNDS_CUT: usize = 2;

/// The factor on the rise of the target after a round that was searched to its end.
const RISE_GROWTH: f64 = 1.4;

/// The nodes of one round, where one with knapsacks counts as several with lists.
const ROUND_NODES: usize = 70 * KNAPSACK_NODE;
const KNAPSACK_NODE: usize = 4;

/// The dual steps on the root, and again at the start of each round.
const FIRST_ITERATIONS: usize = 30;
const ROUND_ITERATIONS: usize = 10;

pub(crate) struct Endgame {
    root: Subproblem,
    /// Worse solutions are not searched for.
    ceiling: i64,
    target: i64,
    rise: f64,
    nodes_left: usize,
    rounds_cut: usize,
}

impl Endgame {
    /// `None` if the part has no solution within `ceiling`, or the budget ran out.
    pub fn begin(search: &mut Search, mut part: Subproblem, ceiling: i64, meter: &mut Meter) -> Option<Self> {
        let (scale, first) = (part.scale, search.ascent().evaluate(&mut part, meter).bound);
        let pace =
            Pace::at_node(FIRST_ITERATIONS, 0.5 * (scale.scaled(ceiling) - first).max(0) as f64, scale);
        let bound = search.ascent().run(&mut part, scale.scaled(ceiling), pace, meter).bound;
        (bound <= scale.scaled(ceiling) && !meter.is_spent()).then(|| {
            let rise = (0.1 * (bound - first) as f64).max(scale.unit()) / scale.factor();
            let target = ceiling.min(scale.ceil(bound) + rise as i64 - 1);
            search.start(part.clone(), target, ROUND_ITERATIONS);
            Self { root: part, ceiling, target, rise, nodes_left: ROUND_NODES, rounds_cut: 0 }
        })
    }

    /// Searches one node. Returns whether it goes on, and any better solution of the part.
    pub fn step(&mut self, search: &mut Search, meter: &mut Meter) -> (bool, Option<Found>) {
        let knapsacks = search.ascent().iterations;
        let (is_open, found) = (search.step(meter), search.take_found());
        self.nodes_left = self.nodes_left.saturating_sub(if search.ascent().iterations > knapsacks {
            KNAPSACK_NODE
        } else {
            1
        });
        self.ceiling = found.as_ref().map_or(self.ceiling, |found| found.cost - 1);
        if !is_open || self.nodes_left == 0 {
            self.rounds_cut += usize::from(is_open);
            if self.target >= self.ceiling || self.rounds_cut >= MOST_ROUNDS_CUT {
                return (false, found);
            }
            self.rise *= if is_open { 2.0 } else { RISE_GROWTH };
            (self.target, self.nodes_left) = (self.ceiling.min(self.target + self.rise as i64), ROUND_NODES);
            search.start(self.root.clone(), self.target, ROUND_ITERATIONS);
        }
        (true, found)
    }
}
