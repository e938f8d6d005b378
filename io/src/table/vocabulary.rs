//! The words that headers use for each role.

use std::fmt;
use std::str::FromStr;

use lagsur_instance::{Amount, Purpose, Sense, Side};

use super::formula::Owner;
use super::rule_words::{self, RULES};

/// What a column, a sheet or a JSON key holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Job,
    Agent,
    /// The agent that a job ranks in this place, from 1.
    Choice(u16),
    /// The place in which each job ranks the agent of the header.
    Grid,
    /// The agents that a job ranks, in one cell.
    Ranking,
    Cost,
    Profit,
    /// A cost or a profit: the word does not say which.
    Value,
    Weight,
    Capacity,
    Allowed,
    Forbidden,
    X,
    Y,
    Lat,
    Lon,
    /// What a job takes of the further resource of this number, and an agent's capacity and minimum there.
    Usage(u16),
    Most(u16),
    Least(u16),
    Minimum,
    MaxJobs,
    MinJobs,
    FixedCost,
    Need,
    Penalty,
    Pin,
    Together,
    Apart,
    StartsAt,
    EndsAt,
    /// A further column of labels.
    Tag(Purpose),
    /// The further column of numbers with this number in a layout, and whom it is said of.
    Amount(u16, Side, Kind),
    /// How many jobs or agents a row stands for.
    Copies(Side),
    /// The agents that a job has at present.
    Start,
    /// The column with this number among those that formulas name.
    Operand {
        number: u16,
        owner: Owner,
        is_number: bool,
    },
    Ignore,
}

/// What a further column of numbers holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Price,
    Limit,
    Minimum,
}

/// How strongly a header speaks for a role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Claim {
    /// One of its words does: `Daily capacity`.
    Mention,
    /// It is a word that often has this role, and often another: `student`, `places`.
    Hint,
    /// It is another word for the role: `task`.
    Synonym,
    /// It is the role's name.
    Proper,
    /// The user has said so.
    Flag,
}

/// Each role with its name, its synonyms and its hints. New words go to the hints, where they cannot
/// contest a column in a file that is read today.
const WORDS: [(Role, &str, &str, &str); 14] = [
    (
        Role::Job,
        "job",
        "task item order customer client project activity shipment",
        "paper submission manuscript student pupil applicant participant patient case ticket parcel package delivery store vm",
    ),
    (
        Role::Agent,
        "agent",
        "worker machine depot employee staff person facility server bin knapsack vehicle truck warehouse assignee assignedto",
        "reviewer people teacher supervisor mentor technician engineer driver nurse doctor team host plant factory supplier centre center hub site room school course",
    ),
    (Role::Cost, "cost", "price distance expense", "rank fee dist km mile"),
    (
        Role::Profit,
        "profit",
        "revenue benefit gain reward score utility",
        "affinity similarity rating margin",
    ),
    (Role::Value, "value", "", "preference"),
    (
        Role::Weight,
        "weight",
        "size load demand req requirement resource consumption usage hour duration effort workload time volume",
        "minute hr quantity qty",
    ),
    (
        Role::Capacity,
        "capacity",
        "cap capacitie limit budget available availability availablehour maxload maxhour maxweight supply",
        "place seat slot spot quota max maximum",
    ),
    (Role::Allowed, "allowed", "", "allow eligible permitted qualified compatible feasible possible"),
    (Role::Forbidden, "forbidden", "", "conflict excluded banned"),
    (Role::X, "x", "", "easting"),
    (Role::Y, "y", "", "northing"),
    (Role::Lat, "lat", "latitude", ""),
    (Role::Lon, "lon", "longitude lng long", ""),
    (Role::Ignore, "ignore", "", ""),
];

/// The roles that only tables have, and that no header has by its words alone.
const OF_TABLES: [(Role, &str); 5] = [
    (Role::Copies(Side::Jobs), "copies"),
    (Role::Copies(Side::Agents), "agent_copies"),
    (Role::Start, "start"),
    (Role::Grid, "option"),
    (Role::Ranking, "choices"),
];

/// Words that may follow or precede a role's word without changing it.
const FILLERS: &str = "id name no nr number matrix table the";

/// Words of a column that only tells rows apart.
const LABELS: &str = "id name no nr code key index idx unnamed label";

pub(super) const NOTES: &str = "note comment remark description source info";
pub(super) const CHOICES: &str = "choice pref preference option wish pick rank priority";
pub(super) const ORDINALS: &str = "first second third fourth fifth sixth seventh eighth ninth tenth";
const TOTALS: &str = "total subtotal sum totale totaal totalt summe summa suma soma somme som gesamt insgesamt razem итого всего 合計 合计 总计 σ";
const MEANS: &str = "average mean avg";

/// Words that make a weight of a capacity: `capacity used`.
const TAKINGS: &str = "used required needed consumed consumption usage requirement";

/// Words that hint at a rule, whether or not lagsur can tell which.
const RULE_HINTS: &str = "minimum fixed pinned together apart penalty";

/// Where a header mentions several roles, the first of these has it: `cost per hour`, `hours limit`.
const MENTIONED: [Role; 11] = [
    Role::Capacity,
    Role::Cost,
    Role::Profit,
    Role::Weight,
    Role::Value,
    Role::Lat,
    Role::Lon,
    Role::X,
    Role::Y,
    Role::Job,
    Role::Agent,
];

impl Role {
    pub const VALUES: [Self; 3] = [Self::Cost, Self::Profit, Self::Value];
    pub const COORDINATES: [[Self; 2]; 2] = [[Self::X, Self::Y], [Self::Lat, Self::Lon]];

    /// What a header claims if a formula names it.
    pub const OPERAND: Self = Self::Operand { number: 0, owner: Owner::Pair, is_number: false };

    /// The role of which a header is the name or a synonym.
    pub fn of(header: &str) -> Option<Self> {
        named(header).filter(|&(_, claim)| claim >= Claim::Synonym).map(|(role, _)| role)
    }

    /// The kind of number that a sheet's name mentions, such as "Cost Matrix" or "Resource capacities".
    pub fn named_in(title: &str) -> Option<Self> {
        let known = words(title).into_iter().filter_map(|word| of_word(&word));
        let roles: Vec<_> =
            known.filter(|&(_, claim)| claim >= Claim::Synonym).map(|(role, _)| role).collect();
        MENTIONED[..5].iter().copied().find(|role| roles.contains(role))
    }

    /// The job or the agent.
    pub fn of_side(side: Side) -> Self {
        if side == Side::Jobs { Self::Job } else { Self::Agent }
    }

    pub fn of_amount(number: usize, amount: &Amount) -> Self {
        let kind = match amount {
            Amount::OvertimeCost { .. } => Kind::Price,
            _ if amount.is_upper_limit() => Kind::Limit,
            _ => Kind::Minimum,
        };
        Self::Amount(number as u16, amount.side(), kind)
    }

    pub fn is_key(self) -> bool {
        matches!(self, Self::Job | Self::Agent)
    }

    pub fn is_value(self) -> bool {
        Self::VALUES.contains(&self)
    }

    /// Whether it says which pairs there may be.
    pub fn is_veto(self) -> bool {
        matches!(self, Self::Allowed | Self::Forbidden)
    }

    /// Whether it holds ranked choices, in any form.
    pub fn is_choice(self) -> bool {
        matches!(self, Self::Choice(_) | Self::Grid | Self::Ranking)
    }

    pub fn is_operand(self) -> bool {
        matches!(self, Self::Operand { .. })
    }

    /// Whether two roles are the same, with costs and profits counted as one.
    pub fn is_like(self, other: Self) -> bool {
        self == other || (self.is_value() && other.is_value())
    }

    pub fn value_for(sense: Sense) -> Self {
        if sense == Sense::Minimise { Self::Cost } else { Self::Profit }
    }

    /// Whether its cells are the problem's costs, weights or capacities.
    pub fn is_amount(self) -> bool {
        self.is_value() || matches!(self, Self::Weight | Self::Capacity)
    }

    pub fn is_number(self) -> bool {
        self.is_amount()
            || Self::COORDINATES.as_flattened().contains(&self)
            || (self.is_rule() && !self.is_label())
            || matches!(self, Self::Operand { is_number: true, .. })
    }

    /// Whether it is read as a rule is: any fact about a job or an agent beyond the textbook problem.
    pub fn is_rule(self) -> bool {
        self.owner().is_some()
    }

    /// Whether it is a rule whose cells are names or times.
    pub fn is_label(self) -> bool {
        self.is_repeatable()
            || self.is_time()
            || matches!(self, Self::Start | Self::Operand { is_number: false, .. })
    }

    /// Whether several columns of one table may have it.
    pub fn is_repeatable(self) -> bool {
        matches!(self, Self::Pin | Self::Together | Self::Apart | Self::Tag(_))
    }

    pub fn is_time(self) -> bool {
        matches!(self, Self::StartsAt | Self::EndsAt)
    }

    /// Whether its cells are an agent's limits, where `inf` is none.
    pub fn is_upper_limit(self) -> bool {
        matches!(self, Self::Capacity | Self::Most(_) | Self::MaxJobs | Self::Amount(.., Kind::Limit))
    }

    /// Whether it is said of each job or of each agent: a rule's owner, or the agent for a capacity.
    pub fn subject(self) -> Option<Self> {
        if self == Self::Capacity { Some(Self::Agent) } else { self.owner() }
    }

    /// Whether a rule is said of a job or of an agent.
    pub fn owner(self) -> Option<Self> {
        match self {
            Self::Usage(_) | Self::Start => Some(Self::Job),
            Self::Operand { owner, .. } => owner.key(),
            Self::Most(_) | Self::Least(_) => Some(Self::Agent),
            Self::Tag(purpose) => Some(Self::of_side(purpose.side())),
            Self::Amount(_, side, _) | Self::Copies(side) => Some(Self::of_side(side)),
            _ => RULES.iter().find(|entry| entry.0 == self).map(|entry| entry.2),
        }
    }

    /// The agent for the job, and the job for the agent.
    pub fn other_key(self) -> Self {
        if self == Self::Job { Self::Agent } else { Self::Job }
    }

    pub fn sense(self) -> Option<Sense> {
        match self {
            Self::Cost => Some(Sense::Minimise),
            Self::Profit => Some(Sense::Maximise),
            _ => None,
        }
    }
}

impl fmt::Display for Role {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Choice(rank) => write!(formatter, "choice {rank}"),
            Self::Usage(_) => Self::Weight.fmt(formatter),
            Self::Most(_) => Self::Capacity.fmt(formatter),
            Self::Least(_) | Self::Amount(.., Kind::Minimum) => Self::Minimum.fmt(formatter),
            Self::Amount(.., Kind::Limit) => formatter.write_str("limit"),
            Self::Amount(.., Kind::Price) => formatter.write_str("overtime_cost"),
            Self::Tag(purpose) => formatter.write_str(purpose.key()),
            Self::Operand { .. } => formatter.write_str("formula"),
            _ => formatter.write_str(names().find(|entry| entry.0 == *self).map_or("", |entry| entry.1)),
        }
    }
}

fn names() -> impl Iterator<Item = (Role, &'static str)> {
    WORDS
        .iter()
        .map(|entry| (entry.0, entry.1))
        .chain(RULES.iter().map(|entry| (entry.0, entry.1)))
        .chain(OF_TABLES)
}

/// A role as a flag names it.
impl FromStr for Role {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let proper =
            names().find(|entry| entry.1.eq_ignore_ascii_case(&text.trim().replace(['-', ' '], "_")));
        proper.map(|entry| entry.0).or_else(|| choice(&words(text))).ok_or_else(|| {
            let roles = names().map(|entry| entry.1).collect::<Vec<_>>().join(", ");
            format!("there is no role '{text}'; the roles are {roles}, overtime_cost, overtime_limit, NAME_capacity, NAME_minimum, NAME_max_jobs, NAME_max_agents, max_VALUE, min_VALUE, and choice1, choice2 and so on")
        })
    }
}

/// The role that a header speaks for, and how strongly.
pub(crate) fn claim(header: &str) -> Option<(Role, Claim)> {
    if !header.contains(char::is_alphabetic) {
        return None;
    }
    let words = words(without_unit(header));
    let choice = || choice(&words).or_else(|| choice(&self::words(header)));
    let mention = || mentioned(&words).filter(|_| !is_rule(header));
    named(header).or_else(|| Some((choice()?, Claim::Synonym))).or_else(|| Some((mention()?, Claim::Mention)))
}

/// A header that is one known word, in any case, in the plural, or with a unit in brackets.
fn named(header: &str) -> Option<(Role, Claim)> {
    let header = Some(without_unit(header)).filter(|header| header.len() < 60)?.to_lowercase();
    let words: Vec<_> = header
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty() && !FILLERS.split(' ').any(|filler| filler == *word))
        .collect();
    of_word(&words.concat()).or_else(|| match words[..] {
        // "machine capacity", "job size"
        [owner, what] => of_word(what)
            .zip(of_word(owner))
            .filter(|((role, _), (owner, _))| role.is_number() && owner.is_key())
            .map(|((role, claim), (_, owned))| {
                (role, if owned >= Claim::Synonym { claim } else { Claim::Hint })
            }),
        _ => None,
    })
}

pub(super) fn of_word(word: &str) -> Option<(Role, Claim)> {
    let forms = [Some(word), word.strip_suffix('s'), word.strip_suffix("id"), word.strip_suffix("name")];
    let is_in = |known: &str| known.split_terminator(' ').any(|known| forms.contains(&Some(known)));
    let singular = word.strip_suffix("ies").map(|stem| format!("{stem}y"));
    let known =
        WORDS.iter().filter(|entry| entry.0 != Role::Ignore).find_map(|&(role, name, synonyms, hints)| {
            let claims = [(name, Claim::Proper), (synonyms, Claim::Synonym), (hints, Claim::Hint)];
            claims.into_iter().find(|(known, _)| is_in(known)).map(|(_, claim)| (role, claim))
        });
    known.or_else(|| Some((of_word(&singular?)?.0, Claim::Hint)))
}

fn mentioned(words: &[String]) -> Option<Role> {
    let roles: Vec<_> = words.iter().filter_map(|word| Some(of_word(word)?.0)).collect();
    match MENTIONED.into_iter().find(|role| roles.contains(role))? {
        Role::Capacity if has_any(words, TAKINGS) => Some(Role::Weight),
        role => Some(role),
    }
}

/// `choice 2`, `2nd choice` or `second choice`.
fn choice(words: &[String]) -> Option<Role> {
    let rank = |word: &String| {
        let spelt = ORDINALS.split(' ').position(|ordinal| ordinal == word).map(|index| index as u16 + 1);
        spelt.or_else(|| word.parse().ok().filter(|&rank| (1..1000).contains(&rank)))
    };
    has_any(words, CHOICES).then(|| words.iter().find_map(rank).map(Role::Choice))?
}

/// Whether a header names a rule, such as a minimum load.
pub(crate) fn is_rule(header: &str) -> bool {
    let words = words(without_unit(header));
    // After a length of time, "min" is its unit.
    let has_minimum = words
        .iter()
        .position(|word| word == "min")
        .is_some_and(|place| !has_any(&words[..place], "time duration capacity available effort in"));
    let counts_agents = words.iter().any(|word| of_word(word).is_some_and(|(role, _)| role == Role::Agent));
    has_minimum
        || has_any(&words, RULE_HINTS)
        || rule_words::rule(header).is_some_and(|role| role != Role::MaxJobs)
        || (counts_agents && has_any(&words, "needed required"))
}

/// Whether a header limits the number of jobs, as `max_jobs` does.
pub(crate) fn is_head_count(header: &str) -> bool {
    let roles: Vec<_> = words(header).iter().filter_map(|word| Some(of_word(word)?.0)).collect();
    roles.contains(&Role::Job) && has_any(&words(header), "max maximum") && !roles.contains(&Role::Weight)
}

/// Whether a header is that of names or of numbering: `ID`, `Student no.`, or nothing.
pub(crate) fn is_label(header: &str) -> bool {
    let words = words(header);
    words.iter().all(|word| word == "number")
        || has_any(&words, LABELS)
        || words.ends_with(&["number".to_owned()])
        || ["n°", "nº", "№"].iter().any(|sign| header.to_lowercase().starts_with(sign))
}

/// Whether a header is that of an identifier, which is surer to tell rows apart than a name.
pub(crate) fn is_identifier(header: &str) -> bool {
    has_any(&words(header), "id no nr number code key")
}

pub(crate) fn is_note(label: &str) -> bool {
    label.starts_with('*') || words(label).first().is_some_and(|first| is_among(first, NOTES))
}

/// Whether the name of a sheet or a file speaks of pairs that are ruled out.
pub(crate) fn names_bans(title: &str) -> bool {
    has_any(&words(title), "forbidden forbid conflict excluded exclusion banned ban coi blocked")
}

/// What a cell under a `header` of forbidden pairs says, if it holds a mark in place of yes or no.
pub(crate) fn ban_mark(cell: &str, header: &str) -> Option<bool> {
    let is_mark = ["x", header].iter().any(|mark| !mark.is_empty() && cell.eq_ignore_ascii_case(mark))
        || named(cell).is_some_and(|claim| claim.0 == Role::Forbidden);
    (is_mark || super::cells::is_missing(cell)).then_some(is_mark)
}

/// A date with a time of day, in any order of its parts.
pub(crate) fn is_time_stamp(cell: &str) -> bool {
    let numbers = cell.split(|c: char| !c.is_ascii_digit()).filter(|part| !part.is_empty()).count();
    numbers >= 5
        && cell.contains(':')
        && cell.matches(['-', '/', '.']).count() >= 2
        && cell.starts_with(char::is_numeric)
}

/// Whether a name may be that of a sum or a mean: `Total`, `Subtotal North`, or `All`, as pandas writes it.
pub(crate) fn is_total(name: &str) -> bool {
    name.len() < 60 && {
        let words = words(name);
        words == ["all"]
            || has_any(&words, TOTALS)
            || has_any(&words, MEANS)
            || name.to_lowercase().starts_with("gesamt")
    }
}

/// A header without the words that say whether it is an ID or a name.
pub(crate) fn stem(header: &str) -> String {
    words(header).into_iter().filter(|word| !is_among(word, LABELS) && word != "number").collect()
}

pub(crate) fn has_any(words: &[String], known: &str) -> bool {
    words.iter().any(|word| is_among(word, known))
}

pub(super) fn is_among(word: &str, known: &str) -> bool {
    known.split(' ').any(|known| word == known || word.strip_suffix('s') == Some(known))
}

pub(crate) fn without_unit(header: &str) -> &str {
    header.split(['(', '[']).next().unwrap_or_default()
}

/// The words in lower case. A capital after a small letter starts one, and so does the step to or from digits.
pub(crate) fn words(text: &str) -> Vec<String> {
    let (mut words, mut last) = (Vec::<String>::new(), ' ');
    for c in text.chars().take(200) {
        let goes_on = last.is_alphanumeric()
            && last.is_numeric() == c.is_numeric()
            && !(last.is_lowercase() && c.is_uppercase());
        match words.last_mut() {
            _ if !c.is_alphanumeric() => {}
            Some(word) if goes_on => word.extend(c.to_lowercase()),
            _ => words.push(c.to_lowercase().collect()),
        }
        last = c;
    }
    words
}
