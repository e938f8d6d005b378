//! What it is worth to have an item in a bin: its size, and more for one that keeps ending up in the pool.

use lagsur_instance::{BinPacking, FREE};
use rand::RngExt;

use super::bin::Bin;
use crate::Random;

/// A resource counts by this power of the share of it that is needed.
const SCARCITY_POWER: i32 = 6;

/// The size of a pinned item, in mean sizes. So no exchange takes it out, and its bin is the last to be closed.
const PINNED: f32 = 1e5;

/// The most that one rise adds, in mean sizes.
const RISE: f32 = 0.3;

/// Once the rises add up to this share of all sizes, only so much of each is kept.
const PERIOD: f32 = 0.02;
const KEPT: f32 = 0.98;

pub(super) struct Values {
    /// What a unit of each resource counts for.
    pub scales: Vec<f32>,
    pub sizes: Vec<f32>,
    pub values: Vec<f32>,
    /// What has been added since all values were last drawn back to the sizes.
    added: f32,
}

impl Values {
    /// A resource counts by how scarce it is in a `mix` of bins.
    pub fn new(model: &BinPacking, mix: &[f64]) -> Self {
        let room = |resource: usize| {
            model
                .types
                .iter()
                .zip(mix)
                .map(|(own, count)| own.capacities[resource] as f64 * count)
                .sum::<f64>()
        };
        let scale = |(resource, &demand): (usize, &i64)| {
            let scarcity = (demand as f64 / room(resource).max(1.0)).min(1.0);
            (scarcity.powi(SCARCITY_POWER).max(1e-9) * f64::from(model.items()) / demand.max(1) as f64) as f32
        };
        let mut scales = Vec::from_iter(model.demands.iter().enumerate().map(scale));
        let size = |scales: &[f32], size: &[i64]| {
            size.iter().zip(scales).map(|(&size, scale)| size as f32 * scale).sum::<f32>()
        };
        let mean = size(&scales, &model.demands).max(1e-30) / model.items() as f32;
        scales.iter_mut().for_each(|scale| *scale /= mean);

        let own = |item: u32| {
            if model.pins[item as usize] == FREE { size(&scales, model.size(item)) + 1e-3 } else { PINNED }
        };
        let sizes = Vec::from_iter((0..model.items()).map(own));
        Self { scales, values: sizes.clone(), sizes, added: 0.0 }
    }

    pub fn size_of(&self, bin: &Bin) -> f32 {
        bin.items.iter().map(|&item| self.sizes[item as usize]).sum()
    }

    /// Raises the values of the items in the pool.
    pub fn raise(&mut self, pool: &[u32], random: &mut Random) {
        for &item in pool {
            let more = RISE * random.random::<f32>();
            self.values[item as usize] += more;
            self.added += more;
        }
        if self.added > PERIOD * self.sizes.len() as f32 {
            self.added = 0.0;
            self.values
                .iter_mut()
                .zip(&self.sizes)
                .for_each(|(value, size)| *value = size + KEPT * (*value - size));
        }
    }
}
