use super::{Item, Sack, Subproblem};
use crate::Meter;

/// Marks a job that is no longer open.
const FIXED: u32 = u32::MAX;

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

impl Subproblem {
    /// A compact copy with only the items that stay. `None` if some job is left without a pair.
    ///
    /// A job with one pair left is fixed, and pairs that no longer fit are dropped, until nothing changes.
    pub fn restrict(&self, decisions: &mut Decisions, meter: &mut Meter) -> Option<Self> {
        match &self.remainder {
            None => self.restrict_plain(&mut decisions.keep, meter),
            Some(remainder) => self.restrict_under(remainder, decisions, meter),
        }
    }

    fn restrict_plain(&self, keep: &mut [bool], meter: &mut Meter) -> Option<Self> {
        meter.add(300 + 8 * keep.len());
        let mut counts = vec![0_u32; self.jobs.len()];
        self.items.iter().zip(&*keep).for_each(|(item, &kept)| counts[item.job as usize] += u32::from(kept));
        let mut sacks = self.sacks.clone();
        let (mut fixed, mut fixed_cost) = (self.fixed.clone(), self.fixed_cost);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for sack in &mut sacks {
                let (items, keep) = (self.items_of(sack), &mut keep[sack.items.clone()]);
                let mut heaviest = 0;
                for (item, kept) in items.iter().zip(&mut *keep) {
                    if *kept & (counts[item.job as usize] == 1) {
                        fixed.push((self.jobs[item.job as usize], sack.agent));
                        (fixed_cost, sack.room) = (fixed_cost + item.cost, sack.room - item.weight);
                        (*kept, counts[item.job as usize]) = (false, FIXED);
                    }
                    heaviest = heaviest.max(item.weight * i64::from(*kept));
                }
                if sack.room < 0 {
                    return None;
                } else if heaviest > sack.room {
                    for (item, kept) in
                        items.iter().zip(keep).filter(|(item, kept)| **kept && item.weight > sack.room)
                    {
                        *kept = false;
                        counts[item.job as usize] -= 1;
                        changed |= counts[item.job as usize] == 1;
                    }
                }
            }
        }

        let (mut jobs, mut prices) = (Vec::with_capacity(counts.len()), Vec::with_capacity(counts.len()));
        let mut pairs = 0;
        for (job, count) in counts.iter_mut().enumerate().filter(|(_, count)| **count != FIXED) {
            if *count == 0 {
                return None;
            }
            pairs += std::mem::replace(count, jobs.len() as u32) as usize;
            jobs.push(self.jobs[job]);
            prices.push(self.prices[job]);
        }
        let items = self.compact(&mut sacks, keep, &counts, pairs);
        Some(Self { items, sacks, jobs, prices, fixed, fixed_cost, scale: self.scale, remainder: None })
    }

    fn compact(&self, sacks: &mut Vec<Sack>, keep: &[bool], new_jobs: &[u32], pairs: usize) -> Vec<Item> {
        let mut items = vec![Item::default(); pairs + 1];
        let mut count = 0;
        sacks.retain_mut(|sack| {
            let start = count;
            for (item, &kept) in self.items_of(sack).iter().zip(&keep[sack.items.clone()]) {
                items[count] = Item { job: new_jobs[item.job as usize], ..*item };
                count += usize::from(kept);
            }
            let (mut left, mut total) = (sack.room, 0);
            for item in &mut items[start..count] {
                item.taken &= item.weight <= left;
                left -= item.weight * i64::from(item.taken);
                total += item.weight;
            }
            (sack.items, sack.room) = (start..count, sack.room.min(total));
            count > start
        });
        items.truncate(pairs);
        items
    }
}
