//! Shortcuts for the descent: the cells, named by a word's top bits, that are sure to reach a leaf.

/// Stands for a cell that needs the descent: it touches a leaf's last unit, or the rest.
const MIXED: u8 = u8::MAX;

/// Cells are written this many at a time, running over into the next leaf's.
const STRIDE: usize = 32;

/// For 2^bits cells (`1 ≤ bits ≤ 15`) over `total` units, and a leaf's end: the cell at which its
/// whole units may stop, and the first that is sure to lie past it.
#[inline(always)]
pub(crate) fn borders(bits: u32, total: u32) -> impl Fn(u32) -> (usize, usize) {
    // Cells per unit, in 48 fractional bits. It is rounded down for the first result and up for the
    // second, so any error makes cells mixed.
    let density = (1 << (bits + 48)) / u64::from(total.max(1));
    #[inline(always)]
    move |end| {
        let stop = (u64::from(end.saturating_sub(1)) * density) >> 48;
        (stop as usize, ((u64::from(end) * (density + 1)) >> 48) as usize + 1)
    }
}

/// For each of 2^bits cells, the number of the leaf that it is sure to reach on a whole unit, or one
/// that is no leaf's. `ends` are those of under 255 leaves, in order from unit 0.
#[inline(always)]
pub(super) fn cells(bits: u32, total: u32, ends: impl Iterator<Item = u32>) -> Vec<u8> {
    let (len, borders) = (1 << bits, borders(bits, total));
    let (mut cells, mut first) = (vec![MIXED; len + 2 * STRIDE], 0);
    for (leaf, (stop, next)) in (0..MIXED).zip(ends.map(borders)) {
        while first < stop {
            cells[first..first + STRIDE].fill(leaf);
            first += STRIDE;
        }
        cells[stop..stop + 2].fill(MIXED);
        first = next;
        if first >= len {
            break;
        }
    }
    cells[first..].fill(MIXED);
    cells.truncate(len);
    cells
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_names_a_leaf_only_if_all_its_units_are_whole() {
        for total in [(1u64 << 29) + 12_345, (1 << 30) - 1, (1 << 30) + 249, 1_000_000_007] {
            for (border, step) in (1..1024).flat_map(|cell| (0..4).map(move |step| (cell, step))) {
                let end = ((border * total) >> 10) + step - 1;
                let cells = cells(10, total as u32, [end as u32, total as u32].into_iter());
                for cell in border - 1..(border + 2).min(1024) {
                    let (first, last) = ((cell * total) >> 10, ((cell + 1) * total - 1) >> 10);
                    match cells[cell as usize] {
                        0 => assert!(last + 1 < end),
                        1 => assert!(first >= end && last + 1 < total),
                        leaf => assert_eq!(leaf, MIXED),
                    }
                }
            }
        }
    }
}
