//! Puts a problem together from matrices, whichever way round each of them lies.

use lagsur_instance::{Problem, Sense};

use super::grid::{Axis, Grid};
use super::header::Role;
use super::{Index, nearest};
use crate::error::quote;
use crate::{Error, Reader};

/// A first row or column that counts this far in both matrices is no coincidence.
const TELLING_COUNT: usize = 4;

/// Names for the agents and for the jobs that come from outside the matrices.
type Names = (Option<Vec<String>>, Option<Vec<String>>);

pub(crate) fn assemble(
    mut values: Grid,
    mut weights: Option<Grid>,
    capacities: Option<Grid>,
    names: Names,
    sense: Option<Sense>,
    reader: &Reader,
) -> Result<Problem, Error> {
    let mut capacities = capacities.map(|grid| grid.into_row("the capacities")).transpose()?;
    let mut is_upright = false;
    if weights.is_none() {
        weights = take_labelled(&mut values, Role::Weight);
        is_upright = weights.is_some();
    }
    if capacities.is_none() {
        capacities = take_labelled(&mut values, Role::Capacity).inspect(|_| values.turn());
        is_upright |= capacities.is_some();
        // The row of weights crosses the column of capacities.
        let from_weights = weights
            .as_mut()
            .and_then(|weights| take_labelled(weights, Role::Capacity).inspect(|_| weights.turn()));
        capacities = capacities.or(from_weights);
    }
    let lacking = |what: &str| {
        Error::new(
            &values.place,
            format_args!("the {what} are missing; give them with --{what}, or in a sheet of that name"),
        )
    };
    let (mut weights, capacities) =
        (weights.ok_or_else(|| lacking("weights"))?, capacities.ok_or_else(|| lacking("capacities"))?);
    take_numbering(&mut values, &mut weights, &capacities)?;
    let is_turned = !is_upright && lies_on_its_side(&values, &capacities);
    if is_turned {
        values.turn();
    }
    orient_weights(&mut weights, &values, is_turned);
    let agent_names = names.0.or(values.rows.names.clone()).or(weights
        .rows
        .names
        .clone()
        .filter(|_| weights.rows.len() == values.rows.len() && values.rows.len() > 1));
    let agents = Axis { names: agent_names.or(capacities.columns.names.clone()), ..values.rows.clone() };
    let jobs = Axis {
        names: names.1.or(values.columns.names.clone()).or(weights.columns.names.clone()),
        ..values.columns.clone()
    };

    let (capacity_of, job_of) =
        (align(&capacities, &agents, "agents", &values)?, align(&weights, &jobs, "jobs", &values)?);
    weights.turn();
    let agent_of = if weights.columns.len() == 1 {
        vec![0; agents.len()]
    } else {
        align(&weights, &agents, "agents", &values)?
    };
    let mut builder = Problem::builder();
    let name = |axis: &Axis, index: usize| {
        axis.names
            .as_ref()
            .and_then(|names| names.get(index).cloned())
            .unwrap_or_else(|| (index + 1).to_string())
    };
    for (agent, &column) in capacity_of.iter().enumerate() {
        builder.agent(name(&agents, agent), capacities.capacity(column)?);
    }
    for (job, &row) in job_of.iter().enumerate() {
        builder.job(name(&jobs, job));
        for (agent, &column) in agent_of.iter().enumerate() {
            if let (Some(value), Some(weight)) =
                (values.get(agent, job), weights.amount(row, column, "weight")?)
            {
                builder.pair(job, agent, value, weight);
            }
        }
    }
    builder
        .build(reader.sense.or(sense).unwrap_or_default())
        .map_err(|error| Error::new(&values.place, error))
}

/// Removes the row or column that is named for `role`, and leaves the grid so that it was a row.
fn take_labelled(grid: &mut Grid, role: Role) -> Option<Grid> {
    for _ in 0..2 {
        if let Some(row) = grid.row_for(role) {
            return Some(grid.take_row(row));
        }
        grid.turn();
    }
    None
}

/// Deals with a first row or column that numbers the jobs or agents in both matrices, under no telling corner.
fn take_numbering(values: &mut Grid, weights: &mut Grid, capacities: &Grid) -> Result<(), Error> {
    for _ in 0..2 {
        let is_numbered =
            |grid: &Grid| grid.columns.names.is_none() && grid.rows.len() > 1 && grid.starts_by_counting();
        if is_numbered(values) && is_numbered(weights) {
            if values.rows.len() == capacities.columns.len() + 1 {
                values.name_columns_by_first_row();
                weights.name_columns_by_first_row();
            } else if values.columns.len() >= TELLING_COUNT && values.rows.len() != capacities.columns.len() {
                let advice = "if they are numbering, remove them or write 'agent' in the corner; if they are data, give the matrix names";
                return Err(values.error(
                    0,
                    0,
                    format_args!("the numbers from here on count 1, 2, 3 in both matrices; {advice}"),
                ));
            }
        }
        values.turn();
        weights.turn();
    }
    Ok(())
}

fn shares_names(one: &Axis, other: &Axis) -> bool {
    let (Some(one), Some(other)) = (&one.names, &other.names) else { return false };
    let other = Index::new(other);
    // Numbers serve as names of jobs and of agents alike.
    one.iter().take(3).any(|name| name.parse::<f64>().is_err() && other.find(name).is_some())
}

/// Whether jobs are in rows. Names tell best, then the corner, then the shape.
fn lies_on_its_side(values: &Grid, capacities: &Grid) -> bool {
    let agents = &capacities.columns;
    match (shares_names(agents, &values.rows), shares_names(agents, &values.columns), values.corner) {
        (true, false, _) => false,
        (false, true, _) => true,
        _ if values.rows.len() != values.columns.len() => values.columns.len() == agents.len(),
        (_, _, corner) => corner == Some(Role::Job),
    }
}

/// Turns the weights to lie like the values. If nothing tells, they lay as the values did.
fn orient_weights(weights: &mut Grid, values: &Grid, were_values_turned: bool) {
    let fits = |rows: &Axis, columns: &Axis| {
        columns.len() == values.columns.len() && (rows.len() == 1 || rows.len() == values.rows.len())
    };
    let agrees = |rows: &Axis, columns: &Axis| {
        shares_names(rows, &values.rows) || shares_names(columns, &values.columns)
    };
    let (rows, columns) = (&weights.rows, &weights.columns);
    let turn =
        match ((agrees(rows, columns), fits(rows, columns)), (agrees(columns, rows), fits(columns, rows))) {
            (upright, turned) if upright != turned => turned > upright,
            _ if columns.len() == 1 || rows.len() == 1 => rows.len() > 1,
            _ => weights
                .corner
                .filter(|corner| corner.is_key())
                .map_or(were_values_turned, |corner| corner == Role::Job),
        };
    if turn {
        weights.turn();
    }
}

/// For each of `wanted`, its column in `grid`: by name if both have names, and else by position.
fn align(grid: &Grid, wanted: &Axis, what: &str, values: &Grid) -> Result<Vec<usize>, Error> {
    let mismatch = |found: usize| {
        let shape = format!("{} agents and {} jobs", values.rows.len(), values.columns.len());
        Error::new(
            &grid.place,
            format_args!("this table is for {found} {what}, but {} has {shape}", values.place),
        )
    };
    let (Some(index), Some(names)) = (grid.column_index()?, &wanted.names) else {
        return if grid.columns.len() == wanted.len() {
            Ok((0..wanted.len()).collect())
        } else {
            Err(mismatch(grid.columns.len()))
        };
    };
    if names.len() != wanted.len() {
        return Err(mismatch(names.len()));
    }
    let known = grid.columns.names.iter().flatten();
    let find = |(name, column): (&String, Option<usize>)| {
        let missing = || {
            format!(
                "{} is one of the {what} of {}, but is not listed here{}",
                quote(name),
                values.place,
                nearest(name, known.clone())
            )
        };
        column.ok_or_else(|| Error::new(&grid.place, missing()))
    };
    let columns = names.iter().zip(index.find_all(names)).map(find).collect::<Result<Vec<_>, _>>()?;
    if index.len() > columns.len() { Err(mismatch(index.len())) } else { Ok(columns) }
}
