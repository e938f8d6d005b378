//! `lagsur solve --checkpoint`

use std::path::PathBuf;

use super::args::ShardArg;
use super::exit::{Usage, note, warn};
use crate::runs::shard_of_proof;
use crate::{Checkpoint, Error, Method, Problem, Progress, Solution, Solver, Stop};

#[derive(clap::Args)]
#[command(next_help_heading = "Long proofs")]
pub struct CheckpointArgs {
    /// Keep the proof in this folder; the same command continues it
    #[arg(long, value_name = "DIR")]
    pub checkpoint: Option<PathBuf>,
    /// Search part K, from 0, of N of what the checkpoint has open; or slurm, to take both from the job array
    #[arg(long, value_name = "K/N", requires = "checkpoint")]
    shard: Option<ShardArg>,
}

/// A checkpoint that is open.
pub struct Opened<'a> {
    checkpoint: Checkpoint<'a>,
    is_read_only: bool,
    /// The number of this shard, and the count of all.
    pub shard: Option<(usize, usize)>,
}

impl Opened<'_> {
    /// Goes on with the proof, and returns the result with the failure of its last save.
    pub fn solve(self, solver: &Solver, observer: impl FnMut(&Progress) + Send) -> (Solution, Option<Error>) {
        if self.is_read_only {
            return (self.checkpoint.result(), None);
        }
        let solution = solver.resume_with(&self.checkpoint, observer);
        match (self.shard, solution.stop()) {
            (Some((number, count)), Stop::Converged) => note(&format!(
                "shard {number}/{count} has closed its part; a run without --shard joins the parts"
            )),
            (None, Stop::TimeLimit | Stop::WorkLimit) if !self.checkpoint.has_advanced() => warn(
                "this run has added nothing to the checkpoint, since it ended in a step that starts anew in each run; give it a higher limit",
            ),
            _ => {}
        }
        (solution, self.checkpoint.close().err())
    }
}

impl CheckpointArgs {
    /// A shard that `certifies` only reads the folder, since all parts of a certificate must be of one result. So does a run without any work.
    pub fn open<'a>(
        &self,
        problem: &'a Problem,
        method: Method,
        certifies: bool,
        work_limit: Option<u64>,
    ) -> anyhow::Result<Option<Opened<'a>>> {
        let Some(folder) = &self.checkpoint else { return Ok(None) };
        if method != Method::Auto {
            return Err(
                Usage(format!("--checkpoint: {method} has no proof to keep; use the method auto")).into()
            );
        }
        let shard = match self.shard {
            None => None,
            Some(ShardArg::Given(shard)) => Some(shard.numbers()),
            Some(ShardArg::Slurm) => {
                let divided = Checkpoint::shards(problem, folder).filter(|_| !certifies);
                Some(
                    shard_of_proof(divided)
                        .map_err(|reason| Usage(format!("--shard slurm: {reason}")))?
                        .numbers(),
                )
            }
        };
        let is_read_only = work_limit == Some(0) || (shard.is_some() && certifies);
        let checkpoint = match shard {
            _ if is_read_only => Checkpoint::read(problem, folder)?,
            None => Checkpoint::open(problem, folder)?,
            Some((number, count)) => Checkpoint::open_shard(problem, folder, number, count)?,
        };
        note(&format!("checkpoint {}: {}", folder.display(), checkpoint.story()));
        if shard.is_some() && !is_read_only && checkpoint.has_nothing_to_share() {
            warn(&format!(
                "{} holds no open tree to share, so this shard works on the whole problem, with a seed of its own",
                folder.display()
            ));
        }
        Ok(Some(Opened { checkpoint, is_read_only, shard }))
    }
}
