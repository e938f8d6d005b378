//! Do the formulas say what they seem to? They convert no unit, and take a column out of the guesses.

use super::Guide;
use crate::Error;
use crate::error::quote;
use crate::table::flags::flag;
use crate::table::formula::spelt;
use crate::table::layout::{Bound, Layout, Meaning};
use crate::table::names::plain;
use crate::table::units::unlike_units;
use crate::table::vocabulary::{self, Role};

pub(super) fn warn(layout: &Layout, guide: Guide) {
    let headers = |bound: &Bound| {
        let columns = bound
            .meanings
            .iter()
            .filter_map(|meaning| if let Meaning::Column(own) = meaning { Some(*own) } else { None });
        Vec::from_iter(columns.map(|own| layout.operands[own].label.as_str()))
    };
    // A formula converts no unit, unless it has the factor itself.
    for roles in
        layout.roles_by_resource().filter(|roles| roles.iter().any(|&role| layout.formula(role).is_some()))
    {
        let all = Vec::from_iter(roles.iter().flat_map(|&role| {
            layout.formula(role).map_or_else(|| Vec::from_iter(layout.label_of(role)), headers)
        }));
        let numbers = || {
            roles
                .iter()
                .filter_map(|&role| layout.formula(role))
                .flat_map(|own| &own.formula.leaves)
                .map(|leaf| leaf.text.parse::<f64>())
        };
        let is_converted = |factor: u64| {
            numbers().flatten().any(|number| {
                factor == 0 || number == factor as f64 || (number * factor as f64 - 1.0).abs() < 1e-3
            })
        };
        let mut both = all.iter().flat_map(|&one| all.iter().map(move |&other| [one, other]));
        if let Some(([one, other], (units, _))) =
            both.find_map(|two| Some((two, unlike_units(two).filter(|own| !is_converted(own.1))?)))
        {
            guide.warn(format_args!("{}: {} is in {} and {} in {}, and a formula takes numbers as they stand; convert one within it", layout.place(), quote(one), units[0], quote(other), units[1]));
        }
    }
    let priced = match layout.formula(Role::Value) {
        Some(bound) if bound.meanings.iter().all(|own| *own != Meaning::Literal) => headers(bound),
        None if layout.is_per_unit => {
            [Role::Value, Role::Weight].iter().filter_map(|&role| layout.label_of(role)).collect()
        }
        _ => Vec::new(),
    };
    let unit_of = |rate: &str| {
        Some(format!(
            "({})",
            rate.to_lowercase().replace("hourly", "per hour").replace('/', " per ").split_once("per ")?.1
        ))
    };
    for (rate, unit) in priced.iter().filter_map(|&rate| Some((rate, unit_of(rate)?))) {
        if let Some((other, (units, _))) = priced.iter().find_map(|&other| {
            Some((other, unlike_units([&unit, other]).filter(|_| unit_of(other).is_none())?))
        }) {
            guide.warn(format_args!(
                "{}: {} is a price for {}, and {} is in {}; convert one within --set cost=FORMULA",
                layout.place(),
                quote(rate),
                units[0],
                quote(other),
                units[1]
            ));
        }
    }
    doubt_of_weights(layout)
        .into_iter()
        .for_each(|doubt| guide.warn(format_args!("{}: {doubt}", layout.place())));
    for label in mere_operands(layout).filter(|label| plain(label) == "copies") {
        let (place, name) = (layout.place(), quote(label));
        guide.warn(format_args!("{place}: {name} is only a number in a formula; if each row stands for so many jobs, give --column copies=copies too"));
    }
}

/// Without its weights, a capacity in hours would count jobs.
pub(super) fn refuse(layout: &Layout, _: Guide) -> Result<(), Error> {
    let doubt = doubt_of_weights(layout).filter(|_| layout.gives(Role::Capacity));
    doubt.map_or(Ok(()), |doubt| Err(Error::new(layout.place(), doubt)))
}

fn doubt_of_weights(layout: &Layout) -> Option<String> {
    let is_weight = |label: &&str| vocabulary::claim(label).is_some_and(|claim| claim.0 == Role::Weight);
    let label = mere_operands(layout).find(is_weight).filter(|_| !layout.gives(Role::Weight))?;
    let (name, flag) = (quote(label), flag("set", "weight", &spelt(label)));
    Some(format!("if {name} is the weight too, give {flag}; if every job weighs 1, give --set weight=1"))
}

/// The headers of the jobs and of the pairs that only formulas use.
fn mere_operands<'l>(layout: &'l Layout) -> impl Iterator<Item = &'l str> {
    let columns = layout.lists().filter(|list| list.key != Some(Role::Agent)).flat_map(|list| &list.columns);
    columns
        .filter(|column| matches!(column.roles[..], [role] if role.is_operand()))
        .map(|column| column.label)
}
