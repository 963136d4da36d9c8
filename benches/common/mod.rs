//! What the criterion benches and the report share: the grid, and the methods compared on it.

pub mod peers;
#[path = "../../tests/common/shapes.rs"]
pub mod shapes;

/// The `(n, k)` of the grid, for each shape.
pub const CELLS: [(usize, usize); 6] = [
    (1_000, 100),
    (1_000, 500),
    (100_000, 100),
    (100_000, 50_000),
    (10_000_000, 100),
    (10_000_000, 10_000),
];

/// The shapes on which `k = n` is measured.
pub const FULL_SHAPES: [&str; 3] = ["uniform", "zipf", "lognormal"];

pub const WEIGHT_SEED: u64 = 2024;
