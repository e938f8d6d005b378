//! Tables as people keep them, in CSV files and workbooks: long tables with a row for each pair, and matrices.

mod delimited;
mod grid;
mod header;
mod long;
mod matrices;
mod names;
mod number;
mod sheet;
mod workbook;
mod write;

use std::path::Path;

use lagsur_instance::{Problem, Sense};

pub(crate) use self::delimited::looks_like_table;
pub(crate) use self::grid::Grid;
pub(crate) use self::header::{Header, Role};
pub(crate) use self::matrices::assemble;
pub(crate) use self::names::{Index, nearest};
pub use self::number::DecimalMark;
pub(crate) use self::number::{Numbers, is_missing};
pub(crate) use self::sheet::Sheet;
pub use self::write::{Dialect, as_text, from_text};
pub(crate) use self::write::{Field, Pairs, Table, write_csv, write_workbook};
use crate::source::Source;
use crate::{Error, Reader};

/// Reads the problem in a file's sheets and in the reader's side files.
pub(crate) fn read(sheets: Vec<Sheet>, reader: &Reader) -> Result<Problem, Error> {
    let Sheets { values, mut weights, mut capacities } = Sheets::sort(sheets, reader)?;
    for (sheet, path, role) in
        [(&mut weights, &reader.weights, Role::Weight), (&mut capacities, &reader.capacities, Role::Capacity)]
    {
        if let Some(path) = path {
            *sheet = Some(side_sheet(path, role, &values, reader)?);
        }
    }
    let capacities =
        capacities.map(|sheet| Grid::of_list(&sheet, Role::Agent, Role::Capacity, reader)).transpose()?;
    if let Some(header) = Header::find(&values, &[Role::Job, Role::Agent])? {
        return long::read(&values, &header, weights.as_ref(), capacities, reader);
    }
    let grid = Grid::read(&values, reader);
    // A header with a key, a value and a weight belongs to a long table that lacks its other key.
    let is_half_long = Header::find(&values, &[Role::Weight])?
        .is_some_and(|header| header.has_any(Role::is_key) && header.has_any(Role::is_value));
    if is_half_long || (weights.is_none() && !grid.as_ref().is_ok_and(Grid::has_weights)) {
        return Err(header::explain_missing(&values));
    }
    let weights = weights.map(|sheet| Grid::of_list(&sheet, Role::Job, Role::Weight, reader)).transpose()?;
    let grid = grid?;
    let sense = values.title.as_deref().and_then(Role::named_in).or(grid.corner).and_then(Role::sense);
    assemble(grid, weights, capacities, (None, None), sense, reader)
}

fn side_sheet(path: &Path, role: Role, main: &Sheet, reader: &Reader) -> Result<Sheet, Error> {
    let mut sheets = Sheet::all(Source::open(path, reader)?, reader, main.delimiter())?;
    let named = sheets.iter().position(|sheet| sheet.title.as_deref().and_then(Role::named_in) == Some(role));
    match named.or((sheets.len() == 1).then_some(0)) {
        Some(index) => Ok(sheets.swap_remove(index)),
        None => {
            Err(Error::new(path.display(), format_args!("cannot tell which sheet to use; name it '{role}'")))
        }
    }
}

/// The sheets of the main file, by what they hold.
struct Sheets {
    values: Sheet,
    weights: Option<Sheet>,
    capacities: Option<Sheet>,
}

impl Sheets {
    /// Goes by each sheet's header, else by its name. Three sheets that tell nothing are taken in the usual order.
    fn sort(mut sheets: Vec<Sheet>, reader: &Reader) -> Result<Self, Error> {
        if sheets.len() == 1 {
            return Ok(Self { values: sheets.remove(0), weights: None, capacities: None });
        }
        let file = sheets[0].file.clone();
        let titles: Vec<_> =
            sheets.iter().map(|sheet| crate::error::quote(sheet.title.as_deref().unwrap_or(""))).collect();
        let mut roles = sheets.iter().map(role_of).collect::<Result<Vec<_>, _>>()?;
        if roles == [None; 3] {
            reader.warn(&format!(
                "{file}: the sheets {} are taken as costs, weights and capacities",
                titles.join(", ")
            ));
            roles = vec![Some(Role::Value), Some(Role::Weight), Some(Role::Capacity)];
        } else if !roles.iter().flatten().any(|role| role.is_value())
            && let [index] = (0..roles.len()).filter(|&index| roles[index].is_none()).collect::<Vec<_>>()[..]
        {
            roles[index] = Some(Role::Value);
        }
        // With both a cost and a profit sheet, the sense that was asked for chooses.
        if let Some(sense) =
            reader.sense.filter(|_| roles.contains(&Some(Role::Cost)) && roles.contains(&Some(Role::Profit)))
        {
            let unwanted = if sense == Sense::Minimise { Role::Profit } else { Role::Cost };
            roles.iter_mut().for_each(|role| *role = role.filter(|&role| role != unwanted));
        }
        let mut sheets: Vec<_> = sheets.into_iter().map(Some).collect();
        let mut take = |what: &str, wanted: fn(Role) -> bool| match (0..roles.len())
            .filter(|&index| roles[index].is_some_and(wanted))
            .collect::<Vec<_>>()[..]
        {
            [] => Ok(None),
            [index] => Ok(sheets[index].take()),
            [first, second, ..] => Err(Error::new(
                &file,
                format_args!(
                    "the sheets {} and {} both seem to hold the {what}; remove or rename one",
                    titles[first], titles[second]
                ),
            )),
        };
        let values = take("costs or profits", Role::is_value)?.ok_or_else(|| {
            Error::new(&file, format_args!("cannot tell what the sheets {} hold; name them 'costs' or 'profits', 'weights' and 'capacities'", titles.join(", ")))
        })?;
        Ok(Self {
            values,
            weights: take("weights", |role| role == Role::Weight)?,
            capacities: take("capacities", |role| role == Role::Capacity)?,
        })
    }
}

fn role_of(sheet: &Sheet) -> Result<Option<Role>, Error> {
    if let Some(header) = Header::find(sheet, &[Role::Job, Role::Agent])? {
        let roles = [Role::Cost, Role::Profit, Role::Value, Role::Weight];
        return Ok(roles.into_iter().find(|&role| header.has(role)));
    }
    let named = sheet.title.as_deref().and_then(Role::named_in);
    let is_list = |key, value| Header::find(sheet, &[key, value]).map(|header| header.map(|_| value));
    Ok(named.or(is_list(Role::Agent, Role::Capacity)?).or(is_list(Role::Job, Role::Weight)?))
}
