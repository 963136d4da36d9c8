//! The odds that need no integral: those of one pick, and those among a few items.

use std::sync::atomic::AtomicBool;

use crate::error::{Result, check_stop};
use crate::number::wide::{Sum, Wide};

/// The most positive items that are enumerated. The work doubles with each, and at this many it is
/// still several times less than a race's.
pub(super) const MOST_ENUMERATED: usize = 12;

/// Each item's chance of being the first pick. Some weight must be positive.
pub(super) fn first_pick(weights: &[f64], chances: &mut [f64], stop: &AtomicBool) -> Result<()> {
    let mut total = Sum::ZERO;
    for &weight in weights {
        check_stop(stop)?;
        total.add(Wide::new(weight));
    }
    let total = total.value();
    for (chance, &weight) in chances.iter_mut().zip(weights).filter(|pair| *pair.1 > 0.0) {
        check_stop(stop)?;
        *chance = (Wide::new(weight) / total).to_f64().min(1.0);
    }
    Ok(())
}

/// Gives `take` each positive item, with its chance of being each of `k` picks. There must be from
/// `k` to `MOST_ENUMERATED` such items.
///
/// It follows every set of items that a draw can leave, as a mask with the heaviest in bit 0. A set
/// is weighed in units of its own heaviest item, so no sum overflows and no light set is lost.
/// Nothing is subtracted, so every error is relative.
pub(super) fn enumerate(weights: &[f64], k: usize, mut take: impl FnMut(usize, &[f64])) {
    let mut items = [0; MOST_ENUMERATED];
    let mut n = 0;
    for item in (0..weights.len()).filter(|&item| weights[item] > 0.0) {
        items[n] = item;
        n += 1;
    }
    let items = &mut items[..n];
    items.sort_unstable_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    // At [h][i], the weight of item i in units of a heavier item h.
    let mut ratios = [[0.0; MOST_ENUMERATED]; MOST_ENUMERATED];
    for heavier in 0..n {
        for lighter in heavier..n {
            ratios[heavier][lighter] = weights[items[lighter]] / weights[items[heavier]];
        }
    }

    let heaviest = |set: usize| set.trailing_zeros() as usize;
    let everyone = (1 << n) - 1;
    let mut totals = vec![1.0; everyone + 1];
    for set in (1..=everyone).filter(|set| !set.is_power_of_two()) {
        let others = set & (set - 1);
        totals[set] += totals[others] * ratios[heaviest(set)][heaviest(others)];
    }

    // The chance that the draw leaves each set at some time. A pick makes the mask smaller.
    let mut reached = vec![0.0; everyone + 1];
    reached[everyone] = 1.0;
    let mut positions = [[0.0; MOST_ENUMERATED]; MOST_ENUMERATED];
    for set in (1..=everyone).rev() {
        let position = n - set.count_ones() as usize;
        if position >= k {
            continue;
        }
        let per_unit = reached[set] / totals[set];
        let ratios = &ratios[heaviest(set)];
        let mut untried = set;
        while untried != 0 {
            let pick = heaviest(untried);
            let chance = per_unit * ratios[pick];
            positions[pick][position] += chance;
            reached[set ^ (1 << pick)] += chance;
            untried &= untried - 1;
        }
    }

    // Equal weights get the very same chances, which sums in different orders would not give.
    for ties in items.chunk_by(|&a, &b| weights[a] == weights[b]) {
        let first = items.partition_point(|&item| weights[item] > weights[ties[0]]);
        let chances = positions[first].map(|chance: f64| chance.min(1.0));
        ties.iter().for_each(|&item| take(item, &chances[..k]));
    }
}
