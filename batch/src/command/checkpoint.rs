//! `lagsur solve --checkpoint`

use std::path::PathBuf;

use super::args::ShardArg;
use super::exit::{Usage, warn};
use crate::runs::shard_of_proof;
use crate::{Checkpoint, Method, Problem};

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
    pub checkpoint: Checkpoint<'a>,
    /// The number of this shard, and the count of all.
    pub shard: Option<(usize, usize)>,
}

impl CheckpointArgs {
    /// A shard that `certifies` only reads the folder, since all parts of a certificate must be of one result.
    pub fn open<'a>(
        &self,
        problem: &'a Problem,
        method: Method,
        certifies: bool,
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
        let checkpoint = match shard {
            None => Checkpoint::open(problem, folder)?,
            Some(_) if certifies => Checkpoint::read(problem, folder)?,
            Some((number, count)) => Checkpoint::open_shard(problem, folder, number, count)?,
        };
        if shard.is_some() && !certifies && checkpoint.has_nothing_to_share() {
            warn(&format!(
                "{} holds no open tree to share, so this shard works on the whole problem, with a seed of its own",
                folder.display()
            ));
        }
        Ok(Some(Opened { checkpoint, shard }))
    }
}
