//! The jobs or the agents of a problem, gathered from all tables.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::Range;

use lagsur_instance::{Decimal, counted};

use super::register::Originals;
use crate::Error;
use crate::error::quote;
use crate::table::cells::{Number, Row, Sheet};
use crate::table::guards::from_text;
use crate::table::names::{Index, Names, nearest};
use crate::table::vocabulary::Role;

/// Where a cell is.
#[derive(Clone, Copy)]
pub(super) struct Spot<'a> {
    pub sheet: &'a Sheet,
    pub at: usize,
    pub column: usize,
}

/// The jobs or the agents of one table, in its order.
pub(super) struct Listing<'a> {
    pub sheet: &'a Sheet,
    pub names: Option<Vec<String>>,
    pub spots: Vec<Spot<'a>>,
}

pub(super) struct Members<'a> {
    /// The job or the agent.
    pub key: Role,
    pub names: Names,
    /// Where each was first seen.
    pub spots: Vec<Spot<'a>>,
    /// How many the table of pairs has. They come first.
    pub paired: usize,
    /// Whether a table beside the pairs lists them.
    pub is_listed: bool,
    /// Whether their places in a matrix are all that is known of them, so that their names are numbers.
    is_nameless: bool,
    /// Whether their order is that of a matrix or a list, which another table can follow.
    is_ordered: bool,
    facts: BTreeMap<Role, Facts<'a>>,
    /// What each is a copy of, once copies are made.
    origins: Option<Vec<usize>>,
    /// The names from before that.
    first_names: Option<Vec<String>>,
    /// The tables with a row or a line for each, and the member in each of those.
    pub listings: Vec<(&'a Sheet, Vec<usize>)>,
}

/// One number for each member.
struct Facts<'a> {
    /// The last table that gave some.
    sheet: &'a Sheet,
    numbers: Vec<Option<(Number, Spot<'a>)>>,
}

impl Spot<'_> {
    pub fn error(&self, message: impl Display) -> Error {
        self.sheet.error(self.at, self.column, message)
    }

    /// Where it is, for a message about a cell of `sheet`.
    pub fn seen_from(&self, sheet: &Sheet) -> String {
        let row = format!("row {}", self.sheet.row_number(self.at));
        if std::ptr::eq(self.sheet, sheet) { row } else { format!("{}, {row}", self.sheet.place()) }
    }
}

/// The name in a cell.
pub(crate) fn name<'r>(sheet: &Sheet, row: &'r Row, column: usize) -> Result<&'r str, Error> {
    row.fault(column).map_or(Ok(from_text(row.cell(column))), |fault| Err(sheet.error(row.at, column, fault)))
}

impl<'a> Listing<'a> {
    /// `cells` hold the names if `has_names`, and else anything that tells the place.
    pub fn new<'r>(
        sheet: &'a Sheet,
        cells: impl Iterator<Item = (&'r Row, usize)>,
        has_names: bool,
    ) -> Result<Self, Error> {
        let mut listing = Self { sheet, names: has_names.then(Vec::new), spots: Vec::new() };
        for (row, column) in cells {
            listing.push(row, column)?;
        }
        Ok(listing)
    }

    pub fn push(&mut self, row: &Row, column: usize) -> Result<(), Error> {
        let spot = Spot { sheet: self.sheet, at: row.at, column };
        self.spots.push(spot);
        if let Some(names) = &mut self.names {
            let name = Some(name(self.sheet, row, column)?).filter(|name| !name.is_empty());
            names.push(
                name.ok_or_else(|| spot.error("expected a name, as in the cells beside it"))?.to_owned(),
            );
        }
        Ok(())
    }
}

impl<'a> Members<'a> {
    pub fn new(key: Role) -> Self {
        let (names, spots, facts) = Default::default();
        Self {
            key,
            names,
            spots,
            paired: 0,
            is_listed: false,
            is_nameless: false,
            is_ordered: false,
            facts,
            origins: None,
            first_names: None,
            listings: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.spots.len()
    }

    /// A member as a message names it.
    pub fn the(&self, member: usize) -> String {
        format!("{} {}", self.key, quote(&self.names.list[member]))
    }

    /// The member that a cell names. It is added if it is new.
    #[inline]
    pub fn enter(&mut self, sheet: &'a Sheet, row: &Row, column: usize) -> Result<usize, Error> {
        let (member, is_new) = self.names.enter(from_text(row.cell(column)));
        if is_new {
            name(sheet, row, column)?;
            self.spots.push(Spot { sheet, at: row.at, column });
        }
        Ok(member)
    }

    /// The same for a name that is only a part of its cell.
    pub fn enter_as(&mut self, name: &str, spot: Spot<'a>) -> usize {
        let (member, is_new) = self.names.enter(name);
        self.spots.extend(is_new.then_some(spot));
        member
    }

    /// Makes the members those of a table, in which none may stand twice.
    pub fn start_with(&mut self, listing: &Listing<'a>) -> Result<(), Error> {
        self.rename(listing)?;
        (self.spots, self.is_ordered) = (listing.spots.clone(), true);
        Ok(())
    }

    fn rename(&mut self, listing: &Listing) -> Result<(), Error> {
        (self.names, self.is_nameless) = (Names::default(), listing.names.is_none());
        for (entry, spot) in listing.spots.iter().enumerate() {
            let name =
                listing.names.as_ref().map_or_else(|| (entry + 1).to_string(), |names| names[entry].clone());
            if let (first, false) = self.names.enter(&name) {
                let (name, key) = (self.the(first), self.key);
                let first = listing.spots[first].seen_from(spot.sheet);
                return Err(spot.error(format_args!(
                    "{name} is given twice, here and in {first}; each {key} needs a name of its own, which --column {key}=HEADER may take from another column"
                )));
            }
        }
        Ok(())
    }

    /// The member for each entry of a further table: by name if both have names, and else by position.
    ///
    /// Names that are new are added.
    pub fn join(&mut self, listing: &Listing<'a>) -> Result<Vec<usize>, Error> {
        self.is_listed = true;
        let count = listing.spots.len();
        match &listing.names {
            _ if count == 0 => {
                return Err(Error::new(
                    listing.sheet.place(),
                    format_args!("this table lists no {}s", self.key),
                ));
            }
            _ if self.len() == 0 => self.start_with(listing)?,
            Some(names) if !self.is_nameless => return Ok(self.join_names(names, &listing.spots)),
            None if !self.is_ordered => return Ok(self.join_names(&self.numbering(listing)?, &listing.spots)),
            _ if count != self.len() => {
                let (key, place, ours) = (self.key, self.spots[0].sheet.place(), self.len());
                let message =
                    format!("this table is for {}, but {place} has {ours}", counted(count, &key.to_string()));
                return Err(Error::new(listing.sheet.place(), message));
            }
            Some(_) => self.rename(listing)?,
            None => {}
        }
        Ok((0..count).collect())
    }

    fn join_names(&mut self, names: &[String], spots: &[Spot<'a>]) -> Vec<usize> {
        let (index, mut members) = (Index::new(names), vec![None; names.len()]);
        for (member, entry) in index.find_all(&self.names.list).into_iter().enumerate() {
            entry.into_iter().for_each(|entry| members[entry] = Some(member));
        }
        let member = |(name, &spot): (&String, &Spot<'a>)| {
            index
                .find_exactly(name)
                .and_then(|first| members[first])
                .unwrap_or_else(|| self.enter_as(name, spot))
        };
        names.iter().zip(spots).map(member).collect()
    }

    /// Names for a table without any. Beside a long table, only members that are numbered can be matched.
    fn numbering(&self, listing: &Listing) -> Result<Vec<String>, Error> {
        let numbers: Option<Vec<usize>> = self.names.list.iter().map(|name| name.parse().ok()).collect();
        let first = usize::from(self.names.find("0").is_none());
        let (key, count) = (self.key, listing.spots.len());
        // One number too many may be the 0 that pandas writes as a header.
        let starts_with_0 = listing.sheet.sample()[0].filled().map(|(_, cell)| cell).eq(["0"]);
        if numbers.is_none() || (starts_with_0 && count > self.len()) {
            let amount = if key == Role::Job { Role::Weight } else { Role::Capacity };
            let message = format!("this table needs the {key}s' names; use the columns {key} and {amount}");
            return Err(Error::new(listing.sheet.place(), message));
        }
        Ok((first..first + count).map(|number| number.to_string()).collect())
    }

    /// Puts its copies in the place of each member. Several are numbered, as in `box #2`.
    pub fn make_copies(&mut self, copies: &[Range<usize>]) -> Result<(), Error> {
        let (mut names, mut origins) = (Names::default(), Vec::new());
        for (member, (own, name)) in copies.iter().zip(&self.names.list).enumerate() {
            for number in 1..=own.len() {
                let name = if own.len() == 1 { name.clone() } else { format!("{name} #{number}") };
                if !names.enter(&name).1 {
                    let message = format!(
                        "{} is the name of a copy and of another {}; rename one",
                        quote(&name),
                        self.key
                    );
                    return Err(self.spots[member].error(message));
                }
                origins.push(member);
            }
        }
        for facts in self.facts.values_mut() {
            facts.numbers = origins.iter().map(|&member| *facts.numbers.get(member)?).collect();
        }
        self.spots = origins.iter().map(|&member| self.spots[member]).collect();
        self.paired = origins.partition_point(|&member| member < self.paired);
        self.first_names = Some(std::mem::replace(&mut self.names, names).list);
        self.origins = Some(origins);
        Ok(())
    }

    /// For each member, the one of the tables that it is or is a copy of.
    pub fn origins(&self) -> Vec<usize> {
        self.origins.clone().unwrap_or_else(|| (0..self.len()).collect())
    }

    pub fn into_originals(self) -> Originals<'a> {
        let of_members = self.origins();
        Originals { names: self.first_names.unwrap_or(self.names.list), listings: self.listings, of_members }
    }

    /// Records what a cell says of a member. It may say so again, or say nothing, but not say otherwise.
    #[inline]
    pub fn give(&mut self, member: usize, role: Role, number: Number, spot: Spot<'a>) -> Result<(), Error> {
        let facts = self.facts.entry(role).or_insert(Facts { sheet: spot.sheet, numbers: Vec::new() });
        facts.sheet = spot.sheet;
        if facts.numbers.len() <= member {
            facts.numbers.resize(member + 1, None);
        }
        match &mut facts.numbers[member] {
            Some((known, _)) if *known == number => Ok(()),
            Some((known, first)) if known.is_given() && number.is_given() => {
                let (known, first) = (*known, first.seen_from(spot.sheet));
                let what = match role {
                    Role::Capacity | Role::Most(_) => "capacities".to_owned(),
                    _ if role.is_rule() => format!("values of {role}"),
                    _ => format!("{role}s"),
                };
                Err(spot.error(format_args!(
                    "{} is given twice, with two {what}: {number} here and {known} in {first}; keep one",
                    self.the(member)
                )))
            }
            Some((known, _)) if known.is_given() => Ok(()),
            slot => {
                *slot = Some((number, spot));
                Ok(())
            }
        }
    }

    /// Whether any table has given the members numbers of this role.
    pub fn have(&self, role: Role) -> bool {
        self.facts.contains_key(&role)
    }

    #[inline]
    pub fn fact(&self, member: usize, role: Role) -> Option<(Number, Spot<'a>)> {
        *self.facts.get(&role)?.numbers.get(member)?
    }

    /// A member's weight or value. `None` forbids its pairs.
    #[inline]
    pub fn amount(&self, member: usize, role: Role) -> Result<Option<Decimal>, Error> {
        match self.fact(member, role) {
            None | Some((Number::Blank, _)) => Err(self.lack(member, role)),
            Some((Number::Missing, cell)) if self.key == Role::Job => Err(cell.error(format_args!(
                "{} has no {role}, since n/a and the like are no numbers; fill it in, or remove the job",
                self.the(member)
            ))),
            Some((number, _)) => Ok(number.finite()),
        }
    }

    /// The error for a member that has no number of this role.
    pub fn lack(&self, member: usize, role: Role) -> Error {
        let (name, spot) = (self.the(member), self.spots[member]);
        let advice = if role == Role::Capacity { "; for no limit, write inf" } else { "" };
        match (self.fact(member, role), self.facts.get(&role)) {
            (Some((_, cell)), _) => {
                cell.error(format_args!("{name} has no {role}{}{advice}", self.hint(member)))
            }
            (None, facts) => self.absence(member, role, facts.map_or(spot.sheet, |facts| facts.sheet)),
        }
    }

    /// The error for a member that is missing from the sheet with the numbers of this role.
    pub fn absence(&self, member: usize, role: Role, sheet: &Sheet) -> Error {
        let (name, key, place, hint) = (self.the(member), self.key, sheet.place(), self.hint(member));
        self.spots[member].error(format_args!(
            "{name} has no {role} in {place}{hint}; correct the name, or add the {key} there"
        ))
    }

    /// Names the member that may be meant in place of this one, if there is one.
    pub fn hint(&self, member: usize) -> String {
        let (paired, others) = self.names.list.split_at(self.paired);
        let name = &self.names.list[member];
        let (likely, rest) = if member < self.paired { (others, paired) } else { (paired, others) };
        let is_numbered = name.parse::<u64>().is_ok();
        nearest(name, likely.iter().chain(rest).filter(|other| *other != name && !is_numbered))
    }
}
