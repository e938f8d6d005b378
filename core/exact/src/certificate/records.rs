//! The bytes of a certificate.

use std::io::{self, Write};

use lagsur_instance::Instance;

const MAGIC: &[u8] = b"lagsur certificate\n";
const VERSION: i64 = 1;
const VERSION_OF_PARTS: i64 = 2;

pub(super) const MOST_STACKS: usize = 4096;

/// The record that takes back all before it. Another certificate may follow.
pub const WITHDRAWAL: &[u8] = &[0];

#[derive(Clone, Copy)]
pub(super) enum Kind {
    CapacityPrices = 1,
    Close,
    Drop,
    Split,
    Mirror,
    Stack,
    Take,
    Piece,
}

/// Whether an instance's last agent takes the jobs that are left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leaving {
    /// It does not.
    Never,
    /// At its costs.
    AtCost,
    /// Its load goes before the cost.
    Fewest,
}

/// What the proofs of a certificate go with.
#[derive(Clone, Copy, Debug)]
pub enum Premise<'a> {
    /// There is no solution. The proof is of a bound above 0, on the instance without its costs.
    Infeasible,
    /// No solution is known.
    Unsolved,
    /// The agent of each job.
    Solved(&'a [u32]),
}

/// All that comes before the first proof. A `part` is its number and the count of all.
pub fn header(
    instance: &Instance,
    is_maximised: bool,
    leaving: Leaving,
    premise: Premise,
    part: Option<(usize, usize)>,
) -> Vec<u8> {
    let (kind, agents) = match premise {
        Premise::Infeasible => (0, &[][..]),
        Premise::Unsolved => (1, &[][..]),
        Premise::Solved(agents) => (2, agents),
    };
    let mut records = Records(MAGIC.to_vec());
    match part {
        Some((number, count)) => records.add([VERSION_OF_PARTS, count as i64, number as i64]),
        None => records.add([VERSION]),
    }
    records.add([
        is_maximised.into(),
        leaving as i64,
        instance.agents() as i64,
        instance.jobs() as i64,
        kind,
    ]);
    records.add(agents.iter().map(|&agent| agent.into()));
    records.0
}

/// Records that are yet to be written.
#[derive(Default)]
pub(super) struct Records(Vec<u8>);

impl Records {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn begin(&mut self, kind: Kind, numbers: impl IntoIterator<Item = i64>) {
        self.add([kind as i64].into_iter().chain(numbers));
    }

    /// Zigzag LEB128.
    pub fn add(&mut self, numbers: impl IntoIterator<Item = i64>) {
        for number in numbers {
            let mut bits = (number << 1 ^ number >> 63) as u64;
            while bits >= 128 {
                self.0.push(bits as u8 | 128);
                bits >>= 7;
            }
            self.0.push(bits as u8);
        }
    }

    /// How many there are, and then for each how many it skips.
    pub fn add_rising(&mut self, mut numbers: Vec<usize>) {
        numbers.sort_unstable();
        let mut next = 0;
        self.add([numbers.len() as i64]);
        self.add(
            numbers.into_iter().map(|number| (number - std::mem::replace(&mut next, number + 1)) as i64),
        );
    }

    pub fn flush(&mut self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(&self.0).map(|()| self.0.clear())
    }
}
