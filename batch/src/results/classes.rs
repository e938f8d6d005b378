//! Totals and means by class and method, as papers print them.

use std::collections::BTreeMap;

use lagsur_instance::Decimal;

use super::record::{percent, time};
use super::summary::Group;

/// The class of an instance, by its name: `d` for `gen:d:20x200:1` and for `d20200`, and `gap1` for `gap1#3`.
pub(super) fn class_of(instance: &str) -> &str {
    let of_spec = instance.strip_prefix("gen:").and_then(|rest| rest.split_once(':'));
    let of_file = instance.rsplit_once('#').filter(|(_, number)| number.parse::<u64>().is_ok());
    let class = of_spec.or(of_file).map(|(class, _)| class).unwrap_or_else(|| {
        let start = instance.split(|own: char| own.is_ascii_digit()).next().unwrap_or_default();
        start.trim_end_matches(|own: char| !own.is_alphabetic())
    });
    if class.is_empty() { "other" } else { class }
}

/// A sum, and the number of its terms.
#[derive(Clone, Copy, Debug, Default)]
struct Mean(f64, u64);

impl Mean {
    fn add(&mut self, term: Option<f64>) {
        term.into_iter().for_each(|term| *self = Self(self.0 + term, self.1 + 1));
    }

    fn shown(self) -> String {
        if self.1 == 0 { String::new() } else { percent(self.0 / self.1 as f64) }
    }
}

/// What the runs of one line have in common. The lines of all classes together sort first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    class: Option<String>,
    sense: String,
    limits: (Option<Decimal>, Option<u64>),
    method: String,
}

#[derive(Debug, Default)]
struct Line {
    limit: String,
    instances: u64,
    runs: u64,
    solved: u64,
    optimal: u64,
    iterations: u64,
    seconds: f64,
    gap: Mean,
    value_to_reference: Mean,
    bound_to_reference: Mean,
}

/// The groups of a batch, added up. Runs that failed do not count.
#[derive(Debug, Default)]
pub struct Classes(BTreeMap<Key, Line>);

impl Classes {
    /// So many of the first columns are text.
    pub const TEXT_COLUMNS: usize = 4;

    const COLUMNS: [&str; 15] = [
        "class",
        "method",
        "limit",
        "sense",
        "instances",
        "runs",
        "solved",
        "optimal",
        "iterations",
        "mean iterations",
        "time",
        "mean time",
        "mean gap",
        "mean to reference",
        "bound to reference",
    ];

    pub fn add(&mut self, group: &Group) {
        let (setting, runs) = (&group.setting, group.runs - group.errors);
        let to_reference = |value: Option<Decimal>| group.gap_to_reference(value.map(Decimal::to_f64));
        for class in [None, Some(class_of(&setting.instance).to_owned())].into_iter().filter(|_| runs > 0) {
            let (sense, method) = (setting.sense.clone(), setting.method.clone());
            let key = Key { class, sense, limits: (setting.time_limit, setting.work_limit), method };
            let line = self
                .0
                .entry(key)
                .or_insert_with(|| Line { limit: setting.limit_in_words(), ..Line::default() });
            line.instances += 1;
            line.runs += runs;
            line.solved += group.solved;
            line.optimal += group.optimal;
            line.iterations += group.iterations;
            line.seconds += group.seconds;
            line.gap.add(group.gap());
            line.value_to_reference.add(to_reference(group.mean()));
            line.bound_to_reference.add(to_reference(group.bound).map(|gap| 0.0 - gap));
        }
    }

    /// Whether some line stands for several instances, and so says more than the summary does.
    pub fn are_telling(&self) -> bool {
        self.0.values().any(|line| line.instances > 1)
    }

    pub fn header(&self) -> &'static [&'static str] {
        let is_compared =
            self.0.values().any(|line| line.value_to_reference.1 + line.bound_to_reference.1 > 0);
        &Self::COLUMNS[..Self::COLUMNS.len() - if is_compared { 0 } else { 2 }]
    }

    /// The cells under the header. Several classes come after their total.
    pub fn lines(&self) -> Vec<Vec<String>> {
        let mut classes = self.0.keys().filter_map(|key| key.class.as_ref());
        let (are_several, width) =
            (classes.next().is_some_and(|first| classes.any(|own| own != first)), self.header().len());
        let cells = |(key, line): (&Key, &Line)| {
            let class = key.class.clone().unwrap_or_else(|| "(all)".to_owned());
            let counts = [line.instances, line.runs, line.solved, line.optimal, line.iterations];
            let means = [
                format!("{:.1}", line.iterations as f64 / line.runs as f64),
                time(line.seconds),
                time(line.seconds / line.runs as f64),
            ];
            let gaps = [line.gap, line.value_to_reference, line.bound_to_reference].map(Mean::shown);
            let names = [class, key.method.clone(), line.limit.clone(), key.sense.clone()];
            names
                .into_iter()
                .chain(counts.map(|count| count.to_string()))
                .chain(means)
                .chain(gaps)
                .take(width)
                .collect()
        };
        self.0.iter().filter(|(key, _)| are_several || key.class.is_some()).map(cells).collect()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_class_is_read_from_the_name() {
        let names = ["gen:c2:5x20:1", "d201600", "gap12#5", "week_07", "staff", "17"];
        assert_eq!(names.map(super::class_of), ["c2", "d", "gap12", "week", "staff", "other"]);
    }
}
