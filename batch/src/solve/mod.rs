//! One solve: its settings, its stages, the methods, the incumbent, and what comes of it.

pub(crate) mod answers;
pub(crate) mod bound;
mod count;
mod incumbent;
mod infeasibility;
pub(crate) mod input;
mod paper;
mod pipeline;
mod prices;
mod priority;
pub(crate) mod progress;
mod run;
pub(crate) mod settings;
pub(crate) mod solution;
pub(crate) mod solver;
mod stages;
mod steps;
mod threshold;
mod true_numbers;
