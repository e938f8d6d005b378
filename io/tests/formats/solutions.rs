//! Solutions in the user's terms: carried columns, ranks and the names of resources.

use std::io::Cursor;

use lagsur_instance::{Allocation, Problem};
use lagsur_io::solution::{self, Strictness, Value};
use lagsur_io::{Dialect, Error, Format, LayoutSummary, Reader};

const PAIRS: &str = "job,agent,cost,Lane\na,X,1,north\na,Y,2,south\nb,X,3,east\nb,Y,4,\n";
const JOBS: &str = "job,hours,Phone,Zip\nb,2,+44 20,01234\na,3,=1+1,75001\n";
const AGENTS: &str = "agent,capacity,Phone,Rate\nY,9,007,12.50\nX,9,12,8.25\n";

struct Read {
    problem: Problem,
    layout: LayoutSummary,
    warnings: Vec<String>,
}

/// Reads those of the tables of pairs, jobs and agents that are not empty.
fn read(reader: Reader, [pairs, jobs, agents]: [&str; 3]) -> Result<Read, Error> {
    let mut reader = reader.with_contents("p.csv", pairs.as_bytes());
    if !jobs.is_empty() {
        reader = reader.with_contents("j.csv", jobs.as_bytes()).jobs("j.csv");
    }
    if !agents.is_empty() {
        reader = reader.with_contents("a.csv", agents.as_bytes()).agents("a.csv");
    }
    let (reader, heard) = reader.recording();
    let (problem, layout) = match pairs {
        "" => reader.read_without_pairs()?,
        _ => reader.read_with_layout("p.csv").map(|(mut all, layout)| (all.remove(0), layout.unwrap()))?,
    };
    Ok(Read { problem, layout, warnings: heard() })
}

fn carrying(headers: &[&str]) -> Reader {
    headers.iter().fold(Reader::new(), |reader, &header| reader.carry(header))
}

impl Read {
    /// The solution that gives the jobs these agents, where `-` is none.
    fn plan(&self, agents: &str) -> Allocation {
        let names = self.problem.agent_names().unwrap();
        Vec::from_iter(agents.split(',').map(|name| names.iter().position(|own| own == name))).into()
    }

    /// The file, once it has been seen to read back.
    fn bytes(&self, agents: &str, format: Format) -> Vec<u8> {
        let (plan, mut bytes) = (self.plan(agents), Vec::new());
        solution::write_with_layout(&self.problem, &plan, Some(&self.layout), &[], format, &mut bytes)
            .unwrap();
        let reader = Reader::new().with_contents("s", &bytes);
        assert_eq!(solution::read("s".as_ref(), &self.problem, Strictness::Strict, &reader).unwrap(), plan);
        bytes
    }

    fn csv(&self, agents: &str) -> String {
        for format in [Format::Xlsx, Format::Csv(Dialect::Semicolon), Format::Csv(Dialect::Tab)] {
            self.bytes(agents, format);
        }
        String::from_utf8(self.bytes(agents, Format::Csv(Dialect::Comma))).unwrap()
    }

    fn choices(&self, agents: &str) -> Option<Vec<(&str, usize)>> {
        self.layout.choices_met(&self.problem, &self.plan(agents))
    }
}

#[test]
fn columns_of_jobs_agents_and_pairs_are_carried_and_text_stays_text() {
    let read = read(carrying(&["lane", "Phone", "Zip", "Rate"]), [PAIRS, JOBS, AGENTS]).unwrap();
    assert_eq!(
        read.csv("Y,-"),
        "job,agent,cost,weight,hours,Lane,job.Phone,agent.Phone,Zip,Rate\n\
         a,Y,2,3,3,south,'=1+1,007,75001,12.5\nb,,,,,,'+44 20,,01234,\n"
    );
    let table = solution::table(&read.problem, &read.plan("X,Y"), Some(&read.layout));
    let text = |text: &str| Value::Text(text.to_owned());
    assert_eq!(
        table.rows[0][6..],
        [text("=1+1"), text("12"), text("75001"), Value::Number("8.25".parse().unwrap())]
    );
    assert_eq!((table.plain_columns, &table.rows[1][5]), (4, &Value::Empty));
}

#[test]
fn a_carried_column_is_not_unused_and_one_side_can_be_chosen() {
    let all = [PAIRS, JOBS, AGENTS];
    assert!(read(Reader::new(), all).unwrap().warnings.iter().any(|own| own.contains("'Rate' is not used")));
    let read = read(carrying(&["agent.phone", "Rate", "rate"]), all).unwrap();
    assert_eq!(read.layout.unused(), ["Lane", "Phone", "Zip"]);
    assert!(read.layout.to_string().contains("carried    agent.Phone, Rate\n"));
    assert!(read.warnings.iter().all(|own| !own.contains("a.csv")), "{:?}", read.warnings);
}

#[test]
fn a_header_that_no_table_has_is_refused_with_the_nearest() {
    let message = read(carrying(&["Phome"]), [PAIRS, JOBS, AGENTS]).err().unwrap().to_string();
    assert!(message.contains("--carry Phome") && message.contains("is 'Phone' meant?"), "{message}");
    let text = |header| carrying(&[header]).read_bytes("t.txt", b"1 1 5 1 1");
    assert!(text("Phone").unwrap_err().to_string().contains("needs tables") && text("all").is_ok());
}

#[test]
fn headers_that_a_solution_has_or_that_look_like_keys_do_not_confuse_it() {
    let jobs = "task,weight,agent,cost,Job ID,=x,Note\na,1,Y,7,b,1,p; q; r; s; t; u; v; w; x; y; z; é\nb,1,X,8,a,2,;;;;;;;;;;;;\n";
    let reader = ["agent", "cost", "Job ID"]
        .iter()
        .fold(carrying(&["all"]), |own, &header| own.column("ignore", header));
    let pairs = "task,worker,price\na,X,1\nb,Y,2\nb,X,2\n";
    let csv = read(reader.column("job", "task").set("capacity", 2), [pairs, jobs, ""]).unwrap().csv("X,Y");
    assert!(
        csv.starts_with(
            "\u{feff}job,agent,cost,weight,price,job.agent,job.cost,Job ID,job.=x,Note\na,X,1,1,1,Y,7,b,1,p;"
        ),
        "{csv}"
    );
}

#[test]
fn cells_follow_copies_matrices_and_rows_that_are_kept() {
    let jobs = "job,copies,Colour\nbox,2,red\nnone,0,grey\nbag,1,blue\n";
    let copies = read(carrying(&["Colour", "Dock"]), ["", jobs, "agent,capacity,Dock\nX,9,D1\n"]).unwrap();
    assert!(copies.csv("X,X,X").ends_with("box #2,X,0,1,red,D1\nbag,X,0,1,blue,D1\n"));

    let matrix =
        read(carrying(&["Notes"]), ["agent,a,b,capacity,Notes\nX,1,2,5,early\nY,3,4,5,late\n", "", ""])
            .unwrap();
    assert_eq!(matrix.csv("Y,X"), "job,agent,cost,weight,Notes\na,Y,3,1,late\nb,X,2,1,early\n");

    let twice = "job,weight,Note\na,1,old\nb,1,only\na,1,new\n";
    let kept =
        read(carrying(&["Note"]).keep(lagsur_io::Keep::Last).set("capacity", 2), [PAIRS, twice, ""]).unwrap();
    assert!(kept.csv("X,X").ends_with("a,X,1,1,new\nb,X,3,1,only\n"));

    let long = "job,agent,cost,capacity,Client\na,X,1,5,Acme\na,Y,2,6,Acme\nb,X,3,,Bolt\n";
    let long = read(carrying(&["all"]), [long, "", ""]).unwrap();
    assert_eq!(long.csv("-,X"), "job,agent,cost,weight,capacity,Client\na,,,,,Acme\nb,X,3,1,5,Bolt\n");
}

#[test]
fn only_columns_that_lose_nothing_become_numbers() {
    let cases = [
        (["-1,5", "2"], "'-1.5'"),
        (["1.10", "1.9"], "1.10"),
        (["1.200", "3"], "1.200"),
        (["1234567890123456", "1"], "1234567890123456"),
        (["2.0", "NA"], "'2'"),
    ];
    for ([first, second], expected) in cases {
        let jobs = format!("job;weight;Own\na;1;{first}\nb;1;{second}\n");
        let read = read(carrying(&["Own"]), ["", &jobs, "agent;capacity\nX;2\n"]).unwrap();
        let shown = match solution::table(&read.problem, &read.plan("X,X"), Some(&read.layout)).rows[0].pop()
        {
            Some(Value::Number(number)) => format!("'{number}'"),
            Some(Value::Text(text)) => text,
            other => panic!("{other:?}"),
        };
        assert_eq!(shown, expected);
    }
}

#[test]
fn a_resource_keeps_its_header_and_says_if_its_unit_has_changed() {
    let tables = ["", "job,Time (h),RAM (GB)\na,2,4\n", "agent,Capacity (min),RAM_capacity\nX,600,8\n"];
    let csv = read(Reader::new(), tables).unwrap().csv("X");
    assert_eq!(csv, "job,agent,cost,weight,RAM,Time (h) in minutes,RAM (GB)\na,X,0,120,4,120,4\n");
    let formula = read(Reader::new().set("weight", "2 * hours"), [PAIRS, JOBS, AGENTS]).unwrap();
    assert!(formula.csv("X,X").starts_with("job,agent,cost,weight\n"));
}

#[test]
fn ranks_outlast_a_formula_and_are_counted_in_every_shape() {
    let agents = "agent,capacity\nX,3\nY,3\nZ,3\n";
    let reader = || Reader::new().set("cost", "10 * rank").unlisted_cost(99.into());
    let columns =
        read(reader(), ["Student,First choice,Second choice\na,X,Y\nb,X,Y\nc,Y,X\n", "", agents]).unwrap();
    assert_eq!(
        columns.csv("X,Y,Z"),
        "job,agent,cost,weight,rank,choice\na,X,10,1,1,First choice\nb,Y,20,1,2,Second choice\nc,Z,99,1,,\n"
    );
    let others = [
        "Student,Rank the topics [X],Rank the topics [Y]\na,1,2\nb,1,2\nc,2,1\n",
        "Name,Choices\na,X;Y\nb,X;Y\nc,Y;X\n",
        "job,agent,rank\na,X,1\na,Y,2\nb,X,1\nb,Y,2\nc,Y,1\nc,X,2\n",
    ];
    for read in others.map(|pairs| read(reader(), [pairs, "", agents]).unwrap()).iter().chain([&columns]) {
        assert_eq!(read.choices("X,Y,Z").unwrap(), [("first", 1), ("second", 1), ("none", 1)]);
        assert_eq!(read.choices("X,X,Y").unwrap(), [("first", 3), ("none", 0)]);
    }
    let scores = read(
        Reader::new().sense(lagsur_instance::Sense::Maximise),
        ["Student,Rank the topics [X],Rank the topics [Y]\na,1,2\nb,2,1\n", "", agents],
    );
    assert_eq!(scores.unwrap().choices("X,Y"), None);
}

#[test]
fn the_layout_of_another_problem_adds_nothing() {
    let other = read(carrying(&["all"]), [PAIRS, JOBS, AGENTS]).unwrap();
    let table =
        solution::table(&super::clean(), &vec![Some(0), Some(0), Some(1)].into(), Some(&other.layout));
    assert_eq!(table.header, ["job", "agent", "cost", "weight"]);
}

/// The rows of the sheet of lists, each with bars between its cells, and the number of its page breaks.
fn lists(bytes: &[u8]) -> (Vec<String>, usize) {
    use calamine::Reader;
    let sheet = calamine::Xlsx::new(Cursor::new(bytes)).unwrap().worksheet_range("lists").unwrap();
    let joined = |row: &[calamine::Data]| Vec::from_iter(row.iter().map(ToString::to_string)).join("|");
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let xml = std::io::read_to_string(archive.by_name("xl/worksheets/sheet3.xml").unwrap()).unwrap();
    (
        sheet.rows().map(|row| joined(row).trim_end_matches('|').to_owned()).collect(),
        xml.matches("<brk ").count(),
    )
}

#[test]
fn the_workbook_has_a_page_for_each_agent_in_the_users_order() {
    let read = read(carrying(&["Zip", "Rate"]), [PAIRS, JOBS, AGENTS]).unwrap();
    let (rows, breaks) = lists(&read.bytes("X,Y", Format::Xlsx));
    let first = ["job|cost|hours|Zip", "Y", "1 job  ·  hours: 2 of 9  ·  Rate: 12.5", "b|4|2|01234", "", "X"];
    assert_eq!((&rows[..6], breaks), (&first.map(str::to_owned)[..], 1));
    assert_eq!(lists(&read.bytes("X,-", Format::Xlsx)).0[5..], ["Left out", "1 job", "b|||01234"]);
}

#[test]
fn lists_follow_each_other_where_a_sheet_cannot_hold_a_break_for_each() {
    let names = Vec::from_iter((0..1100).map(|number| format!("n{number}")));
    let pairs = String::from_iter(names.iter().map(|name| format!("j{name},{name},1,1\n")));
    let read = read(Reader::new(), [&format!("job,agent,cost,capacity\n{pairs}"), "", ""]).unwrap();
    let (rows, breaks) = lists(&read.bytes(&names.join(","), Format::Xlsx));
    assert_eq!((rows.len(), breaks), (4 * names.len(), 0));
}
