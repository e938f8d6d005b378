//! What the rows of another plan tell of it, in terms of the present one.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use lagsur_instance::{Decimal, Spec, counted};
use lagsur_io::Error;

use super::plan::{Limit, Plan};
use super::schedule::Schedule;
use crate::Input;
use crate::results::{self, Row, Setting};

/// An entry of the present schedule, and the place of an instance in it.
pub(super) type Place = (usize, u64);

/// The rows of a results file, as far as they fit the present plan.
#[derive(Default)]
pub(super) struct Evidence {
    pub fingerprint: String,
    pub runs: u64,
    /// `None` if only inputs that could not be read have rows.
    pub restarts: Option<u64>,
    pub shards: BTreeSet<String>,
    /// For each instance with a row, by the number of its first run, what it may be now. Names need not be unique.
    pub instances: BTreeMap<u64, Vec<Place>>,
    /// The rows of inputs that could not be read, by their numbers.
    pub failures: BTreeMap<u64, Row>,
    /// The first thing that shows a row to be none of the present plan's.
    pub conflict: Option<String>,
    /// Flags that differ, which may also be the paths of tables that have moved.
    pub doubt: Option<String>,
}

/// The entries of a schedule by the names of their files, or by their specs with the seed 0.
pub(super) struct Names<'a> {
    schedule: &'a Schedule,
    entries: HashMap<String, Vec<usize>>,
}

impl Evidence {
    pub fn read(path: &Path, plan: &Plan, names: &Names) -> Result<Self, Error> {
        let (mut evidence, flags) = (Self::default(), plan.flags(|path| path.display().to_string()));
        results::read(path, |row| {
            if evidence.fingerprint.is_empty() {
                (evidence.fingerprint, evidence.runs) = (row.plan.clone(), row.runs);
                let quoted =
                    |flags: &str| if flags.is_empty() { "none".to_owned() } else { format!("'{flags}'") };
                evidence.doubt = (row.setting.flags != flags)
                    .then(|| format!("its flags are {}, not {}", quoted(&row.setting.flags), quoted(&flags)));
            }
            evidence.shards.insert(row.shard.clone());
            if row.setting.agents.is_none() {
                evidence.failures.insert(row.run, row);
            } else if evidence.conflict.is_none() {
                evidence.conflict = evidence.add(&row, plan, names).err();
            }
            Ok(())
        })?;
        Ok(evidence)
    }

    fn add(&mut self, row: &Row, plan: &Plan, names: &Names) -> Result<(), String> {
        let setting = &row.setting;
        let lacking = |what: String| format!("it has runs {what}, and this plan has none");
        let is_same = |limit: &Limit| {
            (limit.seconds.and_then(|own| Decimal::try_from(own).ok()), limit.work)
                == (setting.time_limit, setting.work_limit)
        };
        let limit = plan
            .limits
            .iter()
            .position(is_same)
            .ok_or_else(|| lacking(format!("with the limit {}", setting.limit_in_words())))?;
        let method = plan.methods.iter().position(|method| method.to_string() == setting.method);
        let method = method.ok_or_else(|| lacking(format!("of the method {}", setting.method)))?;
        if plan.reading.sense.is_some_and(|sense| sense != setting.sense()) {
            return Err(lacking(format!("with the sense {}", setting.sense)));
        } else if setting.restarts > plan.restarts {
            return Err(format!(
                "it has {}, and this plan only {}",
                counted(setting.restarts, "restart"),
                plan.restarts
            ));
        }
        let restart = row.seed.wrapping_sub(plan.seed);
        if restart >= setting.restarts {
            return Err(format!("its seeds do not begin at {}", plan.seed));
        }
        self.restarts = Some(setting.restarts);
        // With further methods or limits this is no first run, and the fingerprint will show that.
        let first =
            row.run.saturating_sub((method * plan.limits.len() + limit) as u64 * setting.restarts + restart);
        let places = self.instances.entry(first).or_insert_with(|| names.places(setting));
        if places.is_empty() { Err(lacking(format!("of the instance {}", setting.instance))) } else { Ok(()) }
    }
}

impl<'a> Names<'a> {
    pub fn new(schedule: &'a Schedule) -> Self {
        let mut entries = HashMap::<_, Vec<_>>::new();
        for (number, entry) in schedule.entries.iter().enumerate() {
            let name = match entry.source.input {
                Input::Spec(spec) => Spec { seed: 0, ..spec }.to_string(),
                ref file => file.name(0, 1),
            };
            entries.entry(name).or_default().push(number);
        }
        Self { schedule, entries }
    }

    fn called(&self, name: &str) -> impl Iterator<Item = usize> + use<'_> {
        self.entries.get(name).into_iter().flatten().copied()
    }

    /// Where the instance of a row may be. Of several files with its name, one that has its path too is the only one.
    pub fn places(&self, setting: &Setting) -> Vec<Place> {
        let source = |entry: usize| &self.schedule.entries[entry].source;
        let count = |entry| source(entry).count.clone().unwrap_or(1);
        if let Ok(spec) = setting.input.parse::<Spec>() {
            let place = |entry| match source(entry).input {
                Input::Spec(first) => {
                    Some((entry, spec.seed.checked_sub(first.seed).filter(|&own| own < count(entry))?))
                }
                _ => None,
            };
            return self.called(&Spec { seed: 0, ..spec }.to_string()).filter_map(place).collect();
        }
        let mut places = Vec::from_iter(self.called(&setting.instance).map(|entry| (entry, 0)));
        if let Some((stem, number)) = setting.instance.rsplit_once('#')
            && let Ok(number @ 1..) = number.parse::<u64>()
        {
            // With `--instance`, a file counts as one instance, whatever its number.
            places.extend(self.called(stem).map(|entry| (entry, number.min(count(entry)) - 1)));
        }
        let same = places.iter().find(|place| source(place.0).input.to_string() == setting.input);
        same.map(|&place| vec![place]).unwrap_or(places)
    }
}
