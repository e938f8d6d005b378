//! Does each row of a list of jobs or agents stand for one of them, and each of them have one row?

use foldhash::HashMap;

use super::Guide;
use crate::Error;
use crate::error::quote;
use crate::table::flags::column_flag;
use crate::table::layout::{Column, Content, Layout, List, Table};
use crate::table::names::plain;
use crate::table::vocabulary::{Claim, Role, has_any, is_label, is_note, is_time_stamp, stem, words};

/// Something that may make two members of one, or one of two.
struct Finding {
    error: Error,
    changes_answer: bool,
}

pub(super) fn refuse(layout: &Layout, _: Guide) -> Result<(), Error> {
    findings(layout).find(|finding| finding.changes_answer).map_or(Ok(()), |finding| Err(finding.error))
}

pub(super) fn warn(layout: &Layout, guide: Guide) {
    findings(layout).for_each(|finding| guide.warn(finding.error));
}

fn findings<'l>(layout: &'l Layout) -> impl Iterator<Item = Finding> + 'l {
    let in_lists = layout.lists().filter_map(|list| {
        let key = list.row_key()?;
        let column = list.column(key)?;
        // Without pairs beside it, a list has an error of its own for a repeated name.
        let is_beside = list.key.is_some()
            && layout.pairs.as_ref().is_some_and(|pairs| pairs.sheet().place() != list.sheet.place());
        is_beside.then(|| merged_rows(list, key, column)).flatten().or_else(|| second_key(list, key, column))
    });
    in_lists.chain(layout.sides.iter().filter_map(merged_lines))
}

/// The first two places with the same name.
fn repeat<T: Copy>(mut names: impl Iterator<Item = (String, T)>) -> Option<[T; 2]> {
    let mut seen = HashMap::default();
    names.find_map(|(name, place)| Some([seen.insert(name, place)?, place]))
}

fn merged_rows(list: &List, key: Role, column: &Column) -> Option<Finding> {
    let rows = list.rows().ok()?.filter(|row| !row.cell(column.index).is_empty());
    let [first, second] = repeat(rows.map(|row| (row.cell(column.index).to_owned(), row)))?;
    let differs = |column: &Column| first.cell(column.index) != second.cell(column.index);
    // Other numbers get an error of their own, and a list of pairs may well give each agent's capacity.
    let explains =
        |other: &Column| !other.roles.is_empty() || other.claim(key.other_key()) >= Some(Claim::Synonym);
    if list.columns.iter().any(|other| differs(other) && explains(other)) {
        return None;
    }
    let (name, above) = (quote(first.cell(column.index)), list.sheet.row_number(first.at));
    let changes_answer = !column.is_flagged() && !list.columns.iter().any(differs);
    let outcome = if changes_answer { "if it is one, remove a row" } else { "it is taken as one" };
    let message = format!(
        "{key} {name} is listed twice, here and in row {above}; {outcome}; if they are two, give each a name of its own"
    );
    Some(Finding { error: list.sheet.error(second.at, column.index, message), changes_answer })
}

fn merged_lines(table: &Table) -> Option<Finding> {
    let Table::Matrix(matrix) = table else { return None };
    let key = [Role::Job, Role::Agent]
        .into_iter()
        .find(|&key| matrix.lines(key).margin.is_some() && matrix.role.is_none())?;
    let (lines, name) = (matrix.lines(key), |&line: &usize| (matrix.label(key, line).to_owned(), line));
    let [first, second] = repeat(lines.members.iter().map(name).filter(|(name, _)| !name.is_empty()))?;
    let message = format!(
        "{key} {} is listed twice; if it is one, list it once; if they are two, give each a name of its own",
        quote(matrix.label(key, first))
    );
    let is_same = matrix.cell(key, first, lines.margin?) == matrix.cell(key, second, lines.margin?);
    is_same.then(|| Finding { error: matrix.error(key, second, message), changes_answer: true })
}

/// Another column that could be the key, and repeats where the key does not: a form that was sent twice.
fn second_key(list: &List, key: Role, column: &Column) -> Option<Finding> {
    let is_stamped = list.cells(column).all(is_time_stamp);
    let has_stamps = list.columns.iter().any(|other| list.is_stamped(other));
    let is_form = is_stamped || (has_stamps && list.is_ranked());
    let could_be_key = |other: &&Column| {
        // Beside `vm_id`, `cluster_id` tells something else apart.
        let is_foreign = !is_form
            && is_label(column.label)
            && !stem(other.label).is_empty()
            && stem(other.label) != stem(column.label);
        let is_named_so = (!is_foreign && (is_label(other.label) || other.claim(key) >= Some(Claim::Hint)))
            || has_any(&words(other.label), "email mail username");
        let is_part = has_any(&words(other.label), "first last given family middle");
        let is_full = list.cells(other).count() == list.sample().count();
        let is_free = other.roles.is_empty() && !other.is_flagged() && !is_note(other.label) && !is_part;
        // People type their own names in any case.
        let is_respelt = is_form && other.index == column.index && list.is_unique(column);
        is_respelt || (is_free && is_full && (is_named_so || (is_stamped && other.content == Content::Text)))
    };
    let others: Vec<_> = list
        .columns
        .iter()
        .filter(could_be_key)
        .filter(|other| !list.cells(other).all(is_time_stamp))
        .collect();
    if column.is_flagged() || others.is_empty() {
        return None;
    }
    let rows: Vec<_> = list.rows().ok()?.collect();
    let twice = others.iter().find_map(|other| {
        let names = || rows.iter().map(|row| (plain(row.cell(other.index)), *row));
        let distinct = names().collect::<HashMap<_, _>>().len();
        Some((other, repeat(names()).filter(|_| 2 * distinct > rows.len())?))
    });
    let own = column_flag(key, column.label);
    let Some((other, [first, second])) = twice else {
        let message = format!(
            "the {key}s are named by these time stamps; {} names them better, and {own} silences this",
            column_flag(key, others[0].label)
        );
        return is_stamped.then(|| Finding { error: list.error(column, message), changes_answer: false });
    };
    let (name, above) = (quote(second.cell(other.index)), list.sheet.row_number(first.at));
    if !list.kept_by.is_empty() {
        let message = format!(
            "{name} stands here and in row {above}, and the rows are taken as two {key}s, since {} differs; {own} silences this",
            quote(list.header.cell(*list.kept_by.iter().find(|&&own| first.cell(own) != second.cell(own))?))
        );
        return Some(Finding {
            error: list.sheet.error(second.at, other.index, message),
            changes_answer: false,
        });
    }
    let by = if is_form { String::new() } else { column_flag(key, other.label) + " with " };
    let message = format!(
        "{name} stands here and in row {above}, and the rows are taken as two {key}s; give {by}--keep last or --keep first for one of the rows, or {own} if they are two"
    );
    Some(Finding { error: list.sheet.error(second.at, other.index, message), changes_answer: is_form })
}
