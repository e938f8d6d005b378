use lagsur_instance::Instance;

/// The solution of the capacity relaxation at some prices: each job on the agent it likes best.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Relaxed {
    /// The agent of each job, or of each place.
    pub agents: Vec<u32>,
    /// The load of each row, which may pass its limits.
    pub loads: Vec<i64>,
    /// The total cost, without the prices.
    pub cost: i64,
}

impl Relaxed {
    /// The subgradient of L: each row's load minus the limit that its price is for, or that it passes.
    pub fn overloads<'a>(
        &'a self,
        instance: &'a Instance,
        prices: &'a [f64],
    ) -> impl Iterator<Item = i64> + 'a {
        self.loads.iter().zip(prices).enumerate().map(|(row, (&load, &price))| {
            let limits = instance.limits(row);
            load - if price == 0.0 { load.max(limits.least).min(limits.most) } else { limits.side(price) }
        })
    }

    /// Whether every load is within its limits.
    pub fn fits(&self, instance: &Instance) -> bool {
        self.loads.iter().enumerate().all(|(row, &load)| instance.limits(row).allow(load))
    }

    /// L at the `prices` that gave this solution, lowered by more than all rounding errors together.
    ///
    /// Cost and loads are exact, which leaves two errors. A job may have taken an agent whose priced cost
    /// only rounded to the least; that loses a few ulps of |c| + λ·w for the job. And the sum over the
    /// agents loses at most an ulp of its terms' magnitudes for each addition.
    pub fn bound(&self, instance: &Instance, prices: &[f64]) -> f64 {
        let (mut penalty, mut terms, mut priced_load) = (0.0, 0.0, 0.0);
        for ((price, overload), &load) in prices.iter().zip(self.overloads(instance, prices)).zip(&self.loads)
        {
            penalty += price * overload as f64;
            terms += (price * overload as f64).abs();
            priced_load += price.abs() * load as f64;
        }
        let costs = instance.places() as f64 * instance.largest_cost() as f64;
        let error = f64::EPSILON
            * ((8 * instance.rows_per_pair()) as f64 * (costs + priced_load)
                + (prices.len() + 4) as f64 * terms);
        self.cost as f64 + penalty - error
    }
}
