use lagsur_instance::Sense;
use lagsur_io::solution::{self, Strictness};
use lagsur_io::{DecimalMark, Reader};

use crate::{CLEAN, assert_says, clean, read, read_with};

const COSTS: &str = "agent,Audit,Budget,Payroll\nZoë,1200.5,900,\nBen,1350,787.25,600\n";
const WEIGHTS: &str = "agent,Audit,Budget,Payroll\nZoë,4,3,NA\nBen,5,2.5,2\n";
const CAPACITIES: &str = "agent,capacity\nBen,7.5\nZoë,10\n";

fn german(text: &str) -> String {
    text.replace(',', ";").replace('.', ",")
}

#[test]
fn a_long_table_reads_the_same_however_it_was_saved() {
    let reversed: Vec<_> =
        CLEAN.lines().map(|line| line.split(',').rev().collect::<Vec<_>>().join(",")).collect();
    let texts = [
        CLEAN.to_owned(),
        format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " "),
        CLEAN.replace(',', "  ,  "),
        CLEAN.replace('\n', ",,\n\n,,,,\n"),
        CLEAN.replace("1200.5", "\"1,200.50\"").replace("1350", "\"$1,350\""),
        CLEAN.replace("job,agent,cost,weight,capacity", "Task ID,WORKER,Cost (EUR),Size,Worker capacity"),
        CLEAN.replace("3,10", "3,").replace("Payroll,Ben", "Payroll,Zoë,NA,NA,\nPayroll,Ben"),
        format!("Week 12, by job and agent\n\n{CLEAN}"),
        format!("sep=;\n{}", german(CLEAN)),
        german(CLEAN).replace("1200,5", "1.200,5").replace("1350", "1.350"),
        german(CLEAN).replace("1350", "1\u{a0}350"),
        reversed.join("\n"),
    ];
    let utf16 =
        |text: String, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let encoded = [
        utf16(format!("\u{feff}{CLEAN}"), u16::to_be_bytes),
        utf16(CLEAN.to_owned(), u16::to_le_bytes),
        CLEAN.chars().map(|c| c as u8).collect(),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        for name in ["t.csv", "standard input"] {
            assert_eq!(read(name, &bytes), Ok(clean()), "{}", String::from_utf8_lossy(&bytes));
        }
    }
}

#[test]
fn the_header_gives_the_sense_and_a_flag_overrides_it() {
    let profits = CLEAN.replace("cost", "profit");
    assert_eq!(read("t.csv", &profits), Ok(clean().with_sense(Sense::Maximise)));
    assert_eq!(
        Reader::new().sense(Sense::Minimise).read_bytes("t.csv", profits.as_bytes()),
        Ok(vec![clean()])
    );
    assert_says(
        read("t.csv", "job,agent,cost,profit,weight,capacity\na,b,1,2,3,4"),
        &["both", "--min or --max"],
    );
}

#[test]
fn what_is_ambiguous_or_contradictory_is_told_where_and_the_way_out() {
    let whole = CLEAN.replace("1200.5", "1200").replace("787.25", "787").replace(".5", "");
    let cases: [(String, &[&str]); 14] = [
        (format!("{CLEAN}\nAudit,Ben,1,1,7.5"), &["t.csv, row 8, column 1 (A)", "twice", "row 3"]),
        (CLEAN.replace("2,7.5", "2,8"), &["row 6, column 5 (E)", "two capacities", "row 3"]),
        (CLEAN.replace("Payroll,Ben", "Payroll,Bem"), &["row 6", "misspelling of 'Ben'", "--capacities"]),
        (CLEAN.replace("Payroll,Ben", "Payroll,ben"), &["row 6", "'Ben'"]),
        ("agent,cost,weight,capacity\nBen,1,2,3".to_owned(), &["no 'job' column"]),
        (CLEAN.replace("Budget,Ben", "budget,Ben"), &["row 5", "only in case"]),
        (whole.replace("1350", "\"1,350\""), &["row 3, column 3 (C)", "1350", "1.35", "--decimal-mark"]),
        (whole.replace(',', ";").replace("1350", "1.350"), &["row 3", "ambiguous"]),
        (CLEAN.replace("787.25", "\"787,25\""), &["row 5", "decimal point"]),
        (CLEAN.replace("787.25", "787,25"), &["row 5", "more cells"]),
        (CLEAN.replace("900", "9OO"), &["row 4, column 3", "'9OO' is not a number"]),
        (CLEAN.replace(",3,", ",-3,"), &["row 4, column 4", "negative"]),
        (CLEAN.replace("Budget,Zoë", "\"Budget,Zoë"), &["row 4", "never closed"]),
        (CLEAN.replace("weight", "kilos"), &["row 1", "no 'weight' column", "'kilos'", "--weights"]),
    ];
    cases.into_iter().for_each(|(text, words)| assert_says(read("t.csv", text), words));
    assert_says(
        read("t.csv", [format!("{CLEAN}é,Ben,1,1,\n").as_bytes(), b"\xe9,Ben,1,1,"].concat()),
        &["line 8", "UTF-8"],
    );
    let stated = Reader::new()
        .decimal_mark(DecimalMark::Point)
        .read_bytes("t.csv", whole.replace("1350", "\"1,350\"").as_bytes());
    assert_eq!(stated.unwrap()[0], read("t.csv", whole).unwrap());
}

#[test]
fn a_long_table_takes_capacities_and_weights_from_other_tables() {
    let without = |columns: usize| {
        CLEAN
            .lines()
            .map(|line| line.rsplitn(columns + 1, ',').last().unwrap())
            .collect::<Vec<_>>()
            .join("\n")
    };
    assert_eq!(read_with(&without(1), "", CAPACITIES), Ok(clean()));
    assert_eq!(read_with(&without(1), "", "Zoë,10\nBen,7.5"), Ok(clean()));
    assert_eq!(read_with(&without(2), CLEAN, CAPACITIES), Ok(clean()));
    assert_eq!(
        read_with(&without(2), "job,hours\nAudit,1\nBudget,2\nPayroll,3", CAPACITIES).unwrap().pair(1, 0),
        Some((900.into(), 2.into()))
    );
    assert_says(
        read_with(&without(1), "", &CAPACITIES.replace("Ben", "Benn")),
        &["c.csv, row 3, column 2", "is 'Benn' meant?"],
    );
    assert_says(read_with(CLEAN, "", &CAPACITIES.replace("10", "11")), &["b.csv, row 3", "two capacities"]);
    assert_says(read_with(&without(1), "", &format!("{CAPACITIES}Ben,8")), &["b.csv, row 4", "twice"]);
}

#[test]
fn matrices_read_the_same_whichever_way_round_they_lie() {
    let turned_costs = "job,Zoë,Ben\nAudit,1200.5,1350\nBudget,900,787.25\nPayroll,inf,600";
    let shuffled_weights = ",Ben,Zoë\nPayroll,2,\nAudit,5,4\nBudget,2.5,3";
    for costs in [COSTS, turned_costs, &format!("Costs in March\n\n{}", COSTS.replace("agent", ""))] {
        for weights in [WEIGHTS, shuffled_weights, "4,3,\n5,2.5,2"] {
            for capacities in
                [CAPACITIES, "10\n7.5", "10,7.5", "capacity\n10\n7.5", "agent,Zoë,Ben\ncapacity,10,7.5"]
            {
                assert_eq!(
                    read_with(costs, weights, capacities),
                    Ok(clean()),
                    "{costs}\n{weights}\n{capacities}"
                );
                assert_eq!(
                    read_with(&german(costs), &german(weights), &german(capacities)),
                    Ok(clean()),
                    "{costs}\n{weights}\n{capacities}"
                );
            }
        }
    }
}

#[test]
fn names_match_across_tables_in_any_case_or_unicode_form_but_never_two_to_one() {
    let respelt =
        |text: &str| text.replace("Zoë", "Zoe\u{308}").replace("Ben", "BEN").replace("Audit", "audit");
    assert_eq!(read_with(COSTS, &respelt(WEIGHTS), &respelt(CAPACITIES)), Ok(clean()));
    assert_eq!(read_with(CLEAN, "", &respelt(CAPACITIES)), Ok(clean()));
    let twins = "job,agent,cost,weight\nAudit,Al,1,1\nAudit,AL,2,1";
    assert_says(read_with(twins, "", "agent,capacity\nAl,5"), &["'AL' has no capacity"]);
    assert_says(read_with(twins, "", "agent,capacity\nal,5"), &["'AL' has no capacity"]);
    assert_says(
        read_with(&twins.replace("AL", "Bo"), "", "agent,capacity\nAl,10\nBO,7.5\nbo,8"),
        &["'Bo' has no capacity"],
    );
}

#[test]
fn a_plan_may_respell_names_and_write_numbers_as_floats() {
    let folder = tempfile::tempdir().unwrap();
    let read_plan = |text: &str| {
        let path = folder.path().join("plan");
        std::fs::write(&path, text).unwrap();
        solution::read(&path, &clean(), Strictness::Strict, &Reader::new())
    };
    for text in
        ["job,agent\nAUDIT,Zoe\u{308}\nBudget,\nPayroll,ben", "[1.0, null, 2.0]", "1.000e+00\nnan\n2.000e+00"]
    {
        assert_eq!(read_plan(text), Ok(vec![Some(0), None, Some(1)].into()), "{text}");
    }
    assert!(["[1.5, 1, 2]", "1.5 1 2", "0 1 1"].iter().all(|text| read_plan(text).is_err()));
}

#[test]
fn matrices_need_no_names_and_weights_may_be_one_row() {
    let expected = read("t.txt", "2 3 1 2 3 4 5 6 7 8 9 7 8 9 20 30");
    for (costs, weights) in [
        ("1,2,3\n4,5,6", "7,8,9"),
        ("1,4\n2,5\n3,6", "7\n8\n9"),
        ("1 2 3\n4 5 6", "7 8 9\n7 8 9"),
        (",1,2,3\n1,1,2,3\n2,4,5,6", "7,8,9"),
    ] {
        assert_eq!(read_with(costs, weights, "20\n30"), expected, "{costs}");
    }
    assert_eq!(read("t.csv", "agent,1,2,3,capacity\n1,1,2,3,20\n2,4,5,6,30\nweight,7,8,9,"), expected);
    assert_says(read_with("1,2,3\n4,5", "7,8,9", "20\n30"), &["c.csv, row 2", "ends after 2"]);
    assert_says(read_with("1,2,3\n4,5,6", "7,8,9,1", "20\n30"), &["w.csv", "for 4 jobs"]);
    assert_says(
        read_with(COSTS, &WEIGHTS.replace("Budget", "Budgets"), CAPACITIES),
        &["w.csv", "'Budget'", "'Budgets'"],
    );
    assert_says(
        read_with("a,b,agent\n1,2,Al\n3,4,Bo", "7,8", "20\n30"),
        &["row 2, column 3", "first column"],
    );
    assert_says(read("t.csv", COSTS), &["--weights and --capacities"]);
}
