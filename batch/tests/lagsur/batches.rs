//! What a batch runs and writes.

use crate::Desk;

const TINY: &str = "2 2\n1.5 2\n4 6\n2 2\n2 2\n2 2\n";

#[test]
fn there_is_a_row_for_each_instance_method_and_restart_and_solve_repeats_it() {
    let desk = Desk::new();
    desk.run("batch gen:d:8x60:3-5 --method auto,lagsur-approx --restarts 2 --seed 7 --max --gap 0.002 --work-limit 3000 --threads 2 --solutions solutions -o r.csv").ends(0, &["12 runs"]);
    let rows = desk.rows("r.csv");
    let keys: std::collections::BTreeSet<_> =
        rows.iter().map(|row| [&row["instance"], &row["method"], &row["seed"]]).collect();
    assert_eq!(
        (rows.len(), keys.len(), *keys.last().unwrap()),
        (12, 12, [&"gen:d:8x60:5".to_owned(), &"lagsur-approx".to_owned(), &"8".to_owned()])
    );
    for row in rows {
        let settings = ["method", "seed", "threads", "work_limit"]
            .map(|column| format!("--{} {}", column.replace('_', "-"), row[column]))
            .join(" ");
        let record = desk
            .run(&format!("solve {} --{} {settings} --{} --json", row["input"], row["sense"], row["flags"]))
            .json();
        assert!(
            ["objective", "bound", "iterations", "work"]
                .iter()
                .all(|&key| row[key].parse().is_ok_and(|cell: serde_json::Value| cell == record[key])),
            "{row:?}"
        );
        desk.run(&format!("check {} {}", row["input"], row["solution"])).ends(0, &[&row["objective"]]);
    }
}

#[test]
fn the_summary_has_best_mean_spread_and_the_gap_to_a_reference() {
    let desk = Desk::new();
    desk.write("known.csv", "instance,sense,best_value\ngen:d:10x100:1,max,1\ngen:d:10x100:1,min,6000\n");
    desk.run("batch gen:d:10x100:1 --method lagsur-exact --restarts 5 --reference known.csv -o r.csv")
        .ends(0, &["to reference"]);
    let values: Vec<f64> = desk.rows("r.csv").iter().map(|row| row["objective"].parse().unwrap()).collect();
    let (best, mean) = (values.iter().copied().fold(f64::MAX, f64::min), values.iter().sum::<f64>() / 5.0);
    let deviation = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 4.0).sqrt();
    assert!(deviation > 0.0, "restarts differ");
    let [summary] = &desk.rows("r.summary.csv")[..] else { panic!("one group") };
    for (column, expected) in [
        ("runs", 5.0),
        ("best", best),
        ("mean", mean),
        ("std_dev", deviation),
        ("best_gap_to_reference", best / 6000.0 - 1.0),
    ] {
        assert!((summary[column].parse::<f64>().unwrap() - expected).abs() < 1e-6, "{column}");
    }
    desk.write("other.csv", "instance,best_value\nd10100,6347\n");
    let unmatched = desk.run("merge r.csv -o all.csv --reference other.csv");
    assert!(unmatched.code == 0 && unmatched.err.contains("no value for any"), "{unmatched:?}");
}

#[test]
fn a_bad_file_costs_one_row_and_the_exit_code_says_so() {
    let desk = Desk::new();
    desk.write("in/a.txt", TINY)
        .write("in/deep/b.txt", TINY.repeat(2))
        .write("in/bad.txt", "2 2\n1 x")
        .write("in/README.md", "notes");
    for _ in 0..2 {
        desk.run("batch in --restarts 2 -o in/r.csv").ends(1, &["1 run failed"]);
        let rows = desk.rows("in/r.csv");
        let failed: Vec<_> = rows.iter().filter(|row| row["status"] == "error").collect();
        assert!(
            rows.len() == 7 && failed.len() == 1 && failed[0]["error"].contains("bad.txt, line 2"),
            "{rows:?}"
        );
    }
}

#[test]
fn inputs_and_output_are_checked_before_the_work() {
    let desk = Desk::new();
    desk.write("a.txt", TINY);
    desk.run("batch a.txt absent.txt -o r.csv").ends(1, &["absent.txt"]);
    desk.run("batch a.txt gen:c:5x50:9-2 -o r.csv").ends(1, &["range"]);
    desk.run("batch gen:c:100x1000000:1 --memory-limit 100M -o r.csv").ends(1, &["--memory-limit"]);
    desk.run("batch a.txt -o absent/r.csv").ends(1, &["cannot be written"]);
    desk.run("batch a.txt -o a.txt").ends(1, &["input"]);
    assert!(!desk.path("r.csv").exists() && desk.read("a.txt") == TINY);
}

#[test]
fn a_plan_file_multiplies_out_and_a_dry_run_only_counts() {
    let desk = Desk::new();
    desk.write("p/a.txt", TINY).write("p/plan.toml", "instances = ['a.txt', 'gen:a:3x9:1-2']\nmethods = ['auto', 'lagrangean']\ntime_limits = [1, 2.0]\nrestarts = 5\nsense = 'max'");
    desk.run("batch p/plan.toml --dry-run --threads 1 -o r.csv").ends(0, &["60 runs", "90.00 s"]);
    assert!(!desk.path("r.csv").exists());
    desk.run("batch p/plan.toml --restarts 1 -o r.csv").ends(0, &[]);
    assert!(
        desk.rows("r.csv").iter().filter(|row| row["sense"] == "max" && row["time_limit"] == "2").count()
            == 6
    );
    desk.write("typo.toml", "instances = ['a.txt']\nrestart = 2")
        .run("batch typo.toml --dry-run")
        .ends(1, &["line 2", "restart"]);
}

#[test]
fn a_tight_memory_limit_slows_a_batch_but_changes_nothing() {
    let desk = Desk::new();
    desk.run("batch gen:c:5x50:1-20 --restarts 2 --threads 4 --memory-limit 5M -o r.csv").ends(0, &[]);
    assert_eq!(desk.rows("r.csv").iter().filter(|row| row["status"] == "optimal").count(), 40);
}

#[test]
fn spreadsheets_get_text_for_names_and_their_own_punctuation() {
    let desk = Desk::new();
    desk.write("=1+1.txt", TINY)
        .write("größe.txt", TINY)
        .run("batch =1+1.txt größe.txt --semicolon -o r.csv")
        .ends(0, &[]);
    for name in ["r.csv", "r.summary.csv"] {
        let text = desk.read(name);
        assert!(
            text.starts_with("\u{feff}instance;sense;")
                && text.contains("\n'=1+1;min;")
                && !text.contains("\n="),
            "{text}"
        );
    }
    desk.write("t.txt", TINY.replace("1.5 2", "1.5 9")).run("batch t.txt --semicolon -o t.csv").ends(0, &[]);
    assert!(desk.read("t.csv").contains(";7,5;7,5;"));
}

#[test]
fn the_report_is_self_contained_and_escapes_names() {
    let desk = Desk::new();
    desk.write("<script>.txt", TINY)
        .run("batch <script>.txt gen:c:10x100:1 --method auto,lagrangean --traces traces -o r.csv")
        .ends(0, &[]);
    desk.run("report r.csv -o r.html").ends(0, &[]);
    let page = desk.read("r.html");
    assert!(
        page.contains("&lt;script&gt;") && ["<script", "src=", "href="].iter().all(|tag| !page.contains(tag))
    );
    assert_eq!(page.matches("<svg").count(), 3, "a profile, and a convergence plot for each instance");
    desk.run("report <script>.txt -o r.html").ends(1, &["not a results file"]);
}

#[test]
fn iterations_and_times_are_added_up_by_class_and_method() {
    let desk = Desk::new();
    desk.write("c05.txt", TINY).write("bad.txt", "2 x").write("known.csv", "instance,best_value\nc05,5\n");
    let plan = "gen:c:4x20:1-2 c05.txt gen:d:4x20:1 bad.txt --method lagrangean,lagsur-exact --restarts 2";
    let printed = desk.run(&format!("batch {plan} --reference known.csv -o r.csv")).ends(1, &[]).out;
    desk.run("report r.csv --reference known.csv -o r.html").ends(0, &[]);
    let page = desk.read("r.html").replace("<tr><td>", "").replace("</td><td>", " ").replace("</td>", " ");
    let iterations = |start: &[&str]| -> u64 {
        let rows = desk.rows("r.csv").into_iter().filter(|row| row["method"] == "lagsur-exact");
        let rows = rows.filter(|row| start.iter().any(|start| row["instance"].starts_with(start)));
        rows.map(|row| row["iterations"].parse::<u64>().unwrap()).sum()
    };
    for (class, instances, total) in [("c", 3, iterations(&["c", "gen:c"])), ("(all)", 4, iterations(&[""]))]
    {
        for text in [&printed, &page] {
            let mut lines = text.lines().map(|line| Vec::from_iter(line.split_whitespace()));
            let line = lines.find(|line| line.starts_with(&[class, "lagsur-exact"])).unwrap();
            let mean = format!("{:.1}", total as f64 / f64::from(2 * instances));
            assert_eq!(
                [line[5], line[6]],
                [instances, 2 * instances].map(|count| count.to_string()),
                "{line:?}"
            );
            assert_eq!([line[9], line[10]], [total.to_string(), mean], "{line:?}");
            assert!(
                line.join(" ").contains("% 20.0 %"),
                "c05 costs 6, and only it has a reference: {line:?}"
            );
        }
    }
    let summary = desk.rows("r.summary.csv");
    let own = summary.iter().find(|row| row["class"] == "d" && row["method"] == "lagsur-exact").unwrap();
    assert_eq!(own["mean_iterations"].parse(), Ok(iterations(&["gen:d"]) as f64 / 2.0));
}

#[test]
fn the_profile_is_limited_to_the_methods_that_are_named() {
    let desk = Desk::new();
    desk.run("batch gen:c:4x20:1-3 --method auto,lagrangean,lagsur-exact -o r.csv").ends(0, &[]);
    let colours = |flags: &str| {
        desk.run(&format!("report r.csv {flags} -o r.html")).ends(0, &[]);
        let page = desk.read("r.html");
        let profile = page.split_once("<svg").unwrap().1.to_uppercase();
        ["#0072B2", "#E69F00", "#009E73"].into_iter().filter(|colour| profile.contains(colour)).count()
    };
    assert_eq!([colours(""), colours("--method lagrangean,lagsur-exact")], [3, 2]);
    assert!(desk.read("r.html").contains("of lagrangean and lagsur-exact,"));
    desk.run("report r.csv --method lagsur-approx -o r.html")
        .ends(1, &["no results of the method lagsur-approx"]);
}

#[test]
fn the_results_and_their_summary_count_what_is_left_out() {
    let (desk, problem) = (Desk::new(), "gen:c:2x6:37 --allow-unassigned");
    let count = desk.run(&format!("solve {problem} --json")).json()["left_out"].to_string();
    desk.run(&format!("batch {problem} --restarts 2 -o r.csv")).ends(0, &[&format!("left out {count}")]);
    desk.run("merge r.csv -o all.csv").ends(0, &[]);
    for name in ["r.csv", "r.summary.csv", "all.csv", "all.summary.csv"] {
        assert_eq!(["left_out", "left_out_bound"].map(|key| desk.rows(name)[0][key].clone()), [&*count; 2]);
    }
}
