//! Exchanges of up to two jobs for up to two. Where capacities must be filled almost exactly, chains of single
//! jobs offer too few different weights.

use lagsur_relax::Meter;
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::candidates::Choice;
use crate::state::State;
use crate::{Candidates, Random};

/// The jobs of an agent that one attempt considers.
const WINDOW: usize = 10;

/// The agents that each overloaded one tries.
const PARTNERS: usize = 20;

/// Up to two jobs that go to the other agent together.
#[derive(Clone, Copy, Default)]
struct Parcel {
    moves: [Option<(usize, Choice)>; 2],
    /// Their weight where they are, and where they go.
    freed: i64,
    added: i64,
    loss: f64,
}

impl State {
    /// Lets each overloaded agent make one exchange that lowers the loss. Returns whether any did.
    pub fn exchange(&mut self, candidates: &Candidates, random: &mut Random, meter: &mut Meter) -> bool {
        let count = self.agents.len();
        let mut moved = false;
        for agent in 0..count {
            if self.agents[agent].room < 0 && !meter.is_spent() {
                let first = random.random_range(0..count);
                let mut partners = (first..first + count.min(PARTNERS))
                    .map(|other| other % count)
                    .filter(|&other| other != agent);
                moved |= partners.any(|other| self.exchange_between(candidates, agent, other, random, meter));
            }
        }
        moved
    }

    fn exchange_between(
        &mut self,
        candidates: &Candidates,
        one: usize,
        other: usize,
        random: &mut Random,
        meter: &mut Meter,
    ) -> bool {
        let (sent, returned) =
            (self.parcels(candidates, one, other, random), self.parcels(candidates, other, one, random));
        meter.add(200 + 2 * sent.len() * returned.len());
        let (one, other) = (&self.agents[one], &self.agents[other]);
        // The margin keeps rounding errors from passing for a gain.
        let mut best = ((one.loss() + other.loss()) * (1.0 - 1e-9) - 1e-9, None);
        for out in &sent[1..] {
            for back in &returned {
                let loss = out.loss
                    + back.loss
                    + one.loss_at(one.room + out.freed - back.added)
                    + other.loss_at(other.room + back.freed - out.added);
                if loss < best.0 {
                    best = (loss, Some([out.moves, back.moves]));
                }
            }
        }
        for &(job, choice) in best.1.iter().flatten().flatten().flatten() {
            self.lift(job);
            self.place(job, choice);
        }
        best.1.is_some()
    }

    /// The empty parcel, then all of one and of two jobs from a sample.
    fn parcels(&self, candidates: &Candidates, from: usize, to: usize, random: &mut Random) -> Vec<Parcel> {
        let mut parcels = vec![Parcel::default()];
        for &job in self.agents[from].jobs.sample(random, WINDOW) {
            let job = job as usize;
            let Some(pair) = candidates.instance.pair(job, to as u32) else { continue };
            let (held, choice) = (self.held[job], candidates.choice(job, pair));
            for index in 0..parcels.len() {
                if let Parcel { moves: [first, None], freed, added, loss } = parcels[index] {
                    let moves = [Some((job, choice)), first];
                    parcels.push(Parcel {
                        moves,
                        freed: freed + held.weight,
                        added: added + choice.weight,
                        loss: loss + choice.loss - held.loss,
                    });
                }
            }
        }
        parcels
    }
}
