//! A planner's table in, a plan with their names out.

use serde_json::json;

use crate::Desk;

const TEAM: &str = "task,worker,cost,hours,capacity
=SUM(A1),Ann,10,0.1,0.3
=SUM(A1),@Bob,20,0.1,1
report,Ann,10,0.2,0.3
report,@Bob,25,0.2,1
visit,@Bob,5.25,0.9,1
";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("team.csv", TEAM);
    desk
}

#[test]
fn decimals_are_exact_and_names_come_back() {
    let record = desk().run("solve team.csv --json").json();
    assert_eq!(
        [&record["objective"], &record["assignment"], &record["agent_names"]],
        [&json!(25.25), &json!([1, 1, 2]), &json!(["Ann", "@Bob"])]
    );
    desk().run("solve team.csv").ends(0, &["Ann     0.3       0.3  100 %  =SUM(A1), report"]);
}

#[test]
fn every_form_of_plan_is_read_by_check_and_start() {
    let desk = desk();
    for name in ["p.csv", "p.tsv", "p.xlsx", "p.json", "p.txt"] {
        desk.run(&format!("solve team.csv -o {name}")).ends(0, &[]);
        desk.run(&format!("check team.csv {name}")).ends(0, &["25.25"]);
        desk.run(&format!("solve team.csv --start {name} --work-limit 0")).ends(0, &["25.25"]);
    }
    assert_eq!(
        desk.read("p.csv"),
        "job,agent,cost,weight,hours\n'=SUM(A1),Ann,10,0.1,0.1\nreport,Ann,10,0.2,0.2\nvisit,'@Bob,5.25,0.9,0.9\n"
    );
}

#[test]
fn a_plan_for_yesterdays_table_is_refused_by_check_and_repaired_by_start() {
    let desk = desk();
    desk.write("old.csv", "job,agent\nvisit,Anne\nlunch,Ann\nreport,@Bob\n");
    desk.run("check team.csv old.csv").ends(1, &["old.csv, row 2, column 2", "is 'Ann' meant?"]);
    desk.run("solve team.csv --start old.csv").ends(0, &["warning", "25.25"]);
}

#[test]
fn a_job_that_looks_misspelt_gets_a_warning() {
    desk()
        .write("t.csv", format!("{TEAM}reprot,Cy,1,0,1"))
        .run("solve t.csv")
        .ends(0, &["warning: t.csv, row 7", "'report'"]);
}

#[test]
fn convert_goes_round_without_loss() {
    let desk = desk();
    for (from, to) in [
        ("team.csv", "a.csv"),
        ("a.csv", "b.xlsx"),
        ("b.xlsx", "c.json"),
        ("c.json", "d.csv --semicolon"),
        ("d.csv", "e.csv"),
    ] {
        desk.run(&format!("convert {from} {to}")).ends(0, &[]);
    }
    assert_eq!(desk.read("a.csv"), desk.read("e.csv"));
    desk.run("convert team.csv t.txt").ends(0, &["no names"]);
    desk.run("solve t.txt").ends(0, &["25.25"]);
}

#[test]
fn output_never_replaces_the_input_and_a_failed_run_leaves_the_old_plan() {
    let desk = desk();
    for command in
        ["solve team.csv -o ./team.csv", "solve team.csv --trace team.csv", "convert team.csv team.csv"]
    {
        desk.run(command).ends(1, &["never overwritten"]);
    }
    desk.run("solve team.csv -o absent/p.csv").ends(1, &["cannot be written"]);
    desk.write("p.csv", "old")
        .write("full.csv", TEAM.replace("0.9", "1.1"))
        .run("solve full.csv -o p.csv")
        .ends(3, &["not written"]);
    assert_eq!((desk.read("team.csv").as_str(), desk.read("p.csv").as_str()), (TEAM, "old"));
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 3);
}

#[test]
fn infeasible_says_why_in_the_users_names() {
    let desk = desk();
    let solve = |rows: &str, words: &[&str]| {
        desk.write("t.csv", format!("job,agent,cost,weight,capacity\n{rows}"))
            .run("solve t.csv")
            .ends(3, words)
            .ends(3, &["--allow-unassigned"])
    };
    solve("a,Ann,1,9,5\na,Bob,1,7,6\nb,Bob,1,1,6", &["job 'a' fits nowhere", "agent 'Bob'", "7", "6"]);
    solve("a,Ann,1,3,5\nb,Ann,1,3.5,5\nc,Bob,1,1,9", &["agent 'Ann' lacks at least 1.5 of capacity"]);
    solve(
        "a,Ann,1,4,5\na,Bob,1,4,5\nb,Ann,1,4,5\nb,Bob,1,4,5\nc,Ann,1,3,5\nc,Bob,1,3,5\nd,Cy,1,1,9",
        &["agent 'Ann' and agent 'Bob' lack at least 1 of"],
    );
    solve(
        "a,Ann,1,2,2\na,Bob,1,20,25\nb,Ann,1,2,2\nb,Bob,1,20,25\nc,Ann,1,2,2\nc,Bob,1,20,25",
        &["lack capacity", "grow by at least"],
    );
    solve(
        "a,Ann,1,3,5\na,Bob,1,3,5\nb,Ann,1,3,5\nb,Bob,1,3,5\nc,Ann,1,3,5\nc,Bob,1,3,5",
        &["room for at most 2 of the 3 jobs"],
    );
    solve(
        "a,Ann,1,4,6\na,Bob,1,4,6\nb,Ann,1,3,6\nb,Bob,1,3,6\nc,Ann,1,4,6\nc,Bob,1,4,6\nd,Ann,1,1,6\nd,Bob,1,1,6",
        &["at most 2 of the 3 heaviest jobs", "job 'a', job 'b' and job 'c'"],
    );
    solve(
        "a,Ann,1,5,6\na,Bob,1,5,6\nb,Ann,1,2,6\nb,Bob,1,2,6\nc,Ann,1,3,6\nc,Bob,1,3,6\nd,Ann,1,2,6\nd,Bob,1,2,6",
        &["if jobs could be split"],
    );
}

#[test]
fn jobs_may_be_left_out_with_every_method() {
    let desk = desk();
    desk.write("full.csv", TEAM.replace("0.9", "1.1"));
    for method in ["auto", "lagrangean", "lagsur-approx", "lagsur-exact"] {
        let solve = |flags: &str| {
            desk.run(&format!("solve full.csv --json --method {method} {flags}")).ends(0, &[]).json()
        };
        assert_eq!(solve("--allow-unassigned")["assignment"], json!([1, 1, null]));
        assert_eq!(solve("--unassigned-penalty 7.5")["objective"], json!(22.5));
        assert_eq!(solve("--max --unassigned-penalty 0")["objective"], json!(45));
    }
    desk.run("solve full.csv --allow-unassigned -o p.csv").ends(0, &["left out (1): visit"]);
    desk.run("check full.csv p.csv").ends(3, &["job 'visit' has no agent"]);
    desk.run("check full.csv p.csv --allow-unassigned").ends(0, &["20"]);
}

#[test]
fn a_huge_cost_for_an_impossible_pair_does_not_blur_the_others() {
    desk()
        .write("t.csv", TEAM.replace("visit,@Bob", "visit,Ann,1e30,0,0.3\nvisit,@Bob"))
        .run("solve t.csv")
        .ends(0, &["optimal", "25.25"]);
}

#[test]
fn full_precision_floats_are_solved_to_the_last_digit() {
    let desk = desk();
    // The last digit makes both jobs too much for Ann.
    desk.write(
        "t.csv",
        TEAM.replace("0.2,0.3", "0.20000000000000004,0.3").replace("5.25", "5.2500000000000009"),
    );
    let record =
        desk.run("solve t.csv --json -o p.csv").ends(0, &["\"objective\":35.2500000000000009"]).json();
    assert!(record["bound"] == record["objective"] && record["status"] == "optimal");
    desk.run("check t.csv p.csv").ends(0, &[]);
}
