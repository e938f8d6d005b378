use lagsur_instance::{Instance, Pair, mix};
use lagsur_relax::Meter;

/// Jobs that are enough to tell a typical regret and weight.
const SAMPLE: usize = 64;

/// A pair, with what it loses against the job's best pair at the prices.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Choice {
    pub agent: u32,
    pub cost: i64,
    pub weight: i64,
    pub loss: f64,
}

impl Choice {
    pub fn pair(&self) -> Pair {
        Pair { agent: self.agent, cost: self.cost, weight: self.weight }
    }
}

/// For each job, the few pairs that are best at some prices.
#[derive(Clone, Debug)]
pub struct Candidates<'a> {
    pub(crate) instance: &'a Instance,
    pub(crate) prices: Vec<f64>,
    /// Each job's least priced cost.
    least: Vec<f64>,
    starts: Vec<usize>,
    choices: Vec<Choice>,
    regret: f64,
}

impl<'a> Candidates<'a> {
    /// Keeps about `depth` pairs of each job. `None` if some job fits no agent, or the budget ran out.
    pub fn new(instance: &'a Instance, prices: &[f64], depth: usize, meter: &mut Meter) -> Option<Self> {
        let mut candidates = Self {
            instance,
            prices: prices.to_vec(),
            least: Vec::new(),
            starts: vec![0],
            choices: Vec::new(),
            regret: 1.0,
        };
        let mut row = Vec::new();
        for job in 0..instance.jobs() {
            row.clear();
            let fitting =
                instance.pairs(job).filter(|pair| pair.weight <= instance.capacities()[pair.agent as usize]);
            row.extend(fitting.map(|pair| candidates.priced(pair, 0.0)));
            meter.add(12 * row.len() + 40);
            // Ties go another way for each job, or identical agents beyond the first few would never be used.
            let lot = |choice: &Choice| mix((job as u64) << 32 | u64::from(choice.agent));
            let order = |a: &Choice, b: &Choice| a.loss.total_cmp(&b.loss).then_with(|| lot(a).cmp(&lot(b)));
            if row.len() > depth {
                row.select_nth_unstable_by(depth, order);
                // An agent that cannot be overloaded is the way out for jobs that do not fit, however dear it is.
                let is_roomy = |choice: &Choice| {
                    instance.demand()[choice.agent as usize] <= instance.capacities()[choice.agent as usize]
                };
                let refuge = row[depth..].iter().copied().filter(is_roomy).min_by(order);
                row.truncate(depth);
                row.extend(refuge.filter(|_| !row.iter().any(is_roomy)));
            }
            row.sort_unstable_by(order);
            let least = row.first().filter(|_| !meter.is_spent())?.loss;
            candidates.least.push(least);
            candidates
                .choices
                .extend(row.iter().map(|choice| Choice { loss: choice.loss - least, ..*choice }));
            candidates.starts.push(candidates.choices.len());
        }
        Some(Self { regret: candidates.median_regret(), ..candidates })
    }

    /// The candidates of a job, by rising loss.
    #[inline]
    pub(crate) fn of(&self, job: usize) -> &[Choice] {
        &self.choices[self.starts[job]..self.starts[job + 1]]
    }

    /// A job's least priced cost.
    pub(crate) fn least(&self, job: usize) -> f64 {
        self.least[job]
    }

    /// What a typical job loses on its second-best agent: the scale of all losses.
    pub(crate) fn typical_regret(&self) -> f64 {
        self.regret
    }

    fn median_regret(&self) -> f64 {
        let regret = |choices: &[Choice]| choices.iter().map(|choice| choice.loss).find(|&loss| loss > 0.01);
        let mut regrets: Vec<_> = self.sample().filter_map(regret).collect();
        // The median, because a few pairs may be priced out with a huge cost.
        regrets.sort_unstable_by(f64::total_cmp);
        regrets.get(regrets.len() / 2).map_or(1.0, |&regret| regret.max(0.1))
    }

    /// A fine for each unit of overload at which the search still crosses infeasible ground.
    pub(crate) fn mild_fine(&self) -> f64 {
        self.typical_regret() / self.typical_weight()
            + self.prices.iter().sum::<f64>() / self.prices.len() as f64
    }

    /// The mean weight of a job on its best agent.
    pub(crate) fn typical_weight(&self) -> f64 {
        (1.0 + self.sample().map(|choices| choices[0].weight as f64).sum::<f64>())
            / self.sample().count() as f64
    }

    fn sample(&self) -> impl Iterator<Item = &[Choice]> {
        (0..self.least.len()).step_by(self.least.len().div_ceil(SAMPLE)).map(|job| self.of(job))
    }

    /// Any pair of a job as a choice, candidate or not.
    pub(crate) fn choice(&self, job: usize, pair: Pair) -> Choice {
        self.priced(pair, self.least[job])
    }

    fn priced(&self, Pair { agent, cost, weight }: Pair, least: f64) -> Choice {
        Choice {
            agent,
            cost,
            weight,
            loss: cost as f64 + self.prices[agent as usize] * weight as f64 - least,
        }
    }
}
