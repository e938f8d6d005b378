use lagsur_instance::Instance;
use lagsur_relax::assignment::Subproblem;
use lagsur_relax::lp::Prices;

/// The pairs that solutions within a ceiling may use, and prices to start from.
pub struct Choices {
    /// For each job its agents, in rising order.
    pub agents: Vec<Vec<u32>>,
    /// The price of each job, in the instance's units.
    pub prices: Vec<f64>,
}

impl Choices {
    /// Drops only the pairs that are too dear by themselves, so identical jobs stay identical.
    pub fn within(instance: &Instance, lp: &Prices, ceiling: i64) -> Self {
        let spare = ceiling - instance.cheapest_total();
        let row = |job| {
            let least = instance.pairs(job).map(|pair| pair.cost).min().unwrap_or(0);
            let pairs = || instance.pairs(job).filter(|pair| pair.cost - least <= spare);
            let priced =
                pairs().map(|pair| pair.cost as f64 + lp.prices[pair.agent as usize] * pair.weight as f64);
            (pairs().map(|pair| pair.agent).collect::<Vec<_>>(), priced.reduce(f64::min).unwrap_or(0.0))
        };
        let (agents, prices) = (0..instance.jobs()).map(row).unzip();
        Self { agents, prices }
    }

    /// What reduced-cost fixing has left of a whole instance.
    pub(crate) fn of(node: &Subproblem) -> Self {
        let jobs = node.jobs.len() + node.fixed.len();
        let (mut agents, mut prices) = (vec![Vec::new(); jobs], vec![0.0; jobs]);
        node.fixed.iter().for_each(|&(job, agent)| agents[job as usize].push(agent));
        for sack in &node.sacks {
            node.items_of(sack)
                .iter()
                .for_each(|item| agents[node.jobs[item.job as usize] as usize].push(sack.agent));
        }
        node.jobs
            .iter()
            .zip(&node.prices)
            .for_each(|(&job, price)| prices[job as usize] = price / node.scale.factor());
        Self { agents, prices }
    }
}
