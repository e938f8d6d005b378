//! The public instances and their reference values, or generated ones of the same sizes.

use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use lagsur::{Problem, Reader, Sense};

pub type Record = HashMap<String, String>;

const SMALL: [(usize, usize); 6] = [(5, 100), (5, 200), (10, 100), (10, 200), (20, 100), (20, 200)];
const LARGE: [(usize, usize); 9] =
    [(10, 400), (20, 400), (40, 400), (15, 900), (30, 900), (60, 900), (20, 1600), (40, 1600), (80, 1600)];

/// The folder that `LAGSUR_DATA` names, if any.
pub struct Data(Option<PathBuf>);

pub struct Case {
    pub name: String,
    pub class: char,
    pub problem: Problem,
    pub known: Option<Known>,
}

#[derive(Clone, Copy)]
pub struct Known {
    pub lp_bound: f64,
    pub best_value: f64,
    /// Whether that value is known to be optimal.
    pub is_closed: bool,
}

impl Data {
    pub const GENERATED: Self = Self(None);

    pub fn find() -> Result<Self> {
        let folder = std::env::var_os("LAGSUR_DATA").map(PathBuf::from);
        ensure!(
            folder.as_ref().is_none_or(|folder| folder.join("classic").is_dir()),
            "LAGSUR_DATA must name a folder that holds classic/ and orlib/"
        );
        Ok(Self(folder))
    }

    pub fn file(&self, name: &str) -> Option<PathBuf> {
        Some(self.0.as_ref()?.join(name)).filter(|path| path.exists())
    }

    /// A table from the folder `reference` beside the instances. It is empty if there is none.
    pub fn reference(&self, name: &str) -> Result<Vec<Record>> {
        self.file(&format!("../reference/{name}")).map_or(Ok(Vec::new()), |path| records(&path))
    }

    /// Those of the 57 classic instances whose class, agents and jobs `is_wanted`.
    pub fn classic(&self, sense: Sense, is_wanted: impl Fn(char, usize, usize) -> bool) -> Result<Vec<Case>> {
        let sizes = |class| {
            SMALL
                .iter()
                .chain(if class < 'c' { &[][..] } else { &LARGE })
                .map(move |&(agents, jobs)| (class, agents, jobs))
        };
        let known = self.reference("best_known.csv")?;
        let case = |(class, agents, jobs)| {
            let (public, spec) =
                (format!("{class}{agents:02}{jobs}"), format!("gen:{class}:{agents}x{jobs}:1"));
            let (name, problem) = match self.file(&format!("classic/{public}")) {
                Some(path) => (public, Reader::new().read(path)?.remove(0)),
                None => (spec.clone(), lagsur::generate(&spec)?),
            };
            Ok(Case { known: look_up(&known, &name, sense), name, class, problem: problem.with_sense(sense) })
        };
        ('a'..='e')
            .flat_map(sizes)
            .filter(|&(class, agents, jobs)| is_wanted(class, agents, jobs))
            .map(case)
            .collect()
    }

    /// The 24 maximisations of the paper.
    pub fn paper(&self) -> Result<Vec<Case>> {
        self.classic(Sense::Maximise, |class, _, jobs| class < 'e' && jobs <= 200)
    }

    /// The 60 small instances of gap1 to gap12. None are generated in their place.
    pub fn small(&self, sense: Sense) -> Result<Vec<Case>> {
        let (known, mut cases) = (self.reference("best_known.csv")?, Vec::new());
        for (file, path) in
            (1..=12).filter_map(|file| Some((file, self.file(&format!("orlib/gap{file}.txt"))?)))
        {
            for (number, problem) in (1..).zip(Reader::new().sense(sense).read(path)?) {
                let name = format!("gap{file}#{number}");
                cases.push(Case { known: look_up(&known, &name, sense), name, class: 'c', problem });
            }
        }
        Ok(cases)
    }
}

/// The rows of a CSV file, by their headers.
pub fn records(path: &Path) -> Result<Vec<Record>> {
    Ok(csv::Reader::from_path(path)?.deserialize().collect::<Result<_, _>>()?)
}

pub fn number(record: &Record, column: &str) -> Option<f64> {
    record.get(column)?.parse().ok()
}

fn look_up(table: &[Record], name: &str, sense: Sense) -> Option<Known> {
    let record =
        table.iter().find(|record| record["instance"] == name && record["sense"] == sense.to_string())?;
    let best_value = number(record, "best_value")?;
    Some(Known {
        lp_bound: number(record, "lp_bound")?,
        best_value,
        is_closed: number(record, "best_bound") == Some(best_value),
    })
}

impl fmt::Display for Data {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self.0 {
            Some(_) => "the public files under LAGSUR_DATA",
            None => {
                "generated, because LAGSUR_DATA is not set; comparisons with published values are skipped"
            }
        })
    }
}
