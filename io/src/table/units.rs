//! Weights and capacities must be in one unit before they are compared.

use super::flags::flag;
use super::formula::spelt;
use super::guide::Guide;
use crate::Error;
use crate::error::quote;
use crate::table::cells::{Style, millis};
use crate::table::layout::{Layout, Table, Unit, Units};
use crate::table::vocabulary::{self, Role, has_any, is_among, without_unit, words};

/// A unit: the words for it, what it measures, and its size. A size of 0 is a matter of custom, as a working day is.
type Measure = (&'static str, Kind, u64);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Time,
    Mass,
    Volume,
    Data,
    Share,
}

const SECONDS: Measure = ("seconds second sec s", Kind::Time, 1);
const MINUTES: Measure = ("minutes minute min", Kind::Time, 60);
const WHOLE: Measure = ("wholes", Kind::Share, 100);
const MEASURES: [Measure; 15] = [
    SECONDS,
    MINUTES,
    ("hours hour hr h", Kind::Time, 3600),
    ("days day", Kind::Time, 0),
    ("weeks week", Kind::Time, 0),
    ("grams gram g", Kind::Mass, 1),
    ("kg kilogram kilo", Kind::Mass, 1000),
    ("tonnes tonne t", Kind::Mass, 1_000_000),
    ("tons ton", Kind::Mass, 0),
    ("pounds pound lb", Kind::Mass, 0),
    ("ml", Kind::Volume, 1),
    ("litres litre liter l", Kind::Volume, 1000),
    ("mb mib", Kind::Data, 0),
    ("gb gib", Kind::Data, 0),
    ("tb tib", Kind::Data, 0),
];

/// A plain number from here on, beside percentages, is more likely one too than so many wholes.
const LEAST_PERCENTAGE: f64 = 10.0;

const NAME_WEIGHTS: &str = "name them with --column weight=HEADER or --weights FILE, or give --set weight=1";

/// One kind of number in a layout.
struct Amounts {
    /// How a message names them.
    name: String,
    style: Style,
    measure: Option<Measure>,
    largest: f64,
    has_fractions: bool,
    is_formula: bool,
    /// The flag that would make plain minutes of a column of lengths of time.
    in_minutes: Option<String>,
}

pub(super) fn reconcile(layout: &Layout, guide: Guide) -> Result<Units, Error> {
    let of = |role| amounts(layout, role, guide);
    let mut rules = Vec::new();
    for roles in layout.roles_by_resource() {
        let (usage, most) = (roles[0], roles[1]);
        let (weights, capacities, is_given) = (of(usage), of(most), layout.gives(usage));
        let [mut weight, capacity] = compare(layout, &weights, &capacities, !is_given)?;
        let mut first = layout.gives(most).then(|| capacities.name.clone());
        for &role in roles[2..].iter().filter(|&&role| layout.gives(role)) {
            let mut limits = of(role);
            if let Role::Amount(.., vocabulary::Kind::Price) = role {
                ensure_one_unit(layout, role, [&weights, &capacities])?;
                continue;
            }
            // A bare limit is in the unit of the capacities.
            limits.measure =
                limits.measure.or(capacities.measure.filter(|_| capacities.style == Style::Plain));
            let [beside_limit, limit] = compare(layout, &weights, &limits, !is_given)?;
            match &first {
                None => (weight, first) = (beside_limit, Some(limits.name)),
                Some(other) if beside_limit.factor != weight.factor => {
                    let message =
                        format!("{} and {other} are in different units; write both in one", limits.name);
                    return Err(Error::new(layout.place(), message));
                }
                Some(_) => {}
            }
            rules.push((role, limit));
        }
        rules.extend([(usage, weight), (most, capacity)]);
    }
    let main = |role| rules.iter().find(|own| own.0 == role).map(|own| own.1).unwrap_or_default();
    Ok(Units {
        value: unit(&of(Role::Value)),
        weight: main(Role::Weight),
        capacity: main(Role::Capacity),
        rules,
    })
}

/// A price is for one unit, so the weights, the capacities and its own header must agree on which that is.
fn ensure_one_unit(layout: &Layout, price: Role, loads: [&Amounts; 2]) -> Result<(), Error> {
    let header = layout.label_of(price).unwrap_or_default().to_lowercase().replace('/', " per ");
    let priced = header.split_once("per ").and_then(|(_, unit)| measure_in(&format!("({unit})")));
    let measures = Vec::from_iter(loads.iter().filter_map(|own| own.measure).chain(priced));
    if loads.iter().all(|own| own.style == Style::Plain) && measures.iter().all(|own| own.0 == measures[0].0)
    {
        return Ok(());
    }
    let (price, [weights, capacities]) = (layout.name_of(price), loads.map(|own| &own.name));
    let message = format!(
        "{price} is a price for one unit, so write {weights} and {capacities} as plain numbers in that unit"
    );
    Err(Error::new(layout.place(), message))
}

fn unit(amounts: &Amounts) -> Unit {
    let name = amounts.measure.filter(|_| matches!(amounts.style, Style::Clock(_))).map(name_of);
    Unit { style: amounts.style, factor: None, name }
}

/// The units of some weights and of their limits.
fn compare(
    layout: &Layout,
    weight: &Amounts,
    capacity: &Amounts,
    is_counting: bool,
) -> Result<[Unit; 2], Error> {
    let mut units = [unit(weight), unit(capacity)];
    let place = layout.place();
    let refuse = |reason: &str| {
        Err(Error::new(&place, format_args!("{} and {} {reason}", weight.name, capacity.name)))
    };
    let is_clock = |amounts: &Amounts| matches!(amounts.style, Style::Clock(_));
    let is_bare = |amounts: &Amounts, least: f64| amounts.measure.is_none() && amounts.largest >= least;
    match (weight.measure, capacity.measure) {
        _ if layout.is_per_unit && is_clock(weight) => {
            return Err(Error::new(&place, "--per-unit needs weights that are plain numbers, not h:mm"));
        }
        (_, Some(unit)) if is_counting && unit.1 != Kind::Share => {
            let (name, unit) = (&capacity.name, name_of(unit));
            return Err(Error::new(
                &place,
                format_args!("{name} is in {unit}, but the jobs have no weights; {NAME_WEIGHTS}"),
            ));
        }
        _ if is_counting && (capacity.has_fractions || has_any(&words(&capacity.name), "budget")) => {
            let message = format!(
                "{} does not look like a number of jobs, but the jobs have no weights; {NAME_WEIGHTS}",
                capacity.name
            );
            return Err(Error::new(&place, message));
        }
        (Some(one), Some(other)) if one.0 == other.0 => {}
        (Some(one), Some(other)) if one.1 == other.1 && one.2.min(other.2) > 0 => {
            let (unit, small, large) =
                if one.2 < other.2 { (&mut units[1], one, other) } else { (&mut units[0], other, one) };
            (unit.factor, unit.name) = (Some(large.2 / small.2), Some(name_of(small)));
        }
        (Some(one), Some(other)) => {
            return refuse(&format!(
                "are in {} and in {}; write both in one unit",
                name_of(one),
                name_of(other)
            ));
        }
        _ if (is_clock(weight) && is_bare(capacity, f64::MIN_POSITIVE))
            || (is_clock(capacity) && is_bare(weight, f64::MIN_POSITIVE)) =>
        {
            let clock = if is_clock(weight) { weight } else { capacity };
            if let Some(flag) = clock.in_minutes.as_ref().filter(|_| weight.is_formula || capacity.is_formula)
            {
                return refuse(&format!(
                    "are not both written as h:mm; give {flag} for minutes, or the same without the 60 for hours"
                ));
            }
            return refuse(
                "are not both written as h:mm; write them alike, or put the unit in the header, as in 'capacity (h)'",
            );
        }
        _ if [(weight, capacity), (capacity, weight)]
            .iter()
            .any(|(one, other)| one.style == Style::Percent && is_bare(other, LEAST_PERCENTAGE)) =>
        {
            return refuse("are not both written as percentages; write them alike, or put (%) in the header");
        }
        _ => {}
    }
    Ok(units)
}

fn name_of(measure: Measure) -> &'static str {
    measure.0.split(' ').next().unwrap_or_default()
}

fn amounts(layout: &Layout, role: Role, guide: Guide) -> Amounts {
    // A formula gives plain numbers in no known unit. The values that it starts from are read as they are written.
    if layout.formula(role).is_some() && !role.is_value() {
        let name = format!("the formula for the {}", layout.name_of(role));
        return Amounts {
            name,
            style: Style::Plain,
            measure: None,
            largest: 1.0,
            has_fractions: false,
            is_formula: true,
            in_minutes: None,
        };
    }
    let table = layout.tables().find(|table| table.label_of(role).is_some());
    let (mut cells, mut is_whole) = (Vec::from_iter(layout.constant(role)), true);
    if let Some(table) = table {
        is_whole = sample(table, role, &mut cells);
    }
    let label = table.and_then(|table| table.label_of(role)).unwrap_or_default();
    let title =
        table.filter(|table| table.as_list().is_none()).and_then(|table| table.sheet().title.as_deref());
    let times: Vec<_> = cells.iter().filter_map(|cell| millis(cell)).collect();
    let (style, measure) = if !times.is_empty() {
        let measure =
            if is_whole && times.iter().all(|millis| millis % 60_000 == 0) { MINUTES } else { SECONDS };
        (Style::Clock(measure.2 as u32), Some(measure))
    } else if cells.iter().any(|cell| cell.ends_with('%')) {
        (Style::Percent, Some(WHOLE))
    } else {
        let is_minimum =
            matches!(role, Role::Minimum | Role::Least(_) | Role::Amount(.., vocabulary::Kind::Minimum));
        let label = if is_minimum { without_min(label) } else { label.to_owned() };
        (Style::Plain, measure_in(&label).or_else(|| measure_in(title?)))
    };
    let name = if label.is_empty() || title.is_some() {
        format!("the {role}")
    } else {
        format!("the {role} {}", quote(label))
    };
    let numbers = || cells.iter().filter_map(|cell| guide.notation.rough(cell));
    let (largest, has_fractions) =
        (numbers().fold(0.0, f64::max), numbers().any(|number| number.fract() != 0.0));
    let in_minutes =
        (!label.is_empty()).then(|| flag("set", &layout.name_of(role), &format!("{} * 60", spelt(label))));
    Amounts { name, style, measure, largest, has_fractions, is_formula: false, in_minutes }
}

/// The header of a minimum without the word that says so: in `min_hours` and `places min`, "min" is no unit.
fn without_min(header: &str) -> String {
    let (mut named, unit) = (words(without_unit(header)), &header[without_unit(header).len()..]);
    if let Some(place) = named.iter().position(|word| word == "min").filter(|_| !has_any(&named, "minimum")) {
        named.remove(place);
    }
    format!("least {} {unit}", named.join(" "))
}

/// The units that two headers name, if they measure the same in different sizes, with the factor between them.
pub(super) fn unlike_units(headers: [&str; 2]) -> Option<([&'static str; 2], u64)> {
    let (one, other) = (measure_in(headers[0])?, measure_in(headers[1])?);
    let factor = one.2.max(other.2).checked_div(one.2.min(other.2)).unwrap_or(0);
    (one.1 == other.1 && one.0 != other.0).then_some(([one, other].map(name_of), factor))
}

pub(super) fn names_a_unit(header: &str) -> bool {
    measure_in(header).is_some()
}

/// Adds the first cells of a role, and returns whether that is all of them.
fn sample<'t>(table: &'t Table, role: Role, cells: &mut Vec<&'t str>) -> bool {
    const MOST_CELLS: usize = 20_000;
    match table {
        Table::List(list) => {
            cells.extend(list.column(role).into_iter().flat_map(|column| list.cells(column)));
            list.sheet.is_short()
        }
        Table::Matrix(matrix) => {
            let key = role.owner().unwrap_or(if role == Role::Capacity { Role::Agent } else { Role::Job });
            let (lines, is_body) = (matrix.lines(key), matrix.role.is_some_and(|own| own.is_like(role)));
            let margin = lines.rule(role).or(lines.margin);
            let crossings =
                if is_body { &matrix.lines(key.other_key()).members[..] } else { margin.as_slice() };
            let all = crossings.iter().flat_map(|&crossing| {
                lines.members.iter().map(move |&line| matrix.cell(key, line, crossing))
            });
            cells.extend(all.take(MOST_CELLS));
            cells.len() < MOST_CELLS
        }
    }
}

/// The unit that a header names: in brackets, or else among its words. `hours per week` are hours.
fn measure_in(header: &str) -> Option<Measure> {
    let (outside, inside) = header.split_once(['(', '[']).unwrap_or((header, ""));
    let find = |text: &str, shortest: usize| {
        let words = words(text.split('/').next().unwrap_or_default());
        let before_per = words.iter().take_while(|word| *word != "per").filter(|word| word.len() >= shortest);
        before_per.filter_map(|word| MEASURES.into_iter().find(|measure| is_among(word, measure.0))).next()
    };
    // "Week 1 capacity" and "day limit" say when, not how much. So do "capacity (week)" and the like.
    let is_period = |measure: &Measure| measure.1 == Kind::Time && measure.2 == 0;
    let is_plural = |text: &str| words(text).iter().any(|word| ["days", "weeks"].contains(&word.as_str()));
    let last = words(outside).pop().filter(|_| words(outside).len() > 1).unwrap_or_default();
    let named = find(inside, 1)
        .or_else(|| find(outside, 2))
        .or_else(|| find(&last, 1).filter(|measure| measure.2 == 3600));
    let percent = header.contains('%').then_some(("percent", Kind::Share, 1));
    percent.or(named.filter(|measure| !is_period(measure) || is_plural(header)))
}
