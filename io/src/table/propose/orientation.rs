//! Which way a matrix lies.

use super::Guide;
use super::name_sets::{NameSet, matches, name_sets, share};
use super::outline::{count_from, first_half};
use super::side::Side;
use crate::Error;
use crate::table::layout::{Matrix, Table};
use crate::table::names::Index;
use crate::table::vocabulary::{Claim, Role};

const KEYS: [Role; 2] = [Role::Job, Role::Agent];

/// Obeys `--column job=rows` or the like, or a flag for a header over the names. Returns whether there was one.
pub(super) fn by_flags(matrix: &mut Matrix, guide: Guide) -> bool {
    for key in KEYS {
        let is_flagged = |label| guide.claim(label, key) == Some(Claim::Flag);
        let mut headers = matrix.agents.labels.iter().chain(&matrix.jobs.unused).copied();
        let column = headers.find(|&column| is_flagged(matrix.label(Role::Job, column)));
        let is_in_rows = is_flagged("rows") || column.is_some();
        if is_in_rows || is_flagged("columns") {
            column.into_iter().for_each(|column| name_by(matrix, Role::Agent, column));
            lay(matrix, key, is_in_rows);
            return true;
        }
    }
    false
}

fn lay(matrix: &mut Matrix, key: Role, is_in_rows: bool) {
    if matrix.is_in_rows(key) != is_in_rows {
        matrix.turn();
    }
}

/// Makes a crossing line the names of the lines of `key`.
pub(super) fn name_by(matrix: &mut Matrix, key: Role, line: usize) {
    let old = matrix.lines_mut(key).labels.replace(line);
    let crossings = matrix.lines_mut(key.other_key());
    crossings.remove(line);
    crossings.unused.retain(|&unused| unused != line);
    crossings.unused.extend(old.filter(|&old| old != line));
}

/// How many of the names along one side of a matrix another table has. Numbers name jobs and agents alike,
/// so they count only where they are all the same.
fn likeness(ours: &[NameSet], theirs: &[NameSet]) -> f64 {
    let of_pair = |(our, their): (&NameSet, &NameSet)| {
        let shares =
            [share(&our.names, &Index::new(&their.names)), share(&their.names, &Index::new(&our.names))];
        let numbers = our.names.iter().filter(|name| name.parse::<f64>().is_ok()).count();
        let is_same = shares[1] == 1.0 && numbers == their.names.len();
        if our.is_numbers() || their.is_numbers() { f64::from(is_same) } else { shares[0].max(shares[1]) }
    };
    ours.iter().flat_map(|our| theirs.iter().map(move |their| (our, their))).map(of_pair).fold(0.0, f64::max)
}

fn all_names(table: &Table) -> Result<Vec<NameSet>, Error> {
    Ok(name_sets(table, Role::Job)?.into_iter().chain(name_sets(table, Role::Agent)?).collect())
}

/// Turns a matrix to agree with the names in the tables beside it. Returns whether they told.
pub(super) fn by_names(matrix: &mut Matrix, sides: &[Side]) -> Result<bool, Error> {
    let table = Table::Matrix(matrix.clone());
    for side in sides.iter().rev().filter(|side| !side.may_be_of_pairs()) {
        let (key, theirs) = (side.holds.key(), all_names(&side.table)?);
        let upright = likeness(&name_sets(&table, key)?, &theirs);
        let turned = likeness(&name_sets(&table, key.other_key())?, &theirs);
        if upright != turned && (side.is_sure || upright.max(turned) >= 0.5) {
            if turned > upright {
                matrix.turn();
            }
            return Ok(true);
        }
    }
    Ok(false)
}

/// Of several columns of names, takes the one that the other tables have.
pub(super) fn choose_names(matrix: &mut Matrix, sides: &[Side]) -> Result<(), Error> {
    for key in KEYS {
        let ours = name_sets(&Table::Matrix(matrix.clone()), key)?;
        for side in sides.iter().filter(|side| ours.len() > 1 && side.holds.key() == key) {
            if let Some(best) = matches(&ours, &all_names(&side.table)?).first() {
                name_by(matrix, key, best.ours);
            }
        }
    }
    Ok(())
}

/// The number of rows and of columns of a table beside the pairs.
pub(super) fn size(table: &Table) -> Result<[usize; 2], Error> {
    Ok(match table {
        Table::List(list) => [list.rows()?.count(), 1],
        Table::Matrix(matrix) => [matrix.agents.members.len(), matrix.jobs.members.len()],
    })
}

/// Whether a table of this size goes with so many agents and jobs.
pub(super) fn fits(side: &Side, size: [usize; 2], [agents, jobs]: [usize; 2]) -> bool {
    let is = |one: usize, other: usize| size == [one, other] || size == [other, one];
    match (&side.table, side.holds.key()) {
        _ if !side.is_sure => true,
        (Table::List(list), _) if list.key.is_none() => true,
        (Table::Matrix(_), Role::Job) => is(jobs, 1) || is(agents, jobs),
        (_, Role::Job) => is(jobs, 1),
        _ => is(agents, 1),
    }
}

/// Goes by the sizes of the tables beside it, and then by its corner. The agents stay in the rows if nothing tells.
pub(super) fn by_shape(matrix: &mut Matrix, sides: &[Side], guide: Guide) -> Result<(), Error> {
    let [rows, columns] = [matrix.agents.members.len(), matrix.jobs.members.len()];
    let (mut upright, mut turned) = (0, 0);
    for side in sides {
        // The capacities tell more than the weights, which may be wrong in both readings.
        let (size, points) = (size(&side.table)?, if side.holds.key() == Role::Agent { 2 } else { 1 });
        upright += points * usize::from(fits(side, size, [rows, columns]));
        turned += points * usize::from(fits(side, size, [columns, rows]));
    }
    let least = if guide.flags.constant(Role::Capacity).is_some() { Claim::Hint } else { Claim::Synonym };
    let has_job_in_corner = guide.claim(first_half(matrix.corner()), Role::Job) >= Some(least);
    if turned > upright || (turned == upright && has_job_in_corner) {
        refuse_empty_rows(matrix, columns)?;
        matrix.turn();
    }
    Ok(())
}

/// An agent that may do nothing leaves an empty row, without which a matrix seems to lie on its side.
fn refuse_empty_rows(matrix: &Matrix, agents: usize) -> Result<(), Error> {
    let (rows, empty) = (matrix.agents.members.len(), matrix.sheet.empty_rows());
    if matrix.agents.labels.is_some() || !(rows + 1..=rows + empty.len()).contains(&agents) {
        return Ok(());
    }
    let advice = "if it is an agent that may do nothing, write NA in its cells; if the jobs are in the rows, give --column job=rows";
    Err(Error::new(
        format_args!("{}, row {}", matrix.sheet.place(), empty[0]),
        format_args!("this row is empty; {advice}"),
    ))
}

/// Makes a matrix beside the pairs either a matrix of weights that lies like them, or a single margin.
pub(super) fn of_side(side: &mut Side, pairs: Option<&Table>, guide: Guide) -> Result<(), Error> {
    let (key, amount) = (side.holds.key(), side.holds.amount());
    let Table::Matrix(matrix) = &mut side.table else { return Ok(()) };
    let values = pairs.and_then(|pairs| if let Table::Matrix(values) = pairs { Some(values) } else { None });
    if values.is_none() {
        name_by_numbering(matrix);
    }
    let (rows, columns) = (matrix.agents.members.len(), matrix.jobs.members.len());
    let length = values.map(|values| values.lines(key).members.len());
    let is_one_job_on_all = key == Role::Job && length == Some(1) && rows.max(columns) > 1;
    if rows.min(columns) == 1 && !is_one_job_on_all {
        return into_margin(matrix, key, pairs, guide);
    } else if let (Role::Job, Some(pairs)) = (key, pairs) {
        matrix.role = Some(amount);
        return like_pairs(matrix, pairs, guide);
    }
    let what = if key == Role::Job { "weights" } else { "capacities" };
    let message = format!(
        "expected the {what} in one row or column, found {rows} rows of {columns}; or give the table a header with {key} and {amount}"
    );
    Err(Error::new(matrix.sheet.place(), message))
}

/// Of two lines without names, the first names the other if it counts.
fn name_by_numbering(matrix: &mut Matrix) {
    for key in [Role::Agent, Role::Job] {
        let (lines, crossings) = (matrix.lines(key), &matrix.lines(key.other_key()).members);
        if let (None, &[first, _], 2..) = (lines.labels, &crossings[..], lines.members.len())
            && count_from(lines.members.iter().map(|&line| matrix.cell(key, line, first))).is_some()
        {
            return name_by(matrix, key, first);
        }
    }
}

fn into_margin(matrix: &mut Matrix, key: Role, pairs: Option<&Table>, guide: Guide) -> Result<(), Error> {
    let (own, table) = (matrix.lines(key).members.len(), Table::Matrix(matrix.clone()));
    let is_across = if own == matrix.lines(key.other_key()).members.len() {
        // A single number, with a name above it, beside it or both.
        let ours = pairs.map_or(Ok(Vec::new()), |pairs| name_sets(pairs, key))?;
        let rank = |key| {
            let label = matrix.label(key, matrix.lines(key).members[0]);
            let is_name = !label.is_empty() && !guide.claims(label).iter().any(|claim| claim.0.is_amount());
            Ok((likeness(&ours, &name_sets(&table, key)?) > 0.0, is_name, label.is_empty()))
        };
        rank(key.other_key())? > rank(key)?
    } else {
        own == 1
    };
    if is_across {
        matrix.turn();
    }
    matrix.lines_mut(key).margin = matrix.lines_mut(key.other_key()).members.pop();
    Ok(())
}

/// Turns the weights to lie like the pairs. If nothing tells, they lay as the pairs did.
fn like_pairs(weights: &mut Matrix, pairs: &Table, guide: Guide) -> Result<(), Error> {
    let table = Table::Matrix(weights.clone());
    let values = if let Table::Matrix(values) = pairs { Some(values) } else { None };
    let evidence = |[jobs, agents]: [Role; 2]| {
        let names = likeness(&name_sets(pairs, Role::Job)?, &name_sets(&table, jobs)?)
            + likeness(&name_sets(pairs, Role::Agent)?, &name_sets(&table, agents)?);
        let is_as_long = |ours, theirs| {
            values
                .is_some_and(|values| values.lines(ours).members.len() == weights.lines(theirs).members.len())
        };
        let has_corner = guide.claim(first_half(weights.corner()), agents) >= Some(Claim::Synonym);
        let lies_alike = values.is_some_and(|values| values.has_jobs_in_rows) == (jobs == Role::Agent);
        Ok((
            names,
            u8::from(is_as_long(Role::Job, jobs)) + u8::from(is_as_long(Role::Agent, agents)),
            has_corner,
            lies_alike,
        ))
    };
    if evidence([Role::Agent, Role::Job])? > evidence(KEYS)? {
        weights.turn();
    }
    Ok(())
}
