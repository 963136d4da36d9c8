//! Finds the bound of a word that a draw turns into a uniform number, from the outside.
//!
//! The number is `word × bound / 2^64`, and a few scattered words are *refused* to make it even. Bisection
//! cannot count those. But with the bound, each flip is a whole number of equally likely steps.

const WORDS: u128 = 1 << 64;

/// The number of steps below a flip. A refused word may move a flip by one.
pub fn steps(flip: u128, bound: u128) -> Option<u128> {
    let steps = (flip * bound + WORDS / 2) / WORDS;
    ((flip * bound).abs_diff(steps * WORDS) <= 2 * bound).then_some(steps)
}

/// A bound that has every flip on a step, and whose first word to refuse is indeed refused. `None` for
/// a word that is compared as it is. The `flips` rise from 0 to 2^64.
pub fn find(flips: &[u128], known: &[u128], is_refused: &dyn Fn(u64) -> bool) -> Option<u128> {
    let fits = |&bound: &u128| {
        !bound.is_power_of_two()
            && flips.iter().all(|&flip| steps(flip, bound).is_some())
            && is_refused(most_uneven(bound as u64))
    };
    let multiples = |least: u128| (1..=4096).map(move |times| times * least);
    let small = denominators(flips[1])
        .filter(|&least| !least.is_power_of_two() && steps(flips[1], least).is_some())
        .flat_map(|least| multiples(least).take_while(|&bound| bound <= 1 << 32));
    known.iter().copied().chain(small).find(fits).or_else(|| {
        // A large bound shows as a cell of one step.
        let step = flips[1..].windows(2).map(|pair| pair[1] - pair[0]).min()?;
        if flips.len() < 4 || !(256..1 << 36).contains(&step) {
            return None;
        }
        let (least, most) = narrow(WORDS / (step + 2), WORDS / (step - 2), is_refused)?;
        (least..=most).find(fits)
    })
}

/// Those of the best fractions for `flip / 2^64`, up to 2^32.
fn denominators(flip: u128) -> impl Iterator<Item = u128> {
    let (mut above, mut below, mut earlier, mut latest) = (WORDS, flip, 0, 1);
    std::iter::from_fn(move || {
        (earlier, latest) = (latest, above.checked_div(below)? * latest + earlier);
        (above, below) = (below, above % below);
        (latest <= 1 << 32).then_some(latest)
    })
}

/// The word that comes closest below a step, and so is refused if any is.
fn most_uneven(bound: u64) -> u64 {
    let odd = bound >> bound.trailing_zeros();
    let newton =
        |inverse: u64, _| inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse)));
    (0..6).fold(odd, newton).wrapping_neg()
}

/// Narrows a range of bounds to a few. A refused word ends a step, so a farther one tells more.
fn narrow(
    mut least: u128,
    mut most: u128,
    is_refused: &dyn Fn(u64) -> bool,
) -> Option<(u128, u128)> {
    const WINDOW: u128 = 32;
    while most - least > 256 {
        let first = (WINDOW * (least * most / (most - least)) / WORDS).max(1);
        let (steps, word) = (first..first + 400).find_map(|steps| {
            let mut window = steps * WORDS / most - 1..=steps * WORDS / least;
            Some((steps, window.find(|&word| is_refused(word as u64))?))
        })?;
        least = least.max(steps * WORDS / (word + 1));
        most = most.min(steps * WORDS / word + 1);
    }
    Some((least, most))
}
