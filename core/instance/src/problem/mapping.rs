use std::borrow::Cow;
use std::sync::Arc;

use super::form::Form;
use super::rounding::{Direction, Scaled};
use super::table::Entry;
use super::{Allocation, Amount, Problem, Rules, Sense, Sums, Unassigned, scale_plain};
use crate::{Assignment, Decimal, Instance, Pair, printable};

/// The mapping to and from the solver's form. It serves the other lagsur crates and is not a stable API.
#[doc(hidden)]
impl Problem {
    /// A problem without rules. If the instance has side constraints, only the solver can make sense of it.
    pub fn from_instance(instance: Instance, cost_places: u8, weight_places: u8) -> Self {
        Self::of_scaled(Scaled::exact(instance, cost_places.into(), weight_places.into()))
    }

    fn solvers(&self) -> &Scaled {
        self.form.as_ref().map_or(&self.scaled, |form| &form.scaled)
    }

    fn solvers_mut(&mut self) -> &mut Scaled {
        self.form.as_mut().map_or(&mut self.scaled, |form| &mut form.scaled)
    }

    /// The solver's form. If numbers were rounded it is a relaxation: its bounds hold, but its solutions may not.
    pub fn instance(&self) -> &Instance {
        &self.solvers().instance
    }

    /// The same problem, in whose form each agent has cells of its own.
    pub fn expanded(&self) -> Cow<'_, Self> {
        let Cow::Owned(instance) = self.instance().expanded() else { return Cow::Borrowed(self) };
        let mut problem = self.clone();
        problem.solvers_mut().instance = instance;
        Cow::Owned(problem)
    }

    pub fn is_rounded(&self) -> bool {
        self.form.as_ref().map_or(self.original.is_some(), |form| !form.is_exact)
    }

    /// The instance with weights rounded the other way: its solutions hold, but its bounds may not.
    pub fn restricted(&self) -> Option<Instance> {
        self.rounded_again(Direction::Restrict).map(|scaled| scaled.instance)
    }

    fn rounded_again(&self, direction: Direction) -> Option<Scaled> {
        let mut scaled = if let Some(form) = &self.form {
            self.form_of(Arc::clone(&form.outline), direction).ok()?.scaled
        } else {
            let (table, terms) = (self.original.as_ref()?, (self.sense, self.unassigned, self.cost_spread));
            scale_plain(
                (&table.capacities, &table.twins),
                self.jobs(),
                &|job| table.leading_row(job),
                terms,
                direction,
            )
            .ok()?
            .0
        };
        let mut capacities = scaled.instance.capacities().to_vec();
        capacities[self.agents()..].copy_from_slice(&self.instance().capacities()[self.agents()..]);
        scaled.instance.set_capacities(capacities);
        Some(scaled)
    }

    /// The cost to which dearer ones were lowered, if the scale was a guess and a solution of the instance pays it.
    pub fn cap_paid_by(&self, solution: &Assignment) -> Option<i64> {
        let (instance, cap) = (self.instance(), self.solvers().largest_cost);
        let pays = |job: usize| {
            solution.agents()[instance.places_of(job)].iter().any(|&agent| {
                instance.pair(job, agent).is_some_and(|pair| pair.cost == cap)
                    || instance.fixed_cost(agent as usize) == Some(cap)
            })
        };
        (self.cost_spread.is_none() && instance.largest_cost() == cap && (0..instance.jobs()).any(pays))
            .then_some(cap)
    }

    /// The same problem, with costs rounded just finely enough for all solutions that cost at most `cost`.
    ///
    /// `None` if that is the scale that it was last given, within two digits.
    pub fn rescaled(&self, cost: Decimal) -> Option<Self> {
        let spread =
            cost.plus(Decimal::shifted((-self.instance().cheapest_total()).into(), self.cost_places()));
        if self.cost_spread.is_some_and(|known| 100.0 * spread.to_f64() >= known.to_f64()) {
            return None;
        }
        let mut problem = Self { cost_spread: Some(spread), ..self.clone() };
        *problem.solvers_mut() = problem.rounded_again(Direction::Relax)?;
        Some(problem)
    }

    /// Whether it has come from [`rescaled`](Self::rescaled).
    pub fn is_rescaled(&self) -> bool {
        self.cost_spread.is_some()
    }

    /// Under [`Unassigned::Fewest`], the problem in which at most `count` places stay empty.
    #[must_use]
    pub fn leaving_out(&self, count: usize) -> Self {
        let mut problem = self.clone();
        let real = &self.instance().capacities()[..self.agents()];
        problem.solvers_mut().instance.set_capacities(real.iter().copied().chain([count as i64]).collect());
        problem
    }

    /// The same limits, rules and terms, where nothing costs anything.
    #[must_use]
    pub fn bare(&self) -> Self {
        let is_free = |terms: &Unassigned| matches!(terms, Unassigned::Penalty(_));
        let unassigned =
            self.unassigned.map(|terms| if is_free(&terms) { Unassigned::Penalty(0.into()) } else { terms });
        self.without_values(unassigned)
    }

    /// Under [`Unassigned::Fewest`], the problem whose total is the number of places that stay empty.
    ///
    /// Those of a job with a penalty of its own do not count.
    #[must_use]
    pub fn counting(&self) -> Self {
        self.without_values(Some(Unassigned::Penalty(1.into())))
    }

    /// The same limits and rules, where nothing costs anything but what `unassigned` says.
    pub(super) fn without_values(&self, unassigned: Option<Unassigned>) -> Self {
        if !self.has_rules() && !self.is_rounded() && !self.instance().is_shared() {
            let penalty = unassigned.map_or(0, |terms| terms.leaving().penalty.parts().0 as i64);
            let count = unassigned.map_or(0, |terms| terms.leaving().count);
            let free = |_, pair: Pair, _| {
                let is_real = (pair.agent as usize) < self.agents();
                Some(if is_real {
                    Pair { cost: 0, ..pair }
                } else {
                    Pair { cost: penalty, weight: count, ..pair }
                })
            };
            let instance =
                self.instance().rewritten(self.instance().terms(), free).expect("it only loses its costs");
            let scaled = Scaled::exact(instance, 0, self.scaled.weight_places);
            return Self {
                agents: self.agents,
                unassigned,
                unlimited: self.unlimited.clone(),
                ..Self::of_scaled(scaled)
            };
        }
        let (capacities, twins) =
            ((0..self.agents()).map(|agent| self.capacity(agent)).collect(), &self.twins_by(|_| ()));
        let row = |job| {
            self.leading_pairs(job, twins).map(|(agent, _, weight)| Entry {
                agent: agent as u32,
                value: Decimal::default(),
                weight,
            })
        };
        let mut rules = Rules::clone(&self.rules);
        rules.moves.take_if(|moves| moves.most.is_none());
        let overtime = rules.amounts.iter_mut().filter(|own| matches!(own.0, Amount::OvertimeCost { .. }));
        let costs =
            [&mut rules.penalties, &mut rules.fixed_costs].into_iter().chain(overtime.map(|own| own.1));
        let costs = costs
            .flat_map(|costs| costs.values_mut())
            .chain(rules.moves.iter_mut().map(|moves| &mut moves.cost));
        costs.for_each(|cost| *cost = Decimal::default());
        // Only a minimum still gives an agent a reason to stay idle.
        rules.fixed_costs.retain(|&agent, _| self.has_minimum(agent));
        Self::from_numbers(capacities, twins, self.jobs(), row, Sense::Minimise, unassigned)
            .and_then(|problem| Self { unlimited: self.unlimited.clone(), ..problem }.with_rules(rules))
            .expect("these numbers made a problem before")
    }

    /// A cost of the instance in the user's sense and units.
    pub fn value(&self, cost: i64) -> Decimal {
        self.sense.signed(Decimal::shifted(cost.into(), self.cost_places()))
    }

    /// A cost or profit of the user's as a cost.
    pub fn cost_of(&self, value: Decimal) -> Decimal {
        self.sense.signed(value)
    }

    /// The instance's costs are the user's times 10 to this power.
    pub fn cost_places(&self) -> i32 {
        self.solvers().cost_places
    }

    /// A lower bound of the instance in the user's sense and units, rounded to the safe side.
    pub fn real_bound(&self, bound: f64) -> f64 {
        let places = self.cost_places();
        let step = |bound: f64, _| if places > 0 { bound / 10.0 } else { bound * 10.0 }.next_down();
        let cost = (0..places.abs()).fold(bound, step);
        if self.sense == Sense::Minimise { cost } else { 0.0 - cost }
    }

    /// A weight of the instance in the user's units.
    pub fn weight(&self, weight: i64) -> Decimal {
        Decimal::shifted(weight.into(), self.solvers().weight_places)
    }

    /// The user's view of the solver's agents.
    pub fn allocation_of(&self, agents: &[u32]) -> Allocation {
        let real = |&agent: &u32| Some(agent as usize).filter(|&agent| agent < self.agents());
        match &self.form {
            Some(form) => form.allocation_of(self, agents),
            None => agents.iter().map(real).collect::<Vec<_>>().into(),
        }
    }

    /// The solver's view of a solution. What does not fit the problem gets an agent that does not exist.
    pub fn agents_of(&self, allocation: &Allocation) -> Vec<u32> {
        let agent = |job| match allocation.assignment().get(job) {
            Some(&Some(agent)) if agent < self.agents() => agent as u32,
            Some(None) => self.agents() as u32,
            _ => u32::MAX,
        };
        self.form
            .as_ref()
            .map_or_else(|| (0..self.jobs()).map(agent).collect(), |form| form.agents_of(self, allocation))
    }

    /// A solution of the instance that pays for no more overtime than it needs.
    pub fn tidied(&self, solution: Assignment) -> Assignment {
        if !self.form.as_ref().is_some_and(|form| Form::has_fillers(&form.outline.units)) {
            return solution;
        }
        let tidy = self.instance().check(self.agents_of(&self.allocation_of(solution.agents())));
        tidy.filter(|tidy| tidy.cost() <= solution.cost()).unwrap_or(solution)
    }

    /// The words for the sum in a coupling row of the instance, among the problem's `sums`.
    pub fn coupling_in_words(&self, sums: &[Sums], row: usize) -> Option<String> {
        let [number, class, pool] = self.form.as_ref()?.origins.get(row)?.cell.map(|own| own as usize);
        Some((sums[number].name)(class, pool))
    }

    /// An agent as a message names it.
    pub fn the_agent(&self, agent: usize) -> String {
        mention("agent", self.agent_names(), agent, self.first_numbers[0])
    }

    /// A job as a message names it.
    pub fn the_job(&self, job: usize) -> String {
        mention("job", self.job_names(), job, self.first_numbers[1])
    }

    /// Jobs on agents as a message names them.
    pub fn the_pairs(&self, pairs: &[(usize, usize)]) -> String {
        let pair = |&(job, agent): &_| format!("{} on {}", self.the_job(job), self.the_agent(agent));
        Vec::from_iter(pairs.iter().map(pair)).join(" and ")
    }

    /// The numbers by which messages call the first agent and the first job, if they have no names.
    pub fn first_numbers(&self) -> [usize; 2] {
        self.first_numbers
    }

    /// The same problem, with these [`first_numbers`](Self::first_numbers).
    #[must_use]
    pub fn counted_from(self, first_numbers: [usize; 2]) -> Self {
        Self { first_numbers, ..self }
    }
}

fn mention(kind: &str, names: Option<&[String]>, index: usize, first: usize) -> String {
    match names {
        Some(names) => format!("{kind} '{}'", printable(&names[index])),
        None => format!("{kind} {}", first + index),
    }
}
