//! The law of a draw, by bisecting each word for the values at which the rest of the draw changes.

use std::cell::RefCell;
use std::collections::BTreeMap;

use crate::bound;
use crate::law::{End, Law};
use crate::script::{Draw, Probe, Run, probes, run};

/// Some bits of one of the words that are read together.
#[derive(Clone, Copy)]
pub struct Field {
    pub word: usize,
    pub shift: u32,
    pub bits: u32,
}

/// How a draw packs several numbers into words.
#[derive(Clone, Copy)]
pub struct Packing {
    /// The words that are read together, with the values of the bits that are in no field.
    pub words: &'static [u64],
    pub fields: &'static [Field],
}

const WIDE: Packing = Packing { words: &[0], fields: &[Field { word: 0, shift: 0, bits: 64 }] };
const NARROW: Packing = Packing { words: &[0], fields: &[Field { word: 0, shift: 32, bits: 32 }] };

/// The values at which a stretch of rejections is searched for something else.
const GRID: u64 = 8192;

impl Field {
    fn last(self) -> u64 {
        u64::MAX >> (64 - self.bits)
    }

    fn set(self, words: &mut [u64], value: u64) {
        words[self.word] = words[self.word] & !(self.last() << self.shift) | value << self.shift;
    }
}

/// The state of a draw: what it does on each probe, unless that takes it long.
type State = Vec<Option<Run>>;

/// The states that a draw has passed through, each with the number of words that led to it.
type Path<'a> = &'a [(usize, &'a State)];

/// Words that are being chosen, field by field.
#[derive(Clone, Copy)]
struct Choice<'a> {
    words: &'a [u64],
    /// Where those start that the fields refer to.
    start: usize,
    /// The fields that have no value yet.
    fields: &'a [Field],
    path: Path<'a>,
    /// Whether the next field is the first of the whole search.
    is_first: bool,
}

struct Explorer<'a> {
    draw: Draw<'a>,
    packing: Option<Packing>,
    probes: Vec<Probe>,
    bounds: RefCell<Vec<u128>>,
}

/// The law of a draw whose first words are `given`.
pub fn law_of(draw: Draw, packing: Option<Packing>, given: &[u64]) -> Law {
    Explorer { draw, packing, probes: probes(), bounds: RefCell::default() }.law_after(given, &[])
}

/// Adds values between two until neighbours look alike or are adjacent.
fn bisect<T: PartialEq>(seen: &mut BTreeMap<u64, T>, low: u64, high: u64, look: &dyn Fn(u64) -> T) {
    for end in [low, high] {
        seen.entry(end).or_insert_with(|| look(end));
    }
    if high - low > 1 && seen[&low] != seen[&high] {
        bisect(seen, low, low.midpoint(high), look);
        bisect(seen, low.midpoint(high), high, look);
    }
}

/// The first and last value of each stretch that looks alike, starting from some rising values.
fn stretches<T: PartialEq>(values: &[u64], look: &dyn Fn(u64) -> T) -> Vec<(u64, u64, T)> {
    let mut seen = BTreeMap::new();
    values.windows(2).for_each(|pair| bisect(&mut seen, pair[0], pair[1], look));
    let mut stretches = Vec::<(u64, u64, T)>::new();
    for (value, sight) in seen {
        match stretches.last_mut() {
            Some(last) if last.2 == sight => last.1 = value,
            _ => stretches.push((value, value, sight)),
        }
    }
    stretches
}

fn ends<T>(stretches: &[(u64, u64, T)]) -> Vec<u64> {
    stretches.iter().flat_map(|stretch| [stretch.0, stretch.1]).collect()
}

impl Explorer<'_> {
    fn state(&self, words: &[u64]) -> State {
        // A draw may count its rejections, so two states are compared only over the next few words.
        let horizon = self.packing.map_or(1, |packing| packing.words.len()) + 2;
        let runs = self.probes.iter().map(|probe| run(self.draw, words, probe));
        runs.map(|run| (run.read <= horizon).then_some(run)).collect()
    }

    /// A value of the next word at which the draw stops doing what it does for zero.
    fn first_flip(&self, words: &[u64]) -> u64 {
        let with = |word| run(self.draw, &[words, &[word]].concat(), &self.probes[0]);
        let at_zero = with(0);
        let raise = |word: u64, bit: u32| {
            if with(word | 1 << bit) == at_zero { word | 1 << bit } else { word }
        };
        (0..64).rev().fold(0, raise)
    }

    fn law_after(&self, words: &[u64], path: Path) -> Law {
        let next = run(self.draw, words, &self.probes[0]);
        if next.read == 0 {
            return Law::certain(End::Picks(next.picks));
        }
        let state = self.state(words);
        // Two coins in a row can look alike to every probe. The first word of a search is no coin.
        let is_alike = |earlier: usize| {
            earlier == path[0].0 || self.first_flip(&words[..earlier]) == self.first_flip(words)
        };
        if let Some(&(earlier, _)) = path.iter().find(|old| *old.1 == state && is_alike(old.0)) {
            return Law::certain(End::BackTo(earlier));
        }
        assert!(path.len() < 24, "the draw comes back to no earlier state: {words:x?}");
        let packing = match self.packing {
            Some(packing) if self.is_packed(words, next.is_narrow) => packing,
            _ if next.is_narrow => NARROW,
            _ => WIDE,
        };
        let (start, path) = (words.len(), &[path, &[(words.len(), &state)]].concat());
        let words = &[words, packing.words].concat();
        self.law_of_fields(Choice {
            words,
            start,
            fields: packing.fields,
            path,
            is_first: path.len() == 1,
        })
        .without(End::BackTo(start))
    }

    /// Whether the low half of the next word matters, where the word is an ordinary one.
    fn is_packed(&self, words: &[u64], is_narrow: bool) -> bool {
        let low = if is_narrow { 0xffff << 32 } else { 0xffff_ffff };
        self.probes.iter().rev().take(6).any(|probe| {
            let with = |word| run(self.draw, words, &[&[word], &probe[1..]].concat().into());
            with(probe[0] & !low) != with(probe[0] | low)
        })
    }

    fn law_of_fields(&self, choice: Choice) -> Law {
        let Choice { words, start, path, .. } = choice;
        let Some((field, fields)) = choice.fields.split_first() else {
            return self.law_after(words, path);
        };
        let with = |value| {
            let mut words = words.to_vec();
            field.set(&mut words[start..], value);
            words
        };
        let later = Choice { fields, is_first: false, ..choice };
        let own_law = |value| self.law_of_fields(Choice { words: &with(value), ..later });
        let back = Law::certain(End::BackTo(start));
        // Refused words are scattered, so each counts as the word before it.
        let law_at = |value| match own_law(value) {
            law if law == back && field.bits == 64 && value > 0 => own_law(value - 1),
            law => law,
        };
        let glance = |value| self.glance(Choice { words: &with(value), ..later });

        // Probes find most flips cheaply. The laws on both sides of them then have the last word.
        // A few values have no order, and a few slots may hide one that accepts between two that reject.
        let parts = match field.bits {
            ..=4 => field.last(),
            32 => 7,
            _ => 1,
        };
        let values = Vec::from_iter(
            (0..parts).map(|part| field.last() / parts * part).chain([field.last()]),
        );
        let mut hints = ends(&stretches(&values, &glance));
        let mut cells = stretches(&hints, &law_at);

        if choice.is_first {
            let rejections = cells.iter().filter(|cell| cell.2 == back);
            let grid = rejections.flat_map(|&(first, last, _)| {
                (first..last).step_by(((last - first) / GRID + 1) as usize)
            });
            let mut values = Vec::from_iter(grid.chain(hints.iter().copied()));
            values.sort_unstable();
            let before = hints.len();
            hints.extend(ends(&stretches(&values, &glance)));
            hints.sort_unstable();
            hints.dedup();
            if hints.len() > before {
                cells = stretches(&hints, &law_at);
            }
        }
        let mut flips = Vec::from_iter(cells.iter().map(|cell| u128::from(cell.0)));
        flips.push(1 << field.bits);
        if field.bits == 64 && cells.len() > 1 {
            self.count_in_steps(&words[..start], path[path.len() - 1].1, &mut flips);
        }
        let counts = flips.windows(2).map(|pair| pair[1] - pair[0]);
        Law::mixture(&Vec::from_iter(counts.zip(cells.iter().map(|cell| &cell.2))))
    }

    /// What each probe does, if it also gives the fields that are left.
    fn glance(&self, choice: Choice) -> Vec<Run> {
        let mut words = choice.words.to_vec();
        let glance = self.probes.iter().zip(self.probes.iter().cycle().skip(1));
        glance
            .map(|(probe, other)| {
                for (field, word) in choice.fields.iter().zip(other.iter()) {
                    field.set(&mut words[choice.start..], word >> (64 - field.bits));
                }
                run(self.draw, &words, probe)
            })
            .collect()
    }

    /// Turns the flips of the next word into steps, if the draw scales that word to a bound.
    fn count_in_steps(&self, words: &[u64], state: &State, flips: &mut [u128]) {
        let is_passed_over = |word| self.state(&[words, &[word]].concat()) == *state;
        let is_refused = |word: u64| is_passed_over(word) && !is_passed_over(word.wrapping_sub(1));
        let mut known = self.bounds.borrow_mut();
        if let Some(bound) = bound::find(flips, &known, &is_refused) {
            flips.iter_mut().for_each(|flip| *flip = bound::steps(*flip, bound).unwrap());
            if !known.contains(&bound) {
                known.push(bound);
            }
        }
    }
}
