//! Overtime, times, periods, quotas, groups, and limits on moves and agents, as users type them.

use crate::Desk;
use crate::rule_commands::{self, ROOMY, TABLES};

const JOBS: &str = "job,weight\na,1\nb,1\nc,1\n";
const RACKS: &str = "agent,capacity,rack\nX,9,r1\nY,9,r1\nZ,9,r2\n";

fn desk(jobs: &str, agents: &str) -> Desk {
    let desk = rule_commands::desk(jobs, agents);
    desk.write("old.csv", "job,agent\na,Z\nb,Z\nc,Y\n");
    desk
}

/// The tables, the flags and the optimum, which was worked out by hand.
const CASES: [(&str, &str, &str, f64); 27] = [
    (JOBS, "agent,capacity,overtime_cost\nX,1,2.5\nY,9,\nZ,9,\n", "", 7.5),
    (JOBS, "agent,capacity,Overtime cost,Overtime limit\nX,1,1,1\nY,9,,\nZ,9,,\n", "", 6.0),
    (JOBS, "agent,capacity\nX,1\nY,0\nZ,0\n", "--set overtime_cost=10", 23.0),
    (JOBS, "agent,capacity,extra\nX,1,10\nY,0,\nZ,0,\n", "--column overtime_cost=extra", 23.0),
    ("job,hours\na,2\nb,2\nc,2\n", "agent,max_hours,hours_overtime_cost\nX,4,0.5\nY,9,\nZ,9,\n", "", 4.0),
    (
        "job,weight,km\na,1,5\nb,1,5\nc,1,5\n",
        "agent,capacity,km_capacity,km_overtime_cost\nX,9,14,1\nY,9,inf,\nZ,9,inf,\n",
        "",
        4.0,
    ),
    (
        "job,time (min)\na,60\nb,60\nc,60\n",
        "agent,capacity (h),rack,rack_capacity\nX,9,r1,2\nY,9,r1,\nZ,9,r2,\n",
        "",
        11.0,
    ),
    ("job,starts_at,ends_at\na,1,3\nb,2,4\nc,3,5\n", ROOMY, "", 6.0),
    (
        "job,From,To\na,Mon 9:00,Mon 11:00\nb,Tue 9:00,Tue 11:00\nc,Mon 10:00,Tue 10:00\n",
        ROOMY,
        "--column starts_at=From --column ends_at=To",
        5.0,
    ),
    ("job,starts_at,ends_at\na,28.02.2027,02.03.2027\nb,01.03.2027,13.03.2027\nc,,\n", ROOMY, "", 6.0),
    ("job,weight,week\na,1,1\nb,1,2\nc,1,1|2\n", "agent,capacity\nX,1\nY,1\nZ,1\n", "--per week", 5.0),
    (
        "job,shift\na,night\nb,night\nc,day\n",
        "agent,capacity,max_night\nX,9,1\nY,9,\nZ,9,\n",
        "--quota shift",
        6.0,
    ),
    (
        "job,shift\na,night\nb,night\nc,day\n",
        "agent,capacity,Min day\nX,9,\nY,9,\nZ,9,1\n",
        "--quota shift",
        11.0,
    ),
    ("job,shift\na,night\nb,day\nc,day\n", ROOMY, "--quota shift --set max_shift=1", 5.0),
    (
        "job,min_senior\na,1\nb,\nc,\n",
        "agent,capacity,level\nX,9,junior\nY,9,senior\nZ,9,senior\n",
        "--quota level",
        7.0,
    ),
    (JOBS, "agent,capacity,apart\nX,9,lab\nY,9,lab\nZ,9,\n", "--set agents_needed=2", 30.0),
    ("job,apart\na,s\nb,s\nc,\n", RACKS, "--apart-by rack", 11.0),
    (JOBS, "agent,capacity,rack,rack_capacity\nX,9,1,2\nY,9,1,2\nZ,9,2,inf\n", "", 11.0),
    (JOBS, "agent,capacity,rack,rack_minimum\nX,9,r1,\nY,9,r2,2\nZ,9,r2,\n", "", 8.0),
    (JOBS, RACKS, "--group rack --set rack_max_jobs=2", 11.0),
    (JOBS, "agent,capacity,rack,Rack max agents\nX,2,r1,1\nY,1,r1,\nZ,9,r2,\n", "", 11.0),
    (
        "job,weight,power\na,1,5\nb,1,5\nc,1,5\n",
        "agent,capacity,rack,rack_power_capacity\nX,9,r1,10\nY,9,r1,\nZ,9,r2,\n",
        "",
        11.0,
    ),
    (
        JOBS,
        "agent,capacity,Boss,Shared\nX,9,A,1\nY,9,A,1\nZ,9,B,9\n",
        "--group Boss --column Boss_capacity=Shared",
        19.0,
    ),
    (JOBS, "agent,capacity\nX,2\nY,3\nZ,3\n", "--max-agents 1", 12.0),
    (JOBS, ROOMY, "--start old.csv --max-moves 1", 13.0),
    (JOBS, ROOMY, "--start old.csv --max-moves 2 --move-cost 1", 7.0),
    (JOBS, "agent,capacity\nX,0\nY,2\nZ,3\n", "--max --worst-first", 27.0),
];

#[test]
fn each_rule_is_solved_checked_bounded_and_converted() {
    for (jobs, agents, flags, objective) in CASES {
        let (desk, context) = (desk(jobs, agents), format!("{jobs}{agents}{flags}"));
        let ran = desk.run(&format!("solve {TABLES} --json -o s.xlsx {flags}")).ends(0, &["optimal"]);
        assert_eq!((ran.json()["objective"].as_f64(), ran.err.as_str()), (Some(objective), ""), "{context}");
        let checked = desk.run(&format!("check {TABLES} s.xlsx --json {flags}")).ends(0, &[]).json();
        assert_eq!(
            (checked["objective"].as_f64(), &checked["worst"]),
            (Some(objective), &ran.json()["worst"]),
            "{context}"
        );
        let bound = desk.run(&format!("bound {TABLES} --json {flags}")).ends(0, &[]).json()["bound"].as_f64();
        assert!(bound <= Some(objective) || flags.contains("--max "), "{context}");
        for name in ["i.json", "i.csv"] {
            let converted = desk.run(&format!("convert {TABLES} {name} {flags}"));
            if name == "i.json" || converted.code == 0 {
                let again = desk.run(&format!("solve {name} --json")).ends(0, &["optimal"]).json();
                assert_eq!(again["objective"].as_f64(), Some(objective), "{context} as {name}");
            } else {
                converted.ends(2, &["only .json"]);
            }
        }
    }
}

#[test]
fn contradictions_name_their_row() {
    for (jobs, agents, flags, words) in [
        ("job,starts_at,ends_at\na,1,3\nb,4,2\nc,,\n", ROOMY, "", ["j.csv, row 3", "before it starts"]),
        ("job,starts_at,ends_at\na,9:00,10:00\nb,9:00,noon\nc,,\n", ROOMY, "", ["j.csv, row 3", "'noon'"]),
        ("job,week\na,1\nb,\nc,2\n", ROOMY, "--per week", ["j.csv, row 3", "has no week"]),
        (
            JOBS,
            "agent,capacity,overtime_limit\nX,1,\nY,9,2\nZ,9,\n",
            "",
            ["a.csv, row 3", "no overtime_cost"],
        ),
        (
            JOBS,
            "agent,capacity,rack,rack_capacity\nX,9,r1,2\nY,9,r1,3\nZ,9,r2,\n",
            "",
            ["a.csv, row 3", "rack 'r1'"],
        ),
        (
            JOBS,
            "agent,capacity,rack,rack_max_jobs\nX,9,r1,1.5\nY,9,r1,\nZ,9,r2,\n",
            "",
            ["a.csv, row 2", "whole number"],
        ),
        (
            "job,time\na,1:00\nb,1:00\nc,1:00\n",
            "agent,capacity (h),overtime_cost\nX,1,5\nY,9,\nZ,9,\n",
            "",
            ["overtime_cost", "plain numbers"],
        ),
        (JOBS, RACKS, "--group rack", ["share no limit", "rack_capacity"]),
        (JOBS, RACKS, "--per rack", ["--per rack cannot be followed", "of jobs"]),
        (JOBS, RACKS, "--apart-by row", ["--apart-by row needs a header", "'rack'"]),
        (JOBS, RACKS, "--column apart=rack", ["no job needs several", "--apart-by rack"]),
        (JOBS, ROOMY, "--set max_night=1", ["'night'", "--quota"]),
        (
            "job,late,far\na,yes,yes\nb,,\nc,,\n",
            "agent,capacity,max_yes\nX,9,0\nY,9,\nZ,9,\n",
            "--quota late --quota far",
            ["'max_late_yes'", "'max_far_yes'"],
        ),
    ] {
        desk(jobs, agents).run(&format!("solve {TABLES} {flags}")).ends(1, &words);
    }
    desk(JOBS, ROOMY).run(&format!("solve {TABLES} --max-moves 1")).ends(2, &["--max-moves needs --start"]);
    desk(JOBS, ROOMY).run(&format!("solve {TABLES} --worst-first --balance")).ends(2, &["--balance"]);
    Desk::new().run("solve gen:c:3x9:1 --per week").ends(1, &["--per", "needs tables"]);
}

#[test]
fn infeasible_names_what_is_short() {
    let hour = "job,starts_at,ends_at,agents_needed\na,9:00,11:00,2\nb,10:00,12:00,1\nc,10:30,13:00,1\n";
    for (jobs, agents, flags, word) in [
        (hour, ROOMY, "", "10:30"),
        (JOBS, RACKS, "--group rack --set rack_capacity=1", "rack"),
        ("job,apart\na,s\nb,s\nc,s\n", RACKS, "--apart-by rack", "rack"),
        ("job,shift\na,night\nb,night\nc,day\n", ROOMY, "--quota shift --set min_night=1", "shift 'night'"),
        (
            "job,weight,week\na,9,1\nb,9,2\nc,9,2\n",
            "agent,capacity\nX,9\nY,1\nZ,1\n",
            "--per week",
            "week '2'",
        ),
        (JOBS, "agent,capacity\nX,1\nY,1\nZ,1\n", "--max-agents 2", "2"),
    ] {
        let ran = desk(jobs, agents).run(&format!("solve {TABLES} --json {flags}")).ends(3, &["infeasible"]);
        assert!(ran.json()["explanation"].as_str().unwrap().contains(word), "{ran:#?}");
    }
}

#[test]
fn other_columns_become_no_rule_but_name_the_flag() {
    for (jobs, agents, word) in [
        ("job,weight,week\na,1,1\nb,1,1\nc,1,2\n", ROOMY, "--per week"),
        (
            "job,weight,Start,End\na,1,9:00,12:00\nb,1,9:00,12:00\nc,1,9:00,12:00\n",
            ROOMY,
            "--column starts_at=Start",
        ),
        (
            "job,shift\na,night\nb,night\nc,day\n",
            "agent,capacity,max_night\nX,9,1\nY,9,\nZ,9,\n",
            "--quota shift",
        ),
        (JOBS, RACKS, "--apart-by rack"),
        (JOBS, "agent,capacity,Overtime rate\nX,9,1\nY,9,1\nZ,9,1\n", "overtime_cost=Overtime rate"),
    ] {
        desk(jobs, agents).run(&format!("solve {TABLES}")).ends(0, &["objective  3\n", word]);
    }
    // The only capacities stay those of each agent.
    let typed = "agent,type,type_capacity\nX,van,2\nY,truck,2\nZ,lorry,9\n";
    desk(JOBS, typed).run(&format!("solve {TABLES}")).ends(0, &["objective  5\n"]);
}

#[test]
fn rules_that_may_not_be_meant_get_a_warning() {
    let weeks = "job,week,starts_at,ends_at\na,1,Mon 9:00,Mon 17:00\nb,2,Mon 9:00,Mon 17:00\nc,2,,\n";
    for (jobs, agents, flags, word) in [
        (weeks, ROOMY, "--per week", "although they differ in their week"),
        ("job,week\na,1\nb,01\nc,2\n", ROOMY, "--per week", "'01' and '1' are taken as two labels"),
        (
            JOBS,
            "agent,capacity,boss,boss_capacity\nX,9,Dr Kay,2\nY,9,Dr. Kay,2\nZ,9,Lee,2\n",
            "",
            "are taken as two labels",
        ),
        (
            JOBS,
            "agent,capacity,boss,boss_capacity\nX,9,Kay,2\nY,9,,\nZ,9,Lee,2\n",
            "",
            "agent 'Y' has no boss",
        ),
        (
            JOBS,
            "agent,capacity,senior\nX,9,no\nY,9,yes\nZ,9,yes\n",
            "--quota senior --set min_senior=1 --set agents_needed=2",
            "call it min_yes",
        ),
        (
            "job,weight,power\na,1,5\nb,1,5\nc,1,5\n",
            "agent,capacity,Rack,Rack power limit\nX,9,A,10\nY,9,A,10\nZ,9,B,10\n",
            "",
            "--group Rack --column \"Rack_power_capacity=Rack power limit\"",
        ),
    ] {
        desk(jobs, agents).run(&format!("solve {TABLES} {flags}")).ends(0, &[word]);
    }
    let json = r#"{"cost": [[1], [2]], "req": [[1], [1]], "cap": [1, 1], "maxAgents": 1}"#;
    Desk::new().write("i.json", json).run("solve i.json").ends(0, &["is 'max_agents' meant?"]);
}

#[test]
fn results_show_periods_overtime_groups_and_the_worst_pair() {
    let agents = "agent,capacity,overtime_cost,rack,rack_capacity\nX,1,1,r1,2\nY,1,,r1,\nZ,1,,r2,\n";
    let desk = desk("job,weight,week\na,1,w1\nb,1,w1\nc,1,w2\n", agents);
    let words = ["1 at a cost of 1", "the load of rack", "is 2 of 2", "1, the best possible", "w2"];
    desk.run(&format!("solve {TABLES} --per week --worst-first -o s.html")).ends(0, &words);
    assert!(words.iter().all(|word| desk.read("s.html").contains(word)), "{}", desk.read("s.html"));
    desk.run(&format!("solve {TABLES} --worst-first --certificate proof")).ends(0, &["do not cover"]);
}

#[test]
fn a_plan_takes_the_rules_and_its_results_keep_the_worst_pair() {
    let desk = desk("job,apart\na,s\nb,s\nc,\n", RACKS);
    let plan = "instances = 'c.csv'\njobs = 'j.csv'\nagents = 'a.csv'\napart_by = 'rack'\nmax_agents = 2\nworst_first = true\nrestarts = 2\n";
    desk.write("plan.toml", plan).run("batch plan.toml -o r.csv").ends(0, &["worst pair 9"]);
    desk.run("batch plan.toml -o r.csv").ends(0, &[]);
    desk.run("merge r.csv -o m.csv").ends(0, &[]);
    let (rows, summary) = (desk.rows("m.csv"), desk.rows("m.summary.csv"));
    assert_eq!([&rows[1]["objective"], &rows[1]["worst"], &rows[1]["worst_bound"]], ["11", "9", "9"]);
    assert_eq!((rows.len(), summary[0]["worst_pair"].as_str()), (2, "9"));
}

#[test]
fn json_takes_the_rules_by_hand_and_keeps_other_keys_of_earlier_versions_aside() {
    let matrices = r#""cost": [[1, 1, 1], [5, 4, 3], [9, 9, 9]], "req": [[1, 1, 1], [1, 1, 1], [1, 1, 1]], "cap": [9, 9, 9]"#;
    for (keys, objective) in [
        (r#""group": "rack", "rack": ["a", "a", "b"], "rack_capacity": 2"#, 11),
        (r#""job_quota": "shift", "shift": ["night", "night", null], "max_night": 1"#, 6),
        (r#""starts_at": ["9:00", "9:30", null], "ends_at": ["10:00", "11:00", null]"#, 6),
        (r#""start": [3, 3, 2], "max_moves": 1"#, 13),
        (r#""group": "set A", "per": 7, "start": "Monday", "starts_at": "2027-01-01""#, 3),
    ] {
        let desk = Desk::new();
        let ran =
            desk.write("i.json", format!("{{{matrices}, {keys}}}")).run("solve i.json --json").ends(0, &[]);
        assert_eq!(ran.json()["objective"], objective, "{keys}");
    }
}
