//! The flags that say how tables are read, and what the commands say about it.

use std::path::Path;

use serde_json::json;

use crate::{Desk, Ran, records, words};

const GERMAN: &str =
    "Auftrag;Maschine;Kosten;Dauer in h;Rang;Notiz\nA;M1;1,5;2;1;eilig\nB;M1;-1;2;2;\nB;M2;4;2;2;\n";
const FLAGS: [&str; 12] = [
    "--column",
    "job=Auftrag",
    "--column",
    "agent=Maschine",
    "--column",
    "cost=Kosten",
    "--column",
    "weight=Dauer in h",
    "--set",
    "capacity=4",
    "--forbid",
    "-1",
];

fn examples() -> Desk {
    let desk = Desk::new();
    for name in ["students.csv", "projects.csv", "customers.csv", "depots.csv"] {
        desk.write(
            name,
            std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(name)).unwrap(),
        );
    }
    desk
}

#[test]
fn every_result_says_how_the_table_was_read() {
    let desk = Desk::new();
    desk.write("t.csv", GERMAN).run("solve t.csv").ends(1, &["'Maschine'", "--column job=HEADER"]);
    let run = |command: &str| Ran::of(desk.command(command).args(FLAGS).spawn().unwrap());
    let read = "read       job = Auftrag, agent = Maschine, cost = Kosten, weight = Dauer in h";
    for command in ["solve t.csv -o s.csv", "bound t.csv", "check t.csv s.csv"] {
        run(command).ends(0, &[read, "not used   Rang, Notiz", "warning: t.csv: 'Rang' is not used"]);
    }
    let record = run("solve t.csv --json").json();
    assert_eq!(
        [&record["objective"], &record["layout"]["read"]["capacity"], &record["layout"]["not_used"]],
        [&json!(5.5), &json!("4 for all"), &json!(["Rang", "Notiz"])]
    );
    desk.run("solve t.csv --column colour=Rang").ends(2, &["no role 'colour'"]);
    desk.run("solve --jobs t.csv").ends(2, &["--agents"]);
}

#[test]
fn the_examples_solve_and_need_no_table_of_pairs() {
    let desk = examples();
    desk.run("solve students.csv --agents projects.csv").ends(0, &["objective  11"]);
    let tables = "--jobs customers.csv --agents depots.csv";
    let objective = desk.run(&format!("solve {tables} --json -o s.csv")).json()["objective"].to_string();
    desk.run(&format!("convert {tables} long.csv")).ends(0, &[]);
    for command in
        [format!("check {tables} s.csv"), "solve long.csv".to_owned(), format!("batch {tables} -o r.csv")]
    {
        desk.run(&command).ends(0, &[&objective]);
    }
    desk.run(&format!("solve {tables} -o depots.csv")).ends(1, &["never overwritten"]);
}

#[test]
fn a_plan_has_a_key_for_each_flag_in_any_encoding() {
    let desk = Desk::new();
    let plan = "instances = 'größe.csv'\nforbid = -1\nset = { capacity = 4 }\n\
                column = ['job=Auftrag', 'agent=Maschine', 'cost=Kosten', 'weight=Dauer in h']\n";
    let utf16: Vec<u8> = format!("\u{feff}{plan}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    desk.write("größe.csv", GERMAN)
        .write("wide.toml", utf16)
        .write("old.toml", plan.chars().map(|c| c as u8).collect::<Vec<_>>());
    desk.run("batch wide.toml -o r.csv").ends(0, &["5.5"]);
    desk.run("batch old.toml --encoding latin-1 --dry-run").ends(0, &["1 run"]);
    Ran::of(desk.command("batch größe.csv -o r.csv").args(FLAGS).spawn().unwrap()).ends(0, &["done already"]);
    desk.run("batch wide.toml --per-unit -o r.csv").ends(1, &["another plan"]);
    assert!(desk.read("r.csv").contains("column=weight='Dauer in h' set=capacity=4 forbid=-1"));
}

#[test]
fn a_plan_takes_formulas_a_count_of_agents_and_a_start_in_a_column() {
    let desk = Desk::new();
    let plan = "jobs = 't.csv'\nagents = 2\nforbid_pairs = 'no.csv'\nkeep = 'last'\nmax_moves = 1\ncolumn = { start = 'now' }\n\
                header = { jobs = 'test,hours,now' }\nset = { capacity = 'inf', cost = 'hours * agent' }\n";
    desk.write("week/p.toml", plan)
        .write("week/t.csv", "a,9,2\nb,5,2\nc,4,2\nc,3,2\n")
        .write("week/no.csv", "a,1\n");
    desk.run("batch week/p.toml -o r.csv").ends(0, &[]);
    assert_eq!(desk.rows("r.csv")[0]["objective"], (18 + 5 + 6).to_string());
    desk.write("week/no.csv", "b,1\n").run("batch week/p.toml -o r.csv").ends(1, &["another plan"]);
    desk.run("solve gen:a:2x4:1 --set cost=2*cost").ends(1, &["needs tables"]);
}

#[test]
fn a_hint_fits_the_case() {
    let desk = Desk::new();
    desk.run("solve gen:d:5x20:1 --time-limit 0").ends(4, &["raise --time-limit"]);
    assert!(
        !desk
            .run("solve gen:d:5x20:1 --work-limit 0")
            .ends(4, &["raise --work-limit"])
            .out
            .contains("--time-limit")
    );
    desk.write("s.txt", "1 -").run("check gen:a:1x2:1 s.txt").ends(3, &["--allow-unassigned"]);
}

/// Solves in `folder` with arguments as a shell would split them.
fn solve_in(folder: &Path, arguments: &str) -> Ran {
    Ran::of(Desk::new().command("solve").args(words(arguments, '"')).current_dir(folder).spawn().unwrap())
}

fn outcome(ran: &Ran) -> &str {
    match ran.code {
        1 => "refused",
        3 => "infeasible",
        _ => ran.out.lines().find_map(|line| line.strip_prefix("  objective  ")).unwrap_or("nothing"),
    }
}

/// The flags that a run shows give the same result, and leave none to show.
#[track_caller]
fn assert_flags_pin_all(folder: &Path, arguments: &str) {
    let solve = |more: &str| {
        solve_in(folder, &format!("{arguments} {more} --show-flags --json --work-limit 100000")).json()
    };
    let guessed = solve("");
    let Some(flags) = guessed["layout"]["flags"].as_array() else { return };
    let pinned = solve(&Vec::from_iter(flags.iter().map(|flag| flag.as_str().unwrap())).join(" "));
    let result = |record: &serde_json::Value| {
        ["sense", "objective", "agent_names", "job_names"].map(|key| record[key].clone())
    };
    assert_eq!(
        (result(&pinned), &pinned["layout"]["flags"]),
        (result(&guessed), &json!([])),
        "{arguments} {flags:?}"
    );
}

#[test]
fn the_collected_cases_give_their_right_results() {
    let Some(cases) = std::env::var_os("LAGSUR_DATA")
        .map(|data| Path::new(&data).join("../cases"))
        .filter(|folder| folder.is_dir())
    else {
        return eprintln!("skipped: there are no cases beside LAGSUR_DATA");
    };
    for folder in [cases.join("files"), cases.join("tables")] {
        for case in records(&folder.join("expected.csv")) {
            let ran = solve_in(&folder, &case["arguments"]);
            // Under --balance the cases judge the peak alone, and give 0 for any objective.
            let is_peak = case["arguments"].contains("--balance") && case["right"] == "0" && ran.code == 0;
            assert!(
                is_peak || case["right"].split(" or ").any(|right| right == outcome(&ran)),
                "{case:?} {ran:#?}"
            );
            assert!(format!("{}{}", ran.out, ran.err).contains(&case["must_name"]), "{case:?} {ran:#?}");
            if ran.code == 0 {
                assert_flags_pin_all(&folder, &case["arguments"]);
            }
        }
    }
}

/// Tables `a.csv` and `b.csv` that the audit doubts, their arguments, and the outcome under each flag that is advised.
type Doubted = (&'static str, &'static str, &'static str, &'static [(&'static str, &'static str)]);

const SIDES: &str = "--jobs a.csv --agents b.csv";
const BINS: &str = "bin,capacity,fixed_cost\nX,3,10\nY,3,12\n";
const CHOICES: &str = "pupil,choice 1,choice 2\nA,Clay,Film\nB,Clay,Film\nC,Clay,Film\n";

const REFUSED: [Doubted; 11] = [
    (
        "Title\nHR\nSales\nLegal\nStores\n",
        BINS,
        SIDES,
        &[("--column job=Title", "22"), ("--column job=HR", "10")],
    ),
    ("G1,red\nG2,tan\nG3,blue\nG4,pink\n", BINS, SIDES, &[("--column job=G1", "10")]),
    (
        "vm,cpu,RAM (GB)\na,1,12\nb,2,12\n",
        "host,cpu,RAM (GB),fixed_cost\nh1,8,16,1\nh2,8,32,3\n",
        SIDES,
        &[("--resource cpu=cpu --resource \"ram=RAM (GB)\"", "3")],
    ),
    (
        "Sent,Name,choice 1\n1/3/2026 9:00,Ana,X\n1/3/2026 9:05,Ben,X\n2/3/2026 8:00,ana,X\n",
        "",
        "a.csv --set capacity=3",
        &[("--column job=Name", "3")],
    ),
    (
        CHOICES,
        "Project,Tutor,Max pupils,Tutor max\nClay,V,3,2\nFilm,V,3,2\n",
        "a.csv --agents b.csv",
        &[("--column \"capacity=Tutor max\"", "4"), ("--column \"capacity=Max pupils\"", "3")],
    ),
    (
        "Sent,Name,choice 1\n1/3/2026 9:00,Ana,X\n1/3/2026 9:05,Ben,X\n2/3/2026 8:00,Ana,X\n",
        "",
        "a.csv --set capacity=3",
        &[("--column job=Sent", "3")],
    ),
    ("test,seconds\nlogin,30\nsearch,20\n", "", "a.csv --balance", &[("--column job=columns", "0")]),
    (
        "Nom,N° Groupe,P,Q\nAna,7,1,2\nBen,9,4,1\n",
        "",
        "a.csv --set capacity=2",
        &[("--column \"ignore=N° Groupe\"", "2"), ("--column \"job=N° Groupe\"", "9")],
    ),
    (CHOICES, "", "a.csv --set capacity=2 --forbid 2", &[]),
    ("guest,seats\nG1,2\nG2,2\n", BINS, "--jobs a.csv --agents b.csv --column apart=bin", &[]),
    ("job,size\na,2\nb,1\n", BINS, "--jobs a.csv --agents b.csv --sheet Costs", &[]),
];

const WARNED: [Doubted; 10] = [
    (
        "task,hours,needs\na,2,sql\nb,3,tax\n",
        "person,capacity,rate,skills,fixed_cost\nX,9,5,sql|tax,7\nY,9,4,sql,1\n",
        SIDES,
        &[("--set \"cost=rate * hours\"", "21"), ("--set \"allowed=needs in skills\"", "7")],
    ),
    ("guest,avoid\nG1,X\nG2,\n", BINS, SIDES, &[("--set \"forbidden=agent in avoid\"", "12")]),
    ("Ann\nBen\nCy\nDi\n", BINS, SIDES, &[("--header jobs=job", "22"), ("--column job=Ann", "10")]),
    (
        "load,weight\na,2\nb,2\n",
        "truck,capacity,cost\nT1,4,20\nT2,4,15\n",
        SIDES,
        &[("--column fixed_cost=cost", "15"), ("--column cost=cost", "30"), ("--column ignore=cost", "0")],
    ),
    ("guest,forced\nG1,X\nG2,Y\n", BINS, SIDES, &[("--column pinned_to=forced", "22")]),
    (
        "guest,family\nG1,Li\nG2,Li\nG3,Wu\n",
        BINS,
        SIDES,
        &[("--column together=family", "10"), ("--column apart=family", "22")],
    ),
    (
        "vm,weight,ram\na,1,12\nb,1,12\n",
        "host,capacity,ram,fixed_cost\nh1,8,16,1\nh2,8,32,3\n",
        SIDES,
        &[("--resource ram=ram", "3")],
    ),
    (
        ",P,Q\nAna,1,2\nBen,1,5\nCy,1,9\n",
        "",
        "a.csv --set capacity=2",
        &[("--column job=rows", "4"), ("--column job=columns", "3")],
    ),
    (
        "item,weight,Price\na,2,7\nb,2,5\n",
        "bin,capacity\nX,4\n",
        SIDES,
        &[("--max --unassigned-penalty 0", "12")],
    ),
    ("job,agent,cost/h,hours,capacity\na,X,2,3,9\n", "", "a.csv", &[("--per-unit", "6")]),
];

#[test]
fn each_flag_that_the_audit_advises_works_and_settles_the_doubt() {
    let cases = REFUSED.iter().map(|case| (1, case)).chain(WARNED.iter().map(|case| (0, case)));
    for (code, &(one, other, arguments, readings)) in cases {
        let desk = Desk::new();
        let folder = desk.write("a.csv", one).write("b.csv", other).path("");
        let doubted = solve_in(&folder, arguments);
        assert!(doubted.code == code && !doubted.err.is_empty(), "{one} {doubted:#?}");
        for (flag, right) in readings {
            let settled = solve_in(&folder, &format!("{arguments} {flag}"));
            assert!(doubted.err.contains(flag), "{flag} {doubted:#?}");
            assert!(outcome(&settled) == *right && !settled.err.contains(flag), "{flag} {settled:#?}");
        }
    }
}

#[test]
fn a_delimiter_can_be_given_and_warnings_are_kept_with_the_result() {
    let desk = Desk::new();
    desk.write("t.txt", "job:agent:cost:weight:capacity:rush\na,b:X:2:1:1:5\n");
    let record = desk.run("solve t.txt --delimiter : --json").json();
    assert!(
        record["objective"] == 2 && record["warnings"][0].as_str().unwrap().contains("'rush' is not used")
    );
    desk.run("solve t.txt --delimiter ab").ends(2, &["semicolon"]);
}

#[test]
fn the_examples_get_no_warning() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples");
    let sides = ["customers depots", "machines hosts", "shops sites"]
        .map(|both| format!("--jobs {}.csv", both.replace(' ', ".csv --agents ")));
    let pairs = [
        "staff.csv",
        "students.csv --agents projects.csv",
        "bids.csv --jobs papers.csv --agents reviewers.csv",
        "form.csv --set capacity=2 --keep last",
        "--jobs tasks.csv --agents team.csv --set \"cost=[Hourly rate] * hours\" --set \"allowed=skill in skills and grade >= min_grade\"",
    ];
    for arguments in sides.iter().map(String::as_str).chain(pairs) {
        let ran = solve_in(&folder, arguments);
        assert!(ran.code == 0 && ran.err.is_empty(), "{arguments} {ran:#?}");
        assert_flags_pin_all(&folder, arguments);
    }
}

#[test]
fn a_total_is_found_beside_a_header_that_names_agents_and_listed_labels_are_doubted() {
    let desk = Desk::new();
    desk.write("tasks.csv", "Task,Hours,Site visits,Apart\nAudit,4,1,\"cash, tax\"\nPay,5,0,cash\nVAT,3,1,tax\nReview,6,1,tax\nTotal,18,3,\n")
        .write("team.csv", "Name,Hours available,Max Site visits\nAnn,40,4\nBob,40,4\n");
    desk.run("solve --jobs tasks.csv --agents team.csv --gap 2%")
        .ends(0, &["4 jobs", "'cash, tax' is taken as one label"]);
}

#[test]
fn carried_columns_reach_the_solutions_of_a_solve_and_of_a_batch() {
    let (desk, tables) = (examples(), "students.csv --agents projects.csv");
    desk.run(&format!("solve {tables} --carry room -o s.csv -o s.xlsx")).ends(0, &["carried    Room"]);
    assert!(desk.read("s.csv").starts_with("job,agent,cost,weight,rank,choice,Room\n"));
    desk.run(&format!("check {tables} s.xlsx")).ends(0, &[]);
    desk.run(&format!("solve {tables} --start s.csv --max-moves 0")).ends(0, &["moves      0"]);
    desk.run(&format!("solve {tables} --carry Rom")).ends(1, &["is 'Room' meant?"]);

    desk.write("plan.toml", "instances = 'students.csv'\nagents = 'projects.csv'\ncarry = 'Room'\n");
    desk.run("batch plan.toml --solutions out -o r.csv").ends(0, &[]);
    let row = &desk.rows("r.csv")[0];
    assert!(row["flags"].ends_with("carry=Room"));
    assert!(desk.rows(&row["solution"]).iter().all(|pair| !pair["Room"].is_empty()));
}
