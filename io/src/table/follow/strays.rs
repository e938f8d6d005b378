//! Texts that a formula compares and that match nothing. A slip there would silently rule out too much or too little.

use foldhash::HashSet;

use super::formulas::Ready;
use super::roster::Roster;
use crate::error::quote;
use crate::table::cells::is_missing;
use crate::table::formula::{Matching, labels_of, parts_of, spelt};
use crate::table::layout::{MOST_LISTED, Meaning};
use crate::table::names::{bare, nearest};
use crate::table::vocabulary::Role;

/// The stray labels for which a near one is looked for.
const MOST_SUSPECTS: usize = 50;

/// One side of a comparison.
struct Side<'r> {
    meaning: Meaning,
    name: String,
    texts: Vec<&'r str>,
}

pub(super) fn warn(ready: &Ready, roster: &Roster) {
    let (formula, role) = (&ready.bound.formula, ready.bound.role);
    let side = |leaf: usize| {
        let texts = roster.operands.texts(ready.column(leaf)?);
        Some(Side { meaning: ready.bound.meanings[leaf], name: spelt(&formula.leaves[leaf].text), texts })
    };
    for matching in formula
        .matchings()
        .iter()
        .filter(|own| own.leaves.iter().all(|&leaf| !formula.leaves[leaf].is_number))
    {
        let [Some(one), Some(other)] = matching.leaves.map(side) else { continue };
        let rules_out = role.is_veto() && matching.is_negated == (role == Role::Allowed);
        let is_odd = |text: &&&str| matches!(one.meaning, Meaning::Column(_)) && labels_of(text).count() != 1;
        let overlap = one.texts.iter().find(is_odd).filter(|_| rules_out && matching.needs_all).map(|text| {
            let (own, list) = (&one.name, &other.name);
            let doubt = match labels_of(text).count() {
                0 => format!("an empty cell of {own} is in every list, so all its pairs are ruled out"),
                _ => format!(
                    "{} counts as several labels, and is in {list} only if all of them are",
                    quote(text)
                ),
            };
            format!("{doubt}; for any label in common, write shares({own}, {list})")
        });
        // A list of bans is mostly empty for some, and otherwise it stands last.
        let has_blanks = |side: &Side| side.texts.iter().any(|text| is_missing(text));
        let is_first = has_blanks(&one) && !has_blanks(&other) && !matching.needs_all;
        let stray = stray(&one, &other, matching, rules_out && is_first)
            .or_else(|| stray(&other, &one, matching, rules_out && !is_first));
        let doubts = overlap.into_iter().chain(stray);
        doubts.for_each(|doubt| {
            roster.notation.listener.warn(formula.error(formula.leaves[matching.leaves[0]].at, doubt))
        });
    }
}

/// What `own` has and `other` should have too.
///
/// Two columns need not have the same labels, unless they nearly do or `own` lists bans.
fn stray(own: &Side, other: &Side, matching: &Matching, lists_bans: bool) -> Option<String> {
    if matches!(own.meaning, Meaning::Name(_)) || other.meaning == Meaning::Literal {
        return None;
    }
    let is_whole = matching.is_whole || matches!(other.meaning, Meaning::Name(_));
    let labels =
        other.texts.iter().flat_map(|&text| if is_whole { vec![text] } else { labels_of(text).collect() });
    let mut known = HashSet::default();
    let labels = Vec::from_iter(
        labels.filter(|label| !label.is_empty() && known.insert(bare(label))).map(str::to_owned),
    );
    let is_stray = |text: &&str| {
        !is_missing(text)
            && !known.contains(&bare(text))
            && (own.meaning != Meaning::Literal || !text.starts_with(char::is_numeric))
    };
    let texts = own.texts.iter().copied().filter(is_stray);
    if matching.is_whole
        && let Some(text) =
            texts.clone().find(|text| labels_of(text).any(|label| known.contains(&bare(label))))
    {
        return Some(format!(
            "{} is compared as one text; to look among its labels, write {} in {}",
            quote(text),
            other.name,
            own.name
        ));
    }
    let strays = texts.flat_map(|text| {
        if matching.is_whole {
            vec![text]
        } else {
            parts_of(text).filter(is_stray).flat_map(labels_of).filter(is_stray).collect()
        }
    });
    let must_match =
        lists_bans || own.meaning == Meaning::Literal || matches!(other.meaning, Meaning::Name(_));
    let is_list = |label: &str| {
        label.contains([' ', '/'])
            && label.split([' ', '/', '&', '+']).filter(|word| known.contains(&bare(word))).count() > 1
    };
    let mut hinted = strays.take(MOST_SUSPECTS).map(|label| {
        (label, if is_list(label) { " (put | between labels)".to_owned() } else { nearest(label, &labels) })
    });
    let (label, hint) = hinted.find(|(_, hint)| must_match || !hint.is_empty())?;
    let listed = Vec::from_iter(labels.iter().take(MOST_LISTED).map(|label| quote(label))).join(", ");
    let hint =
        if hint.is_empty() && labels.len() <= MOST_LISTED { format!(", which has {listed}") } else { hint };
    Some(format!("{} matches nothing under {}{hint}", quote(label), other.name))
}
