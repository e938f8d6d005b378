//! Moves the scale of all prices at once, as the paper's t does. Messages between single agents do that only slowly.

use super::{Job, Sack};

/// A common move changes a typical edge's favour by at most e to this power.
const LONGEST_TILT: f64 = 0.7;

/// Shortens the common move where a job uses much the same on every agent.
const TILT_DAMPING: f64 = 0.02;

/// The loads balance when the mean overload is below this share of a typical job.
const BALANCED: f64 = 0.07;

pub(super) struct Balance {
    /// Whether the loads that the jobs believe in fit the rooms.
    pub holds: bool,
    /// The last move.
    tilt: f64,
    /// The share of Newton's step that a move takes. It falls when moves swing back and forth.
    gain: f64,
}

impl Balance {
    pub fn new() -> Self {
        Self { holds: true, tilt: 0.0, gain: 1.0 }
    }

    /// Takes a Newton step towards the favours at which jobs and sacks agree on the total load.
    pub fn restore(&mut self, sacks: &mut [Sack], jobs: &[Job], open: usize) {
        let mut means = vec![0.0_f32; jobs.len()];
        let inverses: Vec<f32> = jobs.iter().map(|job| 1.0 / job.total as f32).collect();
        let (mut excess, mut overload, mut squares) = (0.0, 0.0, 0.0);
        for sack in &*sacks {
            let (mut load, mut square) = (0.0, 0.0);
            for edge in &sack.edges {
                let usage = edge.weight as f32 * sack.lever;
                let share = edge.appeal * edge.favour * inverses[edge.job as usize] * usage;
                means[edge.job as usize] += share;
                (load, square) = (load + share, square + share * usage);
            }
            excess += f64::from(load - sack.load * sack.lever);
            overload += f64::from(load - sack.room as f32 * sack.lever).max(0.0);
            squares += f64::from(square);
        }
        let variance = squares - means.iter().map(|&mean| f64::from(mean * mean)).sum::<f64>();
        let typical = (squares / open.max(1) as f64).sqrt();
        if !typical.is_normal() {
            return;
        }
        let longest = LONGEST_TILT / typical;
        let step = (excess / (variance + TILT_DAMPING * squares)).clamp(-longest, longest);
        self.gain = if step * self.tilt < 0.0 { 0.5 * self.gain } else { (1.5 * self.gain).min(1.0) };
        self.tilt = self.gain * step;
        self.holds = overload < BALANCED * typical * sacks.len() as f64;
        for sack in sacks {
            let rate = -self.tilt as f32 * sack.lever;
            sack.edges
                .iter_mut()
                .for_each(|edge| edge.favour *= (rate * edge.weight as f32).clamp(-2.0, 2.0).exp());
        }
    }
}
