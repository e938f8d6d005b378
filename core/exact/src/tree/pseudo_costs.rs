//! Pseudo-costs: what branches have gained, as a forecast for the next.

use serde::{Deserialize, Serialize};

/// What a branch is taken to gain before there has been any of its class.
const FIRST_GAIN: f64 = 0.5;

/// Something to branch on.
#[derive(Clone, Copy)]
pub(crate) struct Subject {
    pub number: usize,
    /// Until it has a record of its own, it is taken to gain the mean of its class times its size.
    pub class: usize,
    pub size: f64,
}

/// Sums of gains, each with the sum of the distances that brought them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PseudoCosts {
    subjects: Vec<(f64, f64)>,
    classes: Vec<(f64, f64)>,
    /// The distance that the class's mean counts for in a subject's.
    trust: f64,
}

impl PseudoCosts {
    pub fn new(classes: usize, trust: f64) -> Self {
        Self { subjects: Vec::new(), classes: vec![(FIRST_GAIN, 1.0); classes], trust }
    }

    pub fn learn(&mut self, subject: Subject, gain: f64, distance: f64) {
        self.subjects.resize(self.subjects.len().max(subject.number + 1), (0.0, 0.0));
        for (sums, size) in
            [(&mut self.subjects[subject.number], 1.0), (&mut self.classes[subject.class], subject.size)]
        {
            *sums = (sums.0 + gain, sums.1 + size * distance);
        }
    }

    /// The distance that a subject's branches have covered.
    pub fn experience(&self, number: usize) -> f64 {
        self.subjects.get(number).map_or(0.0, |own| own.1)
    }

    /// The likely gain for a unit of distance.
    #[inline]
    pub fn rate(&self, subject: Subject) -> f64 {
        let (own, class) =
            (self.subjects.get(subject.number).unwrap_or(&(0.0, 0.0)), self.classes[subject.class]);
        (own.0 * class.1 + self.trust * subject.size * class.0) / ((own.1 + self.trust) * class.1)
    }
}
