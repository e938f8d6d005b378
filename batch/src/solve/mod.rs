//! One solve: its settings, its stages, the methods, the incumbent, and what comes of it.

pub(crate) mod bound;
mod count;
mod explain;
mod incumbent;
pub(crate) mod input;
mod paper;
mod pipeline;
mod priority;
mod run;
pub(crate) mod settings;
pub(crate) mod solution;
pub(crate) mod solver;
mod stages;
mod steps;
mod threshold;
mod true_numbers;
