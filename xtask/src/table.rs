//! Tables of results, and the statistics that go into them.

use std::path::Path;

use anyhow::Result;

pub struct Table {
    /// The stem of its CSV file.
    pub name: &'static str,
    title: String,
    rows: Vec<Vec<String>>,
}

/// Adds a row of anything that can be displayed.
#[macro_export]
macro_rules! row {
    ($table:expr, $($cell:expr),+ $(,)?) => {
        $table.push(vec![$($cell.to_string()),+])
    };
}

impl Table {
    /// `columns` are separated by blanks.
    pub fn new(name: &'static str, title: impl ToString, columns: &str) -> Self {
        Self {
            name,
            title: title.to_string(),
            rows: vec![columns.split_whitespace().map(str::to_owned).collect()],
        }
    }

    pub fn push(&mut self, row: Vec<String>) {
        assert_eq!(row.len(), self.rows[0].len(), "a row of {}", self.name);
        self.rows.push(row);
    }

    pub fn is_empty(&self) -> bool {
        self.rows.len() == 1
    }

    pub fn write_csv(&self, folder: &Path) -> Result<()> {
        let mut writer = csv::Writer::from_path(folder.join(format!("{}.csv", self.name)))?;
        self.rows.iter().try_for_each(|row| writer.write_record(row))?;
        Ok(writer.flush()?)
    }

    /// Markdown that is also aligned for a terminal.
    pub fn markdown(&self) -> String {
        let widths: Vec<_> = (0..self.rows[0].len())
            .map(|column| self.rows.iter().map(|row| row[column].chars().count()).fold(3, usize::max))
            .collect();
        let line = |cells: &[String]| {
            cells.iter().zip(&widths).map(|(cell, &width)| format!("| {cell:width$} ")).collect::<String>()
                + "|\n"
        };
        let rule: Vec<_> = widths.iter().map(|&width| "-".repeat(width)).collect();
        let body: String = self.rows[1..].iter().map(|row| line(row)).collect();
        format!("\n## {}\n\n{}{}{body}", self.title, line(&self.rows[0]), line(&rule))
    }
}

/// Three significant digits, or all that are before the point.
pub fn short(number: f64) -> String {
    let digits =
        if number.is_normal() { (2.0 - number.abs().log10().floor()).clamp(0.0, 12.0) as usize } else { 0 };
    format!("{number:.digits$}")
}

/// An empty cell for `None`.
pub fn cell(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

pub fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}

/// The median of `count` measurements.
pub fn median_of(count: usize, mut measure: impl FnMut() -> Result<f64>) -> Result<f64> {
    let mut values = (0..count).map(|_| measure()).collect::<Result<Vec<_>>>()?;
    values.sort_by(f64::total_cmp);
    Ok(values[count / 2])
}
