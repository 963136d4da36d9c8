//! Which items the current draw has taken or must leave out.

/// A set of items. `add` has no branch, since its answer cannot be predicted.
pub(super) trait Marks {
    fn contains(&self, item: u32) -> bool;

    /// Adds the item if `wanted`, and says whether that changed the set.
    fn add(&mut self, item: u32, wanted: bool) -> bool;
}

/// For draws with replacement.
pub(super) struct NoMarks;

impl Marks for NoMarks {
    #[inline(always)]
    fn contains(&self, _item: u32) -> bool {
        false
    }

    #[inline(always)]
    fn add(&mut self, _item: u32, wanted: bool) -> bool {
        wanted
    }
}

/// 2^LOG items to a byte: one while that fits the cache, which is quicker, and eight beyond.
pub(super) struct Flags<'a, const LOG: u32>(pub &'a mut [u8]);

impl<const LOG: u32> Flags<'_, LOG> {
    pub fn bytes_for(items: usize) -> usize {
        items.div_ceil(1 << LOG)
    }

    /// The reset. `lists` must name every item in the set.
    pub fn clear(&mut self, lists: [&[usize]; 2]) {
        // One store clears a whole vector's worth, so this is still O(the lists).
        const BYTES_PER_STORE: usize = 32;
        if self.0.len() <= BYTES_PER_STORE * (lists[0].len() + lists[1].len()) {
            return self.0.fill(0);
        }
        for list in lists {
            for &item in list {
                self.0[item >> LOG] = 0;
            }
        }
    }
}

impl<const LOG: u32> Marks for Flags<'_, LOG> {
    #[inline(always)]
    fn contains(&self, item: u32) -> bool {
        self.0[(item >> LOG) as usize] >> (item % (1 << LOG)) & 1 != 0
    }

    #[inline(always)]
    fn add(&mut self, item: u32, wanted: bool) -> bool {
        let byte = &mut self.0[(item >> LOG) as usize];
        let before = *byte;
        *byte |= u8::from(wanted) << (item % (1 << LOG));
        *byte != before
    }
}
