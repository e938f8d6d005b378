//! Writes a proof of a bound that others can check, in the format of docs/certificates.md.
//!
//! It is one more round of the tree search, just below the bound, with only the steps that the checker knows:
//! no lists, and job prices that are rounded to a grid before anything rests on them.

mod alike;
mod capacity;
mod recorder;
mod records;
#[cfg(test)]
mod tests;

use std::io::{self, Write};

use lagsur_instance::Instance;
use lagsur_relax::Budget;

use self::alike::AlikeJobs;
use self::capacity::CapacityPrices;
use self::recorder::Recorder;
use self::records::{Kind, Records};
pub use self::records::{Leaving, Premise, WITHDRAWAL, header};
use crate::tree::{Order, Tree};
use crate::{AgentTypes, Root};

/// The grid has at least this many points to a cost step, and this many for each open job. Rounding then loses
/// less than dual steps leave anyway, and most prices move by what one byte holds.
const LEAST_POINTS: usize = 256;
const POINTS_PER_JOB: usize = 4;

/// The grid is coarser by the factor that the linear programme's gap is more cost steps than this.
const WIDE_GAP: f64 = 32.0;

/// Without costs, prices are small parts of a step.
const POINTS_WITHOUT_COSTS: usize = 1 << 18;

/// The root gets a dual step for so many ticks of the search for each of its pairs, within these limits.
const TICKS_PER_ROOT_STEP: usize = 400;
const ROOT_STEPS: (usize, usize) = (20, 1000);

/// No piece is to be more than one in so many of a part's work.
const PIECES_PER_PART: f64 = 16.0;

/// Why a proof was not finished. The stream then stands where a record may begin, unless writing has failed.
#[derive(Debug)]
pub enum Unproven {
    /// The budget ran out.
    Limit,
    /// Too many pairs are open, or the open nodes outgrew their memory.
    TooLarge,
    /// A solution beats the bound.
    Refuted,
    /// The stream has failed.
    Unwritten(io::Error),
}

impl From<io::Error> for Unproven {
    fn from(error: io::Error) -> Self {
        Self::Unwritten(error)
    }
}

/// Proves bounds of an instance without side constraints.
pub struct Certifier<'a> {
    instance: &'a Instance,
    capacity: CapacityPrices<'a>,
    /// The ticks that the search took, as a guess of the tree's size.
    effort: u64,
}

impl<'a> Certifier<'a> {
    /// Prices the capacities, for a proof of `bound` or less. Prices that the budget cuts short are valid too.
    pub fn new(instance: &'a Instance, bound: i64, effort: u64, budget: &Budget) -> Self {
        assert!(instance.constraints().is_none(), "certificates know no side constraints");
        Self { instance, capacity: CapacityPrices::new(instance, bound, budget), effort }
    }

    /// The bound that those prices prove alone, whatever the budget.
    pub fn easy_bound(&self) -> i64 {
        self.capacity.bound()
    }

    /// Writes the proof that no solution costs less than `bound`, on the threads of the caller's pool.
    ///
    /// A `part` is its number and the count of all. Each part has the same top of the tree, and of the pieces below that its own.
    pub fn prove(
        &self,
        bound: i64,
        part: Option<(usize, usize)>,
        budget: &Budget,
        out: &mut dyn Write,
    ) -> Result<(), Unproven> {
        let (instance, step) = (self.instance, self.instance.cost_step());
        let (ceiling, mut meter, mut records) =
            ((bound - 1).div_euclid(step), budget.meter(), Records::default());
        let Some(mut root) = self.capacity.root(ceiling, &mut meter)? else {
            self.capacity.write(ceiling, 0, &mut records);
            return Ok(records.flush(out)?);
        };
        while !root.problem.jobs.is_empty()
            && root.ascend(ceiling * step, &mut meter)
            && !root.has_stalled()
            && !meter.is_spent()
        {}
        let (scale, grid) = (root.problem.scale, self.grid_bits(&root, ceiling));
        self.capacity.write(ceiling, grid, &mut records);
        records.flush(out)?;
        let (agent_types, grain) = (AgentTypes::of(instance), scale.unit() / (1_u64 << grid) as f64);
        let has_alike_jobs = AlikeJobs::of(&root.problem, &mut meter).is_some();
        let recorder = |_| {
            Recorder::new(instance, agent_types.clone(), has_alike_jobs, scale.scaled(ceiling * step), grain)
        };
        let threads = rayon::current_num_threads().min(records::MOST_STACKS);
        let mut tree = Tree::new((0..threads).map(recorder), Order::DepthFirst);
        let steps = self.effort as usize / (TICKS_PER_ROOT_STEP * root.problem.items.len() + 1);
        if let Some(rest) = tree.first_mut().begin(root.problem, &mut meter)? {
            tree.start((rest.node, steps.clamp(ROOT_STEPS.0, ROOT_STEPS.1)), rest.bound.into());
        }
        let mut pieces = Vec::new();
        if let Some((number, count)) = part {
            let mut owners = (0..count).cycle();
            tree.split(1.0 / (PIECES_PER_PART * count as f64), &mut meter, |recorder, piece| {
                recorder.records.begin(Kind::Piece, []);
                pieces.extend((owners.next() == Some(number)).then_some(piece));
            });
            if meter.is_spent() {
                return Err(Unproven::Limit);
            }
        }
        drop(meter);
        search(&mut tree, budget, out)?;
        pieces.into_iter().try_for_each(|piece| {
            tree.plant([piece]);
            search(&mut tree, budget, out)
        })
    }

    /// Job prices are multiples of a cost step over 2 to this power.
    fn grid_bits(&self, root: &Root, ceiling: i64) -> u32 {
        let points = match self.instance.largest_cost() {
            0 => POINTS_WITHOUT_COSTS,
            _ => LEAST_POINTS.max(POINTS_PER_JOB * root.problem.jobs.len()).next_power_of_two(),
        };
        let widths = (self.capacity.gap(ceiling) / WIDE_GAP) as u64;
        points.ilog2().saturating_sub(widths.max(1).ilog2()).min((root.problem.scale.unit() as u64).ilog2())
    }
}

/// Each recorder is a stack of the checker's. Between two epochs their records go out, and idle recorders take a node.
fn search(tree: &mut Tree<Recorder>, budget: &Budget, out: &mut dyn Write) -> Result<(), Unproven> {
    let mut records = Records::default();
    loop {
        for (number, recorder) in
            tree.methods_mut().enumerate().filter(|(_, recorder)| !recorder.records.is_empty())
        {
            records.begin(Kind::Stack, [number as i64]);
            records.flush(out)?;
            recorder.records.flush(out)?;
        }
        if let Some(failure) = tree.methods_mut().find_map(|recorder| recorder.failure.take()) {
            return Err(failure);
        }
        if tree.is_incomplete() {
            return Err(Unproven::TooLarge);
        } else if !tree.is_open() {
            return Ok(());
        }
        tree.share(budget, |giver, taker| {
            records.begin(Kind::Stack, [taker as i64]);
            records.begin(Kind::Take, [giver as i64]);
        });
        tree.run(budget);
    }
}
