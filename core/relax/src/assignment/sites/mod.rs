//! The assignment relaxation where agents may stay idle. Such an agent is a *site*.
//!
//! ```text
//! L(u) = Σ_j k_j·u_j + min { Σ_i (f_i − v_i(u))·y_i : Σ_i b_i·y_i ≥ the least total weight }
//! ```
//!
//! v_i is the value of the agent's own knapsack, and the minimum is one more knapsack: the *cover*. Limits on the
//! agents in use are further rows of it. Identical agents form a class, of which only the number that is used matters.

mod classes;
mod cover;
mod joint;
mod near;

use lagsur_instance::{Instance, Lists};

pub use self::classes::Class;
use self::cover::Cover;
pub use self::joint::{SiteAscent, Survey};
use super::Scale;
use crate::Meter;

/// The fewest and the most agents of a class that may be used.
pub type Counts = [u32; 2];

/// An instance with fixed costs, laid out for its relaxation.
pub struct Sites<'a> {
    /// The instance.
    pub instance: &'a Instance,
    /// How costs are scaled.
    pub scale: Scale,
    /// All agents, whether or not they may stay idle.
    pub classes: Vec<Class>,
    cover: Cover,
    /// For each job the classes that it fits: first those with a minimum, and then by rising cost.
    nearest: Lists,
    /// The class of each agent.
    class_of: Vec<u32>,
    /// Whether fixed costs are the only side constraint.
    is_simple: bool,
    /// The price of each row if all agents are free to use. Empty until that is solved.
    row_prices: Vec<f64>,
}

impl<'a> Sites<'a> {
    /// With `are_merged`, identical agents form classes.
    pub fn new(instance: &'a Instance, are_merged: bool, meter: &mut Meter) -> Self {
        let (mut classes, class_of) = classes::of(instance, are_merged);
        let cover = Cover::lay(instance, &mut classes);
        let nearest = near::classes_by_cost(instance, &classes, &class_of);
        meter.add((40 + 10 * instance.resources()) * instance.pair_count());
        let is_simple = instance.resources() == 1
            && !instance.has_several_places()
            && instance.constraints().is_none_or(|all| all.groups.is_empty())
            && classes.iter().all(|class| !class.has_minimum);
        Self {
            instance,
            scale: Scale::of(instance),
            classes,
            cover,
            nearest,
            class_of,
            is_simple,
            row_prices: Vec::new(),
        }
    }

    /// Takes the prices of the linear programme without the fixed costs, so that the first job prices know which
    /// capacities are scarce.
    pub fn price_capacities(&mut self, mut prices: Vec<f64>) {
        prices.truncate(self.instance.rows());
        self.row_prices = prices;
    }

    /// The room that using so many of each class leaves in the cover.
    pub fn slack(&self, used: impl Iterator<Item = u32>) -> i64 {
        self.classes.iter().zip(used).map(|(class, count)| class.room * i64::from(count)).sum::<i64>()
            - self.cover.demand
    }

    /// How many more agents each limit on those in use allows, beside so many of each class.
    pub fn vacancies(&self, used: impl Iterator<Item = u32>) -> Vec<i64> {
        let mut vacancies = Vec::from_iter(self.instance.use_limits().iter().map(|limit| limit.most as i64));
        for (class, count) in
            self.classes.iter().zip(used).take_while(|_| !self.instance.use_limits().is_empty())
        {
            class.use_limits.iter().for_each(|&limit| vacancies[limit] -= i64::from(count));
        }
        vacancies
    }

    /// Narrows the counts to what the cover needs and the limits allow. `None` if they cannot be met.
    pub fn tighten(&self, counts: &mut [Counts]) -> Option<()> {
        let vacancies = self.vacancies(counts.iter().map(|own| own[0]));
        for (class, [least, most]) in self.classes.iter().zip(&mut *counts) {
            for &limit in &class.use_limits {
                *most = (*most).min(*least + u32::try_from(vacancies[limit]).ok()?);
            }
        }
        let slack = Some(self.slack(counts.iter().map(|own| own[1]))).filter(|&slack| slack >= 0)?;
        for (class, [least, most]) in self.classes.iter().zip(counts) {
            (least <= most).then_some(())?;
            let spare = slack.checked_div(class.room).unwrap_or(i64::MAX).min((*most - *least).into());
            *least = *most - spare as u32;
        }
        Some(())
    }

    /// The agents that these counts stand for, in rising order.
    pub fn agents(&self, used: &[u32]) -> Vec<u32> {
        let members =
            self.classes.iter().zip(used).flat_map(|(class, &count)| &class.members[..count as usize]);
        let mut agents = Vec::from_iter(members.copied());
        agents.sort_unstable();
        agents
    }
}
