//! `solve --checkpoint` and `--shard` as users run them: killed, on a failing disk, and with the wrong folder.

use crate::{Desk, Ran};

const SOLVE: &str = "solve gen:d:10x100:2 --threads 1 --json --checkpoint c";

fn optimum(desk: &Desk, input: &str) -> serde_json::Value {
    desk.run(&format!("solve {input} --json --time-limit 600")).ends(0, &["optimal"]).json()["objective"]
        .clone()
}

fn states(desk: &Desk) -> Vec<String> {
    let names =
        desk.path("c").read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names = Vec::from_iter(names.filter(|name| name.ends_with(".state")));
    names.sort();
    names
}

#[test]
fn any_write_sync_or_rename_may_fail() {
    let best = optimum(&Desk::new(), "gen:d:10x100:2");
    let steps = ["--work-limit 6000", "--shard 0/2 --work-limit 6000", "--shard 1/2", "--work-limit 3000"];
    for (failing, lasting) in (0..steps.len()).flat_map(|step| [(step, ""), (step, "+")]) {
        let has_failed = |number: &u32| {
            let (desk, mut has_failed) = (Desk::new(), false);
            for (step, flags) in steps.iter().enumerate() {
                let fault = if step == failing { format!("{number}{lasting}") } else { String::new() };
                let ran = Ran::of(
                    desk.command(&format!("{SOLVE} {flags}")).env("LAGSUR_FAULT", fault).spawn().unwrap(),
                );
                has_failed |= ran.err.contains("planned fault");
                assert!(ran.code == 0 || (ran.code == 1 && has_failed), "{step} {number}{lasting}: {ran:?}");
                // A fault that lasts must not pass in silence.
                assert!(ran.code == 1 || lasting.is_empty() || !ran.err.contains("planned fault"), "{ran:?}");
                assert!(ran.out.is_empty() || ran.json()["bound"].as_f64() <= best.as_f64(), "{ran:?}");
            }
            assert_eq!(desk.run(SOLVE).ends(0, &["optimal"]).json()["objective"], best);
            has_failed
        };
        assert!((1..).take_while(has_failed).count() >= 8);
    }
}

#[cfg(unix)]
#[test]
fn a_run_or_a_shard_may_be_killed() {
    let (desk, input) = (Desk::new(), "gen:d:20x100:2");
    let solve = format!("solve {input} --threads 1 --json --time-limit 600 --checkpoint c");
    let has_tree = |name: &str| desk.read(name).contains("\"path\"");
    let mut child = desk.start(&solve);
    crate::wait_until(|| has_tree("c/main.state"));
    crate::signal(&child, "STOP");
    desk.run(&solve).ends(1, &["another lagsur process"]);
    desk.run(&format!("{solve} --shard 0/2")).ends(1, &["a run without a shard is using"]);
    child.kill().and_then(|()| child.wait()).unwrap();

    let [mut killed, ended] = [0, 1].map(|number| desk.start(&format!("{solve} --shard {number}/2")));
    crate::wait_until(|| has_tree("c/shard-0.state") && has_tree("c/division.state"));
    killed.kill().and_then(|()| killed.wait()).unwrap();
    crate::signal(&ended, "TERM");
    assert!([0, 130].contains(&Ran::of(ended).code));
    desk.run(&format!("{solve} --shard 0/3")).ends(1, &["divided among 2 shards, not 3"]);
    assert_eq!(desk.run(&solve).ends(0, &["optimal"]).json()["objective"], optimum(&desk, input));
    assert_eq!(states(&desk), ["main.state"]);
}

#[test]
fn another_problem_and_a_damaged_file_are_refused_by_name() {
    let desk = Desk::new();
    desk.run(&format!("{SOLVE} --shard 0/2")).ends(1, &["a run without a shard must come first"]);
    desk.run("solve gen:d:10x100:2 --shard 0/2").ends(2, &["--checkpoint"]);
    desk.run(&format!("{SOLVE} --method lagrangean")).ends(2, &["no proof to keep"]);
    desk.run(&format!("{SOLVE} --work-limit 6000")).ends(0, &["feasible"]);
    let whole = desk.read("c/main.state");
    for (input, words) in [
        ("gen:d:10x100:3", "other pairs"),
        ("gen:d:10x99:2", "100 jobs, minimise, and this one has 10 agents, 99 jobs"),
        ("gen:d:10x100:2 --max", "maximise"),
        ("gen:d:10x100:2 --balance", "balance"),
        ("gen:d:10x100:2 --unassigned-penalty 90", "penalty of 90"),
        ("gen:d:10x100:2 --max-agents 9", "rules"),
    ] {
        desk.run(&format!("solve {input} --checkpoint c")).ends(1, &["main.state", "another problem", words]);
    }
    assert_eq!(desk.read("c/main.state"), whole);
    for damaged in ["", &whole[..whole.len() / 2], &whole.replacen("\"bound\":6", "\"bound\":7", 1)] {
        desk.write("c/main.state", damaged).run(SOLVE).ends(1, &["main.state", "damaged"]);
    }
    desk.write("c/main.state", whole.replacen(" 1 ", " 2 ", 1)).run(SOLVE).ends(1, &["version 2"]);
    desk.write("c/main.state", &whole)
        .write("c/shard-4.state", "\0")
        .run(SOLVE)
        .ends(1, &["shard-4.state", "damaged"]);
}

#[test]
fn files_of_shards_in_the_wrong_place_close_nothing() {
    let desk = Desk::new();
    let best = optimum(&desk, "gen:d:10x100:2 -o best.txt");
    let join = || desk.run(&format!("{SOLVE} --work-limit 1")).ends(0, &["feasible"]).json();
    desk.run(&format!("{SOLVE} --start best.txt --work-limit 4000")).ends(0, &["feasible"]);
    desk.run(&format!("{SOLVE} --shard 0/2")).ends(0, &["converged", "shard 0/2 has closed its part"]);
    let closed = desk.read("c/shard-0.state");
    desk.write("c/shard-1.state", &closed);
    assert!(join()["bound"].as_f64() < best.as_f64());
    // It is of an earlier division now.
    desk.run(&format!("{SOLVE} --shard 1/2")).ends(0, &["converged"]);
    desk.write("c/shard-0.state", &closed);
    assert!(join()["bound"].as_f64() < best.as_f64());
    desk.write("c/main.state", &closed);
    assert!(join()["bound"].as_f64() < best.as_f64());
    assert_eq!(desk.run(SOLVE).ends(0, &["optimal"]).json()["objective"], best);
}

#[test]
fn a_look_changes_nothing_and_the_work_of_shards_is_never_dropped_in_silence() {
    let (desk, look) = (Desk::new(), format!("{SOLVE} --work-limit 0"));
    desk.run(&look).ends(1, &["no checkpoint"]);
    desk.run(&format!("{SOLVE} --work-limit 6000")).ends(0, &["it is new"]);
    desk.run(&format!("{SOLVE} --work-limit 1")).ends(0, &["it has had 1 run", "added nothing"]);
    desk.run(&format!("{SOLVE} --shard 0/2")).ends(0, &["shard 0/2 begins"]);
    desk.run(&look).ends(0, &["of 2 shards, 1 had begun and 1 had closed", "feasible"]);
    desk.run(&format!("{SOLVE} --shard 1/2")).ends(0, &[]);
    desk.run(&look).ends(0, &["optimal"]);
    std::fs::remove_file(desk.path("c/division.state")).unwrap();
    desk.run(SOLVE).ends(1, &["shard-0.state", "division.state"]);
    assert_eq!(states(&desk), ["best.state", "main.state", "shard-0.state", "shard-1.state"]);
}

#[test]
fn a_task_that_is_sent_again_alone_finds_its_own_shard() {
    let desk = Desk::new();
    let task = |[id, count, min, max, step]: [u32; 5]| {
        let terms = [("ID", id), ("COUNT", count), ("MIN", min), ("MAX", max), ("STEP", step)];
        desk.run_task(&format!("{SOLVE} --shard slurm"), &terms)
    };
    desk.run(&format!("{SOLVE} --work-limit 6000")).ends(0, &[]);
    task([4, 5, 0, 8, 2]).ends(2, &["gaps"]);
    // Slurm reports the same for 0,1,4-8:2, whose task 1 must not run the batch's shard 0 too.
    let terms = [("ID", 1), ("COUNT", 5), ("MIN", 0), ("MAX", 8), ("STEP", 2)];
    desk.run_task("batch gen:a:2x4:1-8 --shard slurm -o r.csv", &terms).ends(2, &["gaps"]);
    task([3, 3, 1, 3, 1]).ends(0, &["shard 0/3"]);
    task([2, 1, 2, 2, 1]).ends(0, &["shard 2/3"]);
}

#[test]
fn shards_certify_in_parts() {
    let desk = Desk::new();
    let certify =
        |number| desk.run(&format!("{SOLVE} --shard {number}/3 --certificate parts/{number}.bin.gz"));
    desk.write("parts/.hidden", "").run(&format!("{SOLVE} --work-limit 6000")).ends(0, &[]);
    certify(0).ends(0, &["still open"]);
    desk.run(SOLVE).ends(0, &["optimal"]);
    assert_eq!(certify(1).json()["certificate"]["part"], "1/3");
    certify(2).ends(0, &[]);
    desk.run("verify gen:d:10x100:2 parts").ends(3, &["1.bin.gz", "not parts of one certificate"]);
    desk.run("verify gen:d:10x100:2 parts/1.bin.gz").ends(3, &["part 0/3 is missing", "sound"]);
    certify(0).ends(0, &[]);
    desk.run("verify gen:d:10x100:2 parts --require optimal").ends(0, &["verified"]);
}

/// The folder has a division, a shard that was cut off and one that has never run.
#[test]
fn a_checkpoint_of_version_1_is_continued() {
    let (desk, stored) =
        (Desk::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/lagsur/stored/checkpoint-1"));
    for entry in std::fs::read_dir(stored).unwrap().map(Result::unwrap) {
        desk.write(&format!("c/{}", entry.file_name().display()), std::fs::read(entry.path()).unwrap());
    }
    let joined = desk.run(&format!("{SOLVE} --work-limit 0")).ends(0, &["feasible"]).json();
    assert_eq!([&joined["objective"], &joined["bound"]], [6335, 6292]);
    assert_eq!(desk.run(SOLVE).ends(0, &["optimal"]).json()["objective"], 6295);
}
