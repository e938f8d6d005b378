//! A first row or column of numbers that are names: IDs, or the 0, 1, 2 that pandas writes.

use super::Guide;
use super::orientation::{fits, name_by, size};
use super::outline::count_from;
use super::side::Side;
use crate::Error;
use crate::table::flags::column_flag;
use crate::table::layout::{Content, Matrix, Table};
use crate::table::vocabulary::Role;

/// A line that counts this far is no coincidence.
const TELLING_COUNT: usize = 4;

/// A first line that counts, and so may hold the names of the lines of `key`.
#[derive(Clone, Copy)]
struct Doubt {
    /// 0 for the pairs, and then the tables beside them.
    table: usize,
    key: Role,
    first: u32,
    length: usize,
}

/// A first column is the rows' names if a list has the same numbers under the same header.
pub(super) fn take_identifiers(pairs: &mut Matrix, sides: &mut [Side]) -> Result<(), Error> {
    let mut keys = Vec::new();
    for list in sides.iter().filter_map(|side| side.table.as_list()).filter(|list| list.columns.len() > 1) {
        for column in
            list.columns.iter().filter(|column| column.content == Content::Numbers && list.is_unique(column))
        {
            let rows = list.rows()?;
            let is_amount = column.claims.iter().any(|claim| claim.0.is_number());
            keys.extend((!is_amount).then(|| (column.label, sorted(rows.map(|row| row.cell(column.index))))));
        }
    }
    let others = sides
        .iter_mut()
        .filter_map(|side| if let Table::Matrix(matrix) = &mut side.table { Some(matrix) } else { None });
    let name_rows = |matrix: &mut Matrix| {
        let first = matrix.jobs.members[0];
        let cells = || sorted(matrix.agents.members.iter().map(|&row| matrix.cell(Role::Agent, row, first)));
        let is_key = |(header, names): &(&str, Vec<String>)| {
            !header.is_empty()
                && header.eq_ignore_ascii_case(matrix.label(Role::Job, first))
                && *names == cells()
        };
        if matrix.agents.labels.is_none() && matrix.jobs.members.len() > 1 && keys.iter().any(is_key) {
            name_by(matrix, Role::Agent, first);
        }
    };
    name_rows(pairs);
    others.for_each(name_rows);
    Ok(())
}

fn sorted<'c>(cells: impl Iterator<Item = &'c str>) -> Vec<String> {
    let mut cells: Vec<_> = cells.map(str::to_owned).collect();
    cells.sort_unstable();
    cells
}

/// Takes lines that count for names, where the sizes of the tables then agree.
pub(super) fn take(
    pairs: &mut Matrix,
    sides: &mut [Side],
    is_oriented: bool,
    guide: Guide,
) -> Result<(), Error> {
    let mut doubts = doubts_in(pairs, 0);
    let mut sizes = vec![[pairs.agents.members.len(), pairs.jobs.members.len()]];
    for side in sides.iter() {
        if let Table::Matrix(matrix) = &side.table {
            doubts.extend(doubts_in(matrix, sizes.len()));
        }
        sizes.push(size(&side.table)?);
    }
    let chosen = |set: u32| {
        doubts.iter().enumerate().filter(move |(index, _)| set >> index & 1 == 1).map(|(_, doubt)| doubt)
    };
    // Whether the sizes agree with these lines taken for names, and if so whether the agents can stay where they are.
    let fit = |set: u32| {
        let mut sizes = sizes.clone();
        chosen(set).for_each(|doubt| sizes[doubt.table][usize::from(doubt.key == Role::Agent)] -= 1);
        let all_fit = |size| sides.iter().zip(&sizes[1..]).all(|(side, &theirs)| fits(side, theirs, size));
        let [agents, jobs] = sizes[0];
        if all_fit([agents, jobs]) {
            Some(true)
        } else {
            (!is_oriented && all_fit([jobs, agents])).then_some(false)
        }
    };
    let mut sets: Vec<_> = (0..1_u32 << doubts.len()).filter(|&set| fit(set).is_some()).collect();
    sets.sort_by_key(|set| set.count_ones());
    let (Some(&fewest), Some(&most)) = (sets.first(), sets.last()) else { return Ok(()) };
    let contested: Vec<_> = chosen(most & !fewest).collect();
    // Data may start with 0, 1 in the costs and in the weights, but hardly with 0, 1, 2, or with a capacity of 0 too.
    let from_0: Vec<_> = chosen(most).filter(|doubt| doubt.first == 0).collect();
    let is_pandas = from_0.len() >= 3 || (from_0.len() == 2 && from_0.iter().any(|doubt| doubt.length > 2));
    let set = match contested[..] {
        [] => fewest,
        _ if is_pandas => most,
        // A job or an agent with a name of its own is no line of names.
        _ if contested.iter().all(|doubt| doubt.length < TELLING_COUNT && doubt.first == 1)
            && fit(fewest) == Some(true)
            && !sides.is_empty() =>
        {
            fewest
        }
        [doubt, ..] => {
            let matrix = if doubt.table == 0 { &*pairs } else { matrix_of(&mut sides[doubt.table - 1]) };
            let (along, first) = (doubt.key.other_key(), doubt.first);
            let line = matrix.lines(along).members[0];
            let is_named = !matrix.label(along, line).is_empty();
            if is_named
                && (doubt.length < TELLING_COUNT
                    || !guide.flags.roles_of(matrix.label(along, line)).is_empty())
            {
                fewest
            } else {
                let advice = "if they are numbering, remove them or write 'agent' in the corner; if they are data, give the matrix names";
                let named = is_named.then(|| {
                    format!("; {} names the jobs by them", column_flag(Role::Job, matrix.label(along, line)))
                });
                let advice = advice.to_owned() + &named.unwrap_or_default();
                return Err(matrix.error(
                    along,
                    line,
                    format_args!("the numbers from here on count {first}, {}, …; {advice}", first + 1),
                ));
            }
        }
    };
    for doubt in chosen(set).collect::<Vec<_>>() {
        let name_lines =
            |matrix: &mut Matrix| name_by(matrix, doubt.key, matrix.lines(doubt.key.other_key()).members[0]);
        if doubt.table == 0 { name_lines(pairs) } else { name_lines(matrix_of(&mut sides[doubt.table - 1])) }
    }
    Ok(())
}

fn matrix_of<'s, 'a>(side: &'s mut Side<'a>) -> &'s mut Matrix<'a> {
    match &mut side.table {
        Table::Matrix(matrix) => matrix,
        Table::List(_) => unreachable!("only matrices are in doubt"),
    }
}

fn doubts_in(matrix: &Matrix, table: usize) -> Vec<Doubt> {
    let doubt = |key: Role| {
        let (lines, &[line, _, ..]) = (matrix.lines(key), &matrix.lines(key.other_key()).members[..]) else {
            return None;
        };
        let first = count_from(lines.members.iter().map(|&member| matrix.cell(key, member, line)))?;
        // A lone 1 is a number like any other, but a lone 0 is what pandas writes over a single column.
        let length = lines.members.len();
        (lines.labels.is_none() && (length > 1 || (first == 0 && table > 0))).then_some(Doubt {
            table,
            key,
            first,
            length,
        })
    };
    [Role::Job, Role::Agent].into_iter().filter_map(doubt).collect()
}
