//! The exact knapsack in 128-bit integers: undominated sets over a core that grows from the break item, after
//! Pisinger's minknap. Floats only order the items and prune, and they prune with a margin.

use crate::Meter;

/// The relative error of an efficiency and of a bound built on it, with room to spare.
const FLOAT_ERROR: f64 = 1e-14;

/// No trail is kept longer than this, which bounds the memory to about 200 MB.
const MOST_STEPS: usize = 1 << 23;

/// An item. Its weight is not negative.
#[derive(Clone, Copy, Debug)]
pub struct WideItem {
    /// What taking it gains.
    pub profit: i128,
    /// What it takes of the room.
    pub weight: i128,
}

/// The best set that was found.
#[derive(Clone, Debug)]
pub struct Packed {
    /// For each item, whether the set holds it.
    pub taken: Vec<bool>,
    /// No set is worth more.
    pub bound: i128,
}

/// A set, as the break solution with the items on its trail decided the other way.
#[derive(Clone, Copy)]
struct State {
    weight: i128,
    profit: i128,
    trail: u32,
}

struct Core<'a> {
    items: &'a [WideItem],
    /// The useful items with their efficiencies, the best first.
    order: Vec<(f64, usize)>,
    room: i128,
    /// The part of `order` that the states have decided.
    decided: std::ops::Range<usize>,
    /// By rising weight and rising profit.
    states: Vec<State>,
    /// An item and the step before it. Step 0 is the break solution.
    steps: Vec<(u32, u32)>,
    best: State,
    /// A set is worth keeping if it may beat the best by more than this.
    tolerance: f64,
}

/// An `i128` as a float, many times faster where it fits 64 bits.
#[inline]
pub fn to_float(number: i128) -> f64 {
    i64::try_from(number).map_or_else(|_| number as f64, |small| small as f64)
}

/// The best set within `room`, to within `tolerance`. After about `most_ticks`, the bound is what is proven by then.
pub fn solve_wide(
    items: &[WideItem],
    room: i128,
    tolerance: i128,
    most_ticks: u64,
    meter: &mut Meter,
) -> Packed {
    let useful = items.iter().enumerate().filter(|(_, item)| item.profit > 0 && item.weight <= room);
    let (free, heavy): (Vec<_>, Vec<_>) = useful.partition(|(_, item)| item.weight == 0);
    let mut order: Vec<_> =
        heavy.iter().map(|&(index, item)| (to_float(item.profit) / to_float(item.weight), index)).collect();
    // Among equals the light ones go first: a set of many light items is the easiest to pack.
    order.sort_unstable_by(|a, b| {
        b.0.total_cmp(&a.0).then_with(|| (items[a.1].weight, a.1).cmp(&(items[b.1].weight, b.1)))
    });
    meter.add(100 + 60 * items.len());

    let mut taken = vec![false; items.len()];
    free.iter().for_each(|&(index, _)| taken[index] = true);
    let (mut first, mut count) =
        (State { weight: 0, profit: free.iter().map(|(_, item)| item.profit).sum(), trail: 0 }, 0);
    while let Some(&(_, index)) =
        order.get(count).filter(|&&(_, index)| first.weight + items[index].weight <= room)
    {
        (first.weight, first.profit) =
            (first.weight + items[index].weight, first.profit + items[index].profit);
        (taken[index], count) = (true, count + 1);
    }
    let margin = FLOAT_ERROR * heavy.iter().map(|(_, item)| to_float(item.profit)).sum::<f64>();
    // Profits are whole, so a set that may gain less than 1 gains nothing.
    let slack = to_float(tolerance) * (1.0 - FLOAT_ERROR) + 0.5 - margin;
    let mut core = Core {
        items,
        order,
        room,
        decided: count..count,
        states: vec![first],
        steps: vec![(0, 0)],
        best: first,
        tolerance: slack,
    };
    let (last_tick, mut spare) = (meter.ticks().saturating_add(most_ticks), Vec::new());
    while core.is_open() && meter.ticks() < last_tick && core.steps.len() < MOST_STEPS && !meter.is_spent() {
        meter.add(20 + 25 * core.states.len());
        core.grow(&mut spare);
    }
    let mut step = core.best.trail;
    while step > 0 {
        let (item, before) = core.steps[step as usize];
        (taken[item as usize], step) = (!taken[item as usize], before);
    }
    let open = core
        .states
        .iter()
        .filter(|_| core.is_open())
        .map(|state| core.promise(state) + margin)
        .fold(0.0, f64::max);
    Packed { taken, bound: core.best.profit + tolerance.max(open.ceil() as i128) }
}

impl Core<'_> {
    fn is_open(&self) -> bool {
        !self.states.is_empty() && self.decided.len() < self.order.len()
    }

    /// By how much a state could still beat the best set, if the undecided items could be split.
    #[inline]
    fn promise(&self, state: &State) -> f64 {
        let next = if state.weight <= self.room {
            self.order.get(self.decided.end).map_or(0.0, |item| item.0)
        } else {
            self.decided.start.checked_sub(1).map_or(f64::INFINITY, |last| self.order[last].0)
        };
        let rest = to_float(self.room - state.weight) * next;
        to_float(state.profit - self.best.profit) + rest * (1.0 + FLOAT_ERROR * rest.signum())
    }

    /// Decides one more item, on either side in turn.
    fn grow(&mut self, merged: &mut Vec<State>) {
        let is_added = self.decided.start == 0
            || (self.decided.end < self.order.len() && self.decided.len().is_multiple_of(2));
        let (place, sign) = if is_added { (self.decided.end, 1) } else { (self.decided.start - 1, -1) };
        self.decided = self.decided.start.min(place)..self.decided.end.max(place + 1);
        let (index, states) = (self.order[place].1, std::mem::take(&mut self.states));
        let (weight, profit) = (sign * self.items[index].weight, sign * self.items[index].profit);
        let (mut kept, mut changed, mut richest) = (0, 0, i128::MIN);
        merged.clear();
        while kept < states.len() || changed < states.len() {
            let other = states.get(changed).map(|state| State {
                weight: state.weight + weight,
                profit: state.profit + profit,
                ..*state
            });
            let comes_first = |other: &State| {
                states.get(kept).is_none_or(|own| (other.weight, -other.profit) < (own.weight, -own.profit))
            };
            let other = other.filter(comes_first);
            let mut state = other.unwrap_or_else(|| states[kept]);
            *if other.is_some() { &mut changed } else { &mut kept } += 1;
            if state.profit <= richest {
                continue;
            }
            richest = state.profit;
            let (is_best, is_promising) = (
                state.weight <= self.room && state.profit > self.best.profit,
                self.promise(&state) > self.tolerance,
            );
            if other.is_some() && (is_best || is_promising) {
                self.steps.push((index as u32, state.trail));
                state.trail = self.steps.len() as u32 - 1;
            }
            self.best = if is_best { state } else { self.best };
            merged.extend(is_promising.then_some(state));
        }
        self.states = std::mem::replace(merged, states);
    }
}

#[cfg(test)]
mod tests {
    use lagsur_instance::mix;

    use super::*;
    use crate::Budget;

    #[test]
    fn the_set_is_the_best_of_all_subsets_and_a_short_search_still_bounds_it() {
        for seed in 0..3000 {
            let draw = |place: u64, range: u64| i128::from(mix(mix(seed) ^ place) % range);
            let (size, scale) = ([4, 100, 1 << 60][seed as usize % 3], [1, 1 << 40][seed as usize / 3 % 2]);
            let item = |place: u64| {
                let weight = draw(place, size);
                WideItem {
                    weight,
                    profit: if seed % 5 < 2 {
                        scale * weight + draw(20 + place, 3)
                    } else {
                        draw(20 + place, size) - 1
                    },
                }
            };
            let items: Vec<_> = (0..1 + seed % 11).map(item).collect();
            let room = draw(50, size) * items.len() as i128 / 3;
            let total = |is_taken: &dyn Fn(usize) -> bool| {
                let held = items.iter().enumerate().filter(|(index, _)| is_taken(*index));
                let (weight, profit) =
                    held.fold((0, 0), |sum, (_, item)| (sum.0 + item.weight, sum.1 + item.profit));
                (weight <= room).then_some(profit)
            };
            let best =
                (0..1_u32 << items.len()).filter_map(|set| total(&|index| set >> index & 1 == 1)).max();
            let [whole, short] = [u64::MAX, 100]
                .map(|ticks| solve_wide(&items, room, 0, ticks, &mut Budget::unlimited().meter()));
            assert_eq!((total(&|index| whole.taken[index]), Some(whole.bound)), (best, best), "seed {seed}");
            assert!(Some(short.bound) >= best && total(&|index| short.taken[index]).is_some(), "seed {seed}");
        }
    }
}
