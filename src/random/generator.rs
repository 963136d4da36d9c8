//! The default generator, and the keys that name its streams.

use std::convert::Infallible;
use std::time::SystemTime;

use rand::rngs::{ChaCha8Rng, SysRng};
use rand::{Rng, SeedableRng, TryRng};

use crate::error::Result;
use crate::machine::Kernel;
use crate::saved::{Damage, Fields, Part};

/// The name of a random stream. Children are derived by ChaCha8, so that neighbouring seeds and
/// stream numbers give unrelated streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key(pub [u8; 32]);

impl Key {
    pub fn from_seed(seed: u64) -> Self {
        let mut bytes = [0; 32];
        bytes[..8].copy_from_slice(&seed.to_le_bytes());
        Self(bytes)
    }

    /// Asks the system each time, since a cached generator would repeat itself in forked processes.
    pub fn from_system() -> Self {
        let mut bytes = [0; 32];
        if SysRng.try_fill_bytes(&mut bytes).is_err() {
            let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
            bytes[..16].copy_from_slice(&now.as_nanos().to_le_bytes());
            bytes[16..20].copy_from_slice(&std::process::id().to_le_bytes());
        }
        Self(bytes)
    }

    pub fn from_rng(rng: &mut (impl Rng + ?Sized)) -> Self {
        let mut bytes = [0; 32];
        rng.fill_bytes(&mut bytes);
        Self(bytes)
    }

    pub fn child(self, stream: u64) -> Self {
        // Far from the words that seed this key's own generator.
        const CHILD_POSITION: u128 = 1 << 40;
        let mut cipher = ChaCha8Rng::from_seed(self.0);
        cipher.set_stream(stream);
        cipher.set_word_pos(CHILD_POSITION);
        Self::from_rng(&mut cipher)
    }

    /// The saved key, or for a type whose first release had none, one that its generator fixes.
    pub fn restore_or_derive(fields: &Fields) -> Result<Self, Damage> {
        if fields.has("key") {
            return fields.part();
        }
        Ok(Self::from_rng(&mut fields.part::<DefaultRng>()?))
    }

    /// A salt that is unrelated to the key's own bytes, and is not zero.
    pub fn salt(self) -> u64 {
        ChaCha8Rng::from_seed(self.0).next_u64() | 1
    }

    pub fn rng(self) -> DefaultRng {
        DefaultRng::from_seed(self.0)
    }
}

impl Part for Key {
    fn save(&self, fields: Fields) -> Result<Fields> {
        fields.with("key", self.0)
    }

    fn restore(fields: &Fields) -> Result<Self, Damage> {
        fields.array("key").map(Self)
    }
}

const LANES: usize = 8;

/// The generator behind `seeded` and `new`. It gives the same numbers on every platform.
///
/// It is eight lanes of Blackman and Vigna's xoshiro256++, so that a batch of words comes from
/// vector instructions. It is not for cryptography, and its output may change between versions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DefaultRng {
    /// Word `w` of lane `l` is `state[w][l]`.
    state: [[u64; LANES]; 4],
}

#[inline(always)]
fn step(state: &mut [[u64; LANES]; 4], lane: usize) -> u64 {
    let [a, b, c, d] = [state[0][lane], state[1][lane], state[2][lane], state[3][lane]];
    state[0][lane] = a ^ b ^ d;
    state[1][lane] = a ^ b ^ c;
    state[2][lane] = a ^ c ^ (b << 17);
    state[3][lane] = (b ^ d).rotate_left(45);
    a.wrapping_add(d).rotate_left(23).wrapping_add(a)
}

/// One word from each lane, for each chunk.
fn fill_chunks(kernel: Kernel, state: &mut [[u64; LANES]; 4], chunks: &mut [[u8; 8 * LANES]]) {
    if kernel.try_xoshiro(state, chunks) {
        return;
    }
    for lane in 0..LANES {
        for chunk in chunks.iter_mut() {
            chunk[8 * lane..][..8].copy_from_slice(&step(state, lane).to_le_bytes());
        }
    }
}

impl DefaultRng {
    /// `None` if a lane is all zeros, where it would stay for ever.
    fn from_state(state: [[u64; LANES]; 4]) -> Option<Self> {
        let alive = (0..LANES).all(|lane| state.iter().any(|words| words[lane] != 0));
        alive.then_some(Self { state })
    }
}

impl Part for DefaultRng {
    fn save(&self, fields: Fields) -> Result<Fields> {
        fields.with("generator", self.state.into_iter().flatten())
    }

    fn restore(fields: &Fields) -> Result<Self, Damage> {
        let words: [u64; 4 * LANES] = fields.array("generator")?;
        let state = std::array::from_fn(|word| words.as_chunks().0[word]);
        Self::from_state(state).ok_or(Damage::Impossible("generator"))
    }
}

impl SeedableRng for DefaultRng {
    type Seed = [u8; 32];

    fn from_seed(seed: [u8; 32]) -> Self {
        let mut cipher = ChaCha8Rng::from_seed(seed);
        loop {
            let state = [(); 4].map(|()| [(); LANES].map(|()| cipher.next_u64()));
            if let Some(rng) = Self::from_state(state) {
                return rng;
            }
        }
    }

    fn seed_from_u64(seed: u64) -> Self {
        Key::from_seed(seed).rng()
    }
}

impl TryRng for DefaultRng {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((step(&mut self.state, 0) >> 32) as u32)
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(step(&mut self.state, 0))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        let (chunks, tail) = bytes.as_chunks_mut::<{ 8 * LANES }>();
        fill_chunks(Kernel::best(), &mut self.state, chunks);
        if !tail.is_empty() {
            let mut last = [[0; 8 * LANES]];
            fill_chunks(Kernel::best(), &mut self.state, &mut last);
            tail.copy_from_slice(&last[0][..tail.len()]);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn each_lane_is_xoshiro() {
        let mut rng = DefaultRng::seed_from_u64(7);
        let mut lanes: [Xoshiro256PlusPlus; LANES] = std::array::from_fn(|lane| {
            let seed = rng.state.map(|words| words[lane].to_le_bytes());
            Xoshiro256PlusPlus::from_seed(seed.as_flattened().try_into().unwrap())
        });
        for len in 0..200usize {
            let mut bytes = vec![0; len];
            rng.fill_bytes(&mut bytes);
            let expected: Vec<u8> = (0..len.div_ceil(64) * LANES)
                .flat_map(|word| lanes[word % LANES].next_u64().to_le_bytes())
                .collect();
            assert_eq!(bytes, expected[..len]);
            assert_eq!(rng.next_u64(), lanes[0].next_u64());
        }
    }

    #[test]
    fn both_kernels_fill_alike() {
        let filled = [Kernel::best(), Kernel::PORTABLE].map(|kernel| {
            let (mut state, mut chunks) = (DefaultRng::seed_from_u64(3).state, [[0; 64]; 5]);
            fill_chunks(kernel, &mut state, &mut chunks);
            (state, chunks)
        });
        assert_eq!(filled[0], filled[1]);
    }
}
