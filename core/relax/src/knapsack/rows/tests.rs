use fearless_simd::{Level, dispatch};
use lagsur_instance::{Limits, mix};

use super::{RowKnapsack, Rows};
use crate::assignment::Item;

#[test]
fn values_lists_and_penalties_agree_with_all_subsets() {
    let (mut knapsack, mut tight, mut infeasible, mut split) = (RowKnapsack::default(), 0, 0, 0);
    for seed in 0..8000 {
        let mut state = mix(seed);
        let mut draw = |range: i64| {
            state = mix(state);
            (state % range as u64) as i64
        };
        let (count, heaviest) = (1 + draw(11) as usize, [3, 40, 1_000_000][draw(3) as usize]);
        let mut rows =
            Rows { limits: vec![Limits { least: 0, most: 0 }; 1 + draw(6) as usize], ..Rows::default() };
        rows.weights = (0..count * rows.limits.len()).map(|_| draw(heaviest)).collect();
        rows.prices = vec![0; rows.limits.len()];
        // In the second half most items are in one block of rows.
        for own in rows.weights.chunks_mut(rows.limits.len()).filter(|_| seed >= 4000) {
            let home = (draw(5) > 0).then(|| draw(3) as usize);
            (0..own.len())
                .filter(|row| home.is_some_and(|home| home != row % 3))
                .for_each(|row| own[row] = 0);
        }
        for row in 0..rows.limits.len() {
            let total = rows.load(row, std::iter::repeat(true));
            let most = (total / 3 + draw(total / 2 + 1)).max(heaviest).min(total);
            rows.limits[row] = Limits { least: if draw(3) == 0 { draw(most + 1) } else { 0 }, most };
        }
        for _ in 0..draw(4) {
            rows.groups.push((0..count as u32).filter(|_| draw(3) == 0));
        }
        let mut items: Vec<_> =
            (0..count).map(|_| Item { cost: (draw(60) - 40) << 30, ..Item::default() }).collect();
        let set = |bits: usize| {
            (0..count).map(|item| Item { taken: bits >> item & 1 == 1, ..items[item] }).collect::<Vec<_>>()
        };
        let worth =
            |items: &[Item]| items.iter().filter(|item| item.taken).map(|item| -item.cost).sum::<i64>();
        let feasible: Vec<_> = (0..1 << count)
            .filter(|&bits| rows.allow(&set(bits)))
            .map(|bits| (bits, worth(&set(bits))))
            .collect();

        let (reprice, cap, mut penalties) = (draw(4) > 0, draw(30) << 30, vec![0; count]);
        rows.is_priced = !reprice;
        (0..2).for_each(|_| rows.habits.depth_first.record(seed % 2 == 0));
        let value = dispatch!(Level::new(), simd => knapsack.solve(simd, &[0], &mut rows, &mut items));
        dispatch!(Level::new(), simd => knapsack.penalties(simd, &[0], &rows, &items, (value, cap), &mut penalties));
        let Some(best) = feasible.iter().map(|set| set.1).max() else {
            assert!(!rows.holds && value < -(1 << 50), "seed {seed}");
            infeasible += 1;
            continue;
        };
        assert!(rows.holds && rows.allow(&items) && worth(&items) == best, "seed {seed}");
        assert!((best..best + (1 << 29)).contains(&value), "seed {seed}");
        let mut sets = Vec::new();
        dispatch!(Level::new(), simd => knapsack.list(simd, &[0], &rows, &items, ((value, cap), 1 << 14), &mut sets)).unwrap();
        sets.sort_unstable();
        split += usize::from(matches!(rows.blocks, Some(Some(_))));
        let near =
            feasible.iter().map(|&(bits, worth)| (bits as u64, value - worth)).filter(|set| set.1 <= cap);
        assert_eq!(sets, near.collect::<Vec<_>>(), "seed {seed}");
        for (index, item) in items.iter().enumerate() {
            let others = feasible.iter().filter(|set| (set.0 >> index & 1 == 1) != item.taken);
            let true_penalty = others.map(|set| value - set.1).min().unwrap_or(i64::MAX);
            assert!(penalties[index] <= true_penalty, "seed {seed}");
            tight += usize::from(penalties[index] > true_penalty.min(cap) - (1 << 29));
        }
    }
    assert!(tight > 24_000 && infeasible > 50 && split > 1000, "{tight} {infeasible} {split}");
}
