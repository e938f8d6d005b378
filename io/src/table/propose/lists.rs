//! Finds the header of a list, and what each of its columns could be.

use super::Guide;
use crate::Error;
use crate::error::quote;
use crate::table::cells::{Notation, Row, Sheet};
use crate::table::flags::Flags;
use crate::table::layout::choices::question_and_option;
use crate::table::layout::{Column, Content, List, MOST_LISTED};
use crate::table::names::{nearest, plain};
use crate::table::vocabulary::{Claim, Role};

/// Rows of titles and notes that may stand above a header.
const MOST_ROWS_ABOVE: usize = 50;

/// The cells of a row that are enough to tell whether it is a header.
const SAMPLE_CELLS: usize = 200;

/// The sheet as a list in which no column has a role yet, if some row can be its header.
pub(super) fn find<'a>(sheet: &'a Sheet, guide: Guide) -> Option<List<'a>> {
    let header = header(sheet, guide)?;
    let mut list = List {
        sheet,
        header,
        columns: Vec::new(),
        totals: Vec::new(),
        dropped: Vec::new(),
        kept_by: Vec::new(),
        key: None,
    };
    let rows: Vec<_> =
        sheet.sample().iter().filter(|row| row.at > header.at && !row.filled().eq(header.filled())).collect();
    // In a text, cells beyond the header are an error.
    let beyond = rows.iter().map(|row| row.width()).max().filter(|_| sheet.delimiter().is_none());
    for index in 0..header.width().max(beyond.unwrap_or(0)) {
        let (label, content) = (header.cell(index), guide.content(rows.iter().map(|row| row.cell(index))));
        if !label.is_empty() || content != Content::Nothing {
            list.columns.push(Column {
                index,
                label,
                content,
                claims: guide.claims(label),
                roles: Vec::new(),
            });
        }
    }
    Some(list)
}

/// The first row that names a job and an agent, or else the row of words that names the most roles.
fn header<'a>(sheet: &'a Sheet, guide: Guide) -> Option<&'a Row> {
    if sheet.supplied_header.is_some() {
        return sheet.sample().first();
    }
    let rows = &sheet.sample()[..sheet.sample().len().min(MOST_ROWS_ABOVE)];
    let widest = rows.iter().map(|row| row.filled().count()).max()?;
    let mut best = None;
    for row in rows {
        let cells = || row.filled().take(SAMPLE_CELLS).map(|(_, cell)| cell);
        // An X is a coordinate beside a Y, and by itself a name.
        let letters = cells().filter(|cell| cell.len() == 1).count();
        let claims: Vec<_> = cells()
            .filter(|cell| cell.len() > 1 || letters > 1)
            .flat_map(|cell| guide.claims(cell))
            .collect();
        let roles = |least| {
            let mut roles: Vec<_> =
                claims.iter().filter(|(_, claim)| *claim >= least).map(|&(role, _)| role).collect();
            roles.sort_unstable();
            roles.dedup();
            roles
        };
        let (sure, is_wide) = (roles(Claim::Synonym), 2 * row.filled().count() > widest);
        let is_words = cells().all(|cell| !guide.notation.is_numeric(cell));
        let is_long = sure.contains(&Role::Job) && sure.contains(&Role::Agent);
        let rank = (is_long, is_wide, roles(Claim::Flag).len(), roles(Claim::Hint).len());
        let can_be = if is_words { is_wide || sure.len() >= 2 } else { sure.len() >= 2 && best.is_none() };
        if can_be && best.is_none_or(|(best, _)| rank > best) {
            best = Some((rank, row));
        }
        // Below a clear header, or once the numbers have begun, words for roles are only names.
        let options = cells().filter_map(question_and_option).count();
        let is_clear = can_be && (is_long || (is_wide && roles(Claim::Hint).len().max(options) >= 2));
        let has_data_begun = !is_words && is_wide && (best.is_some() || row.filled().count() == widest);
        if is_clear || has_data_begun {
            break;
        }
    }
    best.map(|(_, row)| row)
}

/// The sheet as a solution, if it has a column of jobs and one of agents.
pub(crate) fn solution_columns<'a>(sheet: &'a Sheet, flags: &Flags) -> Result<Option<List<'a>>, Error> {
    let (keys, notation) = ([Role::Job, Role::Agent], &Notation::default());
    let having = |flags, least| {
        find(sheet, Guide { flags, notation, limited: &[] })
            .filter(|list| keys.iter().all(|&key| list.claim(key) >= Some(least)))
    };
    // A solution that lagsur wrote has the roles' own names, whatever the flags say of the problem's headers.
    let no_flags = Flags::default();
    let Some(mut list) = having(&no_flags, Claim::Proper).or_else(|| having(flags, Claim::Hint)) else {
        return Ok(None);
    };
    // The user's own columns come later in such a solution, and no `Job ID` among them may win.
    let is_written = matches!(
        [0, 1, 2, 3].map(|column| list.header.cell(column)),
        ["job", "agent", "cost" | "profit", "weight"]
    );
    for (place, key) in keys.into_iter().enumerate() {
        let column =
            if is_written { place } else { list.best_key(key)?.ok_or_else(|| list.lacks(&[key], ""))? };
        list.assign(column, key);
    }
    Ok(Some(list))
}

/// Refuses a flag for a header that no table has.
pub(super) fn ensure_flags_match(sheets: &[&Sheet], guide: Guide) -> Result<(), Error> {
    for (role, header) in &guide.flags.columns {
        let wanted = plain(header);
        let has_it = |sheet: &&Sheet| {
            let rows = sheet.sample().iter().enumerate();
            let cells =
                rows.flat_map(|(index, row)| row.filled().take(if index < 50 { usize::MAX } else { 3 }));
            cells.map(|(_, cell)| cell).chain(sheet.title.as_deref()).any(|cell| plain(cell) == wanted)
        };
        if sheets.iter().any(has_it) || (role.is_key() && ["rows", "columns"].contains(&wanted.as_str())) {
            continue;
        }
        let lists = sheets.iter().filter_map(|sheet| find(sheet, guide));
        let headers: Vec<_> = lists
            .flat_map(|list| list.columns)
            .map(|column| column.label.to_owned())
            .filter(|label| !label.is_empty())
            .collect();
        let listed: Vec<_> = headers.iter().take(2 * MOST_LISTED).map(|header| quote(header)).collect();
        let known = if listed.is_empty() {
            String::new()
        } else {
            format!("; the headers are {}", listed.join(", "))
        };
        let message = format!(
            "{} needs a header {}, but there is none{}{known}",
            guide.flags.typed(*role, header),
            quote(header),
            nearest(header, &headers)
        );
        return Err(Error::new(sheets.first().map_or("", |sheet| &sheet.file), message));
    }
    Ok(())
}
