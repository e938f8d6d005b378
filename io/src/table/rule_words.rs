//! The headers of rules. They are few and exact, since a rule that was not meant makes another problem.

use lagsur_instance::Purpose;

use super::vocabulary::{Role, of_word, without_unit, words};

/// Each rule with its name, whom it is said of, and its other headers without their spaces.
pub(super) const RULES: [(Role, &str, Role, &str); 12] = [
    (Role::Minimum, "minimum", Role::Agent, "minload minimumload mincapacity minimumcapacity"),
    (Role::MaxJobs, "max_jobs", Role::Agent, ""),
    (Role::MinJobs, "min_jobs", Role::Agent, ""),
    (Role::FixedCost, "fixed_cost", Role::Agent, "fixedcosts openingcost"),
    (Role::Need, "agents_needed", Role::Job, ""),
    (Role::Penalty, "unassigned_penalty", Role::Job, ""),
    (Role::Pin, "pinned_to", Role::Job, "pinto"),
    (Role::Together, "together", Role::Job, "keeptogether togethergroup"),
    (Role::Apart, "apart", Role::Job, "keepapart apartgroup"),
    (Role::StartsAt, "starts_at", Role::Job, ""),
    (Role::EndsAt, "ends_at", Role::Job, ""),
    (Role::Tag(Purpose::AgentsApart), "agents_apart", Role::Agent, ""),
];

/// The words before and after the name of a resource that make it a capacity, and a minimum.
const LIMITS: [(bool, &str, &str); 2] =
    [(false, "max maximum capacity", "capacity cap limit max maximum"), (true, "min minimum", "minimum")];

/// The rule that a header names.
pub(crate) fn rule(header: &str) -> Option<Role> {
    let words = words(without_unit(Some(header).filter(|header| header.len() < 60)?));
    let joined = words.concat();
    let is_it = |name: &str| !name.is_empty() && name.bytes().filter(|&byte| byte != b'_').eq(joined.bytes());
    let named =
        RULES.iter().find(|entry| is_it(entry.1) || entry.3.split(' ').any(is_it)).map(|entry| entry.0);
    // "max papers" and "reviewers needed" count jobs and agents in the user's own words.
    let are = |word: &str, key| word.ends_with('s') && of_word(word).is_some_and(|(role, _)| role == key);
    named.or_else(|| match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["max" | "maximum", what] if are(what, Role::Job) => Some(Role::MaxJobs),
        ["min" | "minimum", what] if are(what, Role::Job) => Some(Role::MinJobs),
        [who, "needed" | "required"] if are(who, Role::Agent) => Some(Role::Need),
        _ => None,
    })
}

/// The name of a resource, in the form in which headers are compared.
pub(crate) fn resource_key(header: &str) -> String {
    words(without_unit(header)).join(" ")
}

/// The resource that a header such as `volume_capacity` or `min_hours` limits, and whether from below.
pub(crate) fn limit(header: &str) -> Option<(String, bool)> {
    let key = resource_key(Some(header).filter(|header| header.len() < 80)?);
    let ((first, after), (before, last)) = (key.split_once(' ')?, key.rsplit_once(' ')?);
    let is_among = |word, known: &str| known.split(' ').any(|known| known == word);
    let trailing =
        LIMITS.iter().find(|entry| is_among(last, entry.2)).map(|entry| (before.to_owned(), entry.0));
    trailing.or_else(|| {
        LIMITS.iter().find(|entry| is_among(first, entry.1)).map(|entry| (after.to_owned(), entry.0))
    })
}
