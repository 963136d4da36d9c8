//! Finds keys that a person would take for one, such as `North` and `north.`.

use std::hash::{BuildHasher, RandomState};

use crate::failure::Result;
use crate::memory;
use crate::read::records::number::narrow;

const FIRST_ACCENTED: usize = 'à' as usize;

/// The Latin letters from `FIRST_ACCENTED` on without their accents, or a space if they have none.
const UNACCENTED: &str = concat!(
    "aaaaaa ceeeeiiii nooooo  uuuuy yaaaaaaccccccccdd  eeeeeeeeeegggggggghh  iiiiiiii",
    "i   jjkk llllll    nnnnnn   oooooo  rrrrrrsssssssstttt  uuuuuuuuuuuuwwyyyzzzzzz ",
);

/// Of the distinct keys at these places, the earliest that looks like a later one, and that one.
pub fn first_pair<'k, Key: Iterator<Item = &'k str>>(
    places: &[usize],
    key: impl Fn(usize) -> Key,
) -> Result<Option<(usize, usize)>> {
    let (hasher, mut outline) = (RandomState::new(), String::new());
    let mut hashes = memory::collect(places.iter().map(|&place| {
        outline.clear();
        key(place).for_each(|cell| outline.extend(plain_letters(cell).chain(['\0'])));
        (hasher.hash_one(&outline), place)
    }))?;
    hashes.sort_unstable();
    let pairs = hashes.windows(2).filter(|two| two[0].0 == two[1].0);
    Ok(pairs.map(|two| (two[0].1, two[1].1)).min())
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
