//! A draw as a function of its generator's words.

use std::cell::RefCell;
use std::convert::Infallible;
use std::rc::Rc;

use tombola::rand::rand_core::utils::fill_bytes_via_next_word;
use tombola::rand::{Rng, SeedableRng, TryRng, rngs::StdRng};

/// The one or two picks of a draw. A draw of one has `None` in front.
pub type Picks = (Option<usize>, usize);

/// A generator that gives some words, and then those of a probe. A word of 32 bits is the high half of
/// one. Its clones share their place.
#[derive(Clone)]
pub struct Script(Rc<RefCell<Tape>>);

struct Tape {
    words: Vec<u64>,
    probe: Probe,
    run: Run,
}

/// A way for a script to go on.
pub type Probe = Rc<[u64]>;

/// What a draw did with a script.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Run {
    pub picks: Picks,
    /// How many words it read.
    pub read: usize,
    /// Whether it asked for only 32 bits of the probe's first word.
    pub is_narrow: bool,
}

impl Script {
    pub fn new(words: &[u64], probe: Probe) -> Self {
        Self(Rc::new(Tape { words: words.to_vec(), probe, run: Run::default() }.into()))
    }

    pub fn swap(&self, other: &Self) {
        self.0.swap(&other.0);
    }
}

impl TryRng for Script {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        let word = self.try_next_u64()?;
        let Tape { words, run, .. } = &mut *self.0.borrow_mut();
        run.is_narrow |= run.read == words.len() + 1;
        Ok((word >> 32) as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        let Tape { words, probe, run } = &mut *self.0.borrow_mut();
        let at = run.read;
        run.read += 1;
        Ok(*words.get(at).unwrap_or_else(|| &probe[at - words.len()]))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}

/// A public draw.
pub type Draw<'a> = &'a dyn Fn(&mut Script) -> Vec<usize>;

/// Runs a draw on some words and then a probe. The run counts only the probe's words as read.
pub fn run(draw: Draw, words: &[u64], probe: &Probe) -> Run {
    let mut script = Script::new(words, probe.clone());
    let picks = match draw(&mut script)[..] {
        [only] => (None, only),
        [first, second] => (Some(first), second),
        _ => panic!("a draw has one pick or two"),
    };
    let run = script.0.borrow().run;
    let read = run.read.checked_sub(words.len()).expect("the draw leaves words unread");
    Run { picks, read, ..run }
}

/// Probes that tell the states of a draw apart. Some start with extreme words.
pub fn probes() -> Vec<Probe> {
    const MAX: u64 = u64::MAX;
    let starts: [&[u64]; 10] = [
        &[0; 6],
        &[MAX; 3],
        &[0, MAX],
        &[MAX, 0, 0, 0, 0],
        &[MAX, MAX, 0, 0],
        &[MAX << 32, 0, 0],
        &[MAX >> 32],
        &[1 << 62],
        &[1 << 63 | 1 << 31],
        &[3 << 62],
    ];
    let mut rng = StdRng::seed_from_u64(1);
    let starts = starts.into_iter().chain([&[][..]; 6]);
    starts.map(|start| [start, &[(); 512].map(|()| rng.next_u64())].concat().into()).collect()
}
