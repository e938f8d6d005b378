//! Gives a header to a table that has none: the one that `--header` says, or that of triples or of a list of names.

use foldhash::HashSet;

use super::Guide;
use super::side::Holds;
use crate::Error;
use crate::error::quote;
use crate::table::cells::{Row, Sheet};
use crate::table::flags::{column_flag, flag};
use crate::table::names::plain;
use crate::table::vocabulary::{Claim, Role, has_any, is_label, words};

/// Words that head a list of names, beside those for jobs and agents.
const HEADINGS: &str = "guest attendee member player user candidate volunteer child children kid test spec file path shard runner node \
                        table group shift slot title email mail city location box topic";

pub(in crate::table) fn supply(
    main: &mut [Sheet],
    files: &mut [(Holds, Vec<Sheet>)],
    banned: &mut [Vec<Sheet>],
    guide: Guide,
) -> Result<(), Error> {
    for (table, header) in guide.flags.headers.iter().rev() {
        let sides = files.iter_mut().map(|(holds, sheets)| (holds.word(), &mut sheets[..]));
        let bans = banned.iter_mut().map(|sheets| ("forbid-pairs".to_owned(), &mut sheets[..]));
        let (mut known, mut is_found) = (Vec::new(), false);
        for (word, sheets) in [("pairs".to_owned(), &mut *main)].into_iter().chain(sides).chain(bans) {
            let is_alone = sheets.len() == 1;
            for sheet in sheets {
                let name = if is_alone { word.clone() } else { sheet.name().to_owned() };
                let is_it = [&name, sheet.name()]
                    .iter()
                    .any(|own| plain(own) == plain(&table.replace('_', "-")) || plain(own) == plain(table));
                if is_it && sheet.supplied_header.is_none() {
                    sheet.supply_header(table, header)?;
                }
                is_found |= is_it;
                known.push(quote(&name));
            }
        }
        if !is_found {
            let message = format!("there is no table {}; the tables are {}", quote(table), known.join(", "));
            return Err(Error::new(flag("header", table, header), message));
        }
    }
    if let [sheet] = main
        && is_triples(sheet, guide)
    {
        supply_triples(sheet, files, guide)?;
    }
    for (holds, sheets) in files.iter_mut().filter(|file| !file.0.promises_amounts()) {
        if let [sheet] = &mut sheets[..]
            && let Some(is_sure) = starts_with_name(sheet, main, guide)
        {
            let (key, first) = (holds.key(), sheet.sample()[0].clone());
            if !is_sure {
                let (name, flags) = (first.cell(0), flag("header", &holds.word(), &key.to_string()));
                let message = format!(
                    "{} is taken as the first {key}; if it is a header, give {}; {flags} silences this",
                    quote(name),
                    column_flag(key, name)
                );
                guide.warn(sheet.error(first.at, 0, message));
            }
            sheet.supply_header(&holds.word(), &key.to_string())?;
        }
    }
    Ok(())
}

fn column(sheet: &Sheet, index: usize) -> impl Iterator<Item = &str> + Clone {
    sheet.sample().iter().map(move |row| row.cell(index))
}

/// Whether each row, the first too, has two names and then numbers, and the names repeat as those of pairs do.
fn lists_pairs(sheet: &Sheet, guide: Guide) -> bool {
    let (rows, is_number) = (sheet.sample(), |cell: &str| guide.notation.is_numeric(cell));
    let is_pair = |row: &Row| {
        row.width() == rows[0].width()
            && !row.cell(0).is_empty()
            && !row.cell(1).is_empty()
            && is_number(row.cell(2))
    };
    let distinct = |index| column(sheet, index).collect::<HashSet<_>>().len();
    let both = || column(sheet, 0).zip(column(sheet, 1)).collect::<HashSet<_>>().len();
    sheet.supplied_header.is_none()
        && (3..=6).contains(&rows[0].width())
        && rows.iter().all(is_pair)
        && distinct(0).max(distinct(1)) < both()
        && 10 * both() >= 9 * rows.len()
}

/// Three columns of numbers alone may be a matrix.
fn is_triples(sheet: &Sheet, guide: Guide) -> bool {
    let is_text = |index| column(sheet, index).all(|cell| !guide.notation.is_numeric(cell));
    let is_header = |(_, cell)| guide.claims(cell).iter().any(|claim| claim.1 >= Claim::Synonym);
    let first = &sheet.sample()[0];
    first.width() == 3
        && !first.filled().any(is_header)
        && (is_text(0) || is_text(1))
        && lists_pairs(sheet, guide)
}

/// The job comes first, unless the other tables have the names the other way round.
fn supply_triples(sheet: &mut Sheet, files: &[(Holds, Vec<Sheet>)], guide: Guide) -> Result<(), Error> {
    let matches = |index, key: Role| {
        let rows =
            files.iter().filter(|file| file.0.key() == key).flat_map(|file| &file.1).flat_map(Sheet::sample);
        let names: HashSet<_> = rows.flat_map(|row| row.filled().take(2)).map(|cell| plain(cell.1)).collect();
        column(sheet, index).filter(|cell| names.contains(&plain(cell))).count()
    };
    let [straight, turned] =
        [[0, 1], [1, 0]].map(|[job, agent]| matches(job, Role::Job) + matches(agent, Role::Agent));
    let [header, other] = ["job,agent,value", "agent,job,value"];
    if straight == turned {
        let (first, [own, other]) =
            (&sheet.sample()[0], [header, other].map(|header| flag("header", "pairs", header)));
        let message = format!(
            "there is no header, so {} is taken as a job and {} as an agent; give {other} for the other way round; {own} silences this",
            quote(first.cell(0)),
            quote(first.cell(1))
        );
        guide.warn(sheet.error(first.at, 0, message));
    }
    sheet.supply_header("pairs", if turned > straight { other } else { header })
}

/// If a single column of text starts with a name and not with a header, whether that is beyond doubt.
fn starts_with_name(sheet: &Sheet, main: &[Sheet], guide: Guide) -> Option<bool> {
    let (rows, first) = (sheet.sample(), sheet.sample()[0].cell(0));
    let is_names = rows.iter().all(|row| row.width() == 1 && !guide.notation.is_numeric(row.cell(0)));
    if !is_names
        || sheet.supplied_header.is_some()
        || guide.claims(first).iter().any(|claim| {
            claim.1 >= Claim::Hint && !first.contains(char::is_numeric) || claim.1 == Claim::Flag
        })
    {
        return None;
    }
    let pattern = |cell: &str| cell.split(char::is_numeric).collect::<String>();
    let below = || column(sheet, 0).skip(1);
    let is_numbered = first.contains(char::is_numeric) && below().any(|cell| pattern(cell) == pattern(first));
    let is_paired =
        || main.iter().flat_map(Sheet::sample).skip(1).any(|row| row.filled().any(|cell| cell.1 == first));
    let stem = sheet.file_stem().map(words).unwrap_or_default();
    let is_heading = is_label(first)
        || (words(first).len() <= 2 && has_any(&words(first), HEADINGS))
        || has_any(&stem, &plain(first));
    // A header looks unlike its names in some way.
    let shape = |cell: &str| {
        (
            cell.starts_with(char::is_uppercase),
            cell.contains(char::is_numeric),
            cell.contains([' ', '@', '/', '.']),
        )
    };
    let is_alike = rows.len() == 1 || below().any(|cell| shape(cell) == shape(first));
    let is_path = first.contains(['@', '/']) && is_alike;
    if is_numbered || is_path || is_paired() {
        Some(true)
    } else {
        (is_alike && !is_heading).then_some(false)
    }
}

/// The advice for a table that looks like pairs without a header.
pub(super) fn advice(sheet: &Sheet, guide: Guide) -> Option<String> {
    let width = sheet.sample()[0].width();
    let header =
        Vec::from_iter(["job", "agent", "cost", "weight", "capacity", "note"].into_iter().take(width))
            .join(",");
    let is_whole = |index| {
        column(sheet, index).all(|cell| cell.parse::<u64>().is_ok() || !guide.notation.is_numeric(cell))
    };
    let is_long = sheet.sample().len() > width && is_whole(0) && is_whole(1);
    (is_long && lists_pairs(sheet, guide))
        .then(|| format!("if each row is a pair, name the columns with {}", flag("header", "pairs", &header)))
}
