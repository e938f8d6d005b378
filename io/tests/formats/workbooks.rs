use std::io::{Cursor, Write};

use rust_xlsxwriter::Workbook;

use crate::{CLEAN, assert_says, clean, read};

/// A workbook whose sheets hold these CSV texts from cell B3 on, numbers as numbers.
pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    workbook_with_hidden(sheets, "")
}

pub fn workbook_with_hidden(sheets: &[(&str, &str)], hidden: &str) -> Vec<u8> {
    let mut workbook = Workbook::new();
    for (name, text) in sheets {
        let sheet = workbook.add_worksheet().set_name(*name).unwrap();
        if *name == hidden {
            sheet.set_hidden(true);
        } else if sheets[0].0 == hidden && sheets[1].0 == *name {
            sheet.set_active(true);
        }
        for (row, line) in (2..).zip(text.lines()) {
            for (column, cell) in (1..).zip(line.split(',')) {
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write_number(row, column, number).unwrap(),
                    Err(_) => sheet.write_string(row, column, cell).unwrap(),
                };
            }
        }
    }
    workbook.save_to_buffer().unwrap()
}

#[test]
fn sheets_are_known_by_their_headers_or_their_names() {
    let (costs, weights) = (",Audit,Budget,Payroll\nZoë,1200.5,900\nBen,1350,787.25,600", "4,3\n5,2.5,2");
    let pairs: Vec<_> = CLEAN.lines().map(|line| line.rsplit_once(',').unwrap().0).collect();
    for sheets in [
        &[("Notes", "Made in March"), ("Sheet2", CLEAN), ("Empty", "")][..],
        &[("Staff", "worker,capacity\nZoë,10\nBen,7.5"), ("Work", &pairs.join("\n"))],
        &[("Capacities", "10\n7.5"), ("Resource Matrix", weights), ("Cost Matrix", costs)],
        &[("Sheet1", costs), ("Sheet2", weights), ("Sheet3", "10,7.5")],
    ] {
        assert_eq!(read("t.xlsx", workbook(sheets)), Ok(clean()), "{sheets:?}");
    }
}

#[test]
fn a_wrong_workbook_is_told_the_sheet_and_the_cell() {
    assert_says(
        read("t.xlsx", workbook(&[("Work", &CLEAN.replace("900", "soon"))])),
        &["t.xlsx, sheet 'Work', row 6, column 4 (D)", "'soon'"],
    );
    assert_says(read("t.xlsx", workbook(&[("March", CLEAN), ("April", CLEAN)])), &["'March' and 'April'"]);
    assert_says(
        read("t.xlsx", &workbook(&[("Work", CLEAN)])[..900]),
        &["cannot be read as an xlsx workbook"],
    );
    assert_says(read("t.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), &["save it as .xlsx"]);
}

#[test]
fn a_workbook_that_expands_past_the_limit_is_refused() {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("xl/sharedStrings.xml", zip::write::SimpleFileOptions::default()).unwrap();
    (0..260).for_each(|_| archive.write_all(&vec![b' '; 1 << 20]).unwrap());
    assert_says(read("t.xlsx", archive.finish().unwrap().into_inner()), &["expands past the limit"]);
}
