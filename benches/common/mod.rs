//! What the criterion benches and the report share: the methods, and the contests between them.

pub mod contests;
pub mod days;
pub mod distinct;
pub mod float_trees;
pub mod graphs;
pub mod hard;
pub mod histories;
pub mod kinds;
pub mod peers;
#[path = "../../tests/common/shapes.rs"]
pub mod shapes;
pub mod sweep;
pub mod trial;
pub mod tuned;
