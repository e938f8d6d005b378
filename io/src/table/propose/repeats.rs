//! The rows that `--keep` drops.

use foldhash::{HashMap, HashSet};
use lagsur_instance::Decimal;

use super::Guide;
use super::outline::count_from;
use crate::Error;
use crate::error::quote;
use crate::table::cells::times;
use crate::table::flags::{Keep, column_flag};
use crate::table::layout::{Column, Content, List};
use crate::table::names::plain;
use crate::table::vocabulary::{Claim, Role, is_identifier, is_label, is_note};

/// Keeps one row for each job or agent of a list that has no key yet.
pub(super) fn drop_members(list: &mut List, key: Role, guide: Guide) -> Result<(), Error> {
    guide.flags.keep.map_or(Ok(()), |keep| drop_repeats(list, identity(list, key), keep, guide))
}

/// Keeps one row for each pair.
pub(super) fn drop_pairs(list: &mut List, guide: Guide) -> Result<(), Error> {
    guide.flags.keep.map_or(Ok(()), |keep| drop_repeats(list, list.keys().to_vec(), keep, guide))
}

fn is_headed_as_names(column: &Column) -> bool {
    is_label(column.label) || column.claims.iter().any(|claim| claim.0.is_key())
}

/// The columns that tell the members apart. In a form that is an address, an ID, or else all that goes before the choices.
fn identity(list: &List, key: Role) -> Vec<usize> {
    // A form numbers its answers.
    let is_counter = |column: &Column| {
        count_from(list.cells(column)).is_some()
            || (list.is_ranked() && column.content == Content::Numbers && list.is_unique(column))
    };
    let is_varied = |column: &Column| {
        2 * list.cells(column).map(plain).collect::<HashSet<_>>().len() >= list.sample().count()
    };
    let is_fit = |column: &&Column| !is_counter(column) && !list.is_stamped(column) && !is_note(column.label);
    let free = Vec::from_iter(
        list.columns.iter().filter(|column| column.roles.is_empty() && !column.is_flagged()).filter(is_fit),
    );
    let varied = || free.iter().copied().filter(|column| is_varied(column));
    let address = varied()
        .find(|column| list.is_ranked() && list.sample().all(|row| row.cell(column.index).contains('@')));
    let flagged =
        list.columns.iter().find(|column| column.claim(key) == Some(Claim::Flag) && !list.is_stamped(column));
    let id = varied()
        .find(|column| is_identifier(column.label) && !column.claims.iter().any(|claim| claim.0.is_number()));
    let named = varied().find(|column| column.claim(key) >= Some(Claim::Synonym) && !list.is_ranked());
    if let Some(column) = address.or(flagged).or(named).or(id) {
        return vec![column.index];
    }
    let first_choice = list
        .columns
        .iter()
        .find(|column| column.roles.iter().any(|role| role.is_choice()))
        .map(|column| column.index);
    let texts = free.iter().filter(|column| column.content == Content::Text).map(|column| column.index);
    let before = Vec::from_iter(texts.filter(|&column| Some(column) < first_choice));
    let is_name = |column: &&Column| is_headed_as_names(column) || column.index == list.columns[0].index;
    if before.is_empty() {
        varied().find(is_name).map(|column| column.index).into_iter().collect()
    } else {
        before
    }
}

/// The time of each row, if a column has stamps. An error says why their order is not sure.
fn stamps(list: &List) -> Result<Result<HashMap<usize, Decimal>, String>, Error> {
    let mut rows = Vec::new();
    if let Some(column) = list.columns.iter().find(|column| list.is_stamped(column)) {
        list.each_row(|row| {
            rows.extend(Some((row.at, row.cell(column.index).to_owned())).filter(|own| !own.1.is_empty()));
            Ok(())
        })?;
    }
    let texts = Vec::from_iter(rows.iter().map(|row| row.1.as_str()));
    // All stamps of one export have the same zone.
    let without_zones =
        Vec::from_iter(texts.iter().map(|text| text.rsplit_once(' ').map_or(*text, |parts| parts.0)));
    let has_zones = without_zones.iter().all(|text| text.contains(':'));
    let times = times::read(&texts, None)
        .or_else(|fault| if has_zones { times::read(&without_zones, None) } else { Err(fault) });
    Ok(times.map(|(times, _)| rows.iter().map(|row| row.0).zip(times).collect()).map_err(|fault| fault.1))
}

/// Rows are in the order of their time stamps, and else in that of the table.
fn drop_repeats(list: &mut List, columns: Vec<usize>, keep: Keep, guide: Guide) -> Result<(), Error> {
    let is_name = |column: &&Column| {
        is_headed_as_names(column)
            && column.content == Content::Text
            && column.roles.is_empty()
            && column.claim(Role::Ignore).is_none()
            && !columns.contains(&column.index)
    };
    let (stamps, names) = (stamps(list)?, Vec::from_iter(list.columns.iter().filter(is_name)));
    let (mut kept, mut dropped) = (HashMap::default(), Vec::new());
    list.each_row(|row| {
        let identity = Vec::from_iter(columns.iter().map(|&column| plain(row.cell(column))));
        if identity.iter().all(String::is_empty) {
            return Ok(());
        }
        let own = (
            stamps.as_ref().ok().and_then(|times| times.get(&row.at).copied()),
            row.at,
            Vec::from_iter(names.iter().map(|name| row.cell(name.index).to_owned())),
        );
        let known = kept.entry(identity).or_insert_with(|| own.clone());
        let loser = if (own > *known) == (keep == Keep::Last) { std::mem::replace(known, own) } else { own };
        dropped.extend((loser != *known).then_some(loser.1));
        if let Some(name) = (0..names.len()).find(|&name| plain(&loser.2[name]) != plain(&known.2[name])) {
            let (lost, other, by) =
                (quote(&loser.2[name]), quote(&known.2[name]), list.header.cell(columns[0]));
            let message = format!(
                "--keep drops {lost} for {other}, who has the same {}; if they are two, give {}",
                quote(by),
                column_flag(Role::Ignore, by)
            );
            guide.warn(list.sheet.error(loser.1, names[name].index, message));
        }
        Ok(())
    })?;
    if let (Err(reason), false) = (stamps, dropped.is_empty()) {
        guide.warn(format_args!(
            "{}: --keep goes by the order of the rows, since {reason}",
            list.sheet.place()
        ));
    }
    dropped.sort_unstable();
    (list.dropped, list.kept_by) = (dropped, columns);
    Ok(())
}
