//! `solve`, `bound`, `check` and `generate` on plain numbers.

use lagsur::{Method, Reader, Saver, Solver};
use serde_json::{Value, json};

use crate::Desk;

/// The optimum is 1 + 5 + 3 as costs, and 4 + 2 + 6 as profits.
const TINY: &str = "2 3\n1 2 3\n4 5 6\n2 2 2\n2 2 2\n4 4\n";

#[test]
fn json_has_the_promised_keys() {
    let desk = Desk::new();
    let mut record = desk
        .write("tiny.txt", TINY.replace("1 2 3", "1 4 3"))
        .run("solve tiny.txt --json")
        .ends(0, &[])
        .json();
    for key in ["seconds", "iterations", "work"] {
        assert!(record.as_object_mut().unwrap().remove(key).unwrap().is_number());
    }
    let breakdown = json!({"pairs": 9, "fixed": 0, "penalties": 0, "moves": 0, "overtime": 0});
    assert_eq!(record.as_object_mut().unwrap().remove("breakdown"), Some(breakdown));
    let expected = json!({"instance": "tiny", "sense": "min", "agents": 2, "jobs": 3, "method": "auto", "seed": 0, "status": "optimal", "stop": "proven", "objective": 9, "bound": 9, "gap": 0.0, "assignment": [1, 2, 1], "warnings": []});
    assert_eq!(record, expected);
}

#[test]
fn the_summary_states_the_sense_and_each_load() {
    Desk::new()
        .write("tiny.txt", TINY)
        .run("solve tiny.txt --max")
        .ends(0, &["maximise", "objective  12", "100 %"]);
}

#[test]
fn each_outcome_has_its_exit_code() {
    let desk = Desk::new();
    desk.write("two.txt", format!("{TINY}{}", TINY.replace("4 4\n", "3 3\n"))).write("cut.txt", &TINY[..20]);
    desk.run("solve two.txt --instance 1").ends(0, &["two#1"]);
    desk.run("solve cut.txt").ends(1, &["cut.txt, line 4", "weight of job 3 on agent 1"]);
    desk.run("solve absent.txt").ends(1, &["absent.txt"]);
    desk.run("solve gen:c:2000000000x2000000000:1").ends(1, &["too large"]);
    desk.run("solve two.txt --instance 3").ends(2, &["only 2"]);
    desk.run("solve two.txt -o plan.txt").ends(2, &["--instance"]);
    desk.run("solve two.txt --method simplex").ends(2, &["lagsur-exact"]);
    desk.run("solve two.txt --time-limit -1").ends(2, &["0 or more"]);
    desk.run("solve two.txt").ends(3, &["optimal", "infeasible"]);
    desk.run("solve two.txt --time-limit 0 --json").ends(4, &["\"unknown\"", "\"objective\":null"]);
}

#[test]
fn a_generated_file_solves_like_its_spec_and_its_solution_checks() {
    let desk = Desk::new();
    desk.run("generate gen:c:5x40:3 -o c.txt.gz").ends(0, &[]);
    let objective = desk.run("solve gen:c:5x40:3 --json -o plan.txt").json()["objective"].clone();
    assert_eq!(desk.run("check c.txt.gz plan.txt --json").ends(0, &[]).json()["objective"], objective);
    let piped = desk
        .command("solve - --json")
        .stdin(std::fs::File::open(desk.path("c.txt.gz")).unwrap())
        .spawn()
        .unwrap();
    assert_eq!(crate::Ran::of(piped).json()["objective"], objective);
}

#[test]
fn check_says_what_is_wrong() {
    let desk = Desk::new();
    desk.write("tiny.txt", TINY);
    desk.write("s.txt", "1 1 1").run("check tiny.txt s.txt").ends(3, &["agent 1 carries 6, which is 2 over"]);
    desk.write("s.txt", "1 3 -")
        .run("check tiny.txt s.txt")
        .ends(3, &["job 2 goes to agent 3", "job 3 has no agent"]);
    desk.write("s.txt", "1 2").run("check tiny.txt s.txt").ends(3, &["lists 2 jobs"]);
    desk.write("s.txt", "1 0 1").run("check tiny.txt s.txt").ends(1, &["line 1", "a number from 1"]);
}

#[test]
fn the_trace_ends_at_the_result() {
    let desk = Desk::new();
    for method in ["auto", "lagsur-exact"] {
        let record =
            desk.run(&format!("solve gen:c:10x100:1 --max --json --trace t.csv --method {method}")).json();
        let rows = desk.rows("t.csv");
        assert!(
            desk.read("t.csv").starts_with("time,iteration,bound,value,t")
                && rows[0]["t"].parse::<f64>().unwrap() > 0.0
        );
        let last = rows.last().unwrap();
        assert_eq!(
            [&last["value"], &last["bound"]],
            [&record["objective"].to_string(), &record["bound"].to_string()]
        );
    }
    desk.run("solve gen:c:10x100:1 --trace t.csv --semicolon").ends(0, &[]);
    assert!(desk.read("t.csv").starts_with("time;iteration;") && !desk.read("t.csv").contains('.'));
}

#[test]
fn bound_is_not_rounded_and_knows_infeasibility() {
    let desk = Desk::new();
    // Half of the second job has to go to the dearer agent.
    desk.write("t.txt", "2 2\n1 1\n9 2\n2 2\n2 2\n3 2").write("full.txt", "1 1 5 3 2");
    assert!((desk.run("bound t.txt --json").json()["bound"].as_f64().unwrap() - 2.5).abs() < 1e-6);
    assert!(
        (desk.run("bound t.txt --json --relax assignment").json()["bound"].as_f64().unwrap() - 3.0).abs()
            < 1e-3
    );
    desk.run("bound full.txt").ends(3, &["infeasible"]);
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_returns_the_best_so_far() {
    let desk = Desk::new();
    let child = desk.start("solve gen:d:40x400:1 --time-limit 1000 --json -o plan.txt");
    // A fifth of a second of processor time is long after the first solution.
    crate::wait_until(|| {
        std::fs::read_to_string(format!("/proc/{}/stat", child.id()))
            .unwrap()
            .split(' ')
            .nth(13)
            .unwrap()
            .parse::<u32>()
            .unwrap()
            >= 20
    });
    crate::signal(&child, "INT");
    let record = crate::Ran::of(child).ends(130, &["\"interrupted\""]).json();
    assert_eq!(desk.run("check gen:d:40x400:1 plan.txt --json").json()["objective"], record["objective"]);
}

#[test]
fn help_has_examples_and_there_are_completions() {
    let desk = Desk::new();
    for command in ["", "solve", "bound", "check", "convert", "generate", "batch", "merge", "report"] {
        desk.run(&format!("{command} --help")).ends(0, &["Example"]);
    }
    desk.run("completions bash").ends(0, &["--time-limit"]);
}

#[test]
fn each_output_is_written_and_all_are_checked_before_the_solve() {
    let desk = Desk::new();
    desk.write("tiny.txt", TINY);
    desk.run("solve tiny.txt -o a.csv -o ./a.csv").ends(2, &["name the same file"]);
    desk.run("solve tiny.txt -o a.csv -o a.lp").ends(2, &["a solution is written as"]);
    assert!(desk.run("solve tiny.txt -o a.csv -o absent/a.txt").ends(1, &["absent"]).out.is_empty());
    assert!(!desk.path("a.csv").exists());
    desk.run("solve tiny.txt -o a.csv -o a.xlsx -o a.json -o a.html").ends(0, &["optimal"]);
    for name in ["a.csv", "a.xlsx", "a.json"] {
        desk.run(&format!("check tiny.txt {name}")).ends(0, &["objective  9"]);
    }
    assert!(desk.read("a.html").contains("<h1>tiny</h1>"));
}

#[test]
#[cfg(target_os = "linux")]
fn an_output_that_fails_does_not_lose_the_others() {
    let desk = Desk::new();
    desk.write("tiny.txt", TINY)
        .run("solve tiny.txt -o a.txt -o /dev/full -o b.txt --trace t.csv")
        .ends(1, &["optimal", "/dev/full: cannot be written"]);
    assert_eq!((desk.read("a.txt").lines().count(), desk.read("a.txt")), (3, desk.read("b.txt")));
    assert!(!desk.rows("t.csv").is_empty());
}

#[test]
fn the_library_saves_what_the_command_does() {
    let desk = Desk::new();
    desk.write("t.csv", "job,agent,cost,hours,capacity\na,X,1.5,2,3\na,Y,2,1,1\nb,X,2.25,2,3\n");
    let (problems, layout) = Reader::new().read_with_layout(desk.path("t.csv")).unwrap();
    let solution = Solver::new().seed(4).solve(&problems[0]);
    let saver = Saver::new(&problems[0]).name("t").layout(layout).solved_with(Method::Auto, 4).semicolon();
    desk.run("solve t.csv --seed 4 --semicolon -o a.csv -o a.tsv -o a.txt -o a.json").ends(0, &[]);
    for format in ["csv", "tsv", "txt", "json", "xlsx", "html"] {
        saver.save(&solution, desk.path(&format!("b.{format}"))).unwrap();
    }
    assert_eq!(
        ["b.csv", "b.tsv", "b.txt"].map(|name| desk.read(name)),
        ["a.csv", "a.tsv", "a.txt"].map(|name| desk.read(name))
    );
    let [ours, theirs] =
        ["b.json", "a.json"].map(|name| serde_json::from_str::<Value>(&desk.read(name)).unwrap());
    assert!(["instance", "seed", "objective", "assignment"].iter().all(|key| ours[key] == theirs[key]));
    assert!(desk.read("b.html").contains("hours"));
    desk.run("check t.csv b.xlsx").ends(0, &["4.25"]);

    let other = lagsur::generate("gen:c:3x12:1").unwrap();
    let unsolved = Solver::new().work_limit(0).solve(&other);
    for (problem, solution, name, reason) in [
        (&problems[0], &solution, "c.lp", "a solution is written as"),
        (&other, &solution, "c.csv", "not one of this problem"),
        (&other, &unsolved, "c.csv", "there is no solution"),
    ] {
        assert!(solution.save(problem, desk.path(name)).unwrap_err().to_string().contains(reason));
        assert!(!desk.path(name).exists());
    }
}
