//! Batches that are killed, cut short, tampered with, or run in shards.

use std::time::Duration;

use lagsur_heuristics::Random;
use rand::{RngExt, SeedableRng};

use crate::{Desk, Ran, Record, wait_until};

const PLAN: &str =
    "batch gen:d:8x60:1-20 --method auto,lagsur-exact --restarts 3 --work-limit 4000 --threads 2";

/// A results file of format 1. Every later release must go on from it.
const FORMAT_1: &str = include_str!("stored/results-format-1.csv");

/// The rows in order, without what may differ from run to run.
pub fn essence(desk: &Desk, name: &str) -> Vec<Record> {
    let mut rows = desk.rows(name);
    rows.iter_mut().for_each(|row| {
        row.retain(|column, _| !["seconds", "seconds_to_best", "check", "shard"].contains(&column.as_str()))
    });
    rows.sort_by_key(|row| row["run"].parse::<u64>().unwrap());
    rows
}

fn undisturbed() -> Desk {
    let desk = Desk::new();
    desk.run(&format!("{PLAN} -o whole.csv")).ends(0, &["120 runs"]);
    desk
}

/// Kills the command at random moments until it gets to its end. Returns how many kills left it unfinished.
fn harass(desk: &Desk, command: &str, output: &str, random: &mut Random) -> usize {
    let finished = (0..).find(|_| {
        let goal = desk.read(output).lines().count() + random.random_range(0..10);
        let mut child = desk.start(&format!("{command} -o {output}"));
        wait_until(|| desk.read(output).lines().count() >= goal || child.try_wait().unwrap().is_some());
        std::thread::sleep(Duration::from_micros(random.random_range(0..5000)));
        child.kill().unwrap();
        let ran = Ran::of(child);
        assert!(ran.code <= 0, "{ran:?}");
        ran.code == 0
    });
    finished.unwrap()
}

#[test]
fn a_batch_that_is_killed_again_and_again_equals_an_undisturbed_one() {
    let desk = undisturbed();
    assert!(harass(&desk, PLAN, "r.csv", &mut Random::seed_from_u64(1)) > 0);
    assert_eq!(essence(&desk, "r.csv"), essence(&desk, "whole.csv"));
}

#[test]
fn killed_shards_merge_into_the_undisturbed_batch_and_missing_ones_are_named() {
    let (desk, mut random) = (undisturbed(), Random::seed_from_u64(2));
    assert!(
        (0..3)
            .map(|shard| harass(
                &desk,
                &format!("{PLAN} --shard {shard}/3"),
                &format!("{shard}.csv"),
                &mut random
            ))
            .sum::<usize>()
            > 0
    );
    desk.write("half.csv", &desk.read("2.csv")[..3000]);
    desk.run("merge 0.csv half.csv -o r.csv").ends(1, &["shard 1/3 is missing", "shard 2/3 is incomplete"]);
    assert!(!desk.path("r.csv").exists());
    desk.run("merge 0.csv half.csv --partial -o r.csv").ends(0, &["warning"]);
    desk.run("merge 2.csv 0.csv 1.csv half.csv -o r.csv").ends(0, &["120 runs"]);
    assert_eq!(essence(&desk, "r.csv"), essence(&desk, "whole.csv"));
    desk.run("merge 0.csv --partial -o r.csv").ends(1, &["choose another -o"]);
    desk.run(&format!("{PLAN} --shard 1/3 -o 0.csv")).ends(1, &["shard 0/3"]);
    desk.run("batch gen:a:2x4:1 -o other.csv");
    desk.run("merge 0.csv other.csv -o m.csv").ends(1, &["another plan"]);
}

#[test]
fn the_shard_comes_from_slurms_array() {
    let desk = Desk::new();
    let run = |last: &str| {
        let variables = [("ID", "5"), ("MIN", "3"), ("MAX", last), ("STEP", "2"), ("COUNT", "3")]
            .map(|(name, value)| (format!("SLURM_ARRAY_TASK_{name}"), value));
        Ran::of(desk.command("batch gen:a:2x4:1-6 --shard slurm -o r.csv").envs(variables).spawn().unwrap())
    };
    run("9").ends(2, &["gaps"]);
    run("7").ends(0, &[]);
    assert_eq!(essence(&desk, "r.csv").iter().map(|row| row["run"].as_str()).collect::<Vec<_>>(), ["1", "4"]);
}

#[test]
fn a_file_that_was_cut_anywhere_is_completed() {
    let (desk, plan) = (Desk::new(), "batch gen:c:3x12:1-3 --work-limit 1000 --threads 1");
    desk.run(&format!("{plan} -o whole.csv")).ends(0, &[]);
    let whole = desk.read("whole.csv");
    for length in (0..whole.len()).step_by(29).chain(whole.len() - 12..=whole.len()) {
        desk.write("r.csv", &whole[..length]).run(&format!("{plan} -o r.csv")).ends(0, &[]);
        assert_eq!(essence(&desk, "r.csv"), essence(&desk, "whole.csv"), "cut at {length}");
    }
}

/// A limit on the size of files makes a write fail halfway, as a full disk does.
#[cfg(unix)]
#[test]
fn a_write_that_fails_stops_the_batch_and_loses_nothing() {
    let desk = undisturbed();
    let script = format!("trap '' XFSZ; ulimit -f 10; exec \"$0\" {PLAN} -o r.csv");
    let output = std::process::Command::new("sh")
        .args(["-c", &script, env!("CARGO_BIN_EXE_lagsur")])
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("the same command continues"),
        "{output:?}"
    );
    assert!(desk.read("r.csv").ends_with('\n') && desk.rows("r.csv").len() < 120);
    desk.run(&format!("{PLAN} -o r.csv")).ends(0, &[]);
    assert_eq!(essence(&desk, "r.csv"), essence(&desk, "whole.csv"));
}

#[test]
fn a_changed_plan_or_input_or_a_resaved_file_is_refused_and_left_alone() {
    let desk = Desk::new();
    desk.write("a.txt", "1 1 5 1 1").run("batch a.txt --restarts 2 -o r.csv").ends(0, &[]);
    let original = desk.read("r.csv");
    let refuses = |contents: &str, command: &str, words: &[&str]| {
        desk.write("r.csv", contents).run(&format!("batch a.txt {command} -o r.csv")).ends(1, words);
        assert_eq!(desk.read("r.csv"), contents);
    };
    refuses(&original, "--restarts 3", &["another plan"]);
    refuses(&original, "--restarts 2 --max", &["another plan"]);
    refuses(&original.replace(",0.0", ",0.00"), "--restarts 2", &["line 2", "spreadsheet"]);
    refuses(&original.replace(',', ";").replace('.', ","), "--restarts 2", &["left as it is"]);
    refuses("my notes", "--restarts 2", &["not a results file"]);
    desk.write("a.txt", "1 1 6 1 1");
    refuses(&original, "--restarts 2", &["another plan"]);
}

#[cfg(unix)]
#[test]
fn a_long_run_locks_its_output_saves_its_best_and_resumes_from_it() {
    let (desk, command) = (Desk::new(), "batch gen:d:40x400:1 --time-limit 4 -o r.csv");
    let saved = || {
        std::fs::read_dir(desk.path("r.csv.resume"))
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .find(|path| path.extension().is_some())
    };
    let child = desk.start(command);
    wait_until(|| saved().is_some());
    crate::signal(&child, "STOP");
    desk.run(command).ends(1, &["another lagsur process"]);
    crate::signal(&child, "TERM");
    crate::signal(&child, "CONT");
    Ran::of(child).ends(130, &["the same command continues"]);
    assert!(desk.rows("r.csv").is_empty());
    let best = desk
        .run(&format!(
            "check gen:d:40x400:1 r.csv.resume/{} --json",
            saved().unwrap().file_name().unwrap().display()
        ))
        .json();
    desk.run(command).ends(0, &[]);
    let row = &desk.rows("r.csv")[0];
    assert!(
        row["resumed"] == "yes"
            && row["objective"].parse::<f64>().ok() <= best["objective"].as_f64()
            && !desk.path("r.csv.resume").exists()
    );
}

#[test]
fn results_of_format_1_are_continued() {
    let desk = Desk::new();
    desk.write("a.txt", "1 1 5 1 1\n").write("r.csv", FORMAT_1);
    desk.run("batch a.txt gen:c:3x12:1-2 --method auto,lagrangean --time-limit 2 --gap 0.001 -o r.csv")
        .ends(0, &["of which 3 are done"]);
    assert!(desk.read("r.csv").starts_with(FORMAT_1) && desk.rows("r.csv").len() == 6);
}
