//! The shortcut must give the very draws that the routes give.

use rand::{RngExt, SeedableRng};

use crate::draw::{Buffer, Request, draw_any};
use crate::random::DefaultRng;
use crate::table::WeightTable;

#[test]
fn draws_are_the_same_with_the_shortcut_on_and_off() {
    for (len, power) in
        [(3, 0.0), (12, 1.0), (64, 0.0), (64, 1.5), (65, 0.0), (900, 2.0), (140_000, 1.0)]
    {
        let table = &WeightTable::try_from_iter((1..=len).map(|rank| f64::from(rank).powf(-power)))
            .unwrap();
        for has_buffer in [false, true] {
            let mut choices = DefaultRng::seed_from_u64(1);
            let (mut rng, mut buffer) =
                (DefaultRng::seed_from_u64(2), has_buffer.then(|| Buffer::after(0)));
            let (mut plain_rng, mut plain_buffer) = (rng.clone(), buffer.clone());
            for _ in 0..5000 {
                let most = table.len().min(if choices.random() { 8 } else { 64 });
                let excluded = &[0, 2][..choices.random_range(0..=2)];
                let k = choices.random_range(0..=most - excluded.len());
                let (request, mut picks) =
                    (Request::distinct(table, excluded), [vec![0; k], vec![0; k]]);
                request.draw_into(&mut rng, buffer.as_mut(), &mut picks[0]).unwrap();
                let start = &Default::default();
                draw_any(&request, &mut plain_rng, plain_buffer.as_mut(), &mut picks[1], start)
                    .unwrap();
                assert_eq!((&picks[0], &rng), (&picks[1], &plain_rng), "{len}, {power}");
            }
            assert!(buffer.is_none_or(|buffer| buffer.at_once_up_to > 0));
        }
    }
}
