//! Constraint propagation: what some decisions imply for the other items of a subproblem.

use lagsur_instance::Limits;

use super::oracle::fit_marks;
use super::{Coupling, Item, Sack, Subproblem, Term};
use crate::Meter;
use crate::knapsack::Rows;

/// What is decided of a subproblem's items.
#[derive(Clone, Debug, Default)]
pub struct Decisions {
    /// For each item, whether it stays.
    pub keep: Vec<bool>,
    /// Items that must be taken, of jobs that need several agents. Any other job just loses its other items.
    pub forced: Vec<usize>,
}

impl Decisions {
    /// All items stay open.
    pub fn none(problem: &Subproblem) -> Self {
        Self { keep: vec![true; problem.items.len()], forced: Vec::new() }
    }
}

/// Its methods return `None` if there is no solution.
struct Propagation<'a> {
    problem: &'a Subproblem,
    is_open: &'a mut [bool],
    /// For each job, the agents that it still needs, and its open items beyond that number.
    needs: Vec<i32>,
    spare: Vec<i32>,
    /// For each sack its room, and where its rows begin among `limits`.
    rooms: Vec<(i64, usize)>,
    limits: Vec<Limits>,
    /// For each coupling row its limits, and the most that the open items could add.
    coupling: Vec<Limits>,
    reaches: Vec<i64>,
    fixed: Vec<(u32, u32)>,
    fixed_cost: i64,
    has_changed: bool,
    /// Whether some job may have more items in a sack than it needs.
    has_surplus: bool,
}

impl Subproblem {
    /// A compact copy with only the items that stay. `None` if it plainly has no solution.
    ///
    /// Jobs without a choice are fixed, and pairs that a rule then forbids are dropped, until nothing changes.
    pub fn restrict(&self, decisions: &mut Decisions, meter: &mut Meter) -> Option<Self> {
        meter.add(300 + 8 * self.items.len());
        let mut state = Propagation::new(self, &mut decisions.keep)?;
        for &item in &decisions.forced {
            state.take(self.sacks.partition_point(|sack| sack.items.end <= item), item)?;
        }
        while std::mem::take(&mut state.has_changed) {
            if std::mem::take(&mut state.has_surplus) {
                state.drop_surplus()?;
            }
            for (number, sack) in self.sacks.iter().enumerate() {
                state.settle_lead(number)?;
                if let Some(rules) = &sack.rules {
                    meter.add(40 + 2 * rules.weights.len());
                    state.settle_rows(number, rules)?;
                }
            }
            if let Some(coupling) = self.coupling.as_ref().filter(|_| !state.has_changed) {
                meter.add(40 + 6 * coupling.terms.len() + 4 * coupling.limits.len());
                state.settle_coupling(coupling)?;
            }
        }
        Some(state.into_subproblem(meter))
    }
}

impl<'a> Propagation<'a> {
    fn new(problem: &'a Subproblem, is_open: &'a mut [bool]) -> Option<Self> {
        let needs: Vec<_> = (0..problem.jobs.len()).map(|job| problem.need(job) as i32).collect();
        let mut spare: Vec<_> = needs.iter().map(|need| -need).collect();
        for (item, &is_open) in problem.items.iter().zip(&*is_open) {
            spare[item.job as usize] += i32::from(is_open);
        }
        if spare.iter().any(|&spare| spare < 0) {
            return None;
        }
        let (mut rooms, mut limits) = (Vec::with_capacity(problem.sacks.len()), Vec::new());
        for sack in &problem.sacks {
            rooms.push((sack.room, limits.len()));
            if let Some(rules) = &sack.rules {
                limits.extend(&rules.limits);
            }
        }
        let (fixed, fixed_cost) = (problem.fixed.clone(), problem.fixed_cost);
        Some(Self {
            problem,
            is_open,
            needs,
            spare,
            rooms,
            limits,
            coupling: problem.coupling.as_ref().map_or_else(Vec::new, |coupling| coupling.limits.clone()),
            reaches: Vec::new(),
            fixed,
            fixed_cost,
            has_changed: true,
            has_surplus: problem.has_several_places(),
        })
    }

    #[inline]
    fn drop(&mut self, item: usize) -> Option<()> {
        let spare = &mut self.spare[self.problem.items[item].job as usize];
        *spare -= i32::from(std::mem::take(&mut self.is_open[item]));
        self.has_changed |= *spare == 0;
        (*spare >= 0).then_some(())
    }

    fn take(&mut self, number: usize, index: usize) -> Option<()> {
        let (sack, item) = (&self.problem.sacks[number], &self.problem.items[index]);
        let (job, place) = (item.job as usize, index - sack.items.start);
        if !std::mem::take(&mut self.is_open[index]) || self.needs[job] == 0 {
            return None;
        }
        self.needs[job] -= 1;
        self.fixed.push((self.problem.jobs[job], sack.agent));
        self.fixed_cost += self.problem.own_cost(index);
        for term in self.problem.coupling.iter().flat_map(|coupling| coupling.terms_of(index..index + 1)) {
            self.coupling[term.row as usize] = self.coupling[term.row as usize].less(term.weight);
        }
        self.rooms[number].0 -= item.weight;
        if self.spare[job] > 0 {
            (self.has_surplus, self.has_changed) = (true, true);
        }
        if let Some(rules) = &sack.rules {
            for (limits, &weight) in
                self.limits[self.rooms[number].1..].iter_mut().zip(rules.weights_of(place))
            {
                *limits = limits.less(weight);
            }
            for group in rules.groups.iter().filter(|group| group.contains(&(place as u32))) {
                group.iter().try_for_each(|&mate| self.drop(sack.items.start + mate as usize))?;
            }
            self.has_changed = true;
        }
        Some(())
    }

    /// Nobody has a job once for each place. No split could tell those beyond its need from the others.
    fn drop_surplus(&mut self) -> Option<()> {
        for sack in &self.problem.sacks {
            let (mut last, mut copies) = (u32::MAX, 0);
            for (index, item) in sack.items.clone().zip(self.problem.items_of(sack)) {
                copies = if item.job == last { copies } else { 0 } + i32::from(self.is_open[index]);
                last = item.job;
                if self.is_open[index] && copies > self.needs[item.job as usize] {
                    self.drop(index)?;
                }
            }
        }
        Some(())
    }

    /// Takes the items that their jobs cannot do without, and drops those that no longer fit.
    fn settle_lead(&mut self, number: usize) -> Option<()> {
        let sack = &self.problem.sacks[number];
        let (items, mut heaviest) = (sack.items.clone().zip(self.problem.items_of(sack)), 0);
        for (index, item) in items.clone() {
            if self.is_open[index] & (self.spare[item.job as usize] == 0) {
                self.take(number, index)?;
            }
            heaviest = heaviest.max(item.weight * i64::from(self.is_open[index]));
        }
        let room = self.rooms[number].0;
        if heaviest > room {
            for (index, item) in items {
                if self.is_open[index] && item.weight > room {
                    self.drop(index)?;
                    self.has_changed |= sack.rules.is_some();
                }
            }
        }
        (room >= 0).then_some(())
    }

    /// Drops the items that no longer fit a row, and takes those without which its minimum cannot be met.
    fn settle_rows(&mut self, number: usize, rules: &Rows) -> Option<()> {
        let items = self.problem.sacks[number].items.clone();
        for row in 0..rules.limits.len() {
            let Limits { least, most } = self.limits[self.rooms[number].1 + row];
            let weights = items.clone().zip(rules.row(row));
            let open = weights.clone().map(|(item, weight)| weight & -i64::from(self.is_open[item]));
            let (total, heaviest) =
                open.fold((0, 0), |(total, heaviest), weight| (total + weight, weight.max(heaviest)));
            if most < least.max(0) || total < least {
                return None;
            } else if heaviest <= most.min(total - least) {
                continue;
            }
            for (item, weight) in weights {
                if self.is_open[item] && weight > most {
                    self.drop(item)?;
                } else if self.is_open[item] && weight > total - least {
                    self.take(number, item)?;
                }
            }
            self.has_changed = true;
        }
        Some(())
    }

    /// Drops the items that no longer fit a coupling row.
    fn settle_coupling(&mut self, coupling: &Coupling) -> Option<()> {
        self.reaches.clear();
        self.reaches.resize(self.coupling.len(), 0);
        // A job that needs one agent adds only its heaviest item to a row.
        let mut heaviest = vec![0; coupling.slots];
        for &Term { item, row, slot, weight } in &coupling.terms {
            let (item, row) = (item as usize, row as usize);
            if self.is_open[item] && weight > self.coupling[row].most {
                self.drop(item)?;
                self.has_changed = true;
            } else if self.is_open[item] {
                let known = heaviest[slot as usize]
                    * i64::from(self.needs[self.problem.items[item].job as usize] == 1);
                heaviest[slot as usize] = known.max(weight);
                self.reaches[row] = self.reaches[row].saturating_add(known.max(weight) - known);
            }
        }
        let mut rows = self.coupling.iter().zip(&self.reaches);
        rows.all(|(limits, &reach)| limits.most.min(reach) >= limits.least.max(0)).then_some(())
    }

    fn into_subproblem(self, meter: &mut Meter) -> Subproblem {
        let Self { problem: old, is_open, mut spare, .. } = self;
        let (mut jobs, mut prices) = (Vec::with_capacity(spare.len()), Vec::with_capacity(spare.len()));
        let mut pairs = 0;
        // From here on, `spare` has the new number of each job.
        for (job, &need) in self.needs.iter().enumerate().filter(|(_, need)| **need > 0) {
            pairs += (std::mem::replace(&mut spare[job], jobs.len() as i32) + need) as usize;
            jobs.push(old.jobs[job]);
            prices.push(old.prices[job]);
        }
        let has_several = old.has_several_places() && self.needs.iter().any(|&need| need > 1);
        let open_needs = self.needs.iter().filter(|&&need| need > 0).map(|&need| need as u32);
        let needs = if has_several { open_needs.collect() } else { Vec::new() };
        let (mut items, mut sacks, mut count) =
            (vec![Item::default(); pairs + 1], Vec::with_capacity(old.sacks.len()), 0);
        for (sack, &(room, first_row)) in old.sacks.iter().zip(&self.rooms) {
            let (start, is_open) = (count, &is_open[sack.items.clone()]);
            for (item, &is_open) in old.items_of(sack).iter().zip(is_open) {
                items[count] = Item { job: spare[item.job as usize] as u32, ..*item };
                count += usize::from(is_open);
            }
            if count > start {
                let own = &mut items[start..count];
                let room = room.min(fit_marks(own, room));
                let rules = sack.rules.as_ref().and_then(|rules| {
                    meter.add(150 + 2 * rules.weights.len());
                    rules.beyond_lead(&self.limits[first_row..], is_open, own, room)
                });
                sacks.push(Sack { items: start..count, room, rules, ..*sack });
            }
        }
        items.truncate(pairs);
        let limits = (&self.coupling[..], &self.reaches[..]);
        Subproblem {
            coupling: old
                .coupling
                .as_ref()
                .and_then(|coupling| coupling.restrict(limits, is_open, &mut items)),
            items,
            sacks,
            jobs,
            prices,
            needs,
            fixed: self.fixed,
            fixed_cost: self.fixed_cost,
            scale: old.scale,
        }
    }
}
