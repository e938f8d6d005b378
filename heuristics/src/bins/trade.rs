//! Trades between two bins. Room is of use only where a bin has it in every resource, so they gather such room.

use lagsur_instance::{BinPacking, FREE};
use rand::RngExt;

use super::bin::Bin;
use super::ledger::Ledger;
use crate::Random;

/// The items of each bin that one look considers.
const LOOSE: usize = 10;

/// Makes the best swap or shift for each bin with a random other one. Returns the ticks that this took.
pub(super) fn sweep(
    model: &BinPacking,
    ledger: &mut Ledger,
    bins: &mut [Bin],
    wanted: &[f32],
    random: &mut Random,
) -> usize {
    let mut ticks = 0;
    for one in 0..bins.len() {
        if let Ok([one, other]) = bins.get_disjoint_mut([one, random.random_range(0..bins.len())]) {
            let places = [&*one, &*other].map(|bin| loose_places(model, bin, random));
            ticks += 60 + places[0].len() * places[1].len() * (2 + 2 * wanted.len());
            if let Some([given, taken]) = best_trade(model, ledger, [one, other], &places, wanted) {
                let given = given.map(|place| one.remove(model, ledger, place));
                let taken = taken.map(|place| other.remove(model, ledger, place));
                taken.into_iter().for_each(|item| one.add(model, ledger, item));
                given.into_iter().for_each(|item| other.add(model, ledger, item));
            }
        }
    }
    ticks
}

/// Some places of a bin, and `None` for no item.
fn loose_places(model: &BinPacking, bin: &Bin, random: &mut Random) -> Vec<Option<usize>> {
    let (count, first) = (bin.items.len(), random.random_range(0..bin.items.len().max(1)));
    let places = (first..first + count.min(LOOSE)).map(|place| place % count);
    places.filter(|&place| model.pins[bin.items[place] as usize] == FREE).map(Some).chain([None]).collect()
}

/// A bin's room counts by the square of how many items of the `wanted` shape it holds.
fn best_trade(
    model: &BinPacking,
    ledger: &Ledger,
    bins: [&Bin; 2],
    places: &[Vec<Option<usize>>; 2],
    wanted: &[f32],
) -> Option<[Option<usize>; 2]> {
    let nothing = vec![0; wanted.len()];
    let size = |side: usize, place: Option<usize>| {
        place.map_or(&nothing[..], |own| model.size(bins[side].items[own]))
    };
    let worth = |given: &[i64], taken: &[i64]| {
        let mut least = [f32::MAX; 2];
        for (resource, per_unit) in wanted.iter().enumerate() {
            let moved = given[resource] - taken[resource];
            let rooms = [bins[0].room[resource] + moved, bins[1].room[resource] - moved];
            (rooms[0] >= 0 && rooms[1] >= 0).then_some(())?;
            least = [0, 1].map(|side| least[side].min((rooms[side] as f32 + 0.5) * per_unit));
        }
        Some(least[0].powi(2) + least[1].powi(2))
    };
    let may_go = |side: usize, trade: [Option<usize>; 2]| {
        let (host, gone) = (bins[1 - side], trade[1 - side].map(|place| bins[1 - side].items[place]));
        trade[side].map(|place| bins[side].items[place]).is_none_or(|item| {
            model.allows(host.bin_type, item) && host.rivals(model, item).all(|rival| Some(rival) == gone)
        })
    };
    let changes = |trade: [Option<usize>; 2]| {
        let items = (0..2).filter_map(move |side| Some((side, bins[side].items[trade[side]?])));
        items.flat_map(move |(side, item)| {
            [(bins[side].bin_type, item, -1), (bins[1 - side].bin_type, item, 1)]
        })
    };
    let mut best = (worth(&nothing, &nothing)?, None);
    for &given in &places[0] {
        for &taken in &places[1] {
            let worth = worth(size(0, given), size(1, taken)).unwrap_or(0.0);
            if worth > best.0
                && may_go(0, [given, taken])
                && may_go(1, [given, taken])
                && ledger.allows(model, changes([given, taken]))
            {
                best = (worth, Some([given, taken]));
            }
        }
    }
    best.1
}
