use std::io::{Cursor, Read, Write};

use lagsur_instance::{Decimal, Problem, Sense};
use lagsur_io::solution::{self, Strictness};
use lagsur_io::{Dialect, Format, Reader};
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{clean, read, read_with};

const FORMATS: [(&str, Format); 5] = [
    ("t.csv", Format::Csv(Dialect::Comma)),
    ("t.csv", Format::Csv(Dialect::Semicolon)),
    ("t.tsv", Format::Csv(Dialect::Tab)),
    ("t.xlsx", Format::Xlsx),
    ("t.json", Format::Json),
];

/// What mutations put in: the bytes that mean something to some reader.
const SPLINTERS: [&str; 22] = [
    "",
    "\n",
    "\r",
    ",",
    ";",
    "\t",
    "\"",
    " ",
    "-",
    ".",
    "e",
    "9",
    "99999999999",
    "1e30",
    "NA",
    "[",
    "]",
    "{",
    "\0",
    "é",
    "job",
    "1e-150",
];

fn written(problem: &Problem, format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    lagsur_io::write(std::slice::from_ref(problem), format, &mut bytes).unwrap();
    bytes
}

fn amount() -> impl Strategy<Value = Decimal> {
    prop_oneof![2 => (0..2_i128, 0..1_u8), 4 => (0..5000_i128, 0..4_u8), 1 => (0..10_i128.pow(20), 0..22_u8)]
        .prop_map(|(units, places)| Decimal::new(units, places))
}

/// Names that try to be formulas, numbers, headers and delimiters.
fn names() -> impl Strategy<Value = Vec<String>> {
    let piece = prop::sample::select(
        &[
            "=", "+", "-", "@", "'", "a", "A", "é", "0", "1", ",", ";", "\"", "x y", "x\ny", "NA", "job",
            "<", "&", " ", "|", "\t", "#REF!", "Total", "agent", "o\u{301}", "\u{200b}", "1:30", ".0", "\r",
        ][..],
    );
    let name = vec(piece, 1..4).prop_map(|pieces| pieces.concat().trim().to_owned());
    btree_set(name.prop_filter("a name is not empty", |name| !name.is_empty()), 1..5).prop_map(Vec::from_iter)
}

fn problems(has_names: bool) -> impl Strategy<Value = Problem> {
    let pair = prop::option::weighted(0.8, (amount(), any::<bool>(), amount()));
    (names(), names(), vec(amount(), 4), vec(pair, 16), any::<[bool; 2]>()).prop_map(
        move |(agents, jobs, capacities, pairs, [is_max, has_rules])| {
            let name =
                |index: usize, name: &String| if has_names { name.clone() } else { (index + 1).to_string() };
            let mut builder = Problem::builder();
            agents.iter().enumerate().for_each(|(agent, text)| {
                assert_eq!(builder.agent(name(agent, text), capacities[agent]), agent)
            });
            for (job, text) in jobs.iter().enumerate() {
                builder.job(name(job, text));
                for (agent, (value, is_negative, weight)) in
                    (0..agents.len()).filter_map(|agent| Some((agent, pairs[4 * job + agent]?)))
                {
                    builder.pair(job, agent, if is_negative { value.negated() } else { value }, weight);
                }
            }
            if has_rules && has_names {
                let pinned = (0..agents.len()).filter(|&agent| pairs[agent].is_some()).take(2);
                let count = pinned.inspect(|&agent| builder.pin(0, agent)).count();
                builder.set_agents_needed(0, count.max(1));
            }
            builder.build(if is_max && has_names { Sense::Maximise } else { Sense::Minimise }).unwrap()
        },
    )
}

fn mutated(mut bytes: Vec<u8>, edits: &[(usize, usize, &str)]) -> Vec<u8> {
    for &(at, length, splinter) in edits {
        let at = at % (bytes.len() + 1);
        bytes.splice(at..bytes.len().min(at + length), splinter.bytes());
    }
    bytes
}

/// Mutates the XML within, since a mutated archive seldom gets past its checksums.
fn mutated_workbook(bytes: Vec<u8>, part: &str, edits: &[(usize, usize, &str)]) -> Vec<u8> {
    let (mut old, mut new) =
        (zip::ZipArchive::new(Cursor::new(bytes)).unwrap(), zip::ZipWriter::new(Cursor::new(Vec::new())));
    for index in 0..old.len() {
        let (mut file, mut contents) = (old.by_index(index).unwrap(), Vec::new());
        file.read_to_end(&mut contents).unwrap();
        let name = file.name().unwrap().to_string();
        new.start_file(
            &name,
            zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored),
        )
        .unwrap();
        new.write_all(&if name.ends_with(part) { mutated(contents, edits) } else { contents }).unwrap();
    }
    new.finish().unwrap().into_inner()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_format_gives_back_the_problem(named in problems(true), bare in problems(false)) {
        for (name, format) in FORMATS {
            prop_assert_eq!(&read(name, written(&named, format))?, &named, "{:?}", format);
            prop_assert_eq!(&read(name, written(&bare, format))?, &bare, "{:?}", format);
        }
        prop_assert_eq!(read("t.txt", written(&bare, Format::Text))?, bare);
    }

    #[test]
    fn every_format_gives_back_the_plan(problem in problems(true), choices in vec(0..5_usize, 4)) {
        if problem.has_several_places() { return Ok(()); }
        let choose = |job: usize| problem.pairs(job).nth(choices[job]).map(|pair| pair.0);
        let (expected, folder) = ((0..problem.jobs()).map(choose).collect::<Vec<_>>().into(), tempfile::tempdir()?);
        for (name, format) in FORMATS[..4].iter().chain(&[("t.txt", Format::Text)]) {
            let path = folder.path().join(name);
            solution::write_with_layout(&problem, &expected, None, &[], *format, &mut std::fs::File::create(&path)?)?;
            prop_assert_eq!(&solution::read(&path, &problem, Strictness::Strict, &Reader::new())?, &expected, "{:?}", format);
        }
    }

    #[test]
    fn a_mutated_file_gives_a_problem_or_names_itself(edits in vec((0..100_000_usize, 0..4_usize, prop::sample::select(&SPLINTERS[..])), 1..5)) {
        let matrices = br#"{"cost": [[1, 2], [3, 4]], "req": [[5, 6], [7, 8]], "cap": [9, 10]}"#.to_vec();
        let files = FORMATS.into_iter().chain([("t.txt", Format::Text)]).map(|(name, format)| (name, written(&clean(), format)));
        let mut files: Vec<_> = files.chain([("t.json", matrices), ("t.gz", crate::text::gzip(b"1 1 2 3 4"))]).map(|(name, bytes)| (name, mutated(bytes, &edits))).collect();
        files.extend(["sheet1.xml", "sharedStrings.xml", "workbook.xml"].map(|part| ("t.xlsx", mutated_workbook(written(&clean(), Format::Xlsx), part, &edits))));
        for (name, bytes) in files {
            prop_assert!(read(name, &bytes).map_or_else(|error| error.to_string().starts_with(name), |problem| problem.jobs() > 0));
        }
        let tables = ["agent,a,b,c\nx,1,2,3\ny,4,5,6", "7,8,9\n1,2,3", "agent,capacity\nx,9\ny,9"];
        for which in 0..3 {
            let [costs, weights, capacities] = [0, 1, 2].map(|index| String::from_utf8_lossy(&mutated(tables[index].into(), if index == which { &edits } else { &[] })).into_owned());
            prop_assert!(read_with(&costs, &weights, &capacities).map_or_else(|error| error.to_string().contains(".csv"), |problem| problem.jobs() > 0));
        }
    }
}

#[test]
fn names_that_a_table_cannot_tell_apart_are_not_written_to_one() {
    let mut builder = Problem::builder();
    for name in ["Zoë", "Zoe\u{308}"] {
        builder.agent(name, 1);
    }
    builder.job("a");
    let problems = [builder.build(Sense::Minimise).unwrap()];
    let error = lagsur_io::write(&problems, Format::Csv(Dialect::Comma), &mut Vec::new()).unwrap_err();
    assert!(error.to_string().contains("write JSON"), "{error}");
}
