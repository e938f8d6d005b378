//! Ejection chains: a job moves to another agent, which passes one of its jobs on, and so on.
//!
//! A chain of one link is a shift, and one of two links that returns to the first agent is a swap.

use lagsur_relax::Meter;

use super::state::{NONE, State, loss_at};

/// Longer chains seldom pay.
const MOST_LINKS: usize = 6;

/// The jobs of an agent that one link looks at. More would make a sweep quadratic in the jobs.
const WINDOW: usize = 128;

/// An agent with more jobs than this gets a narrower window. So many jobs start chains there that one soon closes.
const CROWD: usize = 512;
const CROWD_WINDOW: usize = 32;

/// A gain must exceed this share of the losses involved, so that rounding errors cannot make moves cycle.
const TOLERANCE: f32 = 1e-4;

/// A job and the candidate that it moves to.
pub(super) type Link = (usize, usize);

impl State<'_> {
    /// Looks for a chain from `job` that lowers the loss, among agents changed since `since`.
    ///
    /// With `is_shift` it may have only one link.
    pub fn find_chain(
        &self,
        job: usize,
        (since, is_shift): (u64, bool),
        chain: &mut Vec<Link>,
        meter: &mut Meter,
    ) -> bool {
        let (seat, home) = (self.seat(job), self.agent_of[job] as usize);
        let (origin, freed) = (&self.agents[home], self.weights.rough(seat.choice as usize));
        let credit = seat.credit + origin.loss;
        meter.add(10 + (if self.coupling.is_empty() { 3 } else { 15 }) * self.candidates.range(job).len());
        for (choice, pair) in self.candidates.range(job).zip(self.candidates.of(job)) {
            let target = &self.agents[pair.agent as usize];
            // What the first link gains on coupling rows counts at once, and the rest of their change when the chain closes.
            let coupled = self.coupling_change([(job, choice)].into_iter());
            let balance = pair.loss as f32 - credit - target.loss + coupled.min(0.0);
            let rows = || self.rows_of(choice).chain(self.rows_of(seat.choice as usize));
            if balance >= 0.0
                || (origin.changed.max(target.changed) <= since
                    && rows().all(|(row, _)| row.changed <= since))
                || !self.is_free_for(job, pair.agent)
            {
                continue;
            }
            let balance = balance + TOLERANCE * (credit.abs() + target.loss + (pair.loss as f32).abs());
            let (added, clash) = (self.weights.rough(choice), self.ties(job, pair.agent, NONE));
            let left_open =
                seat.credit - seat.loss + loss_at(self.rooms_of(home), |vector, lane| freed[vector][lane]);
            let shift =
                left_open + loss_at(self.rooms_of(pair.agent as usize), |vector, lane| -added[vector][lane]);
            chain.clear();
            chain.push((job, choice));
            if balance + clash.0 + shift + coupled.max(0.0) < 0.0
                || (!is_shift && self.extend(chain, (balance, coupled.min(0.0)), (left_open, clash), meter))
            {
                return true;
            }
        }
        false
    }

    /// Adds links until the chain can be closed at a gain.
    ///
    /// `balance` is the change in loss so far, as if the first and the last agent ended with no loss at all. It
    /// includes so much `coupled` gain. The first agent loses `left_open` if it gets no job back. The last arrival has the ties `clash` unless a mate leaves.
    fn extend(
        &self,
        chain: &mut Vec<Link>,
        (mut balance, coupled): (f32, f32),
        (left_open, mut clash): (f32, (f32, bool)),
        meter: &mut Meter,
    ) -> bool {
        let (choices, first, vectors) = (&self.candidates.choices, chain[0].0, self.weights.vectors);
        let (home, freed) = (self.agent_of[first], self.weights.rough(self.seat(first).choice as usize));
        let vacated = self.seat(first).credit - self.seat(first).loss;
        let tie_ticks = if self.group_fines.is_empty() { 0 } else { 10 };
        while chain.len() < MOST_LINKS {
            let (arrived, arrival) = chain[chain.len() - 1];
            let (host, added) = (choices[arrival].agent, self.weights.rough(arrival));
            let (seats, rooms) = (&self.agents[host as usize].seats, self.rooms_of(host as usize));
            let window = if seats.len() > CROWD { CROWD_WINDOW } else { WINDOW };
            let (mut closing, mut next, mut ticks) = ((0.0, None), (0.0, None), 20 + seats.len().min(window));
            let spare = seats.len().saturating_sub(window);
            let skip = if spare == 0 { 0 } else { (arrived + self.clock as usize) % (spare + 1) };
            for seat in seats[skip..].iter().take(window).filter(|seat| balance + seat.exit < 0.0) {
                let (job, gone) = (seat.job as usize, self.weights.rough(seat.choice as usize));
                let mut ejected =
                    balance + loss_at(rooms, |vector, lane| gone[vector][lane] - added[vector][lane]);
                ticks += 3 + vectors;
                if ejected + seat.exit >= 0.0 {
                    continue;
                }
                ejected += if clash.1 { self.ties(arrived, host, job).0 } else { clash.0 } - seat.loss;
                for (choice, pair) in self.candidates.range(job).zip(self.candidates.of(job)) {
                    let moved = ejected + pair.loss as f32;
                    if moved >= 0.0 {
                        break;
                    }
                    ticks += 6 + vectors + tie_ticks;
                    if chain.iter().any(|link| choices[link.1].agent == pair.agent)
                        || !self.is_free_for(job, pair.agent)
                    {
                        continue;
                    }
                    let (agent, coming, clash) =
                        (pair.agent as usize, self.weights.rough(choice), self.ties(job, pair.agent, first));
                    let total = if pair.agent == home {
                        moved
                            + clash.0
                            + vacated
                            + loss_at(self.rooms_of(agent), |vector, lane| {
                                freed[vector][lane] - coming[vector][lane]
                            })
                    } else {
                        if moved < next.0 {
                            next = (moved, Some((job, choice, clash)));
                        }
                        moved + clash.0 + left_open - self.agents[agent].loss
                            + loss_at(self.rooms_of(agent), |vector, lane| -coming[vector][lane])
                    };
                    if total < closing.0 {
                        let total = total - coupled
                            + self.coupling_change(chain.iter().copied().chain([(job, choice)]));
                        ticks += if self.coupling.is_empty() { 0 } else { 12 * chain.len() };
                        if total < closing.0 {
                            closing = (total, Some((job, choice, clash)));
                        }
                    }
                }
            }
            meter.add(ticks);
            let Some((job, choice, fine)) = closing.1.or(next.1) else { break };
            chain.push((job, choice));
            if closing.1.is_some() {
                return true;
            }
            (balance, clash) = (next.0 - self.agents[choices[choice].agent as usize].loss, fine);
        }
        false
    }

    pub fn apply(&mut self, chain: &[Link], meter: &mut Meter) {
        meter.add(chain.len() * (60 + 10 * self.weights.count()));
        chain.iter().for_each(|&(job, _)| self.lift(job));
        chain.iter().for_each(|&(job, choice)| self.place(job, choice));
    }
}
