//! The one way from a solution to a file, for the command, the library and Python.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use lagsur_io::{Dialect, Files, Format, Output, Target, extension, solution};

use crate::results::record::{self, Solved};
use crate::{Allocation, Error, LayoutSummary, Method, Named, Problem, Solution, report};

/// Writes solutions of one problem as `lagsur solve -o` does.
///
/// The end of a file's name chooses its format, and a further `.gz` compresses it. The name `-` is standard output.
///
/// | name | what it holds |
/// |---|---|
/// | `.csv`, `.tsv` | a row for each pair |
/// | `.xlsx` | the same, and further sheets such as the agents' loads |
/// | `.json` | what `lagsur solve --json` prints |
/// | `.html` | one page to send on |
/// | `.txt` | one agent number for each job |
///
/// A file appears whole or not at all.
///
/// ```no_run
/// use lagsur::{Reader, Saver, Solver};
///
/// let (problems, layout) = Reader::new().read_with_layout("staff.xlsx")?;
/// let solution = Solver::new().solve(&problems[0]);
/// let saver = Saver::new(&problems[0]).name("staff").layout(layout);
/// saver.save(&solution, "solution.xlsx")?;
/// saver.save(&solution, "solution.html")?;
/// # Ok::<(), lagsur::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Saver<'a> {
    named: Cow<'a, Named>,
    method: Method,
    seed: u64,
    dialect: Dialect,
}

/// What a file's name asks for.
#[derive(Clone, Copy)]
enum Form {
    Page,
    Record,
    Bare(Format),
}

/// A file that is known to be writable, and is yet to be written.
pub(crate) struct SolutionFile {
    output: Output,
    form: Form,
}

impl<'a> Saver<'a> {
    /// A saver for the solutions of this problem.
    pub fn new(problem: &'a Problem) -> Self {
        let (name, problem) = ("solution".to_owned(), problem.clone());
        Self::holding(Cow::Owned(Named { name, problem, layout: None, warnings: Vec::new() }))
    }

    /// The same for a problem that comes with its name, layout and warnings.
    #[doc(hidden)]
    pub fn of(named: &'a Named) -> Self {
        Self::holding(Cow::Borrowed(named))
    }

    fn holding(named: Cow<'a, Named>) -> Self {
        Self { named, method: Method::default(), seed: 0, dialect: Dialect::default() }
    }

    /// Sets the title of the page, which is also the key `instance` of the JSON. The default is `solution`.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.named.to_mut().name = name.into();
        self
    }

    /// Adds what the [`Reader`](crate::Reader) has found beside the problem, such as its headers and coordinates.
    pub fn layout(mut self, layout: impl Into<Option<LayoutSummary>>) -> Self {
        self.named.to_mut().layout = layout.into();
        self
    }

    /// Adds warnings, which the workbook, the page and the JSON pass on.
    pub fn warnings(mut self, warnings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.named.to_mut().warnings.extend(warnings.into_iter().map(Into::into));
        self
    }

    /// Names the method and the seed in the page and the JSON, where the solver did not have the default ones.
    pub fn solved_with(self, method: Method, seed: u64) -> Self {
        Self { method, seed, ..self }
    }

    /// Writes `.csv` with semicolons and decimal commas, for spreadsheets in locales that use them.
    pub fn semicolon(self) -> Self {
        Self { dialect: Dialect::Semicolon, ..self }
    }

    /// Writes a solution, in the place of any file that has this name.
    ///
    /// It fails if there is no assignment, if that is not one of this problem, or if the format cannot hold it.
    pub fn save(&self, solution: &Solution, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, problem) = (path.as_ref(), &self.named.problem);
        let refused = |reason: &str| Error::new(path.display(), reason);
        let Some(allocation) = solution.allocation() else {
            return Err(refused(&format!("there is no solution, since the status is {}", solution.status())));
        };
        solution.ensure_of(problem).map_err(|reason| refused(&reason))?;
        let file = SolutionFile::open(Files::default().claim(path)?, self.dialect)?;
        let file = file.ok_or_else(|| refused(SolutionFile::FORMATS))?;
        file.refusal(problem).map_or(Ok(()), |reason| Err(refused(reason)))?;
        self.write(file, solution, allocation)
    }

    /// What the JSON holds.
    pub(crate) fn record(&self, solution: &Solution) -> Solved<'_> {
        Solved::new(&self.named, self.method, self.seed, solution)
    }

    pub(crate) fn write(
        &self,
        SolutionFile { mut output, form }: SolutionFile,
        solution: &Solution,
        allocation: &Allocation,
    ) -> Result<(), Error> {
        output.write_with(|out| self.write_as(form, solution, allocation, out))?;
        output.commit()
    }

    fn write_as(
        &self,
        form: Form,
        solution: &Solution,
        allocation: &Allocation,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let named = &*self.named;
        match form {
            Form::Page => report::solution::page(named, self.method, solution)
                .iter()
                .try_for_each(|page| out.write_all(page.as_bytes())),
            Form::Record => record::write_line(&self.record(solution), out),
            Form::Bare(format) => {
                let layout = named.layout.as_ref();
                solution::write_with_layout(&named.problem, allocation, layout, &named.warnings, format, out)
            }
        }
    }
}

impl SolutionFile {
    pub(crate) const FORMATS: &'static str = "a solution is written as .csv, .xlsx, .json, .html or .txt";

    /// `None` if the name asks for a format that holds only problems.
    pub(crate) fn open(target: Target, dialect: Dialect) -> Result<Option<Self>, Error> {
        let form = match extension(target.name()).as_str() {
            "html" | "htm" => Form::Page,
            _ => match Format::of(target.name(), dialect) {
                Ok(Format::Lp) => return Ok(None),
                Ok(Format::Json) => Form::Record,
                Ok(format) => Form::Bare(format),
                Err(_) => return Err(Error::new(target.name().display(), Self::FORMATS)),
            },
        };
        Ok(Some(Self { output: Output::create(target)?, form }))
    }

    /// Why it cannot hold the solutions of a problem, if it cannot.
    pub(crate) fn refusal(&self, problem: &Problem) -> Option<&'static str> {
        if let Form::Bare(format) = self.form { solution::refusal(problem, format) } else { None }
    }
}

impl Solution {
    /// Writes this solution of `problem` in the format that the file's name asks for. A [`Saver`] has the formats and more settings.
    pub fn save(&self, problem: &Problem, path: impl AsRef<Path>) -> Result<(), Error> {
        Saver::new(problem).save(self, path)
    }

    /// A caller holds the problem and the solution apart, and so can mix them up.
    pub(crate) fn ensure_of(&self, problem: &Problem) -> Result<(), String> {
        let Some((allocation, objective)) = self.allocation().zip(self.objective()) else { return Ok(()) };
        let fault = match problem.check_allocation(allocation) {
            Ok(totals) if totals.objective == objective => return Ok(()),
            Ok(totals) => format!("its objective is {objective}, but would be {}", totals.objective),
            Err(faults) => faults.into_iter().next().unwrap_or_default(),
        };
        Err(format!("the solution is not one of this problem: {fault}"))
    }
}
