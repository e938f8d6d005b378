//! Rules as users type them: in tables and flags, through every command, and when they cannot hold.

use crate::Desk;

const COSTS: &str = "job,agent,cost\na,X,1\na,Y,5\na,Z,9\nb,X,1\nb,Y,4\nb,Z,9\nc,X,1\nc,Y,3\nc,Z,9\n";
pub const ROOMY: &str = "agent,capacity\nX,9\nY,9\nZ,9\n";
pub const TABLES: &str = "c.csv --jobs j.csv --agents a.csv";

pub fn desk(jobs: &str, agents: &str) -> Desk {
    let desk = Desk::new();
    desk.write("c.csv", COSTS).write("j.csv", jobs).write("a.csv", agents);
    desk
}

#[test]
fn each_rule_is_read_from_tables_of_jobs_and_agents() {
    let plain = "job,weight\na,1\nb,1\nc,1\n";
    for (jobs, agents, flags, objective) in [
        (plain, "agent,capacity,minimum\nX,9,\nY,9,1\nZ,9,\n", "", 5),
        (plain, "agent,Max,Min\nX,9,0\nY,9,2\nZ,9,0\n", "", 8),
        (plain, "agent,capacity,Max tasks,min_jobs\nX,9,1,\nY,9,,\nZ,9,,1\n", "", 13),
        ("job\na\nb\nc\n", "agent,max_jobs\nX,2\nY,\nZ,1\n", "", 5),
        ("job,Hours\na,2\nb,2\nc,2\n", "agent,max_hours,min_hours\nX,9,0\nY,9,3\nZ,9,0\n", "", 8),
        ("job,time (min)\na,60\nb,60\nc,60\n", "agent,capacity (h),minimum\nX,9,0\nY,9,2\nZ,9,0\n", "", 8),
        (
            "job,cpu,ram\na,1,4\nb,1,4\nc,1,4\n",
            "agent,cpu_capacity,ram_capacity\nX,9,8\nY,9,8\nZ,9,8\n",
            "",
            5,
        ),
        (
            "job,weight,m3\na,1,4\nb,1,4\nc,1,4\n",
            "agent,capacity,Ladevolumen\nX,9,4\nY,9,8\nZ,9,8\n",
            "--resource m3=Ladevolumen",
            8,
        ),
        ("job,weight,volume\na,1,4\nb,1,4\nc,1,4\n", ROOMY, "--set volume_capacity=4", 13),
        ("job,pages\na,4\nb,4\nc,4\n", "agent,max_pages,max_jobs\nX,12,2\nY,3,2\nZ,9,2\n", "", 11),
        ("job,agents_needed\na,2\nb,\nc,0\n", ROOMY, "", 7),
        (plain, ROOMY, "--set agents_needed=2", 15),
        ("job,unassigned_penalty\na,0\nb,\nc,7\n", ROOMY, "", 2),
        ("job,pinned_to\na,z\nb,\nc,-\n", ROOMY, "", 11),
        ("job,pinned_to,agents_needed\na,Y | Z,3\nb,,1\nc,,1\n", ROOMY, "", 17),
        ("job,together,pinned_to\na,g,Y\nb,g,\nc,,\n", ROOMY, "", 10),
        ("job,apart\na,g|h\nb,g\nc,h\n", ROOMY, "", 7),
        ("job,Service,Rack\na,g,h\nb,g,\nc,,h\n", ROOMY, "--column apart=Service --column apart=Rack", 7),
    ] {
        let ran = desk(jobs, agents).run(&format!("solve {TABLES} --json {flags}")).ends(0, &["optimal"]);
        assert_eq!(
            (ran.json()["objective"].as_i64(), ran.err.as_str()),
            (Some(objective), ""),
            "{jobs}{agents}"
        );
    }
}

#[test]
fn rules_may_stand_in_a_long_table_a_matrix_or_json() {
    for (name, text, objective) in [
        (
            "p.csv",
            "job,agent,cost,weight,min_load,capacity\nA,X,1,1,1,10\nB,X,1,1,,\nA,Y,5,1,1,10\nB,Y,5,1,,\n",
            6,
        ),
        (
            "p.csv",
            "job,agent,cost,cpu,ram,max_cpu,max_ram\nA,X,1,1,8,10,10\nB,X,1,1,8,10,10\nA,Y,5,1,8,10,10\nB,Y,5,1,8,10,10\n",
            6,
        ),
        ("p.csv", ",A,B,capacity,minimum\nX,1,1,10,0\nY,5,5,10,1\nweight,1,1,,\n", 6),
        ("p.csv", ",A,B,capacity\nX,1,1,10\nY,5,5,10\nweight,1,1,\napart,g,g,\n", 6),
        ("p.csv", ",A,B,capacity,volume_capacity\nX,1,1,10,10\nY,5,5,10,10\nweight,1,1,,\nvolume,8,8,,\n", 6),
        ("p.csv", ",A,B,cpu_capacity,ram_capacity\nX,1,1,10,10\nY,5,5,10,10\ncpu,1,1,,\nram,8,8,,\n", 6),
        ("p.csv", "job,X,Y,weight,pinned_to\nA,1,5,1,Y\nB,1,5,1,\ncapacity,10,10,,\n", 6),
        ("p.json", r#"{"cost": [[1, 1], [5, 5]], "req": [1, 1], "cap": [9, 9], "minimum": [0, 1]}"#, 6),
        ("p.json", r#"{"cost": [[1, 1], [5, 5]], "req": [1, 1], "cap": [9, 9], "agents_needed": 2}"#, 12),
    ] {
        let ran = Desk::new().write(name, text).run(&format!("solve {name} --json")).ends(0, &["optimal"]);
        assert_eq!((ran.json()["objective"].as_i64(), ran.err.as_str()), (Some(objective), ""), "{text}");
    }
}

#[test]
fn contradictory_input_names_its_row() {
    let plain = "job\na\nb\nc\n";
    for (jobs, agents, words) in [
        (
            plain,
            "agent,capacity,minimum\nX,9,0\nY,2,3\nZ,9,0\n",
            ["a.csv, row 3, column 3", "above its capacity"],
        ),
        ("job,pinned_to\na,\nb,W\nc,\n", ROOMY, ["j.csv, row 3, column 2", "no agent 'W'"]),
        (
            "job,pinned_to\na,\nb,\nc,W\n",
            "agent,capacity\nX,9\nY,9\nZ,9\nW,9\n",
            ["j.csv, row 4", "not allowed there"],
        ),
        ("job,pinned_to,pin to\na,X,Y\nb,,\nc,,\n", ROOMY, ["j.csv, row 2", "needs 1"]),
        (
            "job,together,pinned_to\na,g,X\nb,g,Y\nc,,\n",
            ROOMY,
            ["j.csv, row 3", "pinned to agent 'X' and agent 'Y'"],
        ),
        ("job,together,apart\na,g,h\nb,g,h\nc,,\n", ROOMY, ["j.csv, row 3", "also apart"]),
        ("job,agents_needed\na,1.5\nb,1\nc,1\n", ROOMY, ["j.csv, row 2", "whole number"]),
        ("job,apart\na,yes\nb,no\nc,no\n", ROOMY, ["j.csv, row 3", "not yes and no"]),
        ("job,together\na,b\nb,\nc,\n", ROOMY, ["j.csv, row 2", "name of a job"]),
        ("job,apart\na,DB\nb,db\nc,\n", ROOMY, ["j.csv, row 3", "case or spacing"]),
        (
            "job,weight,gpu\na,1,1\nb,1,\nc,1,0\n",
            "agent,capacity,gpu_capacity\nX,9,1\nY,9,1\nZ,9,1\n",
            ["j.csv, row 3", "write 0"],
        ),
    ] {
        desk(jobs, agents).run(&format!("solve {TABLES}")).ends(1, &words);
    }
}

#[test]
fn infeasible_says_why_in_the_users_names() {
    let (plain, volumes) = ("job\na\nb\nc\n", "job,weight,volume\na,1,4\nb,1,4\nc,1,4\n");
    for (jobs, agents, reason) in [
        (plain, "agent,capacity,minimum\nX,9,4\nY,9,\nZ,9,\n", "agent 'X' cannot meet its minimum of 4"),
        (
            plain,
            "agent,capacity,minimum\nX,9,2\nY,9,2\nZ,9,\n",
            "minimums of agent 'X' and agent 'Y' cannot be met",
        ),
        (
            volumes,
            "agent,capacity,volume_capacity\nX,9,5\nY,9,5\nZ,9,0\n",
            "short of capacity by at least 2 of volume",
        ),
        (
            volumes,
            "agent,capacity,volume_capacity\nX,9,3\nY,9,2\nZ,9,1\n",
            "on agent 'X' it takes 4 of volume",
        ),
        (
            "job,apart\na,g\nb,g\nc,g\n",
            "agent,capacity\nX,9\nY,9\nZ,0\n",
            "the group 'g' is larger than its agents",
        ),
        (
            "job,pinned_to\na,X\nb,X\nc,\n",
            "agent,capacity\nX,1\nY,9\nZ,9\n",
            "pinned to agent 'X' overloads it: job 'a' and job 'b'",
        ),
        (
            "job,pinned_to,apart\na,X,g\nb,X,g\nc,,\n",
            ROOMY,
            "must go apart under 'g', but are all pinned to agent 'X'",
        ),
        ("job,agents_needed\na,4\nb,\nc,\n", ROOMY, "job 'a' needs 4 agents, but is allowed on only 3"),
    ] {
        desk(jobs, agents).run(&format!("solve {TABLES}")).ends(3, &[reason]);
    }
}

#[test]
fn a_solution_with_several_agents_is_written_checked_and_started_from() {
    let desk = desk("job,agents_needed\na,2\nb,3\nc,1\n", ROOMY);
    for name in ["s.csv", "s.xlsx", "s.json"] {
        desk.run(&format!("solve {TABLES} -o {name}")).ends(0, &["2 jobs for several agents"]);
        desk.run(&format!("check {TABLES} {name}")).ends(0, &["objective  21"]);
        desk.run(&format!("solve {TABLES} --start {name} --move-cost 5"))
            .ends(0, &["objective  21", "moves      0"]);
    }
    assert_eq!(desk.rows("s.csv").len(), 6);
    assert_eq!(desk.run(&format!("solve {TABLES} --json")).json()["pairs"][1], serde_json::json!([1, 2]));
    desk.run(&format!("solve {TABLES} -o s.txt")).ends(2, &["cannot hold several agents"]);
    desk.run(&format!("convert {TABLES} p.txt")).ends(2, &["cannot hold rules"]);
    desk.write("short.csv", "job,agent\na,X\na,X\nb,Y\nc,X\n");
    desk.run(&format!("check {TABLES} short.csv"))
        .ends(3, &["job 'a' goes to agent 'X' twice", "job 'b' has 1 agent, but needs 3"]);
    desk.run(&format!("batch {TABLES} --solutions out -o r.csv")).ends(0, &[]);
    desk.run(&format!("check {TABLES} {}", desk.rows("r.csv")[0]["solution"])).ends(0, &["objective  21"]);
}

#[test]
fn moves_are_priced_and_counted_in_every_command() {
    let (desk, flags) = (desk("job\na\nb\nc\n", ROOMY), format!("{TABLES} --start old.csv --move-cost 2.5"));
    desk.write("old.csv", "job,agent\na,Y\nb,Y\nc,Y\n");
    desk.run(&format!("solve {flags} -o new.csv")).ends(0, &["objective  10", "moves      2"]);
    assert_eq!(
        desk.rows("new.csv").iter().map(|row| row["moved"].as_str()).collect::<Vec<_>>(),
        ["yes", "yes", "no"]
    );
    desk.run(&format!("check {flags} new.csv")).ends(0, &["objective  10", "moves      2"]);
    desk.run(&format!("convert {flags} p.lp")).ends(0, &[]);
    assert!(desk.read("p.lp").contains("+ 3.5 x1_1 + 5 x1_2"));
    desk.run(&format!("convert {flags} p.csv")).ends(2, &["only .json and .lp record"]);
    desk.run(&format!("solve {TABLES} --move-cost 1")).ends(2, &["needs --start"]);
    desk.write("plan.toml", "instances = 'c.csv'\nagents = 'a.csv'\nstart = 'old.csv'\nmove_cost = 2.5\n");
    desk.run("batch plan.toml -o r.csv").ends(0, &[]);
    assert_eq!(desk.rows("r.csv")[0]["objective"], "10");
}

#[test]
fn a_spec_with_several_resources_solves_alike_from_its_file() {
    let desk = Desk::new();
    desk.run("generate gen:c3:4x20:5 -o g.csv").ends(0, &[]);
    let [drawn, read] = ["gen:c3:4x20:5", "g.csv"]
        .map(|input| desk.run(&format!("solve {input} --json")).ends(0, &["optimal"]).json());
    assert_eq!(drawn["objective"], read["objective"]);
    let paper = desk.run("solve gen:c3:4x20:5 --method lagsur-exact --json").json();
    assert!(
        paper["bound"].as_i64() <= drawn["objective"].as_i64()
            && paper["bound"].as_f64() > drawn["objective"].as_f64().map(|best| 0.8 * best)
    );
    desk.run("batch gen:d2:3x12:1-3 -o r.csv").ends(0, &[]);
    assert!(desk.rows("r.csv").iter().any(|row| row["instance"] == "gen:d2:3x12:3"));
}

#[test]
fn the_midl_reviewers_give_both_published_optima() {
    let Some(folder) = std::env::var_os("LAGSUR_DATA") else {
        return eprintln!("skipped: the reviewers need LAGSUR_DATA");
    };
    let desk = Desk::new();
    desk.write("midl.csv", std::fs::read(std::path::Path::new(&folder).join("reviewers/midl.csv")).unwrap());
    for (flags, optimum) in
        [("--set capacity=4", 201.884880), ("--set max_jobs=4 --set min_jobs=2", 150.043125)]
    {
        let ran =
            desk.run(&format!("solve midl.csv --set agents_needed=3 {flags} --json")).ends(0, &["optimal"]);
        assert!((ran.json()["objective"].as_f64().unwrap() - optimum).abs() < 1e-6, "{ran:?}");
    }
}
