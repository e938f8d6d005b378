//! Fills the bins that are under a minimum, from those that can spare something.

use lagsur_instance::BinPacking;
use lagsur_relax::Meter;

use super::bin::{Bin, fits};
use super::layout::Layout;
use super::ledger::Ledger;

/// The items of each bin that a trade considers.
const TRADED: usize = 24;

/// How far a bin is from its minimums, as a sum of shares, if it also had a `change` of load in each resource.
fn lack(model: &BinPacking, bin: &Bin, change: impl Iterator<Item = i64>) -> f64 {
    let rows = bin.loads(model).zip(change).zip(&model.types[bin.bin_type].minimums);
    rows.map(|((load, change), &least)| (least - load - change).max(0) as f64 / least.max(1) as f64).sum()
}

fn needs_more(model: &BinPacking, bin: &Bin) -> bool {
    let is_idle = bin.items.is_empty() && model.types[bin.bin_type].is_optional;
    !is_idle && lack(model, bin, std::iter::repeat(0)) > 0.0
}

/// The place of an item of `donor` that brings `taker` nearer to its minimums, and perhaps of one to give in return.
fn best_trade(
    model: &BinPacking,
    ledger: &Ledger,
    taker: &Bin,
    donor: &Bin,
) -> Option<(usize, Option<usize>)> {
    let (mut best, mut gain) = ((lack(model, taker, std::iter::repeat(0)), None), Vec::new());
    let admits = |bin: &Bin, item: u32, leaver: Option<u32>| {
        model.allows(bin.bin_type, item) && bin.rivals(model, item).all(|rival| Some(rival) == leaver)
    };
    let changes = |(item, sign): (u32, i64)| [(taker.bin_type, item, sign), (donor.bin_type, item, -sign)];
    for (place, &item) in donor.items.iter().enumerate().take(TRADED) {
        for returned in [None].into_iter().chain((0..taker.items.len().min(TRADED)).map(Some)) {
            let other = returned.map(|place| taker.items[place]);
            gain.clear();
            gain.extend(model.size(item));
            gain.iter_mut()
                .zip(other.map_or(&[][..], |other| model.size(other)))
                .for_each(|(gain, size)| *gain -= size);
            let left = lack(model, taker, gain.iter().copied());
            if left < best.0
                && fits(&gain, &taker.room)
                && gain.iter().zip(&donor.room).all(|(gain, room)| -gain <= *room)
                && lack(model, donor, gain.iter().map(|gain| -gain)) == 0.0
                && admits(taker, item, other)
                && other.is_none_or(|other| admits(donor, other, Some(item)))
                && ledger.allows(
                    model,
                    [(item, 1)].into_iter().chain(other.map(|other| (other, -1))).flat_map(changes),
                )
            {
                best = (left, Some((place, returned)));
            }
        }
    }
    best.1
}

impl Layout<'_> {
    /// Returns whether all minimums are met.
    pub fn meet_minimums(&mut self, meter: &mut Meter) -> bool {
        let (model, count, mut donor) = (self.model, self.bins.len(), 0);
        for taker in 0..count {
            let mut refusals = 0;
            while needs_more(model, &self.bins[taker]) {
                donor = (donor + 1) % count;
                let (to, from) = (&self.bins[taker], &self.bins[donor]);
                meter.add(20 + 15 * (1 + to.items.len().min(TRADED)) * from.items.len().min(TRADED));
                match best_trade(model, &self.ledger, to, from).filter(|_| donor != taker) {
                    Some((place, returned)) => {
                        let item = self.bins[donor].remove(model, &mut self.ledger, place);
                        let other =
                            returned.map(|place| self.bins[taker].remove(model, &mut self.ledger, place));
                        self.bins[taker].add(model, &mut self.ledger, item);
                        other
                            .into_iter()
                            .for_each(|other| self.bins[donor].add(model, &mut self.ledger, other));
                        refusals = 0;
                    }
                    None if refusals == count || meter.is_spent() => return false,
                    None => refusals += 1,
                }
            }
        }
        true
    }
}
