//! Rows and columns that add up the others, and so are neither jobs nor agents.

use super::Guide;
use super::name_sets::name_sets;

use crate::Error;
use crate::error::quote;
use crate::table::cells::Row;
use crate::table::flags::column_flag;
use crate::table::layout::{Column, Content, List, Matrix, Table};
use crate::table::names::Index;
use crate::table::vocabulary::{Role, is_label, is_note, is_total};

/// A total that is named so may be off by this share, since its parts may have been rounded.
const ROUNDING: f64 = 0.01;

/// Whether the number at `place` adds up, or averages, the others: all, or those since the last total.
/// `None` if it is no number. `is_part` tells the lines that are not totals themselves.
fn adds_up(numbers: &[Option<f64>], place: usize, is_part: &[bool]) -> Option<bool> {
    let (total, since) =
        (numbers[place]?, is_part[..place].iter().rposition(|is_part| !is_part).map_or(0, |last| last + 1));
    let is_near = |number: f64| (number - total).abs() <= ROUNDING * total.abs();
    Some([0..numbers.len(), since..place].into_iter().any(|range| {
        let parts: Vec<_> = range.filter(|&line| is_part[line]).filter_map(|line| numbers[line]).collect();
        let sum: f64 = parts.iter().sum();
        is_near(sum) || (parts.len() > 1 && is_near(sum / parts.len() as f64))
    }))
}

/// The places of the lines that are named like totals and mostly are. `series` has the numbers of each crossing.
fn confirmed(is_named: &[bool], is_margin: &[bool], series: &[Vec<Option<f64>>]) -> Vec<usize> {
    let is_part: Vec<_> = is_named.iter().zip(is_margin).map(|(named, margin)| !named && !margin).collect();
    let is_total = |&place: &usize| {
        let verdicts: Vec<_> =
            series.iter().filter_map(|numbers| adds_up(numbers, place, &is_part)).collect();
        2 * verdicts.iter().filter(|&&verdict| verdict).count() > verdicts.len()
            || (verdicts.is_empty() && place + 1 == is_named.len())
    };
    (0..is_named.len()).filter(|&place| is_named[place] && is_part.contains(&true)).filter(is_total).collect()
}

/// Sets aside the lines of a matrix that are named like totals, or not at all, and are the sum of the others.
pub(super) fn find_named(matrix: &mut Matrix, guide: Guide) {
    let mut totals = Vec::new();
    for key in [Role::Job, Role::Agent].into_iter().filter(|&key| matrix.lines(key).labels.is_some()) {
        let (members, label) = (&matrix.lines(key).members, |&line: &usize| matrix.label(key, line));
        let is_named: Vec<_> =
            members.iter().map(label).map(|label| looks_like_total(label, guide)).collect();
        if !is_named.contains(&true) {
            continue;
        }
        let crossing = |&crossing: &usize| {
            members.iter().map(|&line| guide.notation.rough(matrix.cell(key, line, crossing))).collect()
        };
        let series: Vec<_> = matrix.lines(key.other_key()).members.iter().map(crossing).collect();
        // A margin is not part of a sum, but a job that is named like one is.
        let is_margin = |line: &usize| guide.claims(label(line)).iter().any(|claim| claim.0.is_amount());
        let named: Vec<_> = (0..members.len()).filter(|&place| is_margin(&members[place])).collect();
        let choices = [Vec::new(), named.clone()].into_iter().chain(named.iter().map(|&place| vec![place]));
        let found = choices.map(|margins| {
            confirmed(
                &is_named,
                &(0..members.len()).map(|place| margins.contains(&place)).collect::<Vec<_>>(),
                &series,
            )
        });
        let found = found.max_by_key(Vec::len).unwrap_or_default();
        for place in (0..members.len()).filter(|&place| is_named[place] && !label(&members[place]).is_empty())
        {
            if !found.contains(&place) && members[place + 1..].iter().all(is_margin) {
                warn_of_kept(
                    matrix,
                    key,
                    members[place],
                    "is named like a total, but is not the sum of the others",
                    guide,
                );
            }
        }
        totals.extend(found.into_iter().map(|place| (key, members[place])));
    }
    totals.into_iter().for_each(|(key, line)| matrix.lines_mut(key).set_aside(line));
}

fn looks_like_total(label: &str, guide: Guide) -> bool {
    // "Total capacity" is a margin.
    let is_margin = || guide.claims(label).iter().any(|claim| claim.0 == Role::Capacity);
    label.is_empty() || (is_total(label) && guide.flags.roles_of(label).is_empty() && !is_margin())
}

pub(super) fn warn_of_kept(matrix: &Matrix, key: Role, line: usize, doubt: &str, guide: Guide) {
    let label = matrix.label(key, line);
    let (name, flag) = (quote(label), column_flag(Role::Ignore, label));
    guide.warn(matrix.error(
        key,
        line,
        format_args!("{name} {doubt}; it is used like them, unless you give {flag}"),
    ));
}

/// Finds the totals of a list of jobs or of agents. A name that the pairs have is no total.
pub(super) fn find_in_list(list: &mut List, pairs: Option<&Table>, guide: Guide) -> Result<(), Error> {
    let Some(key) = list.key else {
        find_in_long(list);
        return Ok(());
    };
    let mut known = Vec::new();
    for (pairs, key) in pairs.into_iter().flat_map(|pairs| [(pairs, key), (pairs, key.other_key())]) {
        known.extend(name_sets(pairs, key)?.into_iter().flat_map(|set| set.names));
    }
    let (known, rows): (_, Vec<_>) = (Index::new(&known), list.rows()?.collect());
    let (texts, numbers): (Vec<_>, Vec<_>) = list.columns.iter().partition(|column| {
        column.content == Content::Text
            || column.claims.iter().any(|claim| claim.0.is_key())
            || is_label(column.label)
    });
    let is_named = |row: &&Row| {
        let names = texts.iter().map(|column| row.cell(column.index)).filter(|name| !name.is_empty());
        // Beside the word for a total, a number is a sum, even under a header such as "Site visits" that could name agents.
        let has_word = || names.clone().any(is_total);
        let mut names = names.clone().filter(|name| !(guide.notation.is_numeric(name) && has_word()));
        !texts.is_empty() && names.all(|name| looks_like_total(name, guide) && known.find(name).is_none())
    };
    let is_named: Vec<_> = rows.iter().map(is_named).collect();
    if is_named.contains(&true) {
        let series = numbers
            .iter()
            .map(|column| rows.iter().map(|row| guide.notation.rough(row.cell(column.index))).collect());
        let found = confirmed(&is_named, &vec![false; rows.len()], &series.collect::<Vec<_>>());
        list.totals = found.into_iter().map(|place| rows[place]).collect();
    }
    Ok(())
}

/// In a long table, a total has that word where a job or an agent would be, and nothing in place of the other.
pub(super) fn find_in_long(list: &mut List) {
    let signs: [fn(&Column) -> bool; 3] = [
        |column| column.roles.iter().any(|role| role.is_key()),
        |column| column.claims.iter().any(|claim| claim.0.is_key()),
        |column| column.content == Content::Text && !is_note(column.label),
    ];
    let having = |sign: fn(&Column) -> bool| -> Vec<_> {
        list.columns.iter().filter(|column| sign(column)).map(|column| column.index).collect()
    };
    let keys = signs.into_iter().map(having).find(|keys| keys.len() >= 2).unwrap_or_default();
    list.totals.clear();
    let is_sum = |row: &&Row| {
        let names: Vec<_> =
            keys.iter().map(|&column| row.cell(column)).filter(|name| !name.is_empty()).collect();
        let first = row.filled().next().unwrap_or_default().1;
        names.len() < keys.len()
            && if names.is_empty() { is_total(first) } else { names.iter().all(|name| is_total(name)) }
    };
    list.totals = list.sample().filter(is_sum).collect();
}
