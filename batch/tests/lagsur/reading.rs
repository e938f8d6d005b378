//! The flags that say how tables are read, and what the commands say about it.

use std::path::Path;

use serde_json::json;

use crate::{Desk, Ran, records};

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

#[test]
fn the_collected_cases_give_their_right_results() {
    let Some(folder) = std::env::var_os("LAGSUR_DATA")
        .map(|data| Path::new(&data).join("../cases/files"))
        .filter(|folder| folder.is_dir())
    else {
        return eprintln!("skipped: there is no cases/files beside LAGSUR_DATA");
    };
    for case in records(&folder.join("expected.csv")) {
        let parts = case["arguments"].split('"').enumerate();
        let words =
            parts.flat_map(
                |(index, part)| if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() },
            );
        let ran = Ran::of(Desk::new().command("solve").args(words).current_dir(&folder).spawn().unwrap());
        let outcome = match ran.code {
            1 => "refused",
            3 => "infeasible",
            _ => ran.out.lines().find_map(|line| line.strip_prefix("  objective  ")).unwrap_or("nothing"),
        };
        assert!(case["right"].split(" or ").any(|right| right == outcome), "{case:?} {ran:#?}");
        assert!(format!("{}{}", ran.out, ran.err).contains(&case["must_name"]), "{case:?} {ran:#?}");
    }
}
