//! One knapsack's messages, by a forward and a backward table of weighted counts.

use fearless_simd::{f32x16, prelude::*};

use super::{Job, LEAST_APPEAL, Sack};

const WIDTH: usize = 16;

/// Added to both counts of a ratio, and to cells, which would otherwise sink into slow subnormal numbers.
const TINY: f32 = 1e-18;

/// With more edges than this, nearly any load can be reached, and a coarse grid loses nothing.
const MANY_EDGES: usize = 48;

/// The most cells for the room of such a sack.
const COARSE_ROOM: i64 = 127;

/// The most cells for the room of any other.
const FINE_ROOM: i64 = 255;

/// No message is surer than this, so that a job always has a way out.
const MOST_FAVOUR: f32 = 1e7;

/// A load is remote when its squared distance from the mean passes so many variances.
const TAIL: f32 = 4.0;

/// The most times that a sack is tilted and listed in one update.
const MOST_LISTINGS: usize = 6;

/// An edge in the tables. Where the grid is coarser than the weights, it is split between two cells.
#[derive(Clone, Copy)]
struct Row {
    edge: usize,
    cells: usize,
    /// The part of its weight beyond `cells`.
    rest: f32,
    /// The chance that the job comes here, going by the other agents alone.
    chance: f32,
}

#[derive(Default)]
pub(super) struct Counter {
    rows: Vec<Row>,
    forward: Vec<f32>,
    backward: Vec<f32>,
}

impl Counter {
    /// Renews the favours of a sack's edges, and returns the ticks that took.
    #[inline(always)]
    pub fn update<S: Simd>(&mut self, simd: S, sack: &mut Sack, jobs: &mut [Job], sharpness: f64) -> usize {
        let most = if sack.edges.len() > MANY_EDGES { COARSE_ROOM } else { FINE_ROOM };
        let room = sack.room.min(most) as usize;
        let per_weight = if sack.room > most { room as f64 / sack.room as f64 } else { 1.0 };
        let mut listings = 1;
        while let (mean, variance) = self.list_rows(sack, jobs, per_weight)
            && listings < MOST_LISTINGS
            && sack.retilt(mean, variance, sharpness)
        {
            listings += 1;
        }
        let heaviest = self.rows.iter().map(|row| row.cells).max().unwrap_or(0);
        let (margin, cells) = ((heaviest + 1).next_multiple_of(WIDTH), (room + 1).next_multiple_of(WIDTH));
        let stride = margin + cells;
        self.count_forward(
            simd,
            margin,
            stride,
            (-(sharpness * sack.price + sack.tilt) / per_weight).exp() as f32,
        );

        let mut load = 0.0;
        let mut tell = |row: &Row, taken: f32, left: f32| {
            let edge = &mut sack.edges[row.edge];
            let favour = ((taken + TINY) / (left + TINY)).clamp(1.0 / MOST_FAVOUR, MOST_FAVOUR);
            jobs[edge.job as usize].total +=
                f64::from(edge.appeal * favour) - f64::from(edge.appeal * edge.favour);
            edge.favour = favour;
            load += edge.weight as f32 * row.chance * favour / (row.chance * favour + 1.0 - row.chance);
        };
        self.backward.clear();
        self.backward.resize(stride, 0.0);
        self.backward[room] = 1.0;
        for (number, row) in self.rows.iter().enumerate().rev() {
            let (mut sum_left, mut sum_taken) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 0.0));
            for (chunk, earlier) in
                self.forward[number * stride + margin..][..cells].chunks_exact(WIDTH).enumerate()
            {
                let (earlier, at) = (f32x16::from_slice(simd, earlier), chunk * WIDTH);
                let left = f32x16::from_slice(simd, &self.backward[at..][..WIDTH]);
                let shifted = &self.backward[at + row.cells..][..=WIDTH];
                let taken = f32x16::from_slice(simd, &shifted[..WIDTH]) * (1.0 - row.rest)
                    + f32x16::from_slice(simd, &shifted[1..]) * row.rest;
                (sum_left, sum_taken) = (sum_left + earlier * left, sum_taken + earlier * taken);
                (left * (1.0 - row.chance) + taken * row.chance + TINY * 1e-1)
                    .store_slice(&mut self.backward[at..][..WIDTH]);
            }
            tell(row, sum_taken.reduce_sum(), sum_left.reduce_sum());
        }
        sack.load = load;
        self.rows.len() * (30 + cells / 6) + (15 + 8 * listings) * sack.edges.len() + 100
    }

    /// Returns the mean and the variance of the load if every job came by its chance.
    #[inline(always)]
    fn list_rows(&mut self, sack: &Sack, jobs: &[Job], per_weight: f64) -> (f32, f32) {
        let (mut mean, mut variance) = (0.0, 0.0);
        self.rows.clear();
        for (index, edge) in sack.edges.iter().enumerate() {
            let (total, appeal) = (jobs[edge.job as usize].total, f64::from(edge.appeal));
            let elsewhere = (total - f64::from(edge.appeal * edge.favour)).max(1e-12 * total);
            let chance = (appeal as f32 / (appeal + elsewhere) as f32).min(1.0 - 1e-6);
            let cells = edge.weight as f64 * per_weight;
            self.rows.push(Row {
                edge: index,
                cells: cells as usize,
                rest: (cells - cells as usize as f64) as f32,
                chance,
            });
            let load = chance * edge.weight as f32;
            (mean, variance) = (mean + load, variance + load * (edge.weight as f32 - load));
        }
        (mean, variance)
    }

    /// Cell s of row k is the weight of all sets of the first k rows that fit room s. Each unused cell costs `fade`.
    #[inline(always)]
    fn count_forward<S: Simd>(&mut self, simd: S, margin: usize, stride: usize, fade: f32) {
        if self.forward.len() < stride * (self.rows.len() + 1) {
            self.forward.resize(stride * (self.rows.len() + 1), 0.0);
        }
        let mut table = self.forward.chunks_exact_mut(stride);
        let mut above = table.next().unwrap_or_default();
        above.fill(TINY);
        let powers =
            std::iter::successors(Some(1.0), |power| Some(power * fade).filter(|&power| power > TINY));
        above[margin..].iter_mut().zip(powers).for_each(|(cell, power)| *cell = power);
        for (row, below) in self.rows.iter().zip(table) {
            let (edge, cells) = below.split_at_mut(margin);
            edge.fill(TINY);
            let (left, near, far) = (1.0 - row.chance, row.chance * (1.0 - row.rest), row.chance * row.rest);
            let sources = above[margin - row.cells..]
                .chunks_exact(WIDTH)
                .zip(above[margin - row.cells - 1..].chunks_exact(WIDTH));
            for ((cell, same), (one, other)) in
                cells.chunks_exact_mut(WIDTH).zip(above[margin..].chunks_exact(WIDTH)).zip(sources)
            {
                let taken = f32x16::from_slice(simd, one) * near + f32x16::from_slice(simd, other) * far;
                (f32x16::from_slice(simd, same) * left + taken).store_slice(cell);
            }
            above = below;
        }
    }
}

impl Sack {
    /// Keeps the tables within the range of an `f32`. Returns whether it had to act.
    ///
    /// If chance alone would load the sack far from its room, the counts that matter lie in a remote tail.
    /// Moving a factor exp(−θ·weight) from the favours to the appeals, and θ onto the price of unused room,
    /// changes no belief and brings that tail to the middle.
    fn retilt(&mut self, mean: f32, variance: f32, sharpness: f64) -> bool {
        let heaviest = self.edges.iter().map(|edge| edge.weight).max().unwrap_or(0).max(1) as f32;
        let excess = mean - self.room as f32;
        if excess * excess < TAIL * variance + heaviest * heaviest {
            return false;
        }
        let theta =
            f64::from((excess / (variance + heaviest * heaviest)).clamp(-3.0 / heaviest, 3.0 / heaviest));
        let theta = theta.max(-(sharpness * self.price + self.tilt));
        self.tilt += theta;
        for edge in self.edges.iter_mut().filter(|_| theta != 0.0) {
            let appeal = (edge.appeal * (-theta as f32 * edge.weight as f32).exp())
                .clamp(LEAST_APPEAL, 1.0 / LEAST_APPEAL);
            (edge.favour, edge.appeal) = (edge.favour * (edge.appeal / appeal), appeal);
        }
        theta != 0.0
    }
}
