use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use lagsur_instance::{Problem, Sense, Spec};
use lagsur_io::{Format, Reader};

use crate::{assert_says, read};

const TINY: &str = "2 3\n1 2 3\n4 5 6\n7 8 9\n3 2 1\n20 30\n";

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn numbers_are_costs_then_weights_then_capacities() {
    let problem = read("t.txt", TINY).unwrap();
    assert_eq!((problem.agents(), problem.jobs(), problem.capacity(1)), (2, 3, 30.into()));
    assert_eq!(problem.pair(2, 1), Some((6.into(), 1.into())));
}

#[test]
fn line_breaks_counts_titles_and_packing_change_nothing() {
    let utf16: Vec<u8> = format!("\u{feff}{TINY}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        TINY.replace('\n', " "),
        TINY.replace(' ', "\r\n"),
        format!("1\n{TINY}"),
        format!("1 {TINY}"),
        format!("\u{feff}Problem 1, best 12\n\n{TINY}end"),
        TINY.replace("2 3\n1", "2 3 # size\n1.0"),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16, gzip(TINY.as_bytes())]) {
        assert_eq!(read("t.txt", &bytes), read("t.txt", TINY), "{}", String::from_utf8_lossy(&bytes));
    }
    for text in [format!("2\n{TINY}{TINY}"), format!("first 1\n{TINY}second 2\n{TINY}")] {
        assert_eq!(Reader::new().read_bytes("t", text.as_bytes()).unwrap().len(), 2);
    }
}

#[test]
fn a_wrong_file_is_told_the_line_and_what_was_expected() {
    let cases: [(String, &[&str]); 9] = [
        (
            TINY.replace("20 30", "20"),
            &["t.txt, line 6", "capacity of agent 2", "expected 14 numbers", "found 13"],
        ),
        (TINY.replace("4 5", "4 x5"), &["line 3", "cost of job 2 on agent 2", "'x5'"]),
        (TINY.replace("7 8", "seven 8"), &["line 4", "weight of job 1 on agent 1", "'seven'"]),
        (TINY.replace("20", "-1"), &["line 6", "capacity of agent 1", "negative"]),
        (TINY.replace("30", "30 40"), &["left over", "expected 14", "found 15"]),
        (format!("3\n{TINY}"), &["expected 3 instances, found 1"]),
        ("2000000000 2000000000\n1 2 3".to_owned(), &["line 2", "ends before"]),
        ("0 3".to_owned(), &["number of agents"]),
        (String::new(), &["end of the file"]),
    ];
    cases.into_iter().for_each(|(text, words)| assert_says(read("t.txt", text), words));
}

#[test]
fn a_file_of_many_chunks_reads_back_and_its_errors_have_the_right_line() {
    let problem =
        Problem::from_instance("gen:e:40x20000:1".parse::<Spec>().unwrap().generate().unwrap(), 2, 0);
    let mut bytes = Vec::new();
    lagsur_io::write(std::slice::from_ref(&problem), Format::Text, &mut bytes).unwrap();
    assert!(read("t.txt", &bytes).unwrap() == problem);
    let one_line: Vec<u8> = bytes.iter().map(|&byte| if byte == b'\n' { b' ' } else { byte }).collect();
    assert!(read("t.txt", one_line).unwrap() == problem);
    bytes.insert(bytes.len() - 2, b'x');
    assert_says(read("t.txt", &bytes), &["line 82", "capacity of agent 40"]);
    assert_says(
        read("t.txt", [b"900000 2000000000\n", &bytes[9..]].concat()),
        &["line 1", "too large", "GB"],
    );
}

#[test]
fn a_compressed_file_that_expands_past_the_limit_is_refused() {
    let bomb = gzip(&vec![b' '; 1 << 20].into_iter().chain(*b"\n").collect::<Vec<_>>()).repeat(4000);
    for name in ["t.txt.gz", "t.csv.gz", "t.json.gz"] {
        assert_says(read(name, &bomb), &["expands past the limit"]);
    }
}

#[test]
fn json_matrices_read_like_text() {
    let expected = read("t.txt", TINY.replace("4 5", "NA 5")).unwrap();
    let json =
        r#"{"name": "t", "cost": [[1, 2, 3], [null, 5, 6]], "req": [[7, 8, 9], [3, 2, 1]], "cap": [20, 30]}"#;
    let turned = r#"{"Capacities": [20, 30.0], "costs": [ [1, null], [2, 5], [3, "6"]], "weights": [[7, 3], [8, 2], [9, 1]]}"#;
    assert_eq!(read("t.json", json).unwrap(), expected);
    assert_eq!(read("-", turned).unwrap(), expected);
    assert_eq!(read("t.json", json.replace("null", "Infinity")).unwrap(), expected);
    assert_eq!(read("t.json", json.replace("cost", "profit")).unwrap(), expected.with_sense(Sense::Maximise));
    assert_says(read("t.json", json.replace("[3, 2, 1]", "[3, 2]")), &["\"req\"", "row 2 has 2"]);
    assert_says(read("t.json", json.replace("[20, 30]", "[20]")), &["\"cap\"", "for 1 agent,"]);
    assert_says(read("t.json", json.replace("\"cap\"", "\"size\"")), &["both", "\"size\""]);
    assert_says(read("t.json", &json[..40]), &["t.json", "line 1"]);
}

#[test]
fn lp_format_holds_the_programme() {
    let mut text = Vec::new();
    lagsur_io::write(&[read("t.txt", "2 1\n-1.5 NA\n2 3\n4 5").unwrap()], Format::Lp, &mut text).unwrap();
    let body = "Minimize\n total: - 1.5 x1_1\nSubject To\n job1: + 1 x1_1 = 1\n agent1: + 2 x1_1 <= 4\n agent2: 0 nothing <= 5\nBinary\n x1_1\nEnd\n";
    assert!(String::from_utf8(text).unwrap().ends_with(body));
}

/// Every later release must read this.
#[test]
fn json_of_version_1_is_read_and_a_later_version_is_refused() {
    let json = r#"{"format": "lagsur", "version": 1, "sense": "max",
        "agents": [{"name": "Zoë", "capacity": 10}, {"name": "Ben", "capacity": 7.5}],
        "jobs": ["Audit", "Budget", "Payroll"],
        "pairs": [[1, 1, 1200.5, 4], [1, 2, 1350, 5], [2, 1, 900, 3], [2, 2, 787.25, 2.5], [3, 2, 600, 2]]}"#;
    assert_eq!(read("t.json", json), Ok(crate::clean().with_sense(Sense::Maximise)));
    assert_says(read("t.json", json.replace("\"version\": 1", "\"version\": 4")), &["newer lagsur"]);
}

#[test]
fn no_rule_of_a_json_file_is_lost() {
    let json = |more: &str| {
        format!(r#"{{"cost": [[1, 6, 2], [6, 9, 2]], "req": [[1, 1, 1], [1, 1, 1]], "cap": [2, 2], {more}}}"#)
    };
    let reader = lagsur_io::Reader::new;
    for reader in [reader().forbid(9999), reader().set("capacity", 3), reader().per_unit()] {
        let problems = reader.read_bytes("t.json", json(r#""worst_first": true"#).as_bytes()).unwrap();
        assert!(problems[0].is_worst_first());
    }
    assert_says(read("t.json", json(r#""allowed": [[0, 1, 1], [1, 1, 1]]"#)), &["\"allowed\"", "write null"]);
    assert_says(read("t.json", json(r#""forbidden": [[1, 2]]"#)), &["\"forbidden\"", "write null"]);
    assert!(read("t.json", json(r#""forbidden": [ ]"#)).is_ok());
    assert_says(read("t.json", json(r#""per": "week", "week": [1, 2]"#)), &["'week'", "3 jobs"]);
}
