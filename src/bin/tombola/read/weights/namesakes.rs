//! Finds a lottery's winners who may be one entrant with several rows.

use std::borrow::Cow;

use super::lookalikes;
use super::table::Reading;
use crate::failure::shown;
use crate::read::guesses::names::Meaning;
use crate::read::records::record::Record;
use crate::read::records::splitter::Cursor;

/// The most entrants that the warning names.
const MOST_NAMED: usize = 10;

/// A warning if any of these winners look alike. `text` gives each one's label, or its whole row.
pub fn namesakes<'t>(
    winners: usize,
    text: impl Fn(usize) -> &'t str,
    are_labels: bool,
    reading: &Reading,
) -> Option<String> {
    let columns = naming_columns(reading);
    let name = |winner: usize| -> Cow<'t, str> {
        if are_labels {
            return text(winner).trim().into();
        }
        let mut row = Record::default();
        let mut cursor = Cursor { text: text(winner), line: 1, is_whole: true };
        // The row has been read once, and one that failed now would only have no name.
        let _ = reading.layout.splitter().next(&mut cursor, &mut row);
        let filled = columns.iter().filter(|&&column| row.is_filled(column));
        Vec::from_iter(filled.map(|&column| row.cell(column).trim())).join(", ").into()
    };
    let names = (0..winners).map(|winner| (winner, name(winner)));
    let named = names.filter(|(_, name)| !name.is_empty());
    let pairs = lookalikes::pairs(named.map(|(winner, name)| (winner, [name])));

    let listed = pairs.iter().take(MOST_NAMED).map(|&(first, second)| {
        format!("{} (winners {} and {})", shown(&name(first)), first + 1, second + 1)
    });
    let more = match pairs.len().saturating_sub(MOST_NAMED) {
        0 => String::new(),
        more => format!(" and {more} more"),
    };
    (!pairs.is_empty()).then(|| {
        format!(
            "a name wins more than once, since each row is drawn by itself: {}{more}",
            Vec::from_iter(listed).join(", ")
        )
    })
}

/// Those that are headed as a name or an address, or else all but the weights.
fn naming_columns(reading: &Reading) -> Vec<usize> {
    let layout = &reading.layout;
    let others = (0..layout.width).filter(|&column| column != reading.weight_column);
    let (people, rest): (Vec<_>, Vec<_>) =
        others.partition(|&column| layout.meaning(column) == Meaning::Person);
    if people.is_empty() { rest } else { people }
}
