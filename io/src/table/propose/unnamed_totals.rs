//! A last job or agent that adds up the others, although its name does not say so.

use super::Guide;
use super::name_sets::name_sets;
use super::side::Side;
use super::totals::warn_of_kept;
use crate::Error;
use crate::error::quote;
use crate::table::flags::column_flag;
use crate::table::layout::{Content, List, Matrix, Table};
use crate::table::names::Index;
use crate::table::vocabulary::Role;

/// Such a sum must be exact, but for the floats that it is checked in.
const EXACT: f64 = 1e-12;

/// A last line of any name is a total once it is the sum in this many crossings that are not alike.
const TELLING_SUMS: usize = 3;

/// Deals with a last job or agent of any name that is the sum of the others in every table that has it.
pub(super) fn find_unnamed(pairs: &mut Matrix, sides: &mut [Side], guide: Guide) -> Result<(), Error> {
    for key in [Role::Job, Role::Agent] {
        let Some(&last) = pairs.lines(key).members.last().filter(|_| pairs.lines(key).members.len() > 2)
        else {
            continue;
        };
        let label = pairs.label(key, last).to_owned();
        let Some(mut ratios) = sums_in(pairs, key, guide)
            .filter(|_| !label.is_empty() && guide.flags.roles_of(&label).is_empty())
        else {
            continue;
        };
        let mut is_unlisted = false;
        for side in sides.iter().filter(|side| side.holds.key() == key || side.may_be_of_pairs()) {
            let names = name_sets(&side.table, key)?;
            let is_listed = names.is_empty() || names.iter().any(|set| set.has(&label));
            is_unlisted |= !is_listed;
            let more = match &side.table {
                _ if !is_listed => Some(Vec::new()),
                Table::Matrix(matrix) => sums_in(matrix, key, guide),
                Table::List(list) => sums_in_list(list, side.holds.amount(), guide)?,
            };
            match more {
                Some(more) => ratios.extend(more),
                None => ratios.clear(),
            }
            if ratios.is_empty() {
                break;
            }
        }
        // Costs that are rates times hours repeat one coincidence in every line.
        ratios.sort_by(f64::total_cmp);
        ratios.dedup_by(|a, b| (*a - *b).abs() < 1e-9);
        let (name, keep) = (quote(&label), column_flag(key, &label));
        match ratios.len() {
            0 => {}
            1 if !is_unlisted => warn_of_kept(pairs, key, last, "is the sum of the others", guide),
            2..TELLING_SUMS if !is_unlisted => {
                let advice = format!("choose with {} or {keep}", column_flag(Role::Ignore, &label));
                return Err(pairs.error(
                    key,
                    last,
                    format_args!("{name} could be a total or one of the {key}s; {advice}"),
                ));
            }
            _ => {
                guide.warn(pairs.error(
                    key,
                    last,
                    format_args!("{name} is the sum of the others, and is taken as a total; {keep} keeps it"),
                ));
                pairs.lines_mut(key).set_aside(last);
                sides.iter_mut().try_for_each(|side| drop_last(side, key, &label))?;
            }
        }
    }
    Ok(())
}

/// If the last number is the sum of the others: the share that the first has of it.
fn ratio(numbers: impl Iterator<Item = Option<f64>>) -> Option<Option<f64>> {
    let numbers: Vec<_> = numbers.collect();
    let (Some(total), parts) = numbers.split_last()? else { return Some(None) };
    let is_sum = (parts.iter().flatten().sum::<f64>() - total).abs() <= EXACT * total.abs();
    is_sum.then(|| {
        parts
            .iter()
            .flatten()
            .next()
            .filter(|_| parts.iter().flatten().filter(|&&part| part != 0.0).count() > 1)
            .map(|first| first / total)
    })
}

/// If the last line of `key` is the sum of the others in each crossing: the ratios that show it.
fn sums_in(matrix: &Matrix, key: Role, guide: Guide) -> Option<Vec<f64>> {
    let lines = matrix.lines(key);
    let crossings = matrix.lines(key.other_key()).members.iter().chain(&lines.margin);
    let of_crossing = |&crossing: &usize| {
        ratio(lines.members.iter().map(|&line| guide.notation.rough(matrix.cell(key, line, crossing))))
    };
    Some(crossings.map(of_crossing).collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
}

fn sums_in_list(list: &List, amount: Role, guide: Guide) -> Result<Option<Vec<f64>>, Error> {
    let column = list
        .columns
        .iter()
        .filter(|column| column.content == Content::Numbers)
        .max_by_key(|column| column.claim(amount));
    let (rows, Some(column)) = (list.rows()?, column) else {
        return Ok(None);
    };
    Ok(ratio(rows.map(|row| guide.notation.rough(row.cell(column.index)))).map(Vec::from_iter))
}

/// Drops the last job or agent of a table, if that is the one of this name or has none.
fn drop_last(side: &mut Side, key: Role, name: &str) -> Result<(), Error> {
    let is_it = |label: &str| label.is_empty() || Index::new(&[name.to_owned()]).find(label).is_some();
    match &mut side.table {
        Table::Matrix(matrix) => {
            if let Some(&last) =
                matrix.lines(key).members.last().filter(|&&last| is_it(matrix.label(key, last)))
            {
                matrix.lines_mut(key).set_aside(last);
            }
        }
        Table::List(list) if list.key == Some(key) => {
            let last = list.rows()?.next_back();
            list.totals
                .extend(last.filter(|row| is_it(list.index_of(key).map_or("", |column| row.cell(column)))));
            list.totals.sort_by_key(|row| row.at);
        }
        Table::List(_) => {}
    }
    Ok(())
}
