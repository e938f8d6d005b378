//! What it costs to certify a proof, and to check the certificate.

use anyhow::{Result, ensure};
use lagsur::Sense;
use serde_json::Value;

use crate::bench::Bench;
use crate::process::measure;
use crate::row;
use crate::table::{Table, geometric_mean, short};

pub fn run(bench: &mut Bench) -> Result<()> {
    let mut table = Table::new(
        "certificates",
        "The classic instances that are proven within the default limit",
        "instance certified solve_seconds certify_seconds check_seconds bytes",
    );
    let (most_pairs, proof) = (bench.size(usize::MAX, 1000), bench.scratch("proof.bin"));
    let is_wanted = |class, agents, jobs| agents * jobs <= most_pairs && (class != 'd' || !bench.quick);
    let (mut writing, mut checking, mut missed) = (Vec::new(), Vec::new(), Vec::new());
    for case in bench.data.classic(Sense::Minimise, is_wanted)? {
        let file = bench.file_of(&case.problem)?;
        let solved = measure(&mut bench.lagsur("solve --json --certificate", &[&proof, &file]))?.json()?;
        if solved["status"] != "optimal" {
            continue;
        }
        let checked = measure(&mut bench.lagsur("verify --json", &[&file, &proof]))?.json()?;
        ensure!(checked["status"] == "verified", "{}: {}", case.name, checked["explanation"]);
        let is_whole = checked["claim"] == "optimal" && checked["objective"] == solved["objective"];
        let seconds = |record: &Value| record["seconds"].as_f64().unwrap_or(f64::NAN);
        let [solve, certify, check] = [&solved, &solved["certificate"], &checked].map(seconds);
        writing.push((solve + certify) / solve);
        checking.push(check / solve);
        row!(table, case.name, is_whole, short(solve), short(certify), short(check), proof.metadata()?.len());
        missed.extend((!is_whole).then_some(case.name));
    }
    bench.target(
        "each classic instance that is proven within 10 s is certified and verified",
        format!("{} of {}; missed: [{}]", writing.len() - missed.len(), writing.len(), missed.join(", ")),
        missed.is_empty(),
    );
    for (target, ratios, most) in [("solving with a certificate", writing, 2.5), ("checking", checking, 10.0)]
    {
        let ratio = geometric_mean(&ratios);
        let target = format!("{target} takes at most {most} times the solve");
        bench.target(&target, format!("{} times", short(ratio)), ratio <= most);
    }
    bench.show(table)
}
