use lagsur_instance::Instance;

/// The solution of the capacity relaxation at some prices: each job on the agent it likes best.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Relaxed {
    /// The agent of each job.
    pub agents: Vec<u32>,
    /// The load of each agent, which may pass its capacity.
    pub loads: Vec<i64>,
    /// The total cost, without the prices.
    pub cost: i64,
}

impl Relaxed {
    /// Each agent's load minus its capacity: the subgradient of L.
    pub fn overloads<'a>(&'a self, instance: &'a Instance) -> impl Iterator<Item = i64> + 'a {
        self.loads.iter().zip(instance.capacities()).map(|(load, capacity)| load - capacity)
    }

    /// L at the `prices` that gave this solution, lowered by more than all rounding errors together.
    ///
    /// Cost and loads are exact, which leaves two errors. A job may have taken an agent whose priced cost
    /// only rounded to the least; that loses a few ulps of |c| + λ·w for the job. And the sum over the
    /// agents loses at most an ulp of its terms' magnitudes for each addition.
    pub fn bound(&self, instance: &Instance, prices: &[f64]) -> f64 {
        let (mut penalty, mut terms, mut priced_load) = (0.0, 0.0, 0.0);
        for ((price, overload), &load) in prices.iter().zip(self.overloads(instance)).zip(&self.loads) {
            penalty += price * overload as f64;
            terms += (price * overload as f64).abs();
            priced_load += price * load as f64;
        }
        let costs = instance.jobs() as f64 * instance.largest_cost() as f64;
        let error = f64::EPSILON * (8.0 * (costs + priced_load) + (prices.len() + 4) as f64 * terms);
        self.cost as f64 + penalty - error
    }
}
