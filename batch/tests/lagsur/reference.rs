//! The public instances under `LAGSUR_DATA`, against the reference tables in the folder beside it.

use std::path::{Path, PathBuf};

use lagsur::{Decimal, Method, Problem, Reader, Relaxation, Sense, Solver, Status};
use lagsur_io::solution::{self, Strictness};
use lagsur_relax::{Budget, Kernel, hull, multiplier};

use crate::{Desk, Record, records};

/// The instances, or `None` with a word on what is skipped.
fn data(what: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("LAGSUR_DATA").map(PathBuf::from).map(|path| {
        if path.is_dir() { path } else { Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path) }
    });
    if folder.is_none() {
        // Not `eprintln`, which the test harness would hide.
        std::io::Write::write_all(
            &mut std::io::stderr(),
            format!("skipped {what}: LAGSUR_DATA is not set\n").as_bytes(),
        )
        .unwrap();
    }
    folder
}

fn table(data: &Path, name: &str) -> Vec<Record> {
    records(&data.join("../reference").join(name))
}

fn load(data: &Path, name: &str, sense: Sense) -> Problem {
    let (file, number) = name.split_once('#').map_or((format!("classic/{name}"), 1), |(file, number)| {
        (format!("orlib/{file}.txt"), number.parse().unwrap())
    });
    Reader::new().sense(sense).read(data.join(file)).unwrap().swap_remove(number - 1)
}

fn real(row: &Record, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[test]
fn exact_t_gives_every_reference_value() {
    let Some(data) = data("exact t on the reference multipliers") else { return };
    for row in table(&data, "exact_t.csv") {
        let (problem, lambda): (_, Vec<f64>) = (
            load(&data, &row["instance"], Sense::Maximise),
            row["lambda"].split(' ').map(|price| price.parse().unwrap()).collect(),
        );
        let kernels = Kernel::available().into_iter().chain([Kernel::SCALAR]);
        let values = kernels.map(|kernel| {
            multiplier::exact(kernel, problem.instance(), &lambda, 1.0, &Budget::unlimited()).value
        });
        for value in values.chain([hull::exact(problem.instance(), &lambda).unwrap().1]) {
            assert!((-value - real(&row, "value")).abs() < 1e-6, "{row:?}: {value}");
        }
    }
}

#[test]
fn lagsur_exact_is_no_worse_than_the_papers_table() {
    let Some(data) = data("the paper's 24 instances") else { return };
    let known = table(&data, "best_known.csv");
    for row in table(&data, "paper_tables.csv").iter().filter(|row| row["table"] == "2") {
        let known = known
            .iter()
            .find(|known| known["instance"] == row["instance"] && known["sense"] == "max")
            .unwrap();
        let (optimum, lp) = (real(known, "best_value"), real(known, "lp_bound").floor());
        let solution = Solver::new().method(Method::LagsurExact).work_limit(1_000_000).solve(&load(
            &data,
            &row["instance"],
            Sense::Maximise,
        ));
        let (value, bound) = (solution.objective().unwrap().to_f64(), solution.bound().unwrap().to_f64());
        assert!(1e3 * (optimum - value) / optimum <= real(row, "gap1_e3"), "{row:?}: {value}");
        let allowed = if real(row, "gap2_e3") <= real(row, "reachable_gap2_e3") {
            lp + 1.0
        } else {
            optimum * (1.0 + real(row, "gap2_e3") / 1e3)
        };
        assert!((lp..=allowed).contains(&bound), "{row:?}: {bound}");
    }
}

#[test]
fn no_bound_passes_a_best_known_value_and_the_quick_rows_are_proven() {
    let Some(data) = data("the best known values") else { return };
    for row in table(&data, "best_known.csv") {
        let sense = if row["sense"] == "max" { Sense::Maximise } else { Sense::Minimise };
        let (problem, number) =
            (load(&data, &row["instance"], sense), |column: &str| row[column].parse::<Decimal>().unwrap());
        let is_quick = sense == Sense::Maximise
            || row["instance"].starts_with(['a', 'b', 'g'])
            || (row["instance"].starts_with('c') && problem.jobs() <= 200);
        let solution = Solver::new().work_limit(if is_quick { 2_000_000 } else { 100_000 }).solve(&problem);
        assert!(!sense.prefers(number("best_value"), solution.bound().unwrap()), "{row:?}");
        assert!(!sense.prefers(solution.objective().unwrap(), number("best_bound")), "{row:?}");
        assert!(
            !is_quick
                || (solution.status(), solution.objective()) == (Status::Optimal, Some(number("best_value"))),
            "{row:?}"
        );

        // The table has four decimals.
        let lp = Solver::new().work_limit(2_000_000).bound(&problem, Relaxation::Capacity).value().unwrap();
        let shortfall = (real(&row, "lp_bound") - lp) * if sense == Sense::Minimise { 1.0 } else { -1.0 };
        assert!((-5.1e-5..5.1e-5 + 1e-6 * lp).contains(&shortfall), "{row:?}: {lp}");
    }
}

#[test]
fn the_solutions_in_the_docs_are_feasible_and_have_the_values_given_there() {
    let Some(data) = data("the solutions in the docs") else { return };
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs");
    let page = std::fs::read_to_string(docs.join("benchmarks.md")).unwrap();
    for path in std::fs::read_dir(docs.join("solutions")).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let problem = load(&data, name, Sense::Minimise);
        let plan = solution::read(&path, &problem, Strictness::Strict, &Reader::new()).unwrap();
        let value = problem.check_allocation(&plan).unwrap().objective;
        assert!(page.contains(&format!("[{value}](solutions/{name}.txt)")), "{name}: {value}");
    }
}

#[test]
fn every_wild_file_gives_its_known_result() {
    let Some(data) = data("the wild files") else { return };
    let desk = Desk::new();
    for entry in std::fs::read_dir(data.join("wild"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([data.join("classic/c05100")])
    {
        desk.write(entry.file_name().unwrap().to_str().unwrap(), std::fs::read(&entry).unwrap());
    }
    let objectives = |arguments: &str| -> Vec<f64> {
        let ran = desk.run(&format!("solve {arguments} --json")).ends(0, &[]);
        ran.out
            .lines()
            .map(|line| {
                serde_json::from_str::<serde_json::Value>(line).unwrap()["objective"].as_f64().unwrap()
            })
            .collect()
    };
    assert_eq!(objectives("tiny.txt"), [75.0]);
    assert_eq!(objectives("gap1-crlf.txt --max"), [336.0, 327.0, 339.0, 341.0, 326.0]);
    assert_eq!(objectives("titles-between-instances.txt"), [438.0, 646.0, 573.0, 1698.0]);
    assert_eq!(objectives("elba.json"), [9870.0]);
    assert_eq!([objectives("three-sheets.xlsx"), objectives("three-sheets.xlsx --max")], [[438.0], [580.0]]);
    assert!(objectives("depots-310x1100.txt --work-limit 1500000 --threads 2")[0] <= 681.1);
    desk.run("solve negative-capacity.txt").ends(1, &["capacity of agent 1"]);
    desk.run("solve other-order.txt").ends(1, &["expected 165 numbers", "found 156"]);
    desk.run("check c05100 c05100-solution.txt").ends(0, &["feasible", "1931"]);
}
