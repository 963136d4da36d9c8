//! A two-step lookup with no bounds checks, which would be a third of its work.

/// Leads from a word to a value of some array: the word's top bits choose a span of the array, and
/// its low half a place in that span.
#[derive(Clone, Debug)]
pub(crate) struct Directory<Tag> {
    /// One for each value of `word >> shift`. Each is the number of a span.
    cells: Vec<u8>,
    shift: u32,
    /// These three are of one length. Apart, they need no multiplication to be indexed.
    starts: Vec<u64>,
    lens: Vec<u64>,
    tags: Vec<Tag>,
    /// Above every span's start, and no less than its end.
    reach: u64,
}

impl<Tag: Copy> Directory<Tag> {
    /// `cells` must be a power of two long, and at least 2. Each span is a start, a length and a
    /// tag. A cell that names no span, or an empty one, leads to the array's first value and `other`.
    #[inline(always)]
    pub fn new(mut cells: Vec<u8>, spans: &[(u32, u32, Tag)], other: Tag) -> Self {
        assert!(cells.len() >= 2 && cells.len().is_power_of_two());
        let nowhere = (0, 0, other);
        let spans =
            spans.iter().map(|&span| if span.1 > 0 { span } else { nowhere }).chain([nowhere]);
        let (starts, lens, tags): (Vec<_>, Vec<_>, Vec<_>) =
            spans.map(|(start, len, tag)| (u64::from(start), u64::from(len), tag)).collect();
        let last = u8::try_from(tags.len() - 1).unwrap_or(u8::MAX);
        cells.iter_mut().for_each(|cell| *cell = last.min(*cell));
        let reach = starts.iter().zip(&lens).fold(1, |reach, (start, len)| reach.max(start + len));
        Self { shift: u64::BITS - cells.len().ilog2(), cells, starts, lens, tags, reach }
    }

    /// The lookup in `values`, which must hold every span and must not be empty. It is a closure so
    /// that a loop keeps what it captures in registers.
    #[inline(always)]
    pub fn lookup<'a, T>(&'a self, values: &'a [T]) -> impl Fn(u64) -> (&'a T, Tag) + Copy {
        assert!(self.reach <= values.len() as u64);
        let (cells, shift) = (&self.cells[..], self.shift);
        let (starts, lens, tags) = (&self.starts[..], &self.lens[..], &self.tags[..]);
        #[inline(always)]
        move |word| {
            // SAFETY: `new` gave each value of the top bits a cell, and each cell a span. The offset
            // is below the span's length, or else 0 in a span that starts at 0: so below `reach`.
            unsafe {
                let span = usize::from(*cells.get_unchecked((word >> shift) as usize));
                let offset = (u64::from(word as u32) * lens.get_unchecked(span)) >> 32;
                let place = (starts.get_unchecked(span) + offset) as usize;
                (values.get_unchecked(place), *tags.get_unchecked(span))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_word_leads_into_its_span_or_to_the_first_value() {
        let spans = [(2, 3, 'a'), (9, 0, 'b'), (5, 1, 'c')];
        let directory = Directory::new(vec![0, 1, 2, 200], &spans, '?');
        let values = [0, 1, 2, 3, 4, 5];
        let found = |cell: u64, low: u32| {
            let (&value, tag) = directory.lookup(&values)(cell << 62 | 1 << 61 | u64::from(low));
            (value, tag)
        };
        assert_eq!([0, 1 << 31, u32::MAX].map(|low| found(0, low)), [(2, 'a'), (3, 'a'), (4, 'a')]);
        assert_eq!([1, 2, 3].map(|cell| found(cell, u32::MAX)), [(0, '?'), (5, 'c'), (0, '?')]);
    }

    #[test]
    #[should_panic = "reach"]
    fn values_that_lack_a_span_are_refused() {
        let _ = Directory::new(vec![0, 0], &[(2, 3, ())], ()).lookup(&[0; 4]);
    }
}
