//! Files as people save them, files that are wrong, and round trips.

mod formulas;
mod layouts;
mod lists;
mod meaning;
mod properties;
mod solutions;
mod tables;
mod text;
mod workbooks;

use std::path::PathBuf;

use lagsur_instance::{Problem, Sense};
use lagsur_io::{Error, Reader};

const CLEAN: &str = "job,agent,cost,weight,capacity
Audit,Zoë,1200.5,4,10
Audit,Ben,1350,5,7.5
Budget,Zoë,900,3,10
Budget,Ben,787.25,2.5,7.5
Payroll,Ben,600,2,7.5
";

/// What [`CLEAN`] holds, built without a reader.
fn clean() -> Problem {
    let mut builder = Problem::builder();
    let (zoe, ben) = (builder.agent("Zoë", 10), builder.agent("Ben", 7.5));
    let [audit, budget, payroll] = ["Audit", "Budget", "Payroll"].map(|name| builder.job(name));
    for (job, agent, cost, weight) in [
        (audit, zoe, 1200.5, 4.0),
        (audit, ben, 1350.0, 5.0),
        (budget, zoe, 900.0, 3.0),
        (budget, ben, 787.25, 2.5),
        (payroll, ben, 600.0, 2.0),
    ] {
        builder.pair(job, agent, cost, weight);
    }
    builder.build(Sense::Minimise).unwrap()
}

fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<Problem, Error> {
    Reader::new().read_bytes(name, bytes.as_ref()).map(|mut problems| problems.remove(0))
}

/// Reads a table with the weights and capacities that are not empty in files of their own.
fn read_with(main: &str, weights: &str, capacities: &str) -> Result<Problem, Error> {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, text: &str| -> Option<PathBuf> {
        (!text.is_empty())
            .then(|| folder.path().join(name))
            .inspect(|path| std::fs::write(path, text).unwrap())
    };
    let reader = file("w.csv", weights).into_iter().fold(Reader::new(), Reader::weights);
    file("b.csv", capacities)
        .into_iter()
        .fold(reader, Reader::capacities)
        .read_bytes("c.csv", main.as_bytes())
        .map(|mut problems| problems.remove(0))
}

#[track_caller]
fn assert_says(result: Result<Problem, Error>, words: &[&str]) {
    let message = result.expect_err("this must be refused").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} should contain {words:?}");
}
