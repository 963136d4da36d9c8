//! Draws of individuals from counts.

use std::sync::atomic::AtomicBool;

use tombola::internal::downsample_rows_until;
use tombola::{Error, downsample};

use crate::play::Play;

const MAX_TOTAL: u128 = 1 << 53;

pub fn history(play: &mut Play) -> Option<()> {
    let mut counts = counts(play)?;
    loop {
        let call = play.next_call()?;
        play.spend(20 * counts.len())?;
        let total = sum(&counts);
        let k = size(play, total.min(u64::MAX.into()) as u64);
        if call % 4 == 0 && total <= MAX_TOTAL {
            rows(play, &counts, k);
            continue;
        }
        let outcome = downsample(&counts, k, &mut play.words);
        if total > MAX_TOTAL {
            assert_eq!(outcome, Err(Error::TooManyIndividuals { total }));
        } else if u128::from(k) > total {
            let available = total as u64;
            assert_eq!(outcome, Err(Error::NotEnoughIndividuals { requested: k, available }));
        } else {
            let drawn = outcome.unwrap();
            check(play, &counts, k, &drawn);
            if call % 4 == 1 {
                counts = drawn;
            }
        }
    }
}

fn sum(counts: &[u64]) -> u128 {
    counts.iter().copied().map(u128::from).sum()
}

/// The input's weights, rounded down and capped. Now and then the last kind fills the limit.
fn counts(play: &mut Play) -> Option<Vec<u64>> {
    let cap = play.input.one_of(&[1, 5, 64, 300, 1 << 20, 1 << 40, 1 << 53, u64::MAX]);
    let mut counts = Vec::from_iter(play.weights()?.iter().map(|&weight| (weight as u64).min(cap)));
    if play.input.byte() >= 224 {
        counts.push(MAX_TOTAL.saturating_sub(sum(&counts)) as u64);
    }
    Some(counts)
}

/// A few, a share of the total, or about all of it.
fn size(play: &mut Play, total: u64) -> u64 {
    match play.input.byte() % 4 {
        0 => play.input.size() as u64,
        1 => total >> (play.input.byte() % 54),
        2 => total / 255 * u64::from(play.input.byte()),
        _ => total.saturating_add(1).saturating_sub(play.input.size() as u64),
    }
}

fn rows(play: &mut Play, counts: &[u64], k: u64) {
    let cuts = play.input.up_to(5);
    let mut offsets = Vec::from_iter((0..cuts).map(|_| play.input.up_to(counts.len())));
    offsets.extend([0, counts.len()]);
    offsets.sort_unstable();
    let mut drawn = counts.to_vec();
    let stop = AtomicBool::new(false);
    downsample_rows_until(&mut drawn, &offsets, |row| k >> row, &mut play.words, &stop).unwrap();
    for (row, bounds) in offsets.windows(2).enumerate() {
        let counts = &counts[bounds[0]..bounds[1]];
        check(play, counts, (k >> row).min(sum(counts) as u64), &drawn[bounds[0]..bounds[1]]);
    }
}

fn check(play: &mut Play, counts: &[u64], k: u64, drawn: &[u64]) {
    assert_eq!((drawn.len(), sum(drawn)), (counts.len(), k.into()));
    assert!(drawn.iter().zip(counts).all(|(drawn, count)| drawn <= count));
    play.picks.extend(drawn.iter().map(|&drawn| drawn as usize));
}
