//! The files in a folder of instances that are none.

use std::path::Path;

use crate::results::{head, is_results, is_summary};

const OTHER_EXTENSIONS: [&str; 8] = ["md", "toml", "html", "log", "out", "pdf", "png", "lp"];

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Whether a file or folder is plainly no instance and holds none.
pub(super) fn is_skipped(path: &Path) -> bool {
    let name = name_of(path);
    let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
    name.starts_with(['.', '~'])
        || name.starts_with("readme")
        || extension == "resume"
        || (path.is_file() && (OTHER_EXTENSIONS.contains(&extension) || is_results(path) || is_summary(path)))
}

/// Whether a file that cannot be read as an instance is a solution, a trace or a table of reference values.
pub(super) fn is_leftover(path: &Path) -> bool {
    let head = head(path).to_lowercase();
    let header: Vec<_> = head
        .lines()
        .next()
        .unwrap_or_default()
        .split(',')
        .map(|cell| cell.trim_matches([' ', '"']))
        .collect();
    let is_numbers = || {
        let is_agent = |line: &str| line == "-" || line.parse::<std::num::NonZeroU32>().is_ok();
        let text = std::fs::read_to_string(path).unwrap_or_default();
        let largest = text.lines().filter_map(|line| line.parse::<usize>().ok()).max().unwrap_or(0);
        text.ends_with('\n') && text.lines().all(is_agent) && largest <= text.lines().count()
    };
    matches!(
        header[..],
        ["job", "agent", "cost" | "profit", "weight", ..] | ["time", "iteration", "bound", ..]
    ) || lagsur_io::reference::is_header(&header)
        || (head.starts_with("{\"instance\":") && head.contains("\"sense\":"))
        || lagsur_io::is_written_workbook(path)
        || (!head.is_empty() && !head.contains([' ', ',']) && is_numbers())
}

/// Whether a file is named as a batch names its solutions and traces.
pub(super) fn is_of_a_run(path: &Path) -> bool {
    let name = name_of(path);
    let number = name.rsplit_once("-seed").and_then(|(_, rest)| rest.split_once("-run")?.1.split_once('.'));
    number.is_some_and(|(number, _)| number.parse::<u64>().is_ok())
}
