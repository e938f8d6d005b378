//! Proofs of optimality: tree searches on the assignment relaxation under one driver, and methods for special cases.

mod branch_and_bound;
mod branch_and_price;
pub mod certificate;
mod facility;
mod gilmore_gomory;
mod special;
mod symmetry;
mod tree;

pub use branch_and_bound::{Choices, Estimate, Found, Frontier, NoRoot, Proof, Root, Search};
pub use branch_and_price::{BranchAndPrice, Model, WideSolution};
pub use facility::{SiteSet, SiteTree};
pub use gilmore_gomory::{GilmoreGomory, Kinds};
pub use special::{CardinalityBound, Flow, Flowed, Network, Route, SingleKnapsack};
pub use symmetry::AgentTypes;
