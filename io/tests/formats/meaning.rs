//! Tables that could be taken for another problem than the one that they hold.

use std::sync::{Arc, Mutex};

use lagsur_instance::{Decimal, Problem, Sense};
use lagsur_io::{Error, Reader};
use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook, Worksheet};

use crate::workbooks::{workbook, workbook_with_hidden};
use crate::{CLEAN, assert_says, clean, read};

/// Reads the pairs, the jobs and the agents that are not empty. Also returns the warnings and the layout.
fn read_all(reader: Reader, [pairs, jobs, agents]: [&str; 3]) -> (Result<Problem, Error>, String) {
    let (folder, said) = (tempfile::tempdir().unwrap(), Arc::new(Mutex::new(String::new())));
    let file = |name: &str, text: &str| {
        (!text.is_empty())
            .then(|| folder.path().join(name))
            .inspect(|path| std::fs::write(path, text).unwrap())
    };
    let heard = Arc::clone(&said);
    let reader = reader.on_warning(move |warning| *heard.lock().unwrap() += &format!("{warning}\n"));
    let reader = file("jobs.csv", jobs).into_iter().fold(reader, Reader::jobs);
    let reader = file("agents.csv", agents).into_iter().fold(reader, Reader::agents);
    let read = match file("pairs.csv", pairs) {
        Some(path) => {
            reader.read_with_layout(path).map(|(mut problems, layout)| (problems.remove(0), layout.unwrap()))
        }
        None => reader.read_without_pairs(),
    };
    let layout = read.as_ref().map(|(_, layout)| layout.to_string()).unwrap_or_default();
    (read.map(|(problem, _)| problem), said.lock().unwrap().clone() + &layout)
}

/// A problem on one line: the capacities, then each job with its agents, costs and weights.
fn line(problem: &Problem) -> String {
    let agent = |agent| {
        format!(
            "{}={}",
            problem.agent_name(agent),
            problem.limit(agent).map_or("inf".into(), |limit| limit.to_string())
        )
    };
    let job = |job| {
        let pairs = problem
            .pairs(job)
            .map(|(agent, cost, weight)| format!(" {} {cost}/{weight}", problem.agent_name(agent)));
        format!("; {}:{}", problem.job_name(job), pairs.collect::<String>())
    };
    (0..problem.agents()).map(agent).collect::<Vec<_>>().join(" ")
        + &(0..problem.jobs()).map(job).collect::<String>()
}

#[track_caller]
fn gives(reader: Reader, tables: [&str; 3], expected: &str, words: &[&str]) {
    let (problem, said) = read_all(reader, tables);
    assert_eq!(problem.as_ref().map(line).as_deref(), Ok(expected), "{tables:?}");
    assert!(words.iter().all(|word| said.contains(word)), "{said:?} should contain {words:?}");
}

#[track_caller]
fn refuses(reader: Reader, tables: [&str; 3], words: &[&str]) {
    assert_says(read_all(reader, tables).0, words);
}

fn new() -> Reader {
    Reader::new()
}

#[test]
fn whoever_any_table_lists_is_part_of_the_problem() {
    let sides = ["job,hours\na,2\nb,3", "agent,capacity\nX,5\nY,6"];
    for pairs in ["job,agent,cost\na,X,1", "agent,a\nX,1"] {
        gives(
            new(),
            [pairs, sides[0], sides[1]],
            "X=5 Y=6; a: X 1/2; b:",
            &["job 'b' is listed here", "agent 'Y'"],
        );
    }
}

#[test]
fn keys_are_known_by_their_values() {
    let (jobs, agents) = ("ref,town,demand\nk1,Oslo,2\nk2,Oslo,3", "town,code,supply\nOslo,d1,9");
    gives(
        new(),
        ["from,to,cost\nd1,k1,4\nd1,k2,5", jobs, agents],
        "d1=9; k1: d1 4/2; k2: d1 5/3",
        &["job = to, agent = from"],
    );
    let pairs = "person,project,score\ns1,P,5\ns2,P,4";
    gives(
        new(),
        [pairs, "", "project,places\nP,2"],
        "P=2; s1: P 5/1; s2: P 4/1",
        &["job = person, agent = project"],
    );
    refuses(
        new(),
        ["i,j,cost\n1,1,5\n1,2,6\n2,1,7\n2,2,8", "", "id,capacity\n1,4\n2,4"],
        &["--column agent=i", "--column agent=j"],
    );
}

#[test]
fn the_agent_is_the_one_with_a_single_capacity_or_both_readings_are_shown() {
    let table = "student,project,score,capacity\ns1,P,5,1\ns1,Q,4,2";
    gives(new(), [table, "", ""], "P=1 Q=2; s1: P 5/1 Q 4/1", &[]);
    refuses(
        new(),
        [&table.replace(",2", ",1"), "", ""],
        &["--column job=student --column agent=project", "--column job=project"],
    );
    refuses(
        new(),
        [&table.replace("student", "person"), "", ""],
        &["two capacities", "--column job=person --column agent=project"],
    );
}

#[test]
fn a_column_that_is_not_used_is_named_and_never_refused() {
    for (header, cell) in [("Priority", "2"), ("allowed", "37"), ("Total cost", "7"), ("student", "1")] {
        let rows = CLEAN
            .lines()
            .enumerate()
            .map(|(row, line)| format!("{line},{}\n", if row == 0 { header } else { cell }));
        let table = rows.collect::<String>();
        gives(
            new(),
            [&table, "", ""],
            &line(&clean()),
            &[&format!("'{header}' is not used"), &format!("not used   {header}")],
        );
        assert!(!read_all(new().column("ignore", header), [&table, "", ""]).1.contains("is not used"));
    }
}

#[test]
fn a_no_forbids_the_pair() {
    for (header, yes, no) in [
        ("allowed", "yes", "No"),
        ("Eligible", "1", "0"),
        ("available", "TRUE", "FALSE"),
        ("is_allowed", "", "n"),
        ("conflict", "no", "yes"),
    ] {
        let table = format!("job,agent,cost,capacity,{header}\na,X,5,1,{yes}\na,Y,3,1,{no}");
        gives(new(), [&table, "", ""], "X=1 Y=1; a: X 5/1", &[]);
    }
}

#[test]
fn jobs_weigh_1_only_if_nothing_else_could_be_their_weight() {
    let table = "job,agent,cost,capacity,Dauer\na,X,5,2,7";
    refuses(new(), [table, "", ""], &["'Dauer'", "--column weight=Dauer", "--set weight=1"]);
    gives(new().set("weight", 1), [table, "", ""], "X=2; a: X 5/1", &[]);
    gives(new(), ["job,agent,cost,max_jobs\na,X,5,2", "", ""], "X=2; a: X 5/1", &[]);
    refuses(new(), ["job,agent,cost,max_hours\na,X,5,40", "", ""], &["in hours", "no weights"]);
    refuses(new(), ["agent,Audit,Budget\nX,5,40", "", ""], &["'Budget'", "no weights"]);
    refuses(new(), ["job,agent,cost,capacity\na,X,5,2", "job,Menge\na,3", ""], &["'Menge'"]);
    refuses(
        new().column("cost", "hours"),
        ["job,agent,hours,capacity\na,X,5,8", "", ""],
        &["--column weight=hours"],
    );
    gives(
        new().column("cost", "hours").column("weight", "hours"),
        ["job,agent,hours,capacity\na,X,5,8", "", ""],
        "X=8; a: X 5/5",
        &[],
    );
    assert_says(
        read("t.xlsx", workbook(&[("Costs", "job,agent,cost,capacity\na,X,1,2"), ("Dauer", "3,4")])),
        &["--column weight=Dauer"],
    );
}

#[test]
fn weights_and_capacities_come_to_one_unit_or_are_refused() {
    let table = |headers: &str, cells: &str| format!("job,agent,cost,{headers}\na,X,1,{cells}");
    for (headers, cells, expected) in [
        ("duration (min),capacity (h)", "30,1.5", "X=90; a: X 1/30"),
        ("hours,capacity_minutes", "0.5,45", "X=45; a: X 1/30"),
        ("weight_kg,capacity (t)", "300,2", "X=2000; a: X 1/300"),
        ("duration,capacity", "0:40,37:30", "X=2250; a: X 1/40"),
        ("duration,capacity (h)", "0:00:30,1", "X=3600; a: X 1/30"),
        ("load,capacity", "12.5%,1", "X=1; a: X 1/0.125"),
        ("load,capacity (%)", "60%,100", "X=100; a: X 1/60"),
        ("hours,capacity (hours per week)", "3,inf", "X=inf; a: X 1/3"),
    ] {
        gives(new(), [&table(headers, cells), "", ""], expected, &[]);
    }
    for (headers, cells, word) in [
        ("hours,capacity (days)", "3,5", "one unit"),
        ("duration,capacity", "0:40,8", "h:mm"),
        ("load,capacity", "60%,100", "percentages"),
    ] {
        refuses(new(), [&table(headers, cells), "", ""], &[word]);
    }
    refuses(
        new(),
        [&(table("duration,capacity", "0:40,8:00") + "\nb,X,1,2,"), "", ""],
        &["row 3, column 4", "h:mm"],
    );
}

#[test]
fn totals_are_neither_jobs_nor_agents() {
    let expected = "X=9 Y=8; a: X 1/3 Y 5/3; b: X 2/4 Y 7/4";
    for table in [
        "agent,Total,a,b,capacity\nX,3,1,2,9\nY,12,5,7,8\nweight,7,3,4,",
        "agent,a,b,capacity\nX,1,2,9\nY,5,7,8\n,6,9,17\nweight,3,4,",
        "agent,a,b,Alle,capacity\nX,1,2,3,9\nY,5,7,12,8\nweight,3,4,7,",
        "agent,a,b,capacity\nX,1,2,9\nY,5,7,8\nAverage,3,4.5,8.5\nweight,3,4,",
        "job,agent,cost,weight,capacity\na,X,1,3,9\na,Y,5,3,8\na Total,,6,6,\nb,X,2,4,\nb,Y,7,4,\nGrand Total,,15,14,",
    ] {
        gives(new(), [table, "", ""], expected, &["not used"]);
    }
    refuses(new(), ["job,agent,cost,capacity\na,X,1,9\nb,X,2,9\nTotal,X,3,9", "", ""], &["'Total'", "sum"]);
    // Hours of 1, 2 and 3 at a rate are no total, and neither is a firm of that name.
    gives(
        new(),
        ["agent,a,b,c,capacity\nX,2,4,6,9\nweight,1,2,3,", "", ""],
        "X=9; a: X 2/1; b: X 4/2; c: X 6/3",
        &["'c' is the sum"],
    );
    gives(
        new(),
        ["agent,a,capacity\nShell,2,9\nTotal,5,7", "", ""],
        "Shell=9 Total=7; a: Shell 2/1 Total 5/1",
        &["not the sum"],
    );
}

#[test]
fn a_total_at_the_end_of_a_long_file_is_found() {
    let rows: String = (0..3000).map(|job| format!("j{job},X,1,1,5\r\n")).collect();
    let problem =
        read("t.csv", format!("job,agent,cost,weight,capacity\r\n{rows}Total,,3000,3000,\r\n,,,,\r\n"));
    assert_eq!(problem.unwrap().jobs(), 3000);
}

#[test]
fn placeholders_forbid_a_pair_only_when_a_flag_says_so() {
    let table = |mark: &str| format!("agent,a,b,capacity\nX,{mark},2,9\nY,5,7,8\nweight,3,4,");
    for mark in ["-1", "9999", "x", "0"] {
        gives(
            new().forbid(mark),
            [&table(&mark.to_uppercase()), "", ""],
            "X=9 Y=8; a: Y 5/3; b: X 2/4 Y 7/4",
            &[],
        );
    }
    for mark in ["-1", "9999", "-", "#N/A"] {
        assert!(read_all(new(), [&table(mark), "", ""]).1.contains("--forbid"), "{mark}");
    }
    refuses(new(), [&table("x"), "", ""], &["row 2, column 2", "--forbid 'x'"]);
    let text =
        new().forbid(9).per_unit().set("capacity", "inf").read_bytes("t.txt", b"2 1 9 4 2 3 5 5").unwrap();
    assert_eq!(line(&text[0]), "1=inf 2=inf; 1: 2 12/3");
}

#[test]
fn a_rate_may_stand_with_the_agents() {
    let tables = ["", "job,hours\na,2", "agent,rate,capacity\nX,30,8\nY,45.5,8"];
    gives(
        new().column("cost", "rate").per_unit(),
        tables,
        "X=8 Y=8; a: X 60/2 Y 91/2",
        &["cost = rate × weight"],
    );
}

#[test]
fn the_cost_of_a_choice_is_its_rank() {
    let places = "Project,Seats\nP,1\nQ,2";
    for header in [
        "Student,choice 1,choice 2",
        "Name,1st Choice,2nd Choice",
        "Employee,Pref_1,Pref_2",
        "Wer,Please pick [First choice],Please pick [Second choice]",
    ] {
        gives(
            new(),
            [&format!("{header}\ns,Q,P\nt,,Q"), "", places],
            "Q=2 P=1; s: Q 1/1 P 2/1; t: Q 2/1",
            &["cost = the rank"],
        );
    }
    gives(
        new().column("choice1", "Wunsch").set("capacity", 3),
        ["Name,Wunsch\ns,Q", "", ""],
        "Q=3; s: Q 1/1",
        &[],
    );
    gives(
        new(),
        ["student,choice 1,choice 2\ns,Q,Q\nt,P,", "", places],
        "Q=2 P=1; s: Q 1/1; t: P 1/1",
        &["better rank"],
    );
    refuses(new(), ["student,choice 1\ns,Q\ns,P", "", places], &["row 3", "twice"]);
    refuses(
        new(),
        ["student,choice 1\ns,Robot", "", "project,places\nRobots,1"],
        &["row 2", "is 'Robots' meant?"],
    );
}

#[test]
fn without_pairs_the_cost_is_the_distance() {
    gives(new(), ["", "id,x,y,demand\na,1,1,2", "depot,x,y,capacity\nX,0,0,5"], "X=5; a: X 1.414/2", &[]);
    gives(new(), ["customer,x,y\na,3,4", "", "depot,x,y,capacity\nX,0,0,5"], "X=5; a: X 5/1", &[]);
    // A quarter of a great circle is 6371·π/2.
    let poles = ["", "name,Latitude,Longitude\na,90,0\nb,0,-170", "name,lat,lng,capacity\nX,0,100,5"];
    gives(new(), poles, "X=5; a: X 10007.543/1; b: X 10007.543/1", &["in km"]);
    gives(new(), ["", "item,size\na,2", "bin,capacity\nX,5"], "X=5; a: X 0/2", &[]);
    gives(
        new(),
        ["job,agent,cost\na,X,7", "id,x,y\na,1,1", "depot,x,y,capacity\nX,0,0,5"],
        "X=5; a: X 7/1",
        &["'x' is not used"],
    );
    refuses(
        new(),
        ["", "id,lat,lon\na,120,1", "id,lat,lon,capacity\nX,0,0,5"],
        &["row 2, column 2", "swapped"],
    );
    refuses(new(), ["", "id,lat,lon\na,1,1", "id,x,y,capacity\nX,0,0,5"], &["same coordinates"]);
    refuses(new(), ["", "id,x,y\na,1,1\na,2,2", "id,x,y,capacity\nX,0,0,5"], &["row 3", "twice"]);
    refuses(new(), ["", "id,x,y\na,1,", "id,x,y,capacity\nX,0,0,5"], &["row 2, column 3", "no y"]);
    let sheets = [("Kunden", "customer,x,y,demand\na,3,4,2"), ("Lager", "depot,x,y,capacity\nX,0,0,5")];
    assert_eq!(line(&read("t.xlsx", workbook(&sheets)).unwrap()), "X=5; a: X 5/2");
}

#[test]
fn coordinates_that_cannot_fit_in_memory_are_refused() {
    let points = |header: &str, more: &str| {
        (0..400_000).fold(header.to_owned(), |text, at| text + &format!("\n{at},{at},0{more}"))
    };
    refuses(new(), ["", &points("id,x,y", ""), &points("id,x,y,capacity", ",1")], &["too large", "GB"]);
}

#[test]
fn a_flag_turns_a_matrix_and_one_that_matches_nothing_is_refused() {
    let square = ["Wer,p,q\nr,1,2\ns,3,4", "", ""];
    for (role, header) in [("job", "rows"), ("agent", "columns"), ("job", "Wer")] {
        gives(
            new().column(role, header).set("capacity", 1),
            square,
            "p=1 q=1; r: p 1/1 q 2/1; s: p 3/1 q 4/1",
            &["job = rows"],
        );
    }
    refuses(new().column("weight", "wieght"), [CLEAN, "", ""], &["is 'weight' meant?", "'capacity'"]);
    refuses(new().column("size", "weight"), [CLEAN, "", ""], &["no role 'size'"]);
    refuses(new().set("capacity", -1), [CLEAN, "", ""], &["--set capacity=-1"]);
    refuses(new().sheet("May"), [CLEAN, "", ""], &["not a workbook"]);
}

#[test]
fn names_are_one_in_either_unicode_form_and_match_alike_in_every_table() {
    assert_eq!(read("t.csv", CLEAN.replace("Budget,Zoë", "Budget,Zoe\u{308}")), Ok(clean()));
    let tables = [
        "job,agent,cost\nCafé,007,1",
        "job,agent,hours\nCAFE\u{301},7,2\nCAFE\u{301},8,2",
        "agent,capacity\n7.0,5\n8,5",
    ];
    gives(new(), tables, "007=5 8=5; Café: 007 1/2", &[]);
}

#[test]
fn a_stray_quote_does_not_swallow_rows() {
    for rows in [
        "\"a,X,1,1,5\n\"b\",X,1,1,5\nc,X,1,1,5",
        "\"a,X,1,1,5\nb\",X,1,1,5",
        "a,X,1,1,5\n\"b,X,1,1,5\nc,X,1,1,5",
    ] {
        assert_says(read("t.csv", format!("job,agent,cost,weight,capacity\n{rows}")), &["quote"]);
    }
    let noted =
        "job,agent,cost,weight,capacity,note\na,X,1,1,5,\"one, two, three,\nfour, five, \"\"six\"\"\"";
    assert_eq!(line(&read("t.csv", noted).unwrap()), "X=5; a: X 1/1");
}

#[test]
fn encodings_have_their_usual_names_and_must_fit() {
    let table = |name: &[u8]| [b"job,agent,cost,capacity\na,", name, b",\xa35,1"].concat();
    for label in ["latin-1", "Latin_1", "cp1252", "iso_8859_1"] {
        assert_eq!(
            line(&new().encoding(label).read_bytes("t.csv", &table(b"Zo\xeb")).unwrap()[0]),
            "Zoë=1; a: Zoë 5/1"
        );
    }
    assert_eq!(line(&read("t.csv", table(b"Al")).unwrap()), "Al=1; a: Al 5/1");
    let japanese =
        new().encoding("cp932").read_bytes("t.csv", b"job,agent,cost,capacity\na,\x93\x8c,1,1").unwrap();
    assert_eq!(japanese[0].agent_name(0), "東");
    for label in ["utf-8-sig", "cp932"] {
        assert_says(
            new().encoding(label).read_bytes("t.csv", &table(b"\x81")).map(|mut all| all.remove(0)),
            &["line 2", "--encoding"],
        );
    }
}

/// A workbook with one sheet of `job,agent,cost,hours,capacity`, whose first row `fill` completes.
fn sheet(name: &str, fill: impl FnOnce(&mut Worksheet)) -> Result<Problem, Error> {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().set_name(name).unwrap();
    sheet
        .write_row(
            0,
            0,
            ["job", "agent", "cost", if name == "pairs" { "weight" } else { "hours" }, "capacity"],
        )
        .unwrap();
    sheet.write_row(1, 0, ["a", "X"]).unwrap().write_row(1, 2, [1, 1, 8]).unwrap();
    fill(sheet);
    read("t.xlsx", book.save_to_buffer().unwrap())
}

#[test]
fn a_workbook_is_read_as_a_spreadsheet_shows_it() {
    let noisy = |sheet: &mut Worksheet| drop(sheet.write(1, 3, 0.1 + 0.2));
    assert_eq!(line(&sheet("Work", noisy).unwrap()), "X=8; a: X 1/0.3");
    let written = sheet("pairs", noisy).unwrap().pair(0, 0).unwrap().1;
    assert_eq!(Ok(written), Decimal::try_from(0.1 + 0.2), "what convert wrote keeps its digits");
    let merged = sheet("Work", |sheet| {
        sheet
            .merge_range(1, 0, 2, 0, "a", &Format::new())
            .unwrap()
            .merge_range(2, 2, 2, 3, "", &Format::new())
            .unwrap();
        sheet.write(2, 1, "Y").unwrap().write(2, 2, 4).unwrap().write(2, 4, 9).unwrap();
    });
    assert_eq!(line(&merged.unwrap()), "X=8 Y=9; a: X 1/1 Y 4/4");
    let timed = sheet("Work", |sheet| {
        let time = ExcelDateTime::from_hms(0, 40, 0).unwrap();
        sheet.write_datetime_with_format(1, 3, time, &Format::new().set_num_format("h:mm")).unwrap();
        sheet.write_with_format(1, 4, 1.5625, &Format::new().set_num_format("[h]:mm")).unwrap();
    });
    assert_eq!(line(&timed.unwrap()), "X=2250; a: X 1/40");
    let formula = |column, result: &str| {
        sheet("Work", |sheet| drop(sheet.write_formula(1, column, Formula::new("=Z1").set_result(result))))
    };
    assert_eq!(line(&formula(2, "12").unwrap()), "X=8; a: X 12/1");
    for column in 0..5 {
        assert_says(formula(column, "0"), &["row 2", "never computed"]);
        assert_says(formula(column, "#REF!"), &["row 2", "#REF!"]);
    }
}

#[test]
fn visible_sheets_come_first_and_a_flag_picks_any() {
    let (old, pairs) = (CLEAN.replace("900", "1"), "job,agent,cost,weight\na,X,1,2");
    let book = workbook_with_hidden(&[("Old", &old), ("New", CLEAN)], "Old");
    assert_eq!(read("t.xlsx", &book), Ok(clean()));
    assert_eq!(new().sheet("old").read_bytes("t.xlsx", &book).unwrap()[0], read("t.csv", old).unwrap());
    let lookup =
        workbook_with_hidden(&[("Work", pairs), ("Capacities", "agent,capacity\nX,5")], "Capacities");
    assert_eq!(line(&read("t.xlsx", lookup).unwrap()), "X=5; a: X 1/2");
    let unrelated =
        workbook(&[("Work", CLEAN), ("Staff", "name,hours\nKim,3"), ("Orders", "order,size\nZ,1")]);
    assert_eq!(read("t.xlsx", unrelated), Ok(clean()));
    let profits = workbook(&[("Profits", "agent,a,capacity\nX,3,1")]);
    assert_eq!(read("t.xlsx", profits).unwrap().sense(), Sense::Maximise);
}

#[test]
fn other_formats_say_what_they_are_and_names_must_be_complete() {
    assert_says(read("model", "Minimize\n obj: x\nSubject To\n c: x >= 1\nEnd"), &["LP"]);
    for key in ["agent_names", "job_names", "agents"] {
        assert_says(
            read(
                "t.json",
                format!(r#"{{"cost": [[1, 2], [3, 4]], "req": [1, 1], "cap": [5, 5], "{key}": ["x"]}}"#),
            ),
            &[key],
        );
    }
}
