//! Do the headers of the numbers that are used say something else than their roles do?

use foldhash::HashSet;
use lagsur_instance::Sense;

use super::Guide;
use crate::Error;
use crate::error::quote;
use crate::table::flags::column_flag;
use crate::table::layout::{Column, Layout, List, Table};
use crate::table::units::names_a_unit;
use crate::table::vocabulary::{self, Kind, Role, has_any, without_unit, words};

/// The words in brackets for numbers that are counted in thousands or more.
const SCALES: [(&str, &str); 3] = [
    ("thousands", "k thousand 000 1000 keur kusd tsd teur"),
    ("millions", "million mn mio meur musd"),
    ("billions", "billion bn"),
];

pub(super) fn refuse(layout: &Layout, _: Guide) -> Result<(), Error> {
    for [one, other] in
        compared_headers(layout).filter(|headers| headers.iter().all(|header| bracket(header).is_some()))
    {
        if let Some(message) = other_scale(one, other) {
            return Err(Error::new(layout.place(), format_args!("{message}; write both in one unit")));
        }
    }
    layout
        .lists()
        .filter(|list| list.key == Some(Role::Agent))
        .try_for_each(|list| refuse_limit_of_group(layout, list))
}

/// `Supervisor max` beside a column `Supervisor` is a limit on several agents together.
fn refuse_limit_of_group(layout: &Layout, list: &List) -> Result<(), Error> {
    let is_limit = |column: &&Column| {
        !column.is_flagged()
            && column.roles.iter().any(|role| {
                role.is_number()
                    && !role.is_value()
                    && !matches!(role, Role::Amount(..) | Role::Operand { .. })
            })
    };
    for limit in list.columns.iter().filter(is_limit) {
        let (Some(group), name, role) = (list.group_in(limit), quote(limit.label), limit.roles[0]) else {
            continue;
        };
        let keep = if matches!(role, Role::Most(_) | Role::Least(_)) {
            column_flag(Role::Ignore, group.label)
        } else {
            column_flag(role, limit.label)
        };
        let message = format!(
            "{name} seems to hold for all agents of one {} together, but would be taken for each agent; give {} if they share it, {keep} if each has it, or {} to do without it",
            quote(group.label),
            group.sharing_flags(&layout.limit_named_in(limit.label, role), limit.label),
            column_flag(Role::Ignore, limit.label)
        );
        return Err(list.error(limit, message));
    }
    Ok(())
}

pub(super) fn warn(layout: &Layout, guide: Guide) {
    let place = layout.place();
    let warn = |message: &str| guide.warn(format_args!("{place}: {message}"));
    for [one, other] in compared_headers(layout) {
        let unknown = |header| {
            bracket(header)
                .filter(|_| !names_a_unit(header) && Some(header) != layout.label_of(Role::Value))?
                .into_iter()
                .next()
        };
        let differ = unknown(one)
            .zip(unknown(other))
            .is_some_and(|(one, other)| one.trim_end_matches('s') != other.trim_end_matches('s'));
        let units =
            differ.then(|| format!("{} and {} seem to be in different units", quote(one), quote(other)));
        if let Some(message) = other_scale(one, other).or(units) {
            warn(&format!("{message}, but their numbers are compared as they stand"));
        }
    }
    let label = |role| layout.label_of(role).unwrap_or_default();
    let says = |role, known| has_any(&words(label(role)), known);
    let is_told = |role: Role| guide.flags.columns.iter().any(|flag| flag.0.is_like(role));
    let is_tableau = says(Role::Capacity, "supply") && says(Role::Weight, "demand") && layout.pairs.is_some();
    if ((is_tableau && !is_told(Role::Value)) || is_rate(label(Role::Value)))
        && !layout.is_per_unit
        && !layout.is_counting()
    {
        warn("each cost is taken for a whole job; if it is for each unit of weight, give --per-unit");
    }
    let is_present_load = says(Role::Capacity, "load workload usage consumption demand")
        && vocabulary::claim(label(Role::Capacity)).is_some_and(|claim| claim.0 == Role::Weight);
    if is_present_load && !is_told(Role::Capacity) {
        let (name, flag) = (quote(label(Role::Capacity)), column_flag(Role::Capacity, label(Role::Capacity)));
        warn(&format!(
            "{name} is taken as what each agent can take, not as what it has already; {flag} silences this"
        ));
    }
    let has_own_values =
        layout.lists().any(|list| list.key == Some(Role::Job) && list.column(Role::Value).is_some());
    let has_choice = guide.flags.may_leave_out
        || guide.flags.is_balanced
        || layout.gives(Role::Penalty)
        || layout.gives(Role::FixedCost);
    if has_own_values && !has_choice {
        warn(&format!(
            "every job is placed, and its {} is the same on every agent, so all solutions are equally good; to choose the jobs that are worth most, give --max --unassigned-penalty 0",
            quote(label(Role::Value))
        ));
    }
    if let Some(pairs) = &layout.pairs {
        warn_of_profits(layout, pairs, guide);
    }
}

fn warn_of_profits(layout: &Layout, pairs: &Table, guide: Guide) {
    let place = layout.place();
    if let Table::Matrix(matrix) = pairs
        && guide.flags.sense.is_none()
        && layout.sense == Sense::Minimise
    {
        let above = matrix
            .sheet
            .sample()
            .iter()
            .take_while(|row| row.at < matrix.rows[0].at)
            .flat_map(|row| row.filled());
        let file = matrix.sheet.file_stem();
        // Ranks are never negative.
        let has_negatives = || {
            matrix
                .rows
                .iter()
                .flat_map(|row| row.filled())
                .any(|cell| guide.notation.rough(cell.1).is_some_and(|number| number < -1.0))
        };
        let are_likings =
            file.is_some_and(|file| has_any(&words(file), "preference pref")) && has_negatives();
        if are_likings
            || above.map(|(_, cell)| cell).chain(file).any(|title| {
                Role::named_in(title) == Some(Role::Profit)
                    || has_any(&words(title), "happiness satisfaction affinity similarity rating liking")
            })
        {
            guide
                .warn(format_args!("{place}: the numbers are taken as costs; use --max if they are profits"));
        }
    }
}

/// The headers of numbers that are compared or added.
fn compared_headers<'l>(layout: &'l Layout) -> impl Iterator<Item = [&'l str; 2]> {
    let is_price = |role: &Role| matches!(role, Role::Amount(.., Kind::Price));
    let prices = layout.further().map(|own| own.0).filter(is_price);
    let values = [Role::Value, Role::FixedCost, Role::Penalty].into_iter().chain(prices).collect();
    let loads = layout
        .roles_by_resource()
        .map(move |roles| Vec::from_iter(roles.into_iter().filter(|role| !is_price(role))));
    let pairs = [values].into_iter().chain(loads).flat_map(|roles: Vec<Role>| {
        Vec::from_iter(
            (0..roles.len())
                .flat_map(|one| (one + 1..roles.len()).map(move |other| [one, other]))
                .map(|two| two.map(|own| roles[own])),
        )
    });
    let mut seen = HashSet::default();
    pairs
        .filter_map(|[one, other]| Some([layout.label_of(one)?, layout.label_of(other)?]))
        .filter(move |&headers| seen.insert(headers))
}

/// The words in a header's brackets.
fn bracket(header: &str) -> Option<Vec<String>> {
    Some(&header[without_unit(header).len()..]).filter(|inside| !inside.is_empty()).map(words)
}

fn other_scale(one: &str, other: &str) -> Option<String> {
    let scale = |header: &str| {
        let spelt = words(header)
            .into_iter()
            .filter(|word| word.len() > 2 && word.starts_with(char::is_alphabetic) || word == "k");
        let all: Vec<_> = bracket(header).unwrap_or_default().into_iter().chain(spelt).collect();
        SCALES.iter().find(|scale| has_any(&all, scale.1)).map(|scale| scale.0)
    };
    let (scaled, plain) = if scale(one).is_some() { (one, other) } else { (other, one) };
    let name = scale(scaled).filter(|&own| Some(own) != scale(plain))?;
    Some(format!("{} is in {name} and {} is not", quote(scaled), quote(plain)))
}

/// Whether the header of the costs speaks of each unit, as `cost per hour` does and `cost per task` does not.
pub(super) fn is_rate(header: &str) -> bool {
    let words = words(&header.replace('/', " per "));
    let unit = words.iter().skip_while(|word| *word != "per").nth(1);
    let is_key = |word: &String| vocabulary::claim(word).is_some_and(|claim| claim.0.is_key());
    let is_corner = header.contains('/') && unit.is_some_and(|unit| !names_a_unit(&format!("({unit})")));
    has_any(&words, "unit hourly rate") || (unit.is_some_and(|unit| !is_key(unit)) && !is_corner)
}
