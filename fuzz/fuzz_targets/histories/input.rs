//! The values that the fuzzer's bytes stand for. A few bytes can stand for a large table.

/// Past its end, it reads as zeros.
pub struct Input<'a>(pub &'a [u8]);

impl Input<'_> {
    pub fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    pub fn flag(&mut self) -> bool {
        self.byte() % 2 == 1
    }

    pub fn one_of<T: Copy>(&mut self, values: &[T]) -> T {
        values[usize::from(self.byte()) % values.len()]
    }

    /// It reads no more bytes than the bound needs.
    pub fn up_to(&mut self, most: usize) -> usize {
        let bytes = (usize::BITS - most.leading_zeros()).div_ceil(8);
        (0..bytes).fold(0, |value, _| value << 8 | usize::from(self.byte())) % (most + 1)
    }

    pub fn bits(&mut self) -> u64 {
        u64::from_le_bytes([(); 8].map(|()| self.byte()))
    }

    /// A generator's word, often one at the edge of a range.
    pub fn word(&mut self) -> u64 {
        match self.byte() % 8 {
            0 => 0,
            1 => u64::MAX,
            2 => u64::MAX << (self.byte() % 64),
            3 => u64::MAX >> (self.byte() % 64),
            4 => u64::from_le_bytes([self.byte(); 8]),
            5 => ((u64::from(self.byte()) << 24).wrapping_sub(1) & 0xffff_ffff) * 0x1_0000_0001,
            _ => self.bits(),
        }
    }

    /// A length, most often a short one. The longest pass the thresholds for prefetching.
    pub fn size(&mut self) -> usize {
        match self.byte() {
            byte @ ..160 => usize::from(byte % 20),
            byte @ 160..224 => usize::from(byte - 140),
            224..250 => self.up_to(600),
            255 if self.byte() == 255 => self.one_of(&[1 << 15, 1 << 17]),
            _ => self.up_to(5000),
        }
    }

    /// A number of picks: a few, a share of those available, or about all of them.
    pub fn k(&mut self, available: usize) -> usize {
        match usize::from(self.byte()) {
            byte @ ..128 => byte % 8,
            byte @ 128..192 => byte - 120,
            byte @ 192..224 => available * (byte % 32) / 32,
            byte => (available + 1).saturating_sub(byte % 8),
        }
    }

    pub fn weight(&mut self) -> f64 {
        match self.byte() % 8 {
            0 => 1.0,
            1 => 0.0,
            2 => self.byte().into(),
            3 => self.one_of(&[f64::MAX, f64::MIN_POSITIVE, 5e-324, 1f64.next_down(), -0.0]),
            4 => f64::from_bits((self.up_to(2046) as u64) << 52),
            5 => f64::from_bits(self.bits()).abs().min(f64::MAX),
            _ => 1.37f64.powi(i32::from(self.byte()) - 128),
        }
    }

    /// Now and then, it is one to be refused.
    pub fn any_weight(&mut self) -> f64 {
        match self.byte() {
            255 => self.one_of(&[f64::NAN, f64::INFINITY, -1.0, -5e-324]),
            _ => self.weight(),
        }
    }

    /// Endless weights of one shape.
    pub fn run(&mut self) -> impl Iterator<Item = f64> + use<> {
        let (first, shape) = (self.weight(), self.byte() % 8);
        let ratio = self.one_of(&[0.5, 0.9, 0.99, 0.1, 1e-5, 1e-40, 2.0, 1.1]);
        let binades = self.one_of(&[1, 2, 8, 31, 33, 70, 500, 2047]);
        let mut geometric = first;
        (0u64..).map(move |at| {
            let noise = (at + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let weight = match shape {
                0 => first,
                1 => first / (at + 1) as f64,
                2 => first / ((at + 1) as f64).powi(3),
                3 => first * f64::from(at % 7 == 0),
                4 | 5 => {
                    geometric *= ratio;
                    geometric
                }
                _ => f64::from_bits(first.abs().to_bits().saturating_sub(noise % (binades << 52))),
            };
            weight.min(f64::MAX)
        })
    }
}
