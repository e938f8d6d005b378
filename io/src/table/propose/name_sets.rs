//! The names in each column or line that could be a key, and how well those of two tables match.

use foldhash::HashSet;

use crate::Error;
use crate::table::guards::from_text;
use crate::table::layout::{Column, Content, List, Table};
use crate::table::names::Index;
use crate::table::vocabulary::{Claim, Role, is_label, stem};

/// Two columns match if this share of the names in one are in the other. The rest may be slips, to be reported.
const LEAST_SHARE: f64 = 0.5;

/// The names in a column or line that could be a key.
pub(super) struct NameSet {
    /// The column, or the crossing line of a matrix.
    pub line: usize,
    pub header: String,
    /// The claim of its header to the key in question, and to the other.
    pub claim: Option<Claim>,
    other_claim: Option<Claim>,
    /// Each once.
    pub names: Vec<String>,
    pub has_repeats: bool,
}

/// A column of the pairs and one of a table beside them, with the same names.
#[derive(Clone, Copy)]
pub(super) struct Match {
    pub ours: usize,
    pub theirs: usize,
    /// How much their headers speak for it, then the share of our names that they have.
    pub strength: (u8, f64),
}

impl NameSet {
    fn new<'n>(line: usize, header: &str, cells: impl Iterator<Item = &'n str>) -> Self {
        let (mut seen, mut has_repeats) = (HashSet::default(), false);
        let is_new = |name: &&str| {
            let is_new = seen.insert(name.to_string());
            has_repeats |= !is_new;
            is_new
        };
        let names =
            cells.map(from_text).filter(|name| !name.is_empty()).filter(is_new).map(str::to_owned).collect();
        Self { line, header: header.to_owned(), claim: None, other_claim: None, names, has_repeats }
    }

    pub fn has(&self, name: &str) -> bool {
        Index::new(&self.names).find(name).is_some()
    }

    pub fn is_numbers(&self) -> bool {
        self.names.iter().all(|name| name.parse::<f64>().is_ok())
    }
}

/// The share of `names` that `index` has.
pub(super) fn share(names: &[impl AsRef<str>], index: &Index) -> f64 {
    names.iter().filter(|name| index.find(name.as_ref()).is_some()).count() as f64 / names.len().max(1) as f64
}

/// The names that a table could have for `key`. Of a list of pairs, only the sample is looked at.
pub(super) fn name_sets(table: &Table, key: Role) -> Result<Vec<NameSet>, Error> {
    let list = match table {
        Table::List(list) => list,
        Table::Matrix(matrix) => {
            let (lines, crossings) = (matrix.lines(key), matrix.lines(key.other_key()));
            let set = |&line: &usize| {
                let names = lines.members.iter().map(|&member| matrix.cell(key, member, line));
                NameSet::new(line, matrix.label(key.other_key(), line), names)
            };
            let spare = crossings.unused.iter().filter(|&&line| {
                is_label(matrix.label(key.other_key(), line))
                    || crossings.members.first().is_none_or(|&first| line < first)
            });
            return Ok(lines
                .labels
                .iter()
                .chain(spare.filter(|_| lines.labels.is_some()))
                .map(set)
                .collect());
        }
    };
    if key == Role::Agent && list.is_ranked() {
        let names = list.chosen_names().into_iter();
        return Ok(vec![NameSet { claim: Some(Claim::Flag), ..NameSet::new(0, "", names) }]);
    }
    let rows = if list.key.is_some() { list.sheet.rows()? } else { list.sheet.sample() };
    let set = |column: &Column| {
        let cells = rows.iter().filter(|row| list.has_row(row)).map(|row| row.cell(column.index));
        let (claim, other_claim) = (column.claim(key), column.claim(key.other_key()));
        NameSet { claim, other_claim, ..NameSet::new(column.index, column.label, cells) }
    };
    Ok(candidates(list, key).into_iter().map(set).collect())
}

/// The columns that could be a key. One that has the role, or is flagged for it, is the only one.
pub(super) fn candidates<'l, 'a>(list: &'l List<'a>, key: Role) -> Vec<&'l Column<'a>> {
    let is_given = |column: &&Column| column.roles.contains(&key) || column.claim(key) == Some(Claim::Flag);
    let is_free = |column: &&Column| {
        let is_number = |&(role, claim): &(Role, Claim)| {
            role.is_number() && (column.content != Content::Text || claim >= Claim::Proper)
        };
        let is_barred =
            |claim: &(Role, Claim)| claim.1 == Claim::Flag || claim.0.is_rule() || is_number(claim);
        let is_other =
            list.key.is_none() && !list.is_ranked() && column.claim(key.other_key()) == Some(Claim::Proper);
        column.roles.is_empty()
            && column.content != Content::Nothing
            && !column.claims.iter().any(is_barred)
            && !is_other
    };
    let given: Vec<_> = list.columns.iter().filter(is_given).collect();
    let is_named = |column: &&Column| {
        list.key.is_some()
            || list.claim(key) < Some(Claim::Proper)
            || column.claim(key) == Some(Claim::Proper)
    };
    if given.is_empty() { list.columns.iter().filter(is_free).filter(is_named).collect() } else { given }
}

/// The matches between the names of the pairs and those of a table beside them, the best first.
pub(super) fn matches(ours: &[NameSet], theirs: &[NameSet]) -> Vec<Match> {
    let mut found = Vec::new();
    for (place, their) in
        theirs.iter().enumerate().filter(|(_, set)| !set.has_repeats || set.claim >= Some(Claim::Synonym))
    {
        let index = Index::new(&their.names);
        for our in ours {
            let is_same = !our.header.is_empty()
                && stem(&our.header) == stem(&their.header)
                && (!stem(&our.header).is_empty() || our.header == their.header);
            let signs = [
                (2, our.claim >= Some(Claim::Hint)),
                (3, is_same && our.claim.max(our.other_claim).is_some()),
                (1, is_same),
                (1, their.claim.is_some() || is_label(&their.header) || place == 0),
            ];
            let headers = signs.iter().filter(|(_, holds)| *holds).map(|(points, _)| points).sum();
            // Small numbers turn up in any column, so they need a header or must be all there is.
            let share = share(&our.names, &index);
            let is_telling =
                !our.is_numbers() || our.claim.is_some() || is_same || (share == 1.0 && signs[3].1);
            found.extend((share >= LEAST_SHARE && is_telling).then_some(Match {
                ours: our.line,
                theirs: their.line,
                strength: (headers, share),
            }));
        }
    }
    found.sort_by(|a, b| b.strength.partial_cmp(&a.strength).expect("shares are numbers"));
    found
}
