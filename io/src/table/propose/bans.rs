//! Tables of pairs that are ruled out, and which of their columns name the jobs and the agents.

use super::name_sets::{name_sets, share};
use super::side::Task;
use super::{Guide, lists};
use crate::Error;
use crate::error::quote;
use crate::table::cells::{Sheet, truth};
use crate::table::formula::names_of;
use crate::table::layout::{Bans, Column, Content, Layout, Table};
use crate::table::names::Index;
use crate::table::vocabulary::{Claim, Role, ban_mark, names_bans};

/// The columns that are looked at for names.
const MOST_COLUMNS: usize = 30;

/// Whether a table of pairs says no in every row, beside tables of the jobs and of the agents.
pub(super) fn allows_none(pairs: &Table, tasks: &[Task]) -> bool {
    let has_both =
        [Role::Job, Role::Agent].iter().all(|&key| tasks.iter().any(|task| task.holds.key() == key));
    let Some(list) = pairs.as_list().filter(|_| has_both) else { return false };
    list.columns.iter().filter_map(veto).any(|(column, veto)| {
        let is_vetoed = |row: &crate::table::cells::Row| truth(row.cell(column)) == Some(veto);
        list.sample().all(is_vetoed) && list.rows().is_ok_and(|mut rows| rows.all(is_vetoed))
    })
}

/// A column of yes and no, with the answer that rules a pair out.
fn veto(column: &Column) -> Option<(usize, bool)> {
    column
        .claims
        .iter()
        .find(|claim| claim.0.is_veto())
        .map(|claim| (column.index, claim.0 == Role::Forbidden))
}

/// The sheet of a file that `--forbid-pairs` has named.
pub(super) fn pick(sheets: &[Sheet]) -> Result<&Sheet, Error> {
    match Vec::from_iter(sheets.iter().filter(|sheet| sheets.len() == 1 || names_bans(sheet.name())))[..] {
        [sheet] => Ok(sheet),
        _ => Err(Error::new(
            &sheets[0].file,
            "cannot tell which sheet has the pairs that are ruled out; name it 'forbidden'",
        )),
    }
}

/// The columns go by the names in them, and then by their headers.
pub(super) fn find<'a>(sheet: &'a Sheet, layout: &Layout, guide: Guide) -> Result<Bans<'a>, Error> {
    let list = lists::find(sheet, guide);
    let width = sheet.sample().iter().map(|row| row.width()).max().unwrap_or(0).min(MOST_COLUMNS);
    let columns = || list.iter().flat_map(|list| &list.columns);
    let fits = |key: Role| {
        let mut names = Vec::new();
        for table in layout.tables().filter(|table| !table.names(key).is_empty()) {
            names.extend(name_sets(table, key)?.into_iter().take(1).flat_map(|set| set.names));
        }
        let index = Index::new(&names);
        let fit = |column: usize| {
            let cells = sheet.sample().iter().map(|row| row.cell(column));
            let cells = Vec::from_iter(cells.flat_map(|cell| names_of(cell, &index)));
            let own = columns().find(|own| own.index == column);
            let is_same =
                own.is_some_and(|own| !own.label.is_empty() && layout.label_of(key) == Some(own.label));
            let claim = own.and_then(|own| own.claim(key));
            let header = if claim == Some(Claim::Flag) || is_same {
                2.0
            } else if claim >= Some(Claim::Mention) {
                0.25
            } else {
                0.0
            };
            header + share(&cells, &index)
        };
        Ok::<_, Error>(Vec::from_iter((0..width).map(fit)))
    };
    let (jobs, agents) = (fits(Role::Job)?, fits(Role::Agent)?);
    let both = (0..width).flat_map(|job| (0..width).map(move |agent| [job, agent]));
    let mut found =
        Vec::from_iter(both.filter(|&[job, agent]| job != agent && jobs[job] > 0.0 && agents[agent] > 0.0));
    let fit = |[job, agent]: [usize; 2]| jobs[job] + agents[agent];
    found.sort_by(|&one, &other| fit(other).total_cmp(&fit(one)));
    // Where both are numbered, the names cannot tell them apart.
    let is_clear = |best, other| fit(best) - fit(other) >= 0.2;
    let keys = match found[..] {
        [best] => best,
        [best, other, ..] if is_clear(best, other) => best,
        _ => {
            let advice = "it needs a row for each pair; give --column job=HEADER --column agent=HEADER, or without a header --header forbid-pairs=job,agent";
            return Err(Error::new(
                sheet.place(),
                format_args!(
                    "cannot tell which columns name the job and the agent that are ruled out; {advice}"
                ),
            ));
        }
    };
    let others =
        || columns().filter(|column| !keys.contains(&column.index) && column.claim(Role::Ignore).is_none());
    let is_answer = |cell: &str| truth(cell).or_else(|| ban_mark(cell, "")).is_some();
    let holds_answers = |column: &&Column| {
        column.is_flagged() || list.iter().flat_map(|list| list.cells(column)).all(is_answer)
    };
    let veto =
        others().filter(|column| column.content != Content::Nothing).filter(holds_answers).find_map(veto);
    let varies = |&column: &usize| {
        let cells = || sheet.sample().iter().skip(1).map(|row| row.cell(column));
        let is_plain = cells().all(|cell| guide.notation.is_numeric(cell) || truth(cell).is_some());
        let is_ignored = columns().any(|own| own.index == column && own.claim(Role::Ignore).is_some());
        !keys.contains(&column)
            && !is_ignored
            && is_plain
            && cells().any(|cell| cell != sheet.sample()[sheet.sample().len() - 1].cell(column))
    };
    if let Some(column) = (0..width).find(varies).filter(|_| veto.is_none()) {
        let first = &sheet.sample()[0];
        let message = format!(
            "every row rules its pair out, whatever stands under {}; if that is yes or no, give --column forbidden=HEADER",
            quote(first.cell(column))
        );
        guide.warn(sheet.error(first.at, column, message));
    }
    Ok(Bans { sheet, header: list.map(|list| list.header.at), keys, veto })
}
