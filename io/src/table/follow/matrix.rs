//! Matrices: their names, their margins and their cells.

use lagsur_instance::Decimal;

use super::members::{Listing, Spot};
use super::roster::{PairWeights, Roster};
use super::rules::RuleCell;
use crate::table::cells::{Notation, Numbers};
use crate::table::layout::Matrix;
use crate::table::vocabulary::Role;
use crate::{BYTES_PER_LISTED_PAIR, Error, ensure_fits};

const KEYS: [(Role, Role); 2] = [(Role::Agent, Role::Capacity), (Role::Job, Role::Weight)];

pub(super) fn read_pairs<'a>(roster: &mut Roster<'a>, matrix: &'a Matrix<'a>) -> Result<(), Error> {
    let mut numbers = numbers(matrix, roster.notation);
    for (key, amount) in KEYS {
        roster.members(key).start_with(&listing(matrix, key)?)?;
        roster.members(key).listings.push((matrix.sheet, (0..matrix.lines(key).members.len()).collect()));
        read_margin(roster, matrix, &mut numbers, (key, amount), 0..)?;
    }
    let [agents, jobs] = [&matrix.agents, &matrix.jobs].map(|lines| lines.members.len() as u64);
    ensure_fits(agents, jobs, BYTES_PER_LISTED_PAIR * u128::from(agents * jobs))
        .map_err(|message| Error::new(matrix.sheet.place(), message))?;
    let role = matrix.role.filter(|&role| role == Role::Weight).unwrap_or(Role::Value);
    let style = roster.layout.units.of(role).style;
    for (agent, &agent_line) in matrix.agents.members.iter().enumerate() {
        for (job, &job_line) in matrix.jobs.members.iter().enumerate() {
            let (row, column) = matrix.place(Role::Agent, agent_line, job_line);
            let number = match roster.layout.cell {
                Some(_) if roster.notation.is_placeholder_word(row.cell(column)) => None,
                Some(operand) => {
                    roster.read_pair_operand(operand, (matrix.sheet, row, column), &mut numbers)?;
                    Some(Decimal::default())
                }
                None => numbers.read(row, column, role, style)?.finite(),
            };
            if let Some(number) =
                number.filter(|&number| role != Role::Weight || !roster.notation.is_placeholder(number))
            {
                let (value, weight) =
                    if role == Role::Weight { (0.into(), number) } else { (number, 1.into()) };
                roster.pairs.push(job, agent, value, weight);
            } else if !row.cell(column).is_empty() {
                roster.refuse(job, agent);
            }
        }
    }
    Ok(())
}

/// Reads a matrix beside the pairs. Its cells are read later, and only for pairs that are allowed.
pub(super) fn read_side<'a>(
    roster: &mut Roster<'a>,
    matrix: &'a Matrix<'a>,
) -> Result<Option<PairWeights<'a>>, Error> {
    let (mut numbers, mut lines) = (numbers(matrix, roster.notation), [Vec::new(), Vec::new()]);
    for ((key, amount), lines) in KEYS.into_iter().zip(&mut lines) {
        if matrix.lines(key).members.is_empty() {
            continue;
        }
        let members = roster.members(key).join(&listing(matrix, key)?)?;
        roster.members(key).listings.push((matrix.sheet, members.clone()));
        read_margin(roster, matrix, &mut numbers, (key, amount), members.iter().copied())?;
        lines.resize(roster.members(key).len(), None);
        for (&member, &line) in members.iter().zip(&matrix.lines(key).members) {
            let crossings = &matrix.lines(key.other_key()).members;
            let differs =
                |first| crossings.iter().any(|&at| matrix.cell(key, first, at) != matrix.cell(key, line, at));
            if lines[member].replace(line).is_some_and(differs) {
                let name = roster.members(key).the(member);
                return Err(matrix.error(
                    key,
                    line,
                    format_args!("{name} is given twice, with other numbers; keep one"),
                ));
            }
        }
    }
    let (style, [agent_lines, job_lines]) = (roster.layout.units.weight.style, lines);
    Ok(matrix.role.map(|role| -> PairWeights {
        Box::new(move |jobs, job, agents, agent| {
            let job_line = job_lines[job].ok_or_else(|| jobs.absence(job, role, matrix.sheet))?;
            let agent_line = agent_lines[agent].ok_or_else(|| agents.absence(agent, role, matrix.sheet))?;
            let (row, column) = matrix.place(Role::Agent, agent_line, job_line);
            Ok(numbers.read(row, column, role, style)?.finite())
        })
    }))
}

fn numbers<'a>(matrix: &Matrix<'a>, notation: &'a Notation) -> Numbers<'a> {
    let across = matrix.column_key();
    let (columns, rows) = (matrix.lines(across), matrix.lines(across.other_key()));
    let first = &matrix.rows[usize::from(columns.labels.is_some()).min(matrix.rows.len() - 1)];
    Numbers::new(
        matrix.sheet,
        first.at,
        columns
            .members
            .iter()
            .copied()
            .chain(rows.margin)
            .chain(rows.rules.iter().filter(|rule| rule.0.is_number()).map(|rule| rule.1))
            .collect(),
        notation,
    )
}

fn listing<'a>(matrix: &Matrix<'a>, key: Role) -> Result<Listing<'a>, Error> {
    let (lines, first) = (matrix.lines(key), matrix.lines(key.other_key()).members.first().copied());
    let crossing = lines.labels.or(lines.margin).or(first).unwrap_or(0);
    let cells = lines.members.iter().map(|&line| matrix.place(key, line, crossing));
    Listing::new(matrix.sheet, cells, lines.labels.is_some())
}

/// `members` are those of the lines of `key`, in order.
fn read_margin<'a>(
    roster: &mut Roster<'a>,
    matrix: &Matrix<'a>,
    numbers: &mut Numbers,
    (key, amount): (Role, Role),
    members: impl Iterator<Item = usize>,
) -> Result<(), Error> {
    for (&line, member) in matrix.lines(key).members.iter().zip(members) {
        for &(role, crossing) in &matrix.lines(key).rules {
            let ((row, column), header) =
                (matrix.place(key, line, crossing), matrix.label(key.other_key(), crossing));
            roster.read_rule(
                member,
                &RuleCell { role, header, sheet: matrix.sheet, row, column },
                numbers,
            )?;
        }
        let Some(margin) = matrix.lines(key).margin else { continue };
        let (row, column) = matrix.place(key, line, margin);
        let number = numbers.read(row, column, amount, roster.layout.units.of(amount).style)?;
        roster.members(key).give(member, amount, number, Spot { sheet: matrix.sheet, at: row.at, column })?;
    }
    Ok(())
}
