//! A cache of the descent: from a word's top bits straight to a leaf.

/// Stands for a cell that needs the descent: it touches a leaf's last unit, or the rest.
const MIXED: u8 = u8::MAX;

/// Cells are written this many at a time, running over into the next leaf's.
const STRIDE: usize = 32;

#[derive(Clone, Debug, Default)]
pub(crate) struct Guide {
    cells: Vec<u8>,
    shift: u32,
}

impl Guide {
    /// Makes room for 2^bits cells, so that `fill` will not allocate.
    pub fn reserve(&mut self, bits: u32) {
        self.cells.reserve_exact(((1 << bits) + 2 * STRIDE).saturating_sub(self.cells.len()));
    }

    /// Fills 2^bits cells (`1 ≤ bits ≤ 15`) for a tree of `total` units. `leaves` gives each
    /// leaf's number and end, in order from unit 0. What lies past the last one is mixed.
    #[inline(always)]
    pub fn fill(&mut self, bits: u32, total: u32, leaves: impl Iterator<Item = (u8, u32)>) {
        let len = 1 << bits;
        self.shift = u64::BITS - bits;
        self.reserve(bits);
        self.cells.resize(self.cells.len().max(len + 2 * STRIDE), MIXED);
        // Cells per unit, in 48 fractional bits. It is rounded down to find where a leaf's whole
        // units stop, and up to find where the next leaf starts, so any error makes cells mixed.
        let density = (1 << (bits + 48)) / u64::from(total.max(1));
        let (cells, mut first) = (&mut self.cells[..], 0);
        for (leaf, end) in leaves {
            let stop = ((u64::from(end.saturating_sub(1)) * density) >> 48) as usize;
            let next = ((u64::from(end) * (density + 1)) >> 48) as usize + 1;
            while first < stop {
                cells[first..first + STRIDE].fill(leaf);
                first += STRIDE;
            }
            cells[stop..stop + 2].fill(MIXED);
            first = next;
            if first >= len {
                return;
            }
        }
        cells[first..len].fill(MIXED);
    }

    /// The cells of the last `fill`.
    pub fn into_cells(mut self) -> Vec<u8> {
        self.cells.truncate(1 << (u64::BITS - self.shift));
        self.cells
    }

    /// The leaf that `word` is sure to reach on one of its whole units, or else a number that is
    /// no leaf's.
    #[inline(always)]
    pub fn lookup(&self) -> impl Fn(u64) -> usize + Copy {
        let (cells, shift) = (&self.cells[..], self.shift);
        #[inline(always)]
        move |word| usize::from(cells[(word >> shift) as usize])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_names_a_leaf_only_if_all_its_units_are_whole() {
        for total in [(1u64 << 29) + 12_345, (1 << 30) - 1, (1 << 30) + 249, 1_000_000_007] {
            for (border, step) in (1..1024).flat_map(|cell| (0..4).map(move |step| (cell, step))) {
                let (end, mut guide) = (((border * total) >> 10) + step - 1, Guide::default());
                guide.fill(10, total as u32, [(0, end as u32), (1, total as u32)].into_iter());
                for cell in border - 1..(border + 2).min(1024) {
                    let (first, last) = ((cell * total) >> 10, ((cell + 1) * total - 1) >> 10);
                    match guide.lookup()(cell << 54) {
                        0 => assert!(last + 1 < end),
                        1 => assert!(first >= end && last + 1 < total),
                        leaf => assert_eq!(leaf, MIXED.into()),
                    }
                }
            }
        }
    }
}
