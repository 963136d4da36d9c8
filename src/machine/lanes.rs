//! The operations on lanes that the compiler does not vectorise well by itself.

use super::Kernel;
#[cfg(target_arch = "aarch64")]
use super::neon as vectors;
#[cfg(target_arch = "x86_64")]
use super::x86 as vectors;

impl Kernel {
    /// How many of `values` are at most `limit`. All must be below 2^31.
    #[inline(always)]
    pub fn count_at_most<const N: usize>(self, values: &[u32; N], limit: u32) -> usize {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::count_at_most(values, limit) };
        }
        values.iter().map(|&value| u32::from(value as i32 <= limit as i32)).sum::<u32>() as usize
    }

    /// The largest high half beside the largest low half, of those of the first `N` values whose bit
    /// is set in `chosen`. So it has the leading bits of the largest of them.
    #[inline(always)]
    pub fn largest_halves<const N: usize>(self, values: &[u64], chosen: u64) -> u64 {
        #[cfg(target_arch = "x86_64")]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::largest_halves::<N>(values, chosen) };
        }
        let (high, low) = only::<N>(values, chosen)
            .fold((0, 0), |(high, low), value| ((value >> 32).max(high), (value as u32).max(low)));
        high << 32 | u64::from(low)
    }

    /// Turns floats into whole numbers, for the first `N` values whose bit is set in `chosen`. Each is
    /// laid out as an `f64` whose sign is part of the exponent, and counts in steps of 5e-324. If it
    /// is not zero, it gives its whole multiples of 2^`unit` steps, plus one. Any other lane is zero.
    #[inline(always)]
    pub fn round_up<const N: usize>(self, values: &[u64], chosen: u64, unit: u32) -> [u32; N] {
        #[cfg(target_arch = "x86_64")]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::round_up(values, chosen, unit) };
        }
        let mut lanes = [0; N];
        for (lane, value) in lanes.iter_mut().zip(only::<N>(values, chosen)) {
            let shift = (value >> 52).saturating_sub(1);
            let whole = (value - (shift << 52)).unbounded_shr(unit.wrapping_sub(shift as u32));
            *lane = whole as u32 + u32::from(value > 0);
        }
        lanes
    }

    /// For each value, the sum of itself and those before it, wrapping.
    #[inline(always)]
    pub fn running_sums<const N: usize>(self, mut values: [u32; N]) -> [u32; N] {
        #[cfg(target_arch = "x86_64")]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::running_sums(values) };
        }
        for at in 1..N {
            values[at] = values[at].wrapping_add(values[at - 1]);
        }
        values
    }

    /// Subtracts `amount` from each of `values[first..]`, wrapping.
    #[inline(always)]
    pub fn subtract_from<const N: usize>(self, values: &mut [u32; N], first: usize, amount: u32) {
        #[cfg(target_arch = "x86_64")]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::subtract_from(values, first, amount) };
        }
        for (value, index) in values.iter_mut().zip(0..) {
            *value = value.wrapping_sub(if index >= first as i32 { amount } else { 0 });
        }
    }

    /// Looks up random words in an alias table, eight at a time, and gives how many chunks it did.
    ///
    /// A word's low bits are the number of a cell, of which there must be a power of two, and at most
    /// 2^`BITS`. If its bits above the low `BITS` are less than the cell's, it becomes that number, and
    /// if they are more, the cell's low `BITS`. The work ends before a chunk in which any are equal, or
    /// any word would become `unwanted`.
    #[inline(always)]
    pub fn alias_lookup<const BITS: u32>(
        self,
        cells: &[u32],
        unwanted: u32,
        chunks: &mut [[u32; 8]],
    ) -> usize {
        assert!(cells.len().is_power_of_two() && cells.len() <= 1 << BITS.min(31));
        #[cfg(target_arch = "x86_64")]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::alias_lookup::<BITS>(cells, unwanted, chunks) };
        }
        for (done, chunk) in chunks.iter_mut().enumerate() {
            let mut chosen = *chunk;
            let mut stops = false;
            for word in &mut chosen {
                let number = *word as usize & (cells.len() - 1);
                let ours = *word >> BITS;
                let theirs = cells[number] >> BITS;
                let other = cells[number] % (1 << BITS);
                *word = std::hint::select_unpredictable(ours < theirs, number as u32, other);
                stops |= (ours == theirs) | (*word == unwanted);
            }
            if stops {
                return done;
            }
            *chunk = chosen;
        }
        chunks.len()
    }

    /// Looks up one pair of random words among layers, each a start, a length and a bound.
    ///
    /// The first word times the number of layers has a layer's number in its high half, and a coin in
    /// its low half. The second times that layer's length has an offset in its high half. It gives the
    /// start plus the offset, and whether that is *in doubt*: if the coin is not under the bound, or the
    /// low half of the second product is within the length of overflowing.
    #[inline(always)]
    pub fn layer_lookup_one(layers: &[[u32; 4]], first: u32, second: u32) -> (u32, bool) {
        let point = u64::from(first) * layers.len() as u64;
        let [start, len, bound, _] = layers[(point >> 32) as usize];
        let offset = u64::from(second) * u64::from(len);
        let is_in_doubt = point as u32 >= bound || (offset as u32).checked_add(len).is_none();
        (start.wrapping_add((offset >> 32) as u32), is_in_doubt)
    }

    /// The same for eight pairs, with a bit for each that is in doubt.
    #[inline(always)]
    pub fn layer_lookup(
        self,
        layers: &[[u32; 4]],
        firsts: &[u32; 8],
        seconds: &[u32; 8],
    ) -> ([u32; 8], u8) {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if self.is_tuned() {
            let count = layers.len() as u64;
            let found = |lane: usize| layers[((u64::from(firsts[lane]) * count) >> 32) as usize];
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::layer_lookup(found, count as u32, firsts, seconds) };
        }
        let (mut positions, mut doubts) = ([0; 8], 0);
        for lane in 0..8 {
            let (position, is_in_doubt) =
                Self::layer_lookup_one(layers, firsts[lane], seconds[lane]);
            positions[lane] = position;
            doubts |= u8::from(is_in_doubt) << lane;
        }
        (positions, doubts)
    }

    /// Places 32 numbers among some `ends`. A number is its word's high half times `scale`, over 2^16,
    /// and an end counts by its high half, which must be below 2^15. Gives how many ends each number is
    /// above, or all ones if it is at one of them or under `near` below.
    #[inline(always)]
    pub fn count_passed(self, words: &[u32; 32], scale: u16, ends: &[u32], near: i16) -> [u16; 32] {
        #[cfg(target_arch = "x86_64")]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::count_passed(words, scale, ends, near) };
        }
        let numbers = words.map(|word| (((word >> 16) * u32::from(scale)) >> 16) as i16);
        let mut passed = [0; 32];
        let mut neared = [0; 32];
        for end in ends.iter().map(|end| (end >> 16) as i16) {
            for lane in 0..32 {
                passed[lane] += u16::from(numbers[lane] > end);
                neared[lane] += u16::from(numbers[lane] > end - near);
            }
        }
        std::array::from_fn(
            |lane| if passed[lane] == neared[lane] { passed[lane] } else { u16::MAX },
        )
    }

    /// The rejection step of eight lanes, if this kernel has vectors for it and no lane is in doubt.
    /// Gives the bits under `mask` of the `slots` that pass, from the front, and their number.
    ///
    /// A lane's `bounds` are a length in the low half and a step in the high half. Its *margin* is
    /// 2^30 + (slot | mask) / 4, less the step times its coin, the low 16 bits of `coins`. It passes if
    /// that is positive. It is in doubt if that is from 0 to under the step plus mask / 4, or if `places`
    /// times the length is within the length of overflowing 32 bits, or if the length is zero.
    #[inline(always)]
    pub fn try_reject(
        self,
        coins: &[u32; 8],
        places: &[u32; 8],
        (slots, mask): ([u32; 8], u32),
        bounds: &[u64; 8],
    ) -> Option<([u32; 8], usize)> {
        #[cfg(target_arch = "x86_64")]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            return unsafe { vectors::reject(coins, places, slots, mask, bounds) };
        }
        let _ = (coins, places, slots, mask, bounds);
        None
    }

    /// Steps eight lanes of xoshiro256++ for each chunk, if this kernel has vectors for it. The
    /// compiler does not find them by itself.
    #[inline]
    pub fn try_xoshiro(self, state: &mut [[u64; 8]; 4], chunks: &mut [[u8; 64]]) -> bool {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if self.is_tuned() {
            // SAFETY: a kernel is tuned only on a CPU that has these features.
            unsafe { vectors::xoshiro(state, chunks) };
        }
        let _ = (state, chunks);
        self.is_tuned()
    }
}

/// The first `N` values, with zero for those whose bit in `chosen` is clear.
#[inline(always)]
fn only<const N: usize>(values: &[u64], chosen: u64) -> impl Iterator<Item = u64> {
    values.iter().zip(0..N).map(move |(value, at)| value & (chosen >> at & 1).wrapping_neg())
}
