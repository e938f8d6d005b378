//! Columns of the jobs and of the agents that measure the same, as `cpu_request` and `cpu_capacity` do.

use super::flags::flag;
use super::layout::{Column, Content, List};
use super::rule_words::resource_key;
use super::units::names_a_unit;
use super::vocabulary::{has_any, is_among, is_label, without_unit, words};

const TAKES: &str = "demand request requested required requirement req need needed usage used estimated size";
const HAS: &str = "capacity cap limit max maximum available total allocatable supply";

/// Lengths of things do not add up.
const DIMENSIONS: &str = "length width height depth";

/// What a header measures, without the words for its part and its unit.
fn measured(column: &Column, part: &str) -> Vec<String> {
    let all = words(without_unit(column.label));
    let mut own = Vec::from_iter(all.into_iter().filter(|word| !is_among(word, part)));
    if own.len() > 1 {
        own.retain(|word| !names_a_unit(&format!("({word})")));
    }
    own
}

pub(super) fn is_dimension(header: &str) -> bool {
    has_any(&words(header), DIMENSIONS)
}

/// Each column of the jobs with the one of the agents that may limit it. At least one header says which part it has.
pub(super) fn find<'l, 'a>(jobs: &'l List<'a>, agents: &'l List<'a>) -> Vec<[&'l Column<'a>; 2]> {
    let is_amount = |column: &&Column| {
        column.content == Content::Numbers && !is_label(column.label) && !is_dimension(column.label)
    };
    let limit = |usage: &'l Column<'a>| {
        let (own, says) =
            (measured(usage, TAKES), |column: &Column, part| has_any(&words(column.label), part));
        let is_it = |limit: &&Column| {
            !own.is_empty() && measured(limit, HAS) == own && (says(limit, HAS) || says(usage, TAKES))
        };
        Some([
            usage,
            agents
                .columns
                .iter()
                .filter(is_amount)
                .rev()
                .filter(is_it)
                .max_by_key(|limit| says(limit, HAS))?,
        ])
    };
    let mut found = Vec::from_iter(jobs.columns.iter().filter(is_amount).filter_map(limit));
    found.dedup_by_key(|both| both[1].index);
    found
}

pub(super) fn resource_flag([usage, limit]: [&Column; 2]) -> String {
    flag("resource", &resource_key(usage.label).replace(' ', "_"), limit.label)
}
