//! The user's own columns, which solutions carry along.

use lagsur_instance::Decimal;

use crate::table::cells::{Cell, Notation, Sheet, is_missing};
use crate::table::follow::{Register, Subject};
use crate::table::guards::from_text;
use crate::table::layout::Line;
use crate::table::names::plain;
use crate::table::vocabulary::Role;
use crate::{DecimalMark, Error};

/// A spreadsheet keeps no more digits of a number, so a longer one is a code.
const MOST_DIGITS: usize = 15;

/// A cell of a solution's table.
#[derive(Clone, Debug, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
pub enum Value {
    /// A name or any other text, without the apostrophes that guard it in a file.
    Text(String),
    /// An exact number.
    Number(#[serde(with = "digits")] Decimal),
    /// Nothing, as for the agent of a job that is left out.
    Empty,
}

#[derive(Clone, Debug, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
pub(crate) struct Carried {
    pub name: String,
    /// The name with its side in front, for where the name alone would be mistaken.
    pub full_name: String,
    /// Whether another table has a column of this name.
    pub is_shared: bool,
    /// Whether it is said of the agents.
    pub is_of_agents: bool,
    /// Whether its numbers are just the problem's values, or the weights of a resource.
    pub is_repeat: bool,
    /// Whether its cells depend on the job, and on the agent.
    depends: [bool; 2],
    /// Those that are not empty, in order.
    cells: Vec<(Subject, Value)>,
}

impl Carried {
    pub(super) fn read_all(register: &Register, notation: &Notation) -> Result<Vec<Self>, Error> {
        let layout = register.layout;
        let lines = if layout.carried.is_empty() { Vec::new() } else { layout.lines() };
        let read = |line: &Line| {
            let key = line.key.or(line.roles.iter().find_map(|role| match role {
                // What a job takes of a resource may differ from agent to agent.
                Role::Usage(_) => None,
                _ => role.subject().or(role.is_key().then_some(*role)),
            }));
            let (depends, cells) = narrowed(values(register, line, notation)?, key);
            let is_as_given = |&role: &Role| {
                (matches!(role, Role::Weight | Role::Usage(_)) || (role.is_value() && !layout.is_per_unit))
                    && layout.formula(role).is_none()
                    && layout.constant(role).is_none()
                    && layout.units.of(role).name.is_none()
            };
            Ok(Self {
                name: line.name.clone(),
                full_name: line.full_name(),
                is_shared: lines
                    .iter()
                    .any(|own| own.key != line.key && plain(&own.name) == plain(&line.name)),
                is_of_agents: key == Some(Role::Agent),
                is_repeat: line.roles.iter().any(is_as_given),
                depends,
                cells,
            })
        };
        layout.carried.iter().map(read).collect()
    }

    pub(super) fn of(&self, subject: Subject) -> Option<&Value> {
        let subject = within(subject, self.depends);
        self.cells.binary_search_by_key(&subject, |cell| cell.0).ok().map(|place| &self.cells[place].1)
    }

    pub fn is_ascii(&self) -> bool {
        self.cells.iter().all(|cell| !matches!(&cell.1, Value::Text(text) if !text.is_ascii()))
    }
}

fn within([job, agent]: Subject, depends: [bool; 2]) -> Subject {
    [job.filter(|_| depends[0]), agent.filter(|_| depends[1])]
}

/// Keeps one cell for each job, agent or pair, and says which of these the cells depend on.
///
/// A column of pairs that is the same in all rows of a job is the job's, so that it shows even if that is left out.
fn narrowed(mut cells: Vec<(Subject, Value)>, key: Option<Role>) -> ([bool; 2], Vec<(Subject, Value)>) {
    cells.sort_by_key(|cell| cell.0);
    let repeats = || cells.windows(2).filter(|two| two[0].0[0].is_some() && two[0].0[0] == two[1].0[0]);
    let depends = match key {
        Some(key) => [key == Role::Job, key == Role::Agent],
        None => [true, repeats().next().is_none() || repeats().any(|two| two[0].1 != two[1].1)],
    };
    cells.iter_mut().for_each(|cell| cell.0 = within(cell.0, depends));
    cells.retain(|cell| cell.1 != Value::Empty && cell.0 != [None; 2]);
    cells.sort_by_key(|cell| cell.0);
    cells.dedup_by_key(|cell| cell.0);
    cells.shrink_to_fit();
    (depends, cells)
}

/// The cells of a line. A workbook says which are numbers, and in a text that goes by the whole column.
fn values(register: &Register, line: &Line, notation: &Notation) -> Result<Vec<(Subject, Value)>, Error> {
    let (sheet, mut cells) = (register.table_of(line).sheet(), Vec::new());
    register.each_cell(line, |subject, row, column| {
        let cell = row.cell(column);
        let value = match (row.kind(column) == Cell::Number).then(|| cell.parse()) {
            _ if cell.is_empty() => Value::Empty,
            Some(Ok(number)) => Value::Number(number),
            _ => Value::Text(from_text(cell).to_owned()),
        };
        cells.push((subject, value));
    })?;
    let texts = cells
        .iter()
        .filter_map(|cell| if let Value::Text(text) = &cell.1 { Some(text.as_str()) } else { None });
    let texts = texts.filter(|text| !is_missing(text));
    let has_numbers = |&mark: &char| are_numbers(texts.clone(), mark, is_certain(mark, sheet, notation));
    if sheet.delimiter().is_some()
        && let Some(mark) = ['.', ','].into_iter().find(has_numbers)
    {
        for (_, value) in &mut cells {
            if let Value::Text(text) = value
                && !is_missing(text)
                && let Ok(number) = text.replace(mark, ".").parse()
            {
                *value = Value::Number(number);
            }
        }
    }
    Ok(cells)
}

/// Whether a mark is known to be the decimal one, so that it cannot set off thousands.
fn is_certain(mark: char, sheet: &Sheet, notation: &Notation) -> bool {
    let known = notation.mark.or((sheet.delimiter() == Some(b',')).then_some(DecimalMark::Point));
    known == Some(if mark == '.' { DecimalMark::Point } else { DecimalMark::Comma })
}

/// Whether nothing is lost if these texts become numbers. Something would be of `007`, and of `1.10` beside `1.9`.
fn are_numbers<'t>(texts: impl Iterator<Item = &'t str>, mark: char, is_certain: bool) -> bool {
    let (mut places, mut is_padded) = (std::collections::BTreeSet::new(), false);
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    for text in texts {
        let digits = text.strip_prefix('-').unwrap_or(text);
        let (whole, fraction) =
            digits.split_once(mark).map_or((digits, None), |(whole, rest)| (whole, Some(rest)));
        let is_code =
            (whole.len() > 1 && whole.starts_with('0')) || (fraction.is_none() && whole.len() > MOST_DIGITS);
        if is_code || !is_digits(whole) || !fraction.is_none_or(is_digits) {
            return false;
        }
        // Programs write a whole number as `2.0` among others of any length.
        let fraction = fraction.filter(|&fraction| fraction != "0");
        places.extend(fraction.map(str::len));
        is_padded |= fraction.is_some_and(|fraction| fraction.ends_with('0'));
    }
    let may_be_thousands = !is_certain && places.iter().eq(&[3]);
    !(may_be_thousands || (is_padded && places.len() > 1))
}

/// A decimal is stored as text, which keeps all its digits.
mod digits {
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    use super::Decimal;

    pub fn serialize<S: Serializer>(number: &Decimal, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(number)
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(deserializer: D) -> Result<Decimal, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(D::Error::custom)
    }
}
