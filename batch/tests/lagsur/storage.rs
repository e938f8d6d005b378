//! Batches on a disk that fails or loses blocks, with corrected inputs, and as tasks that Slurm runs again.

use crate::resuming::essence;
use crate::{Desk, Ran};

const PLAN: &str = "batch gen:c:3x12:1-3 --work-limit 1000 --threads 1";
const TINY: &str = "1 1 5 1 1\n";

/// For every N, fails the Nth write, sync or rename, once and then lastingly. The same command must then finish.
fn fail_each_operation(prepare: impl Fn(&Desk), command: &str, files: &[&str]) {
    let outcome = |desk: &Desk| {
        desk.run(command).ends(0, &[]);
        let solutions: Vec<_> = desk.rows("r.csv").iter().map(|row| desk.read(&row["solution"])).collect();
        (
            essence(desk, "r.csv"),
            solutions,
            files.iter().map(|name| desk.rows(name).len()).collect::<Vec<_>>(),
        )
    };
    let fresh = || Some(Desk::new()).inspect(&prepare).unwrap();
    let expected = outcome(&fresh());
    for lasting in ["", "+"] {
        let has_failed = |number: &u32| {
            let desk = fresh();
            let ran = Ran::of(
                desk.command(command).env("LAGSUR_FAULT", format!("{number}{lasting}")).spawn().unwrap(),
            );
            let has_failed = ran.err.contains("planned fault");
            assert_eq!(ran.code, i32::from(has_failed), "{number}{lasting}: {ran:?}");
            assert_eq!(outcome(&desk), expected, "{number}{lasting}");
            has_failed
        };
        assert!((1..).take_while(has_failed).count() >= 8);
    }
}

#[test]
fn a_batch_survives_the_failure_of_any_write_sync_or_rename() {
    fail_each_operation(|_| {}, &format!("{PLAN} --solutions s --traces t/u -o r.csv"), &["r.summary.csv"]);
}

#[test]
fn so_does_the_rewriting_of_its_results() {
    let prepare = |desk: &Desk| {
        desk.write("a.txt", "x")
            .run("batch a.txt gen:c:3x12:1-2 --restarts 2 --threads 1 -o r.csv")
            .ends(1, &[]);
        desk.write("a.txt", TINY).write("r.csv", desk.read("r.csv") + "\0\0\0");
    };
    fail_each_operation(
        prepare,
        "batch a.txt gen:c:3x12:1-2 --restarts 2 --threads 1 --retry-errors -o r.csv",
        &[],
    );
}

#[test]
fn blocks_that_come_back_as_zeros_cost_only_their_rows() {
    let desk = Desk::new();
    desk.run(&format!("{PLAN} -o whole.csv")).ends(0, &[]);
    let whole = desk.read("whole.csv");
    for (start, length) in
        (0..whole.len()).step_by(53).flat_map(|start| [1, 120, 2 << 20].map(|length| (start, length)))
    {
        let damaged = format!(
            "{}{}{}",
            &whole[..start],
            "\0".repeat(length),
            whole.get(start + length..).unwrap_or("")
        );
        desk.write("r.csv", &damaged).run(&format!("{PLAN} -o r.csv")).ends(0, &[]);
        assert_eq!(essence(&desk, "r.csv"), essence(&desk, "whole.csv"), "{length} zeros at {start}");
        assert!(
            whole.lines().filter(|line| damaged.contains(line)).all(|line| desk.read("r.csv").contains(line))
        );
    }
    let foreign = "\0m\0y\0 \0n\0o\0t\0e\0s";
    desk.write("r.csv", foreign).run(&format!("{PLAN} -o r.csv")).ends(1, &["not a results file"]);
    assert_eq!(desk.read("r.csv"), foreign);
}

#[test]
fn a_corrected_or_removed_input_costs_only_its_own_rows() {
    let (desk, batch) = (Desk::new(), "batch in --restarts 2 --work-limit 1000 --threads 1");
    desk.write("in/a.txt", "1 x").write("in/b.txt", TINY).write("in/c.txt", "2 y").write("in/d.txt", TINY);
    desk.run(&format!("{batch} -o r.csv")).ends(1, &["--retry-errors"]);
    let (before, times) = (desk.read("r.csv"), |desk: &Desk| {
        desk.rows("r.csv")
            .iter()
            .filter(|row| row["instance"] == "d")
            .map(|row| row["seconds"].clone())
            .collect::<Vec<_>>()
    });
    let kept = times(&desk);
    std::fs::remove_file(desk.write("in/a.txt", TINY.repeat(2)).path("in/c.txt")).unwrap();
    desk.run(&format!("{batch} -o r.csv")).ends(1, &["add --retry-errors"]);
    desk.write("in/b.txt", "1 1 6 1 1")
        .run(&format!("{batch} --retry-errors -o r.csv"))
        .ends(1, &["another plan"]);
    assert_eq!(desk.read("r.csv"), before);
    desk.write("in/b.txt", TINY)
        .run(&format!("{batch} --retry-errors -o r.csv"))
        .ends(0, &["8 runs, of which 4 are done"]);
    desk.run(&format!("{batch} -o whole.csv")).ends(0, &[]);
    assert_eq!((essence(&desk, "r.csv"), times(&desk)), (essence(&desk, "whole.csv"), kept));
}

#[test]
fn a_folders_solutions_traces_and_reference_are_no_inputs() {
    let desk = Desk::new();
    desk.write("in/a.csv", "job,agent,cost,weight,capacity\nj,X,1,1,1")
        .write("in/b.txt", "2 5 1 1 1 1 1 2 2 2 2 2 1 1 1 1 1 1 1 1 1 1 9 9");
    desk.write("in/known.csv", "instance,best_value\na,1")
        .run("batch in --solutions in/s --traces in/t -o in/first.csv")
        .ends(0, &[]);
    for output in ["x.csv", "x.xlsx", "x.json", "x.txt --trace in/t.csv.gz"] {
        desk.run(&format!("solve in/a.csv -o in/{output}")).ends(0, &[]);
    }
    desk.run("merge in/first.csv -o in/first.xlsx").ends(0, &[]);
    desk.run("batch in -o second.csv").ends(0, &["2 runs"]);
}

#[test]
fn a_task_that_is_sent_again_continues_its_own_shard_or_says_how() {
    let desk = Desk::new();
    let task = |id: u32, first: u32, count: u32| {
        let terms = [("ID", id), ("MIN", first), ("MAX", first + count - 1), ("COUNT", count)];
        desk.run_task(&format!("batch gen:a:2x4:1-8 --shard slurm -o part-{id}.csv"), &terms)
    };
    task(2, 2, 1).ends(2, &["whole array", "--shard K/N"]);
    [1, 2].into_iter().for_each(|id| drop(task(id, 0, 4).ends(0, &[])));
    desk.write("part-2.csv", desk.read("part-2.csv").lines().take(2).collect::<Vec<_>>().join("\n"));
    task(2, 2, 1).ends(0, &["2 runs, of which 1 is done"]);
    task(0, 0, 1).ends(2, &["/4"]);
    task(3, 2, 2).ends(2, &["/4"]);
    (0..4).for_each(|id| drop(task(id, 0, 4).ends(0, &[])));
    desk.run("merge part-1.csv --partial -o part-all.csv").ends(0, &[]);
    desk.run("merge part-0.csv part-1.csv part-2.csv part-3.csv part-all.summary.csv -o r.csv")
        .ends(0, &["8 runs"]);
}

#[test]
fn few_runs_share_all_the_cores() {
    let desk = Desk::new();
    desk.run("batch gen:a:2x4:1-9 --threads 16 -o r.csv").ends(0, &[]);
    assert_eq!(desk.rows("r.csv").iter().map(|row| row["threads"].parse::<u32>().unwrap()).sum::<u32>(), 16);
}

#[test]
fn a_mean_of_equal_values_is_that_value() {
    let (desk, value) = (Desk::new(), "1234567.1234561234");
    desk.write("a.txt", format!("1 1 {value} 1 1"))
        .run("batch a.txt --restarts 3 -o r.csv")
        .ends(0, &[&format!("{value}  {value}")]);
    assert_eq!(desk.rows("r.summary.csv")[0]["mean"], value);
}
