//! Finds keys that a person would take for one, such as `North` and `north.`.

use std::hash::{BuildHasher, RandomState};

use crate::read::records::number::narrow;

const FIRST_ACCENTED: usize = 'à' as usize;

/// The Latin letters from `FIRST_ACCENTED` on without their accents, or a space if they have none.
const UNACCENTED: &str = concat!(
    "aaaaaa ceeeeiiii nooooo  uuuuy yaaaaaaccccccccdd  eeeeeeeeeegggggggghh  iiiiiiii",
    "i   jjkk llllll    nnnnnn   oooooo  rrrrrrsssssssstttt  uuuuuuuuuuuuwwyyyzzzzzz ",
);

/// For each set of keys that look alike, its first two places, with the earliest set first. A key
/// is a list of cells.
pub fn pairs<Key: IntoIterator<Item: AsRef<str>>>(
    keys: impl Iterator<Item = (usize, Key)>,
) -> Vec<(usize, usize)> {
    let (hasher, mut outline) = (RandomState::new(), String::new());
    let mut hashes = Vec::from_iter(keys.map(|(place, key)| {
        outline.clear();
        for cell in key {
            outline.extend(plain_letters(cell.as_ref()).chain(['\0']));
        }
        (hasher.hash_one(&outline), place)
    }));
    hashes.sort_unstable();
    let sets = hashes.chunk_by(|a, b| a.0 == b.0).filter(|set| set.len() > 1);
    let mut pairs = Vec::from_iter(sets.map(|set| (set[0].1, set[1].1)));
    pairs.sort_unstable();
    pairs
}

fn plain_letters(cell: &str) -> impl Iterator<Item = char> {
    let is_accent = |character: &char| ('\u{300}'..='\u{36f}').contains(character);
    let unaccented = |letter: char| {
        let place = (letter as usize).checked_sub(FIRST_ACCENTED);
        match place.and_then(|place| UNACCENTED.as_bytes().get(place)) {
            None | Some(b' ') => letter,
            Some(&base) => base.into(),
        }
    };
    let word = cell.strip_suffix('.').filter(|word| !word.is_empty()).unwrap_or(cell);
    let letters = word.chars().map(narrow).flat_map(char::to_lowercase);
    letters.filter(move |letter| !is_accent(letter)).map(unaccented)
}
