//! Headers such as `Supervisor max`, which seem to limit several agents together.

use super::{Column, Content, List};
use crate::table::flags::{flag, tag_flag};
use crate::table::vocabulary::{Role, stem, without_unit, words};

impl<'a> List<'a> {
    /// The column of groups that the header of a `limit` on the agents is named after.
    pub fn group_in(&self, limit: &Column) -> Option<&Column<'a>> {
        let is_group = |column: &&Column| {
            let own = stem(column.label);
            column.roles.iter().all(|role| matches!(role, Role::Tag(_)))
                && column.content == Content::Text
                && column.claim(Role::Ignore).is_none()
                && !own.is_empty()
                && (words(limit.label).contains(&own) || stem(limit.label).starts_with(&own))
                && !self.is_unique(column)
        };
        self.columns.iter().filter(|_| self.key == Some(Role::Agent)).find(is_group)
    }
}

impl Column<'_> {
    /// The flags that make a column the `limit`, such as `capacity`, that the groups of this one share.
    pub fn sharing_flags(&self, limit: &str, header: &str) -> String {
        let name = format!("{}_{limit}", without_unit(self.label).trim().replace(' ', "_"));
        format!("{} {}", tag_flag("group", self.label), flag("column", &name, header))
    }
}
