//! One of several processes that share a tree. They talk through the files of the folder alone.

use std::fs::TryLockError;
use std::time::Duration;

use lagsur_exact::Frontier;
use lagsur_io::Error;

use super::folder::Folder;
use super::state::{Entry, Part, Shards, State};
use super::timer::Timer;

/// It compares its best solution with that of the others this often.
const EXCHANGE: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub(super) struct Shard {
    pub number: usize,
    pub count: usize,
    folder: Folder,
    /// What it has left of its part, which may be that of an older division until it has [taken](Self::take_part) its own.
    pub part: Option<Part>,
    /// Why it could not take its part.
    pub failure: Option<Error>,
    exchanges: Timer,
}

impl Shard {
    /// Also adds to `state` what this shard and the others have found.
    pub fn open(folder: Folder, (number, count): (usize, usize), state: &mut State) -> Result<Self, Error> {
        let mut shard =
            Self { number, count, folder, part: None, failure: None, exchanges: Timer::every(EXCHANGE) };
        shard.division(state)?;
        State::read(&shard.folder.best(), &state.problem)?.inspect(|best| state.learn_from(best));
        if let Some(own) = State::read(&shard.folder.shard(number), &state.problem)? {
            state.learn_from(&own);
            shard.part = own.part;
        }
        Ok(shard)
    }

    fn division(&self, state: &mut State) -> Result<Option<State>, Error> {
        let Some(division) = self.folder.read_division(&state.problem, state.runs)? else { return Ok(None) };
        if let Some(count) =
            division.shards.as_ref().map(|own| own.count).filter(|&count| count != self.count)
        {
            return Err(self.folder.error(format_args!(
                "its proof is divided among {count} shards, not {}; a run without a shard joins their work, and it can then be divided anew",
                self.count
            )));
        }
        state.learn_from(&division);
        Ok(Some(division))
    }

    /// Its part of the focus, and the least bound of all other parts.
    ///
    /// The first shard to come calls `divide`, which gives the subtrees and the best solution. The others wait for that.
    pub fn take_part(
        &mut self,
        state: &mut State,
        divide: impl FnOnce(usize) -> Option<Entry>,
    ) -> Result<Option<(Frontier, i64)>, Error> {
        let _lock = self.folder.lock(
            "division",
            |file| file.lock().map_err(TryLockError::Error),
            "it is being divided",
        )?;
        let division = match (self.division(state)?, &state.focus) {
            (Some(division), _) => division,
            (None, focus) => {
                let Some((key, entry)) = focus.clone().zip(divide(self.count)) else { return Ok(None) };
                let shards = Some(Shards::new(self.count, &key, &entry));
                let mut division = State { focus: focus.clone(), shards, ..state.facts() };
                division.entries.insert(key, entry);
                division.write(&self.folder.division())?;
                division
            }
        };
        let Some((_, whole, shards)) = division.divided().filter(|_| division.focus == state.focus) else {
            return Ok(None);
        };
        let (name, count) = (shards.name_of_part(self.number), shards.count);
        let begun = self.part.take().filter(|part| part.name == name);
        let part = begun.unwrap_or_else(|| Part { name, frontier: whole.part(self.number, count) });
        Ok(Some((self.part.insert(part).frontier.clone(), whole.bound_beside(self.number, count))))
    }

    /// Takes the others' best solution if that is better, and otherwise leaves its own for them.
    ///
    /// A failure loses nothing, since its own file has the solution too. So does a race, which the next exchange mends.
    pub fn exchange(&mut self, state: &mut State, is_last: bool) {
        if !(self.exchanges.is_due() || is_last) {
            return;
        }
        let theirs = State::read(&self.folder.best(), &state.problem).ok().flatten().unwrap_or_default();
        let cost = |own: &State| own.entries.get(state.focus.as_ref()?)?.cost();
        if cost(state).is_some_and(|own| cost(&theirs).is_none_or(|cost| own < cost)) {
            let _ = state.facts().write(&self.folder.best());
        }
        state.learn_from(&State { entries: theirs.entries, ..State::default() });
    }
}
