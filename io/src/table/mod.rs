//! Tables as people keep them, in CSV files and workbooks.
//!
//! ```text
//! bytes → cells → layout → audit → problem
//! ```
//!
//! [`cells`] gives the text of each cell. [`propose`] decides what the cells mean, by structure before
//! vocabulary, and makes every guess that there is. Its result is a [`layout`], which is shown to the user.
//! The [`audit`] asks whether the layout explains the files and the flags, and [`follow`] builds the problem from
//! it without guessing. What else the tables hold for those who read a solution goes to the [`extras`].

mod audit;
pub(crate) mod cells;
mod counterparts;
mod extras;
mod flags;
mod follow;
mod formula;
mod guards;
mod guide;
mod layout;
mod names;
mod propose;
pub(crate) mod rule_words;
pub(crate) mod scheme;
mod units;
mod vocabulary;
mod write;
mod write_pairs;

use lagsur_instance::{Problem, Sense};

use self::cells::{Notation, Sheet};
pub(crate) use self::extras::Extras;
pub use self::extras::{Points, Value};
pub(crate) use self::flags::Flags;
pub use self::flags::Keep;
use self::follow::Register;
pub use self::follow::Said;
pub(crate) use self::follow::{amend, name};
pub use self::guards::{as_text, from_text};
use self::guide::Guide;
pub(crate) use self::layout::ALL;
pub use self::layout::LayoutSummary;
pub(crate) use self::names::{Index, nearest, plain};
pub(crate) use self::propose::{Holds, solution_columns};
use self::propose::{advice, headless};
pub(crate) use self::vocabulary::{Role, is_rule};
pub use self::write::{Dialect, write_sheet};
pub(crate) use self::write::{
    Field, Table, save_workbook, value_name, workbook_of, write_cell, write_csv, write_workbook,
};
pub(crate) use self::write_pairs::{Pairs, resource_names};
use crate::Error;

/// The sheets of the main file, and those of the files that flags have named.
pub(crate) struct Sheets {
    pub main: Vec<Sheet>,
    pub files: Vec<(Holds, Vec<Sheet>)>,
    pub banned: Vec<Vec<Sheet>>,
}

pub(crate) fn read(
    sheets: Sheets,
    flags: &Flags,
    notation: &Notation,
) -> Result<(Problem, LayoutSummary), Error> {
    let Sheets { mut main, mut files, mut banned } = sheets;
    headless::supply(&mut main, &mut files, &mut banned, Guide { flags, notation, limited: &[] })?;
    let sheets = main.iter().chain(files.iter().flat_map(|file| &file.1));
    let guide = Guide { flags, notation, limited: &propose::limited_names(sheets, flags) };
    let other_reading = || advice::of_pairs(&main, &files, guide);
    let with_advice = |error: Error| {
        let resources = advice::of_resources(&main, &files, guide);
        let headers = advice::of_headers(&error, &files, guide);
        other_reading().into_iter().chain(resources).chain(headers).fold(error, Error::and)
    };
    let mut layout = propose::propose(&main, &files, &banned, guide).map_err(with_advice)?;
    audit::refuse(&layout, guide).map_err(with_advice)?;
    layout.units = units::reconcile(&layout, guide)?;
    layout.carried = layout.lines_to_carry(&flags.carried)?;
    audit::warn(&layout, guide);
    let doubt = || matches!(layout.pairs, Some(layout::Table::Matrix(_))).then(other_reading).flatten();
    let (problem, start, originals) =
        follow::follow(&layout, notation).map_err(|error| doubt().into_iter().fold(error, Error::and))?;
    if problem.agents() > problem.jobs()
        && files.is_empty()
        && let Some(advice) = doubt()
    {
        guide.warn(format_args!("{}: this is read as a matrix; {advice}", layout.place()));
    }
    let extras = Extras::find(&Register::new(&layout, &originals), &problem, notation)?;
    Ok((problem, LayoutSummary::of(&layout, layout.pins(flags), extras, start)))
}

/// Reads bare matrices of values, weights and capacities, with the names of the agents and the jobs if given.
pub(crate) fn read_matrices(
    matrices: &[Sheet; 3],
    names: [Option<&Sheet>; 2],
    sense: Option<Sense>,
    notation: &Notation,
) -> Result<Problem, Error> {
    follow::follow(&propose::propose_bare(matrices, names, sense, notation)?, notation).map(|own| own.0)
}
