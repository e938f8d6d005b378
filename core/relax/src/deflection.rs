//! The direction of a deflected subgradient step on the job prices.
//!
//! Raising all prices in proportion to the weights changes few sets, so the bound bends far less along that *ridge*
//! than across it. Steps along it are longer. Steps zigzag about the best prices, so a run ends at their running mean.

/// The vectors over the jobs are padded with zeros to a multiple of this.
const LANES: usize = 16;

/// Added to each item's share, so that a job which no set has held yet still has a mean weight.
const LEAST_SHARE: f32 = 0.01;

/// A step leans so much more towards the latest subgradient than the direction does, as in Nesterov's method.
const LEAN: f32 = 0.19;

#[derive(Default)]
pub(crate) struct Deflection {
    /// The agents that each job needs.
    pub needs: Vec<f32>,
    /// The subgradient: each job's need less the number of sets that hold it.
    pub slopes: Vec<f32>,
    /// Its running mean.
    pub direction: Vec<f32>,
    /// Each job's mean weight, as a vector of length 1.
    ridge: Vec<f32>,
    /// Where the next step leads.
    pub heading: Vec<f32>,
}

impl Deflection {
    /// Begins anew, with jobs that need nothing.
    #[inline(always)]
    pub fn reset(&mut self, jobs: usize) {
        for list in
            [&mut self.needs, &mut self.slopes, &mut self.direction, &mut self.ridge, &mut self.heading]
        {
            list.clear();
            list.resize(jobs.next_multiple_of(LANES), 0.0);
        }
    }

    /// Counts an item, with its share in the fractional solution. Until [`aim`](Self::aim), the slopes sum those shares.
    #[inline(always)]
    pub fn add(&mut self, job: usize, share: f32, weight: i64) {
        self.direction[job] -= share;
        self.slopes[job] += share + LEAST_SHARE;
        self.ridge[job] += (share + LEAST_SHARE) * weight as f32;
    }

    /// Sets the first direction and the ridge from the items and the needs.
    #[inline(always)]
    pub fn aim(&mut self) {
        self.direction.iter_mut().zip(&self.needs).for_each(|(direction, need)| *direction += need);
        self.ridge
            .iter_mut()
            .zip(&self.slopes)
            .for_each(|(weight, shares)| *weight /= shares.max(LEAST_SHARE));
        let scale = 1.0 / dot(&self.ridge, &self.ridge).sqrt().max(1.0);
        self.ridge.iter_mut().for_each(|weight| *weight *= scale);
    }

    /// Whether the sets hold each job as often as it needs.
    #[inline(always)]
    pub fn is_flat(&self) -> bool {
        dot(&self.slopes, &self.slopes) == 0.0
    }

    /// Turns the direction towards the slopes by this share, and sets a heading that is stretched along the ridge by `boost`.
    ///
    /// Returns what a step of length 1 is likely to gain.
    #[inline(always)]
    pub fn turn(&mut self, share: f32, boost: f32) -> f32 {
        self.direction
            .iter_mut()
            .zip(&self.slopes)
            .for_each(|(mean, slope)| *mean += share * (slope - *mean));
        let along = boost * dot(&self.direction, &self.ridge);
        let parts = self.direction.iter().zip(&self.slopes).zip(&self.ridge);
        for (heading, ((mean, slope), ridge)) in self.heading.iter_mut().zip(parts) {
            *heading = mean + LEAN * (slope - mean) + along * ridge;
        }
        dot(&self.direction, &self.heading).max(0.0)
    }
}

/// Sums whole vectors in a fixed order, so that it vectorises and still gives the same bits everywhere.
#[inline(always)]
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        (0..LANES).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    let sums: [f32; 8] = std::array::from_fn(|lane| sums[lane] + sums[lane + 8]);
    let sums: [f32; 4] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}
