//! One side of a split. It speaks of the instance alone, so a path of decisions can be stored and applied to another root.

use lagsur_relax::Meter;
use lagsur_relax::assignment::{Decisions, Subproblem};
use serde::{Deserialize, Serialize};

use crate::tree::Place;

/// Neither side of a split counts as less likely.
const LEAST_LIKELIHOOD: f64 = 0.05;

/// A job goes to one more of some agents, or to no more of them. All are known by their numbers in the instance.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub(crate) struct Decision {
    pub job: u32,
    pub goes: bool,
    /// In rising order.
    pub agents: Vec<u32>,
    /// The places of the job that these agents had before. Only a job with several places can have any.
    held: u32,
    /// How likely it is, by the fractional solution. That is also about the part of the parent's work that lies below it.
    likelihood: f64,
}

type Stored = (u32, bool, Vec<u32>, u32);

impl From<Stored> for Decision {
    fn from((job, goes, agents, held): Stored) -> Self {
        Self { job, goes, agents, held, likelihood: 1.0 }
    }
}

impl From<Decision> for Stored {
    fn from(Decision { job, goes, agents, held, .. }: Decision) -> Self {
        (job, goes, agents, held)
    }
}

/// The places of a job that are fixed on some agents.
fn places_on(node: &Subproblem, job: u32, agents: &[u32]) -> u32 {
    node.fixed.iter().filter(|pair| pair.0 == job && agents.binary_search(&pair.1).is_ok()).count() as u32
}

impl Decision {
    /// The two sides of a split on an open job of `node`. The second may bar mirror images of the first's agents too.
    pub fn both(node: &Subproblem, job: u32, taking: Vec<u32>, barred: Vec<u32>, share: f32) -> [Self; 2] {
        let (job, likelihood) =
            (node.jobs[job as usize], f64::from(share).clamp(LEAST_LIKELIHOOD, 1.0 - LEAST_LIKELIHOOD));
        [(true, taking, likelihood), (false, barred, 1.0 - likelihood)].map(|(goes, agents, likelihood)| {
            Self { job, goes, held: places_on(node, job, &agents), agents, likelihood }
        })
    }

    /// The place that it leads to.
    pub fn place_below(self, parent: &Place<Self>) -> Place<Self> {
        let part = self.likelihood;
        parent.uneven_child(self, part)
    }

    /// Adds it to what is decided of a subproblem. `None` if they contradict each other.
    ///
    /// At another node than its own, a job may have more places open, and it may then be impossible to say in terms of single
    /// pairs. It is left out there, which keeps more solutions and so loses none.
    pub fn apply(&self, node: &Subproblem, decisions: &mut Decisions) -> Option<()> {
        let job = node.jobs.binary_search(&self.job).ok();
        let need = job.map_or(0, |job| node.need(job));
        // How many more places the agents must get, or may get.
        let more = (self.held + u32::from(self.goes)).checked_sub(places_on(node, self.job, &self.agents));
        let mut more = match (self.goes, more) {
            (true, None | Some(0)) => return Some(()),
            (true, Some(more)) if more > need => return None,
            (_, more) => more?,
        };
        let (takes_all, is_single) = (self.goes && more == need, self.agents.len() == 1);
        for sack in &node.sacks {
            let is_named = self.agents.binary_search(&sack.agent).is_ok();
            let items = sack.items.clone().filter(|&item| Some(node.items[item].job as usize) == job);
            if takes_all && !is_named || !self.goes && is_named && more == 0 {
                items.for_each(|item| decisions.keep[item] = false);
            } else if !takes_all && is_named && is_single {
                // Nobody has the job once for each place, and these items are alike.
                for item in items {
                    match (self.goes, more) {
                        (true, 1..) if decisions.keep[item] => decisions.forced.push(item),
                        (false, 0) => decisions.keep[item] = false,
                        _ => {}
                    }
                    more = more.saturating_sub(decisions.keep[item].into());
                }
            }
        }
        (!self.goes || takes_all || !is_single || more == 0).then_some(())
    }

    /// What a whole path leaves of a root. `None` if that plainly has no solution.
    pub fn follow(root: &Subproblem, path: &[&Self], meter: &mut Meter) -> Option<Subproblem> {
        let (mut node, mut decisions) = (None, Decisions::none(root));
        for decision in path {
            let own = node.as_ref().unwrap_or(root);
            meter.add(own.items.len() / 2);
            decision.apply(own, &mut decisions)?;
            // What a decision means for a job with several places depends on those that are filled.
            if own.has_several_places() {
                let rest = own.restrict(&mut decisions, meter)?;
                (decisions, node) = (Decisions::none(&rest), Some(rest));
            }
        }
        node.as_ref().unwrap_or(root).restrict(&mut decisions, meter)
    }
}
