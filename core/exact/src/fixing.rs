use lagsur_relax::Meter;
use lagsur_relax::assignment::{Ascent, Subproblem};

/// Reduced-cost fixing, also called variable fixing: finds the pairs that no solution within a ceiling can use.
#[derive(Default)]
pub(crate) struct Fixing {
    /// For each item, by how much the bound rises at least if its job goes to its agent.
    pub rises: Vec<i64>,
    /// For each item, whether it stays.
    pub keep: Vec<bool>,
    /// For each job, the items that stay.
    pub choices: Vec<u32>,
    leaving: Vec<i64>,
}

impl Fixing {
    /// Marks the items that raise the bound by at most `gap`, and counts them. `None` if some job has none.
    ///
    /// `problem` must be as the latest run of `ascent` left it.
    pub fn mark(
        &mut self,
        ascent: &mut Ascent,
        problem: &Subproblem,
        gap: i64,
        meter: &mut Meter,
    ) -> Option<usize> {
        ascent.penalties(problem, gap + 1, &mut self.rises, meter);
        meter.add(4 * problem.items.len());
        self.leaving.clear();
        self.leaving.resize(problem.jobs.len(), 0);
        for (item, &penalty) in problem.items.iter().zip(&self.rises) {
            let leaving = &mut self.leaving[item.job as usize];
            *leaving = leaving.saturating_add(penalty * i64::from(item.taken));
        }
        self.choices.clear();
        self.choices.resize(problem.jobs.len(), 0);
        self.keep.resize(problem.items.len(), false);
        for ((item, rise), keep) in problem.items.iter().zip(&mut self.rises).zip(&mut self.keep) {
            *rise = self.leaving[item.job as usize].saturating_add(if item.taken { -*rise } else { *rise });
            *keep = *rise <= gap;
            self.choices[item.job as usize] += u32::from(*keep);
        }
        (!self.choices.contains(&0)).then(|| self.choices.iter().sum::<u32>() as usize)
    }
}
