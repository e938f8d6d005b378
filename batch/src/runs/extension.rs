//! Finds the plan that a results file was begun under, among those with fewer restarts or instances than the present one.
//!
//! Rows do not list their plan's inputs, and those of an unfinished batch name only some. So lists of inputs are tried
//! that fit the rows. Only one that gives the rows' fingerprint is taken, and that shows every run to be what it was.

use std::cell::Cell;

use lagsur_instance::Spec;
use lagsur_io::Error;

use super::earlier::{failed, stated_digest};
use super::evidence::{Evidence, Names};
use super::handover::Handover;
use super::inputs::Source;
use super::plan::Plan;
use super::schedule::Schedule;
use super::site::Site;
use crate::Input;

/// The search ends after so many steps, which take about a second.
const MOST_STEPS: u64 = 5_000_000;

/// An input of the earlier plan.
#[derive(Clone, Copy)]
enum Part {
    /// So many instances of a present entry, from its instance `first`. Only a range of seeds can be taken in part.
    Kept { entry: usize, first: u64, count: u64 },
    /// One that could not be read, and has been corrected or removed since. This is the number of its row.
    Gone { run: u64 },
}

/// The choice of one input.
struct Choice<'a> {
    /// The number of its first run.
    run: u64,
    /// The likeliest comes first.
    options: Box<dyn Iterator<Item = Part> + 'a>,
    /// What is chosen, and how many instances of its entry were used up before.
    made: Option<(Part, u64)>,
    /// How many of the later choices may yet be other than the likeliest.
    leeway: usize,
}

pub(super) struct Search<'a> {
    /// The present plan with the earlier restarts.
    plan: Plan,
    site: &'a Site,
    now: &'a Schedule,
    /// With the leftovers, which the first release took for inputs.
    sources: &'a [Source],
    names: &'a Names<'a>,
    evidence: &'a Evidence,
    tables: Vec<u64>,
    steps: Cell<u64>,
    /// Whether some option was passed over for lack of leeway.
    is_cut: Cell<bool>,
}

impl<'a> Search<'a> {
    pub fn new(
        plan: &Plan,
        site: &'a Site,
        now: &'a Schedule,
        sources: &'a [Source],
        names: &'a Names<'a>,
        evidence: &'a Evidence,
    ) -> Result<Self, Error> {
        let plan = Plan { restarts: evidence.restarts.unwrap_or(plan.restarts), ..plan.clone() };
        let (tables, steps, is_cut) = (Schedule::table_digests(&plan)?, Cell::new(0), Cell::new(false));
        Ok(Self { plan, site, now, sources, names, evidence, tables, steps, is_cut })
    }

    /// Tries the likeliest list, then those that depart from it in one choice, then in two, and so on.
    pub fn run(&self, present: &Plan) -> Option<Handover> {
        for leeway in 0.. {
            let found = [false, true].into_iter().find_map(|are_alike| self.walk(leeway, are_alike));
            if let Some((earlier, parts)) = found {
                let place = |part: &Part| match *part {
                    Part::Kept { entry, first, .. } => {
                        Some(self.now.entries[entry].runs.start + first * present.runs_of_instance()?)
                    }
                    Part::Gone { .. } => None,
                };
                return Some(Handover {
                    earlier,
                    restarts: self.plan.restarts,
                    places: parts.iter().map(place).collect(),
                });
            } else if !self.is_cut.take() || self.steps.get() > MOST_STEPS {
                break;
            }
        }
        None
    }

    /// A range of seeds is likeliest to be as long as it can be, or if ranges `are_alike`, as long as the one before it.
    fn walk(&self, leeway: usize, are_alike: bool) -> Option<(Schedule, Vec<Part>)> {
        let choice = |run, last, leeway| Choice {
            run,
            options: self.options(run, last, are_alike),
            made: None,
            leeway,
        };
        // Each instance can have been in the plan once, or two rows would get one number.
        let (mut choices, mut used) = (vec![choice(0, None, leeway)], vec![0; self.now.entries.len()]);
        while let Some(top) = choices.last_mut().filter(|_| leeway == 0 || self.steps.get() <= MOST_STEPS) {
            let tried = top.made.take();
            if let Some((Part::Kept { entry, .. }, before)) = tried {
                used[entry] = before;
            }
            let Some(left) = top.leeway.checked_sub(usize::from(tried.is_some())) else {
                self.is_cut.set(true);
                choices.pop();
                continue;
            };
            let is_free =
                |part: &Part| !matches!(*part, Part::Kept { entry, first, .. } if first < used[entry]);
            let Some(part) = top.options.by_ref().inspect(|_| self.count(1)).find(is_free) else {
                choices.pop();
                continue;
            };
            let (before, runs) = match part {
                Part::Kept { entry, first, count } => {
                    (std::mem::replace(&mut used[entry], first + count), count * self.runs_of_instance(entry))
                }
                Part::Gone { .. } => (0, 1),
            };
            top.made = Some((part, before));
            let next = top.run + runs;
            if next < self.evidence.runs {
                choices.push(choice(next, Some(part), left));
            } else {
                let parts = Vec::from_iter(choices.iter().filter_map(|choice| Some(choice.made?.0)));
                if let Some(schedule) = self.confirmed(&parts) {
                    return Some((schedule, parts));
                }
            }
        }
        None
    }

    /// What may begin at `run`: what a row there or further on points to, or else an input that follows the `last` one.
    fn options(&self, run: u64, last: Option<Part>, are_alike: bool) -> Box<dyn Iterator<Item = Part> + '_> {
        let (previous, end, alike) = match last {
            Some(Part::Kept { entry, first, count }) => (Some(entry), first + count, Some(count)),
            _ => (None, 0, None),
        };
        let following = previous.map_or(0, |entry| entry + 1);
        let rest = previous
            .into_iter()
            .flat_map(move |entry| (end..self.instances(entry)).map(move |first| (entry, first)));
        let next = self.evidence.instances.range(run..).next();
        let pointed = next.into_iter().flat_map(move |(&start, places)| {
            places.iter().filter_map(move |&(entry, index)| {
                Some((entry, index.checked_sub((start - run) / self.runs_of_instance(entry))?))
            })
        });
        let is_open = next.is_none_or(|(&start, _)| start > run);
        let guessed =
            is_open.then(|| (following..self.now.entries.len()).map(|entry| (entry, 0)).chain(rest));
        let kept = pointed.chain(guessed.into_iter().flatten()).flat_map(move |(entry, first)| {
            let (most, source) = (self.most_that_fit(run, entry, first), &self.now.entries[entry].source);
            let least = if let Input::Spec(_) = source.input { 1 } else { self.instances(entry) };
            let likely = alike.filter(|count| are_alike && (least..=most).contains(count));
            let counts =
                likely.into_iter().chain((least..=most).rev().filter(move |&count| Some(count) != likely));
            counts.map(move |count| Part::Kept { entry, first, count })
        });
        Box::new(self.unreadable(run).into_iter().chain(kept))
    }

    /// The input that could not be read, if that is what the row of this run says.
    fn unreadable(&self, run: u64) -> Option<Part> {
        let row = self.evidence.failures.get(&run)?;
        let is_as_it_was = |&(entry, _): &(usize, u64)| {
            let source = &self.now.entries[entry].source;
            source.count.is_err() && stated_digest(row).is_none_or(|digest| digest == source.digest)
        };
        let place = self.names.places(&row.setting).into_iter().find(is_as_it_was);
        Some(place.map_or(Part::Gone { run }, |(entry, _)| Part::Kept { entry, first: 0, count: 1 }))
    }

    /// How many instances of an entry can lie from `run` on, without contradicting a row.
    fn most_that_fit(&self, run: u64, entry: usize, first: u64) -> u64 {
        let (each, count) = (self.runs_of_instance(entry), self.instances(entry));
        let most = (count - first).min(self.evidence.runs.saturating_sub(run) / each);
        self.count(1);
        let contradicting = self.evidence.instances.range(run..run + most * each).find(|&(start, places)| {
            self.count(1);
            !(start - run).is_multiple_of(each) || !places.contains(&(entry, first + (start - run) / each))
        });
        contradicting.map_or(most, |(start, _)| (start - run) / each)
    }

    /// The schedule of these inputs, if it has the fingerprint of the rows.
    fn confirmed(&self, parts: &[Part]) -> Option<Schedule> {
        self.count(4 * parts.len() as u64);
        let source = |part: &Part| match *part {
            Part::Kept { entry, first, count } => match self.now.entries[entry].source.clone() {
                source @ Source { input: Input::Spec(spec), .. } => Source {
                    input: Input::Spec(Spec { seed: spec.seed + first, ..spec }),
                    count: Ok(count),
                    ..source
                },
                file => file,
            },
            Part::Gone { run } => {
                let row = &self.evidence.failures[&run];
                failed(
                    row,
                    self.sources.iter().find(|now| now.input.name(0, 1) == row.setting.instance).cloned(),
                )
            }
        };
        let schedule =
            Schedule::numbered(&self.plan, parts.iter().map(source).collect(), self.site, &self.tables);
        schedule.ok().filter(|schedule| schedule.fingerprint == self.evidence.fingerprint)
    }

    /// An entry that cannot be read counts as one instance, which has one run.
    fn instances(&self, entry: usize) -> u64 {
        self.now.entries[entry].source.count.as_ref().map_or(1, |&count| count)
    }

    fn runs_of_instance(&self, entry: usize) -> u64 {
        self.plan.runs_of_instance().filter(|_| self.now.entries[entry].source.count.is_ok()).unwrap_or(1)
    }

    fn count(&self, steps: u64) {
        self.steps.set(self.steps.get() + steps);
    }
}
