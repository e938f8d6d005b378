use lagsur_exact::{AgentTypes, Choices, Estimate, Found, Frontier, NoRoot, Proof, Root};
use lagsur_relax::Meter;
use lagsur_relax::lp::Prices;

use super::handover::Handover;
use crate::solve::incumbent::Incumbent;
use crate::solve::steps::finders::Finders;

/// The gain over the linear programme, in remaining gaps, from which the tree finds solutions sooner than the finders.
const INFORMED: f64 = 3.0;

/// The proving side of the method, in the stage that it has reached.
pub(super) enum Prover {
    /// The root is yet to be built, once the ceiling is below the one given, if any.
    Waiting(Option<i64>),
    /// The root's bound is rising. Its pairs were last cut down to the ceiling given, if ever.
    Root(Box<Root>, Option<i64>),
    Tree(Box<Proof>),
}

/// How near the proof is.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    pub estimate: Estimate,
    /// Whether the bound has left the linear programme so far behind that its prices mislead the finders.
    pub is_better_informed: bool,
    pub has_lists: bool,
}

impl Default for Prover {
    fn default() -> Self {
        Self::Waiting(None)
    }
}

impl Prover {
    /// Does a little work. Threads that it cannot use go to the finders.
    pub fn advance(
        &mut self,
        incumbent: &mut Incumbent,
        lp: &Prices,
        (agent_types, handover): (&AgentTypes, &mut Handover),
        finders: &mut Finders,
    ) {
        let (budget, ceiling) = (incumbent.budget, incumbent.ceiling());

        match self {
            Self::Waiting(_) => match Root::resumed(
                incumbent.instance(),
                lp,
                handover.job_prices(),
                ceiling,
                &mut budget.meter(),
            ) {
                Ok(root) => *self = Self::Root(Box::new(root), None),
                Err(NoRoot::Closed) => incumbent.close(),
                Err(NoRoot::TooLarge) => {
                    *self = Self::Waiting(Some(ceiling - ((ceiling as f64 - lp.bound) / 2.0) as i64))
                }
            },
            Self::Root(root, tightened) => {
                let mut is_open = true;
                let spell = |meter: &mut Meter| {
                    is_open = root.ascend(ceiling, meter)
                        && (tightened.replace(ceiling) == Some(ceiling) || root.tighten(ceiling, meter));
                    is_open && root.found.is_none() && !root.has_stalled()
                };
                finders.advance(Some(Box::new(spell)), budget);
                offer(incumbent, root.found.take());
                incumbent.warmth.iter_mut().for_each(|warmth| root.note_prices(&mut warmth.job_prices));
                incumbent.raise(if is_open { root.bound().min(ceiling + 1) } else { ceiling + 1 });
                if root.has_stalled()
                    && let Self::Root(root, _) = std::mem::take(self)
                {
                    let mut proof = Proof::new(*root, agent_types, rayon::current_num_threads());
                    if incumbent.bound() <= incumbent.ceiling() {
                        handover.resume(incumbent, &mut proof);
                    }
                    *self = Self::Tree(Box::new(proof));
                }
            }
            Self::Tree(proof) => {
                offer(incumbent, proof.advance(ceiling, budget));
                handover.take_bound(incumbent, proof.bound());
            }
        }
    }

    /// `None` while there is nothing that it can do.
    pub fn outlook(&self, incumbent: &Incumbent, lp: &Prices) -> Option<Outlook> {
        let estimate = match self {
            Self::Waiting(Some(ceiling)) if incumbent.ceiling() >= *ceiling => return None,
            Self::Tree(proof) if proof.is_abandoned() => return None,
            Self::Tree(proof) => proof.estimate(incumbent.ceiling()),
            _ => Estimate::default(),
        };
        // Dives see whole knapsacks as the tree does, but only those of the first resource.
        let (gain, gap) =
            (incumbent.bound() as f64 - lp.bound, (incumbent.ceiling() - incumbent.bound()) as f64);
        let is_better_informed = incumbent.instance().constraints().is_some() && gain > INFORMED * gap;
        let has_lists = matches!(self, Self::Tree(proof) if proof.has_lists());
        Some(Outlook { estimate, is_better_informed, has_lists })
    }

    /// Its own bound.
    pub fn bound(&self) -> i64 {
        match self {
            Self::Waiting(_) => i64::MIN,
            Self::Root(root, _) => root.bound(),
            Self::Tree(proof) => proof.bound(),
        }
    }

    /// What is open of its tree among the solutions of at most `ceiling`.
    pub fn frontier(&self, ceiling: i64) -> Option<Frontier> {
        if let Self::Tree(proof) = self { proof.frontier(ceiling) } else { None }
    }

    /// The root, once it has stalled.
    pub fn root(&self) -> Option<&Root> {
        if let Self::Tree(proof) = self { Some(proof.root()) } else { None }
    }

    /// The pairs that it has left then.
    pub fn choices(&self) -> Option<Choices> {
        self.root().map(Root::choices)
    }

    /// The same under the present ceiling.
    pub fn tightened_choices(&mut self, incumbent: &mut Incumbent) -> Option<Choices> {
        if let Self::Tree(proof) = self
            && !proof.tighten(incumbent.ceiling(), &mut incumbent.budget.meter())
        {
            incumbent.close();
            return None;
        }
        self.choices()
    }

    pub fn iterations(&self) -> u64 {
        match self {
            Self::Waiting(_) => 0,
            Self::Root(root, _) => root.iterations(),
            Self::Tree(proof) => proof.iterations(),
        }
    }
}

pub(crate) fn offer(incumbent: &mut Incumbent, found: Option<Found>) {
    let Some(found) = found else { return };
    // The search has already lowered its ceiling to this cost, so a mismatch must not pass.
    let solution =
        incumbent.instance().check(found.agents()).filter(|solution| solution.cost() == found.cost);
    incumbent.offer(Some(
        solution.expect("the tree search found a solution that the checker rejects: this is a bug in lagsur"),
    ));
}
