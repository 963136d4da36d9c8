//! Which items the current draw has taken or must leave out.
//!
//! A set also holds the index one past the table's last, which stands for a rejected proposal. So
//! rejections and repeats are dropped by one test.

/// A set of items. `add` has no branch, since its answer cannot be predicted.
pub(super) trait Marks {
    fn contains(&self, item: u32) -> bool;

    /// Adds the item, and gives the growth of the set: 0 or 1.
    fn add(&mut self, item: u32) -> usize;

    /// The same set, by value, so that a loop keeps it in registers.
    fn reborrow(&mut self) -> impl Marks;
}

/// For draws with replacement: it holds this one index, and never gains another.
#[derive(Clone, Copy)]
pub(super) struct Only(pub u32);

impl Marks for Only {
    #[inline(always)]
    fn contains(&self, item: u32) -> bool {
        item == self.0
    }

    #[inline(always)]
    fn add(&mut self, item: u32) -> usize {
        usize::from(item != self.0)
    }

    #[inline(always)]
    fn reborrow(&mut self) -> impl Marks {
        *self
    }
}

/// 2^LOG items to a byte: one while that fits the cache, which is quicker, and eight beyond.
pub(super) struct Flags<'a, const LOG: u32>(pub &'a mut [u8]);

impl<const LOG: u32> Flags<'_, LOG> {
    pub fn bytes_for(items: usize) -> usize {
        (items >> LOG) + 1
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
        self.0[self.0.len() - 1] = 0;
    }
}

impl<const LOG: u32> Marks for Flags<'_, LOG> {
    #[inline(always)]
    fn contains(&self, item: u32) -> bool {
        self.0[(item >> LOG) as usize] >> (item % (1 << LOG)) & 1 != 0
    }

    #[inline(always)]
    fn add(&mut self, item: u32) -> usize {
        let byte = &mut self.0[(item >> LOG) as usize];
        if LOG == 0 {
            return 1 - usize::from(std::mem::replace(byte, 1));
        }
        let before = *byte;
        *byte |= 1 << (item % (1 << LOG));
        usize::from(*byte != before)
    }

    #[inline(always)]
    fn reborrow(&mut self) -> impl Marks {
        Flags::<LOG>(self.0)
    }
}
