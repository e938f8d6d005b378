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
    let run = |last| {
        let terms = [("ID", 5), ("MIN", 3), ("MAX", last), ("STEP", 2), ("COUNT", 3)];
        desk.run_task("batch gen:a:2x4:1-6 --shard slurm -o r.csv", &terms)
    };
    run(9).ends(2, &["gaps"]);
    run(7).ends(0, &[]);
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
fn a_long_run_locks_its_output_saves_its_proof_and_resumes_from_it() {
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
    let state = std::fs::read_to_string(saved().unwrap()).unwrap();
    let state: serde_json::Value = serde_json::from_str(state.split_once('\n').unwrap().1).unwrap();
    let entry = &state["entries"][state["focus"].as_str().unwrap()];
    desk.run(command).ends(0, &[]);
    let row = &desk.rows("r.csv")[0];
    assert!(
        row["resumed"] == "yes"
            && row["objective"].parse::<f64>().ok() <= entry["best"][0].as_f64()
            && row["bound"].parse::<f64>().ok() >= entry["bound"].as_f64()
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

const QUICK: &str = "--method lagrangean,lagsur-exact --work-limit 300 --threads 1";

/// Extends the first rows of the `earlier` plan, for each of `counts`. No run may be repeated, or differ from an undisturbed one.
#[track_caller]
fn extends(desk: &Desk, earlier: &str, later: &str, counts: &[usize]) {
    for (plan, name) in [(earlier, "earlier.csv"), (later, "whole.csv")] {
        desk.write(name, "").run(&format!("batch {plan} {QUICK} -o {name}"));
    }
    for &count in counts {
        let begun = String::from_iter(desk.read("earlier.csv").split_inclusive('\n').take(count + 1));
        let kept = desk.write("r.csv", begun).rows("r.csv").len();
        let ran = desk.run(&format!("batch {later} {QUICK} --extend --json -o r.csv"));
        let whole = essence(desk, "whole.csv");
        assert_eq!(ran.out.lines().count(), whole.len() - kept, "{count} rows: {ran:?}");
        assert_eq!(essence(desk, "r.csv"), whole, "{count} rows");
        assert_eq!(desk.rows("r.summary.csv").len(), desk.rows("whole.summary.csv").len());
    }
}

#[test]
fn a_batch_is_extended_by_restarts_and_ranges_wherever_it_had_stopped() {
    let (desk, counts) = (Desk::new(), [1, 3, 9, 99]);
    extends(&desk, "gen:c:3x12:1-2 --restarts 2", "gen:c:3x12:1-2 --restarts 3", &counts);
    extends(
        &desk,
        "gen:c:3x12:3-4 gen:d:3x12:1",
        "gen:a:2x6:1 gen:c:3x12:1-5 gen:d:3x12:1 --restarts 2",
        &counts,
    );
    extends(&desk, "gen:c:3x12:1-2 gen:c:3x12:3 gen:c:3x12:5", "gen:c:3x12:1-6", &[5, 99]);
    extends(&desk, "gen:c:3x12:1-2 gen:d:3x12:1", "gen:d:3x12:1-2 gen:c:3x12:1-2", &[5, 99]);
    extends(&desk, "gen:c:3x12:1-2 gen:c:3x12:2-3", "gen:c:3x12:1-2 gen:c:3x12:2-4", &counts);
    let ranges = |last| String::from_iter((6..18).map(|jobs| format!(" gen:c:2x{jobs}:1-{last}")));
    extends(&desk, &ranges(2), &ranges(3), &[1, 99]);
}

#[test]
fn a_batch_is_extended_by_files_among_those_that_it_had() {
    let desk = Desk::new();
    for (cost, name) in ["a", "b", "c", "d", "sub/b"].into_iter().enumerate() {
        desk.write(&format!("in/{name}.txt"), format!("1 1 {cost} 1 1\n").repeat(1 + cost % 2));
    }
    desk.write("in/bad.txt", "2 x");
    extends(&desk, "in/b.txt in/bad.txt in/d.txt", "in --restarts 2", &[2, 4, 6, 99]);
    extends(&desk, "./in/sub/b.txt --restarts 2", "in/sub in/a.txt --restarts 3", &[1, 99]);
    extends(&desk, "in/d.txt --instance 2", "in/b.txt in/d.txt --instance 2", &[1, 99]);

    let extend = |flags| desk.run(&format!("batch in --restarts 2 {flags} -o e.csv"));
    desk.run("batch in -o e.csv").ends(1, &["1 run failed"]);
    desk.write("in/bad.txt", "1 1 9 1 1");
    extend("--extend").ends(1, &["bad.txt could not be read", "--retry-errors"]);
    extend("--extend --retry-errors").ends(0, &["16 runs, of which 7 are done"]);
}

#[test]
fn a_plan_that_changes_what_a_row_means_is_no_extension() {
    let desk = Desk::new();
    let plan = "a.txt gen:c:3x12:1-2 --restarts 3";
    desk.write("a.txt", "1 1 5 1 1")
        .run("batch a.txt gen:c:3x12:1-2 --restarts 2 --seed 1 -o r.csv")
        .ends(0, &[]);
    let original = desk.read("r.csv");
    let refuses = |command: &str, words: &str| {
        desk.run(&format!("batch {command} -o r.csv")).ends(1, &["another plan", words]);
        assert_eq!(desk.read("r.csv"), original);
    };
    refuses(&format!("{plan} --seed 1"), "add --extend");
    desk.run(&format!("batch {plan} --seed 1 --extend --dry-run -o r.csv"))
        .ends(0, &["9 runs, of which 6 are done"]);
    for (flags, words) in [
        ("", "seeds do not begin at 0"),
        ("--seed 1 --time-limit 3", "the limit 10 s"),
        ("--seed 1 --method lagrangean", "the method auto"),
        ("--seed 1 --method auto,lagrangean", "methods"),
        ("--seed 1 --max", "the sense min"),
        ("--seed 1 --gap 0.1", "its flags are none, not 'gap=0.1'"),
    ] {
        refuses(&format!("{plan} {flags} --extend"), words);
    }
    refuses("a.txt gen:c:3x12:1-2 --seed 1 --extend", "2 restarts, and this plan only 1");
    refuses("a.txt gen:c:3x12:2-5 --restarts 2 --seed 1 --extend", "the instance gen:c:3x12:1");
    desk.write("a.txt", "1 1 6 1 1");
    refuses(&format!("{plan} --seed 1 --extend"), "the contents of an input");
}

#[test]
fn shards_extend_copies_of_their_merged_results() {
    let desk = Desk::new();
    let (earlier, later) =
        (format!("batch gen:c:3x12:1-3 {QUICK}"), format!("batch gen:c:3x12:1-4 --restarts 2 {QUICK}"));
    desk.run(&format!("{later} -o whole.csv")).ends(0, &[]);
    (0..3).for_each(|shard| {
        drop(desk.run(&format!("{earlier} --shard {shard}/3 -o old-{shard}.csv")).ends(0, &[]))
    });
    desk.run(&format!("{later} --extend --shard 0/3 -o old-0.csv")).ends(1, &["merge the shards"]);
    desk.run("merge old-0.csv old-1.csv old-2.csv -o old.csv").ends(0, &[]);
    let task = |id: u32, first, count| {
        let command = format!("{later} --extend --json --shard slurm -o new-{id}.csv");
        desk.run_task(&command, &[("ID", id), ("MIN", first), ("COUNT", count)])
            .ends(0, &[])
            .out
            .lines()
            .count()
    };
    desk.write("new-0.csv", desk.read("old.csv")).write("new-1.csv", desk.read("old.csv"));
    assert_eq!([task(0, 0, 2) + task(1, 0, 2), task(1, 1, 1)], [16 - 6, 0]);
    desk.run(&format!("{later} --extend --shard 0/2 -o new-1.csv")).ends(1, &["shard 1/2, not 0/2"]);
    desk.run("merge new-0.csv old-1.csv -o r.csv").ends(1, &["another plan"]);
    desk.run("merge new-0.csv -o r.csv").ends(1, &["shard 1/2"]);
    desk.run("merge new-0.csv new-1.csv -o r.csv").ends(0, &["16 runs"]);
    assert_eq!(essence(&desk, "r.csv"), essence(&desk, "whole.csv"));
}

#[test]
fn a_new_run_leaves_the_files_of_the_run_that_had_its_number() {
    let desk = Desk::new();
    desk.write("new/a.txt", "2 1 1 2 1 1 1 1").write("old/a.txt", "2 1 2 1 1 1 1 1");
    desk.run("batch old --solutions s -o r.csv").ends(0, &[]);
    desk.run("batch new old --solutions s --extend -o r.csv").ends(0, &[]);
    let agents = Vec::from_iter(essence(&desk, "r.csv").iter().map(|row| desk.read(&row["solution"])));
    assert_eq!(agents, ["1\n", "2\n"]);
}
