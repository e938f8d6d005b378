//! Proposes the layout of some sheets. Every guess about what a table means is made here.
//!
//! Structure goes before vocabulary, and flags before both. Where two readings remain, the error shows both,
//! with the flag for each.

pub(super) mod advice;
mod balance;
mod bans;
mod fields;
mod forms;
mod formulas;
mod further;
pub(super) mod headless;
mod keys;
mod lists;
mod margins;
mod matrices;
mod name_sets;
mod numbering;
mod orientation;
mod outline;
mod pairs;
mod repeats;
mod resources;
mod rules;
mod sheets;
mod side;
mod sources;
mod totals;
mod two_lists;
mod unnamed_totals;

use lagsur_instance::Sense;

pub(crate) use self::lists::solution_columns;
pub(super) use self::resources::limited_names;
pub(crate) use self::side::Holds;
use self::side::{Origin, Side};
use super::cells::{Notation, Sheet};
use super::flags::Flags;
use super::guide::Guide;
use super::layout::{Layout, Table};
use super::vocabulary::Role;
use crate::Error;

pub(super) fn propose<'a>(
    main: &'a [Sheet],
    files: &'a [(Holds, Vec<Sheet>)],
    banned: &'a [Vec<Sheet>],
    guide: Guide,
) -> Result<Layout<'a>, Error> {
    let banned = banned.iter().map(|sheets| bans::pick(sheets)).collect::<Result<Vec<_>, _>>()?;
    let all = Vec::from_iter(
        main.iter().chain(files.iter().flat_map(|file| &file.1)).chain(banned.iter().copied()),
    );
    let flags = guide.flags;
    lists::ensure_flags_match(&all, guide)?;
    let (pairs, tasks) = sheets::sort(main, files, &banned, guide)?;
    let others: Vec<_> = tasks.iter().map(|task| task.sheet).collect();
    let mut pairs = pairs.map(|sheet| pairs::shape(sheet, &others, guide)).transpose()?;
    let only_bans = pairs.take_if(|pairs| bans::allows_none(pairs, &tasks)).map(|pairs| pairs.sheet());
    let mut sides = Vec::new();
    for task in tasks {
        sides.extend(Side::new(task, pairs.as_ref(), guide)?);
    }
    match &mut pairs {
        Some(Table::Matrix(matrix)) => matrices::settle(matrix, &mut sides, guide)?,
        Some(Table::List(list)) => pairs::settle(list, &mut sides, guide)?,
        None => keys::settle_alone(&mut sides, guide)?,
    }
    let mut further = further::find(&mut fields::Tables::of(&mut pairs, &mut sides), guide)?;
    let mut resources =
        resources::find(&mut fields::Tables::of(&mut pairs, &mut sides), &further.flagged, guide)?;
    balance::find_times(pairs.as_mut(), &sides, guide)?;
    let sense = sources::choose(pairs.as_mut(), &mut sides, guide)?;
    rules::assign(&mut fields::Tables::of(&mut pairs, &mut sides), &mut resources, guide)?;
    further.settle(&mut fields::Tables::of(&mut pairs, &mut sides), &mut resources, guide)?;
    let mut layout = Layout {
        sides: side::in_use(sides, pairs.is_some()),
        pairs,
        constants: [constants(flags), resources.constants, further.constants].concat(),
        amounts: further.amounts,
        weight_name: resources.weight_name,
        resources: resources.names,
        sense,
        is_per_unit: flags.is_per_unit,
        unlisted: flags.unlisted,
        ..Layout::default()
    };
    let banned = only_bans.into_iter().chain(banned);
    layout.bans = banned.map(|sheet| bans::find(sheet, &layout, guide)).collect::<Result<_, _>>()?;
    let used = || layout.tables().map(Table::sheet).chain(layout.bans.iter().map(|bans| bans.sheet));
    layout.unused_sheets =
        main.iter().filter(|sheet| used().all(|own| own.place() != sheet.place())).collect();
    formulas::bind(&mut layout)?;
    balance::complete(&mut layout, guide);
    Ok(layout)
}

/// The layout of matrices that hold nothing but values, weights and capacities, and of lists of names for them.
pub(super) fn propose_bare<'a>(
    [values, weights, capacities]: &'a [Sheet; 3],
    [agent_names, job_names]: [Option<&'a Sheet>; 2],
    sense: Option<Sense>,
    notation: &Notation,
) -> Result<Layout<'a>, Error> {
    let (guide, mut pairs) =
        (Guide { flags: &Flags::default(), notation, limited: &[] }, outline::bare(values)?);
    let side = |sheet, holds| {
        Ok(Side { table: Table::Matrix(outline::bare(sheet)?), holds, origin: Origin::File, is_sure: true })
    };
    let mut sides = vec![side(weights, Holds::Weights)?, side(capacities, Holds::Capacities)?];
    orientation::by_shape(&mut pairs, &sides, guide)?;
    for side in &mut sides {
        orientation::of_side(side, Some(&Table::Matrix(pairs.clone())), guide)?;
    }
    pairs.role = Some(Role::Value);
    let mut sides = side::in_use(sides, true);
    for (key, sheet) in [(Role::Agent, agent_names), (Role::Job, job_names)] {
        sides.extend(sheet.map(|sheet| outline::names(sheet, key)).transpose()?.map(Table::Matrix));
    }
    Ok(Layout {
        pairs: Some(Table::Matrix(pairs)),
        sides,
        sense: sense.unwrap_or_default(),
        ..Layout::default()
    })
}

fn constants(flags: &Flags) -> Vec<(Role, String)> {
    let roles = [Role::Value, Role::Weight, Role::Capacity].into_iter().chain(rules::all());
    let set =
        roles.filter_map(|role| flags.constant(role)).chain(flags.formulas().filter(|own| own.0.is_veto()));
    set.map(|(role, text)| (role, text.to_owned())).collect()
}
