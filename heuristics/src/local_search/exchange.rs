//! Exchanges of up to two jobs for up to two. Where capacities must be filled almost exactly, chains of single
//! jobs offer too few different weights.

use lagsur_relax::Meter;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::chain::Link;
use super::state::{NONE, State, loss_at};
use super::weights::{Vector, WIDTH};
use crate::Random;

/// The jobs of an agent that one attempt considers.
const WINDOW: usize = 10;

/// The agents that each overloaded one tries.
const PARTNERS: usize = 20;

/// Sets of up to two jobs that go to another agent together. The first is empty.
struct Parcels {
    moves: Vec<([Option<Link>; 2], f32)>,
    /// Parcel by parcel, their weights where they are, and where they go.
    freed: Vec<Vector>,
    added: Vec<Vector>,
}

impl State<'_> {
    /// Lets each overloaded agent make one exchange that lowers the loss. Returns whether any did.
    pub fn exchange(&mut self, random: &mut Random, meter: &mut Meter) -> bool {
        let (count, mut has_moved) = (self.agents.len(), false);
        for agent in 0..count {
            if self.agents[agent].overloads > 0 && !meter.is_spent() {
                let first = random.random_range(0..count);
                let mut partners = (first..first + count.min(PARTNERS))
                    .map(|other| other % count)
                    .filter(|&other| other != agent);
                has_moved |= partners.any(|other| self.exchange_between(agent, other, random, meter));
            }
        }
        has_moved
    }

    fn exchange_between(&mut self, one: usize, other: usize, random: &mut Random, meter: &mut Meter) -> bool {
        let (out, back, vectors) =
            (self.parcels(one, other, random), self.parcels(other, one, random), self.weights.vectors);
        meter.add(600 + 3 * vectors * out.moves.len() * back.moves.len());
        // The margin keeps rounding errors from passing for a gain.
        let mut best = ((self.agents[one].loss + self.agents[other].loss) * (1.0 - 1e-4) - 1e-9, None);
        for (sent, (going, going_loss)) in out.moves.iter().enumerate().skip(1) {
            let (left, arrived) = (&out.freed[sent * vectors..], &out.added[sent * vectors..]);
            for (returned, (coming, coming_loss)) in back.moves.iter().enumerate() {
                let (gone, come) = (&back.freed[returned * vectors..], &back.added[returned * vectors..]);
                let loss = going_loss
                    + coming_loss
                    + loss_at(self.rooms_of(one), |vector, lane| left[vector][lane] - come[vector][lane])
                    + loss_at(self.rooms_of(other), |vector, lane| {
                        gone[vector][lane] - arrived[vector][lane]
                    });
                if loss < best.0 {
                    let loss = loss + self.coupling_change(going.iter().chain(coming).flatten().copied());
                    if loss < best.0 {
                        best = (loss, Some([*going, *coming]));
                    }
                }
            }
        }
        let chain: Vec<_> = best.1.into_iter().flatten().flatten().flatten().collect();
        self.apply(&chain, meter);
        !chain.is_empty()
    }

    /// The parcels of a sample of the jobs that may go from one agent to the other without a clash.
    fn parcels(&self, from: usize, to: usize, random: &mut Random) -> Parcels {
        let (nothing, vectors) = (vec![[0.0; WIDTH]; self.weights.vectors], self.weights.vectors);
        let mut parcels = Parcels { moves: vec![([None; 2], 0.0)], freed: nothing.clone(), added: nothing };
        for seat in self.agents[from].seats.sample(random, WINDOW) {
            let (job, choices) = (seat.job as usize, &self.candidates.choices);
            let Some(choice) =
                self.candidates.range(job).find(|&choice| choices[choice].agent as usize == to)
            else {
                continue;
            };
            let (ties, clashes) = self.ties(job, to as u32, NONE);
            if clashes || !self.is_free_for(job, to as u32) {
                continue;
            }
            for index in 0..parcels.moves.len() {
                let ([first, None], loss) = parcels.moves[index] else { continue };
                // Nobody may hold two places of one job, and no other agent.
                if first.is_some_and(|first| self.candidates.owners[first.0] == self.candidates.owners[job]) {
                    continue;
                }
                parcels.moves.push((
                    [Some((job, choice)), first],
                    loss + choices[choice].loss as f32 + ties - seat.loss,
                ));
                for (sums, choice) in
                    [(&mut parcels.freed, seat.choice as usize), (&mut parcels.added, choice)]
                {
                    for (vector, own) in self.weights.rough(choice).iter().enumerate() {
                        sums.push(std::array::from_fn(|lane| {
                            sums[index * vectors + vector][lane] + own[lane]
                        }));
                    }
                }
            }
        }
        parcels
    }
}
