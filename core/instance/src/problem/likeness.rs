//! Jobs or agents that could swap their parts in any solution.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::{Amount, Problem, Side};
use crate::Decimal;

impl Problem {
    /// For each job or each agent, the first that has the same numbers and rules.
    #[doc(hidden)]
    pub fn first_alike(&self, side: Side) -> Vec<usize> {
        let [count, others] =
            if side == Side::Jobs { [self.jobs(), self.agents()] } else { [self.agents(), self.jobs()] };
        let (rules, mut labels_of) = (&*self.rules, vec![Vec::new(); count]);
        let tags = rules.tags.iter().filter(|(tag, _)| tag.purpose.side() == side).map(|own| own.1);
        let columns = tags.chain([&rules.together, &rules.apart].into_iter().filter(|_| side == Side::Jobs));
        for (label, members) in columns.flat_map(|labels| labels.values()).enumerate() {
            members.iter().for_each(|&member| labels_of[member].push(label));
        }
        let of_pair = |member, other| {
            let (job, agent) = if side == Side::Jobs { (member, other) } else { (other, member) };
            let marks = [rules.pins.contains(&(job, agent)), self.is_move(job, agent)];
            let numbers = (0..self.resources()).map(move |resource| self.usage(job, agent, resource));
            numbers
                .chain([self.pair(job, agent).map(|pair| pair.0)])
                .chain(marks.map(|is| is.then(Decimal::default)))
        };
        let key = |member: usize| {
            let pairs = Vec::from_iter((0..others).flat_map(|other| of_pair(member, other)));
            (pairs, self.own_numbers(side, member), &labels_of[member])
        };
        // Keeping every key would take many times the memory of the instance.
        let mut firsts = HashMap::<u64, Vec<usize>>::new();
        let first = |member| {
            let own = key(member);
            let known =
                firsts.entry(BuildHasherDefault::<DefaultHasher>::default().hash_one(&own)).or_default();
            let first = known.iter().copied().find(|&other| key(other) == own);
            known.extend(first.is_none().then_some(member));
            first.unwrap_or(member)
        };
        (0..count).map(first).collect()
    }

    /// The numbers that the rules give a job or an agent. The limits of a group are not those of the member that they stand on.
    fn own_numbers(&self, side: Side, member: usize) -> Vec<Option<Decimal>> {
        let mut numbers = match side {
            Side::Jobs => {
                vec![
                    Some((self.agents_needed(member) as u64).into()),
                    self.rules.penalties.get(&member).copied(),
                ]
            }
            Side::Agents => (0..self.resources())
                .flat_map(|own| [self.resource_minimum(member, own), self.resource_limit(member, own)])
                .chain([self.fixed_cost(member)])
                .collect(),
        };
        let is_own = |amount: &Amount| amount.side() == side && !matches!(amount, Amount::Group { .. });
        numbers.extend(
            self.rules.amounts.iter().filter(|own| is_own(own.0)).map(|own| own.1.get(&member).copied()),
        );
        numbers
    }
}
