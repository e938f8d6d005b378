//! The assignment relaxation where agents may stay idle. Such an agent is a *site*.
//!
//! ```text
//! L(u) = Σ_j k_j·u_j + min { Σ_i (f_i − v_i(u))·y_i : Σ_i b_i·y_i ≥ the least total weight }
//! ```
//!
//! v_i is the value of the agent's own knapsack, and the minimum is one more knapsack: the *cover*. Identical agents form
//! a class, of which only the number that is used matters.

mod classes;
mod joint;
mod near;

use lagsur_instance::{Instance, Lists, gcd};

pub use self::classes::Class;
pub use self::joint::{SiteAscent, Survey};
use super::Scale;
use crate::Meter;

/// Rooms in the cover are rounded up to this many steps of the largest.
const COVER_STEPS: i64 = 1 << 16;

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
    /// What the rooms of the agents that are used must add up to.
    demand: i64,
    /// For each job the classes that it fits: first those with a minimum, and then by rising cost.
    nearest: Lists,
    /// The class of each agent.
    class_of: Vec<u32>,
    /// Whether fixed costs are the only side constraint.
    is_simple: bool,
}

impl<'a> Sites<'a> {
    /// With `are_merged`, identical agents form classes.
    pub fn new(instance: &'a Instance, are_merged: bool, meter: &mut Meter) -> Self {
        let (mut classes, class_of) = classes::of(instance, are_merged);
        let demand = lay_cover(instance, &mut classes);
        let nearest = near::classes_by_cost(instance, &classes, &class_of);
        meter.add((40 + 10 * instance.resources()) * instance.pair_count());
        let is_simple = instance.resources() == 1
            && !instance.has_several_places()
            && instance.constraints().is_none_or(|all| all.groups.is_empty())
            && classes.iter().all(|class| !class.has_minimum);
        Self { instance, scale: Scale::of(instance), classes, demand, nearest, class_of, is_simple }
    }

    /// The room that using so many of each class leaves in the cover.
    pub fn slack(&self, used: impl Iterator<Item = u32>) -> i64 {
        self.classes.iter().zip(used).map(|(class, count)| class.room * i64::from(count)).sum::<i64>()
            - self.demand
    }

    /// Raises the counts to what the cover needs. `None` if it cannot be met.
    pub fn tighten(&self, counts: &mut [Counts]) -> Option<()> {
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

/// Sets the rooms to the capacities in the tightest resource, and returns the least total weight in it.
fn lay_cover(instance: &Instance, classes: &mut [Class]) -> i64 {
    let mut demands = vec![0; instance.resources()];
    let mut lightest = demands.clone();
    for job in 0..instance.jobs() {
        lightest.fill(instance.largest_weight());
        for (cell, pair) in instance.cells(job) {
            let weights = lightest.iter_mut().zip(instance.usage(cell, pair.agent));
            weights.for_each(|(least, (_, weight))| *least = weight.min(*least));
        }
        demands.iter_mut().zip(&lightest).for_each(|(sum, least)| *sum += least * instance.need(job) as i64);
    }
    let room = |resource: usize, agent: usize| {
        instance.limits(resource * instance.agents() + agent).most.min(demands[resource])
    };
    let tightness = |&resource: &usize| {
        demands[resource] as f64
            / (0..instance.agents()).map(|agent| room(resource, agent) as f64).sum::<f64>().max(1.0)
    };
    let resource = (0..demands.len()).max_by(|a, b| tightness(a).total_cmp(&tightness(b))).unwrap_or(0);
    classes.iter_mut().for_each(|class| class.room = room(resource, class.members[0] as usize));
    let (divisor, largest) = classes
        .iter()
        .fold((0, 0), |(divisor, largest), class| (gcd(divisor, class.room), class.room.max(largest)));
    let step = divisor.max(largest / COVER_STEPS).max(1);
    let steps = |amount: i64| (amount + step - 1) / step;
    classes.iter_mut().for_each(|class| class.room = steps(class.room));
    steps(demands[resource])
}
