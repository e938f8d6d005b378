//! The sheet with a list for each agent, to print and hand out.

use std::io;
use std::ops::RangeInclusive;

use lagsur_instance::{AgentLoad, Resource, counted};
use rust_xlsxwriter::{Format, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError};

use super::plan::{Holds, Plan};
use crate::table::{Field, write_cell};

/// A sheet holds no more page breaks. With more lists than that, they follow each other.
const MOST_BREAKS: usize = 1023;

/// Nobody prints more pairs than this, and their lists would double the time that a workbook takes.
const MOST_PLACES: usize = 100_000;

/// The rows of a list beside its jobs: the name, the line below it, and a gap.
const ROWS_AROUND: usize = 3;

/// In characters: the widths at which a cell may wrap, and those of an upright page and of one on its side.
const WRAPS: RangeInclusive<usize> = 16..=60;
const PAGE_WIDTH: usize = 84;
const TURNED_WIDTH: usize = 150;

/// In points: the sizes of the text, and the greatest height that a row can have.
const TEXT: f64 = 11.0;
const TITLE: f64 = 14.0;
const HIGHEST_ROW: f64 = 409.0;

/// The line below a name is cut at so many characters, well before a row is as high as it can be.
const LONGEST_LINE: usize = 1000;

/// The jobs of one agent, or those that are left out.
struct List {
    agent: Option<usize>,
    title: String,
    about: String,
    jobs: Vec<usize>,
}

/// Adds the sheet, unless it would be too long to print. `order` has the agents as the user lists them.
pub(super) fn add(workbook: &mut Workbook, plan: &Plan, order: &[usize]) -> io::Result<()> {
    if plan.places().nth(MOST_PLACES).is_some() {
        return Ok(());
    }
    let (lists, columns) = (lists(plan, order), columns(plan));
    let (sheet, widths) = (workbook.add_worksheet(), widths(plan, &columns));
    set_up(sheet, &columns, &widths).map_err(io::Error::other)?;
    let cell = Format::new().set_text_wrap().set_align(FormatAlign::Top).set_align(FormatAlign::Left);
    let (title, ruled) =
        (cell.clone().set_bold().set_font_size(TITLE), cell.clone().set_border_bottom(FormatBorder::Hair));
    let about = cell.set_italic().set_border_bottom(FormatBorder::Thin);
    let (mut row, mut starts) = (1, Vec::new());
    for list in &lists {
        starts.push(row);
        write_across(sheet, row, &widths, &list.title, &title, TITLE).map_err(io::Error::other)?;
        write_across(sheet, row + 1, &widths, &list.about, &about, TEXT).map_err(io::Error::other)?;
        for (row, &job) in (row + 2..).zip(&list.jobs) {
            let mut highest = 0.0;
            for ((column, field), &width) in (0..).zip(plan.row(&columns, job, list.agent)).zip(&widths) {
                highest = height(&shown(&field), width, TEXT).max(highest);
                write_cell(sheet, row, column, &field)?;
                sheet.set_cell_format(row, column, &ruled).map_err(io::Error::other)?;
            }
            sheet.set_row_height(row, highest).map_err(io::Error::other)?;
        }
        row += (list.jobs.len() + ROWS_AROUND) as u32;
    }
    let breaks = starts.get(1..).filter(|breaks| breaks.len() <= MOST_BREAKS).unwrap_or_default();
    sheet.set_page_breaks(breaks).map(drop).map_err(io::Error::other)
}

/// An agent without jobs gets no list.
fn lists(plan: &Plan, order: &[usize]) -> Vec<List> {
    let (problem, loads) = (plan.problem, plan.problem.agent_loads(plan.allocation));
    let by_agent = Vec::from_iter(loads.chunk_by(|one, other| one.agent == other.agent));
    let of_agent = |&agent: &usize| {
        let mut seen = foldhash::HashSet::default();
        let jobs = Vec::from_iter(
            by_agent[agent].iter().flat_map(|row| &row.jobs).copied().filter(|&job| seen.insert(job)),
        );
        let about = about(plan, by_agent[agent], jobs.len());
        List { agent: Some(agent), title: problem.agent_name(agent).into_owned(), about, jobs }
    };
    let jobs = Vec::from_iter(
        plan.allocation.assignment().iter().enumerate().filter(|own| own.1.is_none()).map(|own| own.0),
    );
    let left_out =
        List { agent: None, title: "Left out".to_owned(), about: counted(jobs.len(), "job"), jobs };
    order.iter().map(of_agent).chain([left_out]).filter(|list| !list.jobs.is_empty()).collect()
}

/// An agent's loads, and the columns that are carried for it.
fn about(plan: &Plan, rows: &[AgentLoad], jobs: usize) -> String {
    let (problem, agent) = (plan.problem, rows[0].agent);
    let mut parts = vec![counted(jobs, "job")];
    for row in rows.iter().filter(|row| !row.jobs.is_empty()) {
        for (resource, load) in row.loads.iter().enumerate() {
            let name = match plan.columns.iter().rfind(|column| column.1 == Holds::Usage(resource)) {
                Some(column) if column.0 != "weight" => &column.0,
                _ if problem.resource_name(resource) == Resource::HEAD_COUNT => "count",
                _ => "load",
            };
            let period = row.period.map(|period| format!(" in {period}")).unwrap_or_default();
            let limit = problem.resource_limit(agent, resource).map(|limit| format!(" of {limit}"));
            parts.push(format!("{name}{period}: {load}{}", limit.unwrap_or_default()));
        }
    }
    for (header, holds) in plan.columns.iter().filter(|column| plan.is_of_agents(column.1)) {
        let text = shown(&plan.carried(*holds, None, Some(agent)));
        parts.extend((!text.is_empty()).then(|| format!("{header}: {text}")));
    }
    parts.join("  ·  ")
}

/// The plan's columns without those that the head of a list has, and without those that say a thing twice.
fn columns(plan: &Plan) -> Vec<(String, Holds)> {
    let has = |holds| plan.columns.iter().any(|column| column.1 == holds);
    let is_telling = |&(place, &(_, holds)): &(usize, &(String, Holds))| match holds {
        Holds::Agent => false,
        Holds::Rank => !has(Holds::Choice),
        Holds::Usage(_) => plan.columns[place + 1..].iter().all(|later| later.1 != holds),
        _ => !plan.is_of_agents(holds),
    };
    plan.columns.iter().enumerate().filter(is_telling).map(|own| own.1.clone()).collect()
}

fn shown(field: &Field) -> String {
    match field {
        Field::Name(text) | Field::Quoted(text) => text.to_string(),
        Field::Number(number) => number.to_string(),
        Field::Empty => String::new(),
    }
}

/// The width of each column. Together they fill a page, and long cells wrap so that the print stays readable.
fn widths(plan: &Plan, columns: &[(String, Holds)]) -> Vec<usize> {
    let mut widths = Vec::from_iter(columns.iter().map(|column| length(&column.0)));
    for (job, agent) in plan.places() {
        for (width, field) in widths.iter_mut().zip(plan.row(columns, job, agent)) {
            *width = length(&shown(&field)).max(*width);
        }
    }
    let cut = |widest: usize| Vec::from_iter(widths.iter().map(|width| widest.min(width + 2)));
    let fitting = WRAPS.rev().map(cut).find(|widths| widths.iter().sum::<usize>() <= TURNED_WIDTH);
    let widths = fitting.unwrap_or_else(|| cut(*WRAPS.start()));
    let spare = PAGE_WIDTH.saturating_sub(widths.iter().sum()) / widths.len();
    widths.into_iter().map(|width| width + spare).collect()
}

/// Every page is one page wide, and starts with the header.
fn set_up(sheet: &mut Worksheet, columns: &[(String, Holds)], widths: &[usize]) -> Result<(), XlsxError> {
    let header =
        Format::new().set_bold().set_text_wrap().set_align(FormatAlign::Top).set_background_color("F2F4F7");
    sheet.set_name("lists")?.write_row_with_format(0, 0, columns.iter().map(|column| &column.0), &header)?;
    let heights = columns.iter().zip(widths).map(|(column, &width)| height(&column.0, width, TEXT));
    sheet.set_row_height(0, heights.fold(0.0, f64::max))?;
    sheet.set_freeze_panes(1, 0)?.set_repeat_rows(0, 0)?.set_print_fit_to_pages(1, 0).set_footer("&C&P / &N");
    if widths.iter().sum::<usize>() > PAGE_WIDTH * 5 / 4 {
        sheet.set_landscape();
    }
    (0..).zip(widths).try_for_each(|(column, &width)| sheet.set_column_width(column, width as f64).map(drop))
}

/// Writes a text over all columns.
fn write_across(
    sheet: &mut Worksheet,
    row: u32,
    widths: &[usize],
    text: &str,
    format: &Format,
    points: f64,
) -> Result<(), XlsxError> {
    let mut shown = String::from_iter(
        text.chars().take(LONGEST_LINE).map(|own| if own.is_control() { ' ' } else { own }),
    );
    shown.extend(text.chars().nth(LONGEST_LINE).map(|_| '…'));
    sheet.merge_range(row, 0, row, widths.len() as u16 - 1, &shown, format)?;
    sheet.set_row_height(row, height(&shown, widths.iter().sum(), points)).map(drop)
}

/// The room that a text takes, where a character of East Asia counts as two.
fn length(text: &str) -> usize {
    text.chars().map(|own| if own >= '\u{2e80}' { 2 } else { 1 }).sum()
}

/// The height of a row in which a text wraps. Not every spreadsheet works that out when it opens a file.
fn height(text: &str, width: usize, points: f64) -> f64 {
    let room = ((width as f64 * TEXT / points) as usize).max(1);
    let lines_of = |paragraph: &str| {
        let (mut lines, mut used) = (1, 0);
        for word in paragraph.split_inclusive(' ').map(length) {
            if used > 0 && used + word > room {
                (lines, used) = (lines + 1, 0);
            }
            // A word that is longer than a line is broken.
            let broken = word.saturating_sub(1) / room;
            (lines, used) = (lines + broken, used + word - broken * room);
        }
        lines
    };
    HIGHEST_ROW.min(1.3 * points * text.split('\n').map(lines_of).sum::<usize>() as f64 + 3.0)
}
