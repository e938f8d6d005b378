//! Whether the pairs are a long table, ranked choices or a matrix, and the roles of a list's names.

use foldhash::{HashMap, HashSet};

use super::side::Side;
use super::{Guide, forms, keys, lists, orientation, outline, repeats, totals};
use crate::Error;
use crate::table::cells::{Sheet, truth};
use crate::table::flags::column_flag;
use crate::table::layout::{Column, Content, List, Table};
use crate::table::names::plain;
use crate::table::vocabulary::{self, Claim, NOTES, Role, has_any, is_label, is_note, words};

pub(super) fn shape<'a>(sheet: &'a Sheet, others: &[&Sheet], guide: Guide) -> Result<Table<'a>, Error> {
    // A formula that names the cells asks for a matrix, unless a column has that name.
    let is_of_cells = |list: &List| {
        guide.flags.is_operand("cell")
            && !list.has_choices()
            && list.columns.iter().all(|own| plain(own.label) != "cell")
    };
    match forms::find(sheet, guide)?.or_else(|| {
        lists::find(sheet, guide).filter(|list| !is_of_cells(list) && is_long(list, others, guide))
    }) {
        Some(mut list) => {
            totals::find_in_long(&mut list);
            Ok(Table::List(list))
        }
        None => outline::of(sheet, guide).map(Table::Matrix),
    }
}

/// Whether a header names roles, rather than the jobs or agents of a matrix. `others` are the tables beside it.
pub(super) fn is_long(list: &List, others: &[&Sheet], guide: Guide) -> bool {
    let is_numbering = |column: &Column| {
        column.content == Content::Numbers
            && column.claims.is_empty()
            && is_label(column.label)
            && list.is_unique(column)
    };
    let is_shown = |column: &&Column| {
        column.claim(Role::Ignore).is_none()
            && !is_numbering(column)
            && !column.claims.iter().any(|claim| claim.0.is_label())
    };
    let columns: Vec<_> = list.columns.iter().filter(is_shown).collect();
    let Some(&first) = columns.first() else { return false };
    let key = |role| {
        columns.iter().filter(|column| column.claim(role).is_some()).max_by_key(|column| column.claim(role))
    };
    let (claim, keys) =
        (list.claim(Role::Job).min(list.claim(Role::Agent)), [key(Role::Job), key(Role::Agent)]);
    let is_like_key = |column: &Column| column.content == Content::Text || !list.is_unique(column);
    let could_be_key = |column: &&&Column| {
        let is_named_so = column.claims.iter().any(|claim| claim.0.is_key() && claim.1 >= Claim::Hint);
        (column.content == Content::Text && !is_note(column.label)) || is_named_so || is_label(column.label)
    };
    let has_two_keys = columns.iter().filter(could_be_key).count() >= 2;
    let has_repeats = !list.is_unique(first);
    let is_ranked = list.columns.iter().any(|column| {
        column.claims.iter().any(|&(role, claim)| {
            role.is_choice()
                && (claim == Claim::Flag
                    || column.content == Content::Text
                    || column.label.to_lowercase().contains("choice"))
        })
    });
    let has_named_keys = claim >= Some(Claim::Synonym)
        && (keys.iter().flatten().all(|column| column.content == Content::Text)
            || (keys.iter().flatten().any(|column| !list.is_unique(column))
                && keys.iter().flatten().all(|column| is_like_key(column))
                && (has_repeats || list.value_claim() >= Some(Claim::Proper)))
            || (claim >= Some(Claim::Proper) && list.value_claim().is_some()));
    if is_ranked
        || claim == Some(Claim::Flag)
        || has_named_keys
        || (has_repeats && has_two_keys)
        || is_grid(list, &columns)
    {
        return true;
    } else if has_marks_of_matrix(list, others) {
        return false;
    }
    let value =
        columns[1..].iter().flat_map(|column| Role::VALUES.map(|role| column.claim(role))).max().flatten();
    let is_attribute = |column: &Column| {
        is_label(column.label)
            || is_note(column.label)
            || vocabulary::stem(column.label) == vocabulary::stem(first.label)
    };
    let has_second_key = columns.get(1).is_some_and(|second| {
        second.content == Content::Text
            && !is_attribute(second)
            && guide.claim(second.label, Role::Capacity).is_none()
    });
    claim >= Some(Claim::Synonym)
        || value >= Some(Claim::Proper)
        || (value.is_some() && has_two_keys)
        || has_second_key
}

/// Whether the first two columns run through all pairs of their values, as numbered jobs and agents do.
fn is_grid(list: &List, columns: &[&Column]) -> bool {
    let [first, second, _, ..] = columns else { return false };
    let distinct = |column| list.cells(column).collect::<HashSet<_>>().len();
    let both: HashSet<_> = list.sample().map(|row| [row.cell(first.index), row.cell(second.index)]).collect();
    let has_value = list.value_claim().is_some();
    let (rows, ones, others) = (list.sample().count(), distinct(first), distinct(second));
    let is_full = ones.min(others) >= 2 && ones * others == rows && rows >= 6;
    both.len() == rows
        && (is_full
            || (has_value
                && ones < rows
                && others < rows
                && first.claims.iter().chain(&second.claims).all(|claim| claim.0.is_key())))
}

/// Whether it has a row of weights or capacities, or another table has the names over its numbers.
pub(super) fn has_marks_of_matrix(list: &List, others: &[&Sheet]) -> bool {
    let Some((first, rest)) = list.columns.split_first() else { return false };
    let is_amount = |cell: &str| matches!(Role::of(cell), Some(Role::Weight | Role::Capacity));
    let numeric = rest.iter().filter(|column| column.content != Content::Text);
    let is_role = |column: &Column| {
        column.claims.iter().any(|&(role, claim)| role.is_number() && claim >= Claim::Proper)
    };
    let labels: HashSet<_> = numeric
        .filter(|column| !is_role(column) && !is_label(column.label))
        .map(|column| plain(column.label))
        .collect();
    let has_labels = |other: &&Sheet| {
        let cells = other
            .sample()
            .iter()
            .enumerate()
            .flat_map(|(index, row)| row.filled().take(if index < 5 { usize::MAX } else { 3 }));
        let found: HashSet<_> =
            cells.map(|(_, cell)| plain(cell)).filter(|cell| labels.contains(cell)).collect();
        2 * found.len() > labels.len().min(1000)
    };
    let is_placed = list.coordinates().is_some()
        && labels.len() <= 4
        && list.claim(Role::Weight).max(list.claim(Role::Capacity)).is_some();
    (labels.len() >= 2 && list.sample().last().is_some_and(|row| is_amount(row.cell(first.index))))
        || (!is_placed && others.iter().any(has_labels))
}

/// Gives a list of pairs its keys, and matches the tables beside it.
pub(super) fn settle<'a>(list: &mut List<'a>, sides: &mut Vec<Side<'a>>, guide: Guide) -> Result<(), Error> {
    let is_ranked = list.has_choices()
        && (list.claim(Role::Job).min(list.claim(Role::Agent)) < Some(Claim::Synonym)
            || list.value_claim().is_none());
    if is_ranked {
        assign_choices(list)?;
        repeats::drop_members(list, Role::Job, guide)?;
    }
    for side in sides.iter_mut() {
        orientation::of_side(side, Some(&Table::List(list.clone())), guide)?;
    }
    keys::match_list(list, sides)?;
    if is_ranked {
        keys::own_key(list, Role::Job);
    } else {
        assign_keys(list)?;
        repeats::drop_pairs(list, guide)?;
        assign_vetoes(list)?;
        totals::find_in_long(list);
    }
    keys::settle_beside(&Table::List(list.clone()), sides)
}

/// What is flagged goes before all else, and a comment on a choice is no choice.
fn assign_choices(list: &mut List) -> Result<(), Error> {
    let is_comment = |column: &Column| {
        !column.is_flagged()
            && [NOTES, "why reason motivation explain"]
                .iter()
                .any(|known| has_any(&words(column.label), known))
    };
    let claims =
        list.columns.iter().flat_map(|column| column.claims.iter().map(move |&claim| (column, claim)));
    let mut offers = Vec::from_iter(
        claims.filter(|(_, (role, claim))| role.is_choice() && Some(*claim) == list.claim(*role)),
    );
    let is_form = |role: Role| !matches!(role, Role::Choice(_));
    if offers.iter().any(|(column, (role, _))| column.is_flagged() && is_form(*role)) {
        offers.retain(|own| own.0.is_flagged());
    } else if offers.iter().any(|own| !is_comment(own.0)) {
        offers.retain(|(column, (role, _))| is_form(*role) || !is_comment(column));
    }
    // `Choice 1 partner` says something about `Choice 1`.
    let all = offers.clone();
    let extends = |long: &Column, short: &Column| {
        long.label.len() > short.label.len()
            && words(short.label).iter().all(|word| words(long.label).contains(word))
    };
    offers.retain(|(column, claim)| {
        is_form(claim.0) || !all.iter().any(|other| other.1.0 == claim.0 && extends(column, other.0))
    });
    let (mut ranks, mut chosen) = (HashMap::<String, &Column>::default(), Vec::new());
    for (column, (role, _)) in offers {
        if let Some(first) = ranks.insert(role.to_string(), column).filter(|_| role != Role::Grid) {
            return Err(list.either(first, column, role));
        }
        chosen.push((column.index, role));
    }
    chosen.into_iter().for_each(|(index, role)| list.assign(index, role));
    // When a form was filled in says nothing of its job.
    let stamped = Vec::from_iter(list.columns.iter().map(|column| list.is_stamped(column)));
    for (column, _) in list.columns.iter_mut().zip(stamped).filter(|own| own.1) {
        column.claims.retain(|claim| claim.1 >= Claim::Proper);
    }
    Ok(())
}

/// The keys that no other table has shown go by their headers, and then by what is left.
fn assign_keys(list: &mut List) -> Result<(), Error> {
    let is_matched = list.column(Role::Job).or(list.column(Role::Agent)).is_some();
    if !is_matched && let Some((job, agent)) = told_by_capacities(list)? {
        list.assign(job, Role::Job);
        list.assign(agent, Role::Agent);
    }
    for key in [Role::Job, Role::Agent] {
        if list.column(key).is_none()
            && let Some(column) = list.best_key(key)?
        {
            list.assign(column, key);
        }
    }
    let missing: Vec<_> =
        [Role::Job, Role::Agent].into_iter().filter(|&key| list.column(key).is_none()).collect();
    let could_be_key = |column: &&Column| {
        let is_named_so = column.claims.iter().any(|claim| claim.0.is_key());
        column.roles.is_empty()
            && (is_named_so
                || (column.claims.is_empty() && column.content == Content::Text && !is_note(column.label)))
    };
    let is_flagged = |key: Role| list.claim(key.other_key()) == Some(Claim::Flag);
    match (&missing[..], &list.columns.iter().filter(could_be_key).collect::<Vec<_>>()[..]) {
        ([], _) => Ok(()),
        (&[key], &[column]) if is_matched || (is_flagged(key) && !column.claims.is_empty()) => {
            list.assign(column.index, key);
            Ok(())
        }
        (_, _) => {
            let amounts = [Role::Cost, Role::Weight, Role::Capacity].into_iter();
            let is_unknown = |&role: &Role| {
                if role.is_value() { list.value_claim().is_none() } else { list.claim(role).is_none() }
            };
            let unknown: Vec<_> = amounts.filter(is_unknown).map(|role| role.to_string()).collect();
            let more = if unknown.is_empty() {
                String::new()
            } else {
                format!(", and likewise for any {}", unknown.join(", "))
            };
            Err(list.lacks(&missing, &more))
        }
    }
}

/// Of two headers that are both words for jobs, or both for agents, the agent is the one with a single capacity.
fn told_by_capacities(list: &List) -> Result<Option<(usize, usize)>, Error> {
    let is_key = |column: &&Column| {
        column
            .claims
            .iter()
            .any(|&(role, claim)| role.is_key() && (Claim::Hint..Claim::Proper).contains(&claim))
    };
    let named: Vec<_> = list.columns.iter().filter(is_key).collect();
    let (&[one, other], true) =
        (&named[..], list.claim(Role::Job).min(list.claim(Role::Agent)) < Some(Claim::Hint))
    else {
        return Ok(None);
    };
    if vocabulary::stem(one.label) == vocabulary::stem(other.label)
        || list.claim(Role::Job).max(list.claim(Role::Agent)) >= Some(Claim::Proper)
    {
        return Ok(None);
    }
    let capacity = list
        .columns
        .iter()
        .filter(|column| column.claim(Role::Capacity).is_some())
        .max_by_key(|column| column.claim(Role::Capacity));
    let has_one_capacity = |key: &Column| capacity.is_some_and(|own| list.is_fixed_by(own.index, key.index));
    match (has_one_capacity(one), has_one_capacity(other)) {
        (false, true) => Ok(Some((one.index, other.index))),
        (true, false) => Ok(Some((other.index, one.index))),
        _ => {
            let flags = |job: &Column, agent: &Column| {
                [column_flag(Role::Job, job.label), column_flag(Role::Agent, agent.label)].join(" ")
            };
            let (first, second) = (flags(one, other), flags(other, one));
            let message =
                format!("cannot tell the jobs from the agents; choose with {first}, or with {second}");
            Err(list.error(other, message))
        }
    }
}

/// A column says which pairs are allowed if it is named so and holds only yes and no.
fn assign_vetoes(list: &mut List) -> Result<(), Error> {
    let mut vetoes = Vec::new();
    for column in list.columns.iter().filter(|column| column.roles.is_empty()) {
        // "Available" is a capacity where it has numbers.
        let is_availability =
            column.content == Content::Text && column.label.to_lowercase().starts_with("availab");
        let claims = column.claims.iter().copied().filter(|claim| claim.0.is_veto());
        let last_word = vocabulary::words(column.label).pop().and_then(|word| vocabulary::claim(&word));
        let is_prefixed = column.claims.is_empty()
            && vocabulary::words(column.label).first().is_some_and(|word| word == "is");
        let guessed = last_word.filter(|claim| is_prefixed && claim.0.is_veto());
        for (role, claim) in
            claims.chain(guessed).chain(is_availability.then_some((Role::Allowed, Claim::Hint)))
        {
            let mut is_yes_or_no = list.cells(column).all(|cell| truth(cell).is_some());
            if is_yes_or_no && !list.sheet.is_short() {
                list.each_row(|row| {
                    is_yes_or_no &=
                        row.cell(column.index).is_empty() || truth(row.cell(column.index)).is_some();
                    Ok(())
                })?;
            }
            vetoes.extend((is_yes_or_no || claim == Claim::Flag).then_some((column.index, role)));
        }
    }
    vetoes.into_iter().for_each(|(index, role)| list.assign(index, role));
    Ok(())
}
