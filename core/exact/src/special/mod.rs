//! Exact methods and bounds for instances of a special form.

mod cardinality;
mod flow;
mod network;
mod single_knapsack;

pub use cardinality::CardinalityBound;
pub use flow::{Flow, Flowed, Route};
pub use network::Network;
pub use single_knapsack::SingleKnapsack;
