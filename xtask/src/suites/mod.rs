//! The benchmark suites. docs/benchmarks.md says how each measures.

mod answers;
mod batch;
mod bins;
mod certificates;
mod checkpoints;
mod early;
mod facilities;
mod fleets;
mod floats;
mod hard;
mod kernels;
mod knapsacks;
mod light;
mod limits;
mod makespan;
mod medians;
mod paper;
mod peers;
mod planted;
mod proofs;
mod python;
mod quality;
mod reading;
mod rules;
mod scale;
mod shapes;

use crate::bench::Bench;
use crate::shapes::{FAMILIES, FURTHER_FAMILIES};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Suite {
    /// Each vector path against its scalar twin, and against memory bandwidth
    Kernels,
    /// The paper's tables for its three methods, and the same on instances 100 times larger
    Paper,
    /// What is proven, and how fast
    Proofs,
    /// Hard proofs beside an earlier commit, and their forecast for 8 and 32 threads
    Hard,
    /// What it costs to certify a proof, and to check the certificate
    Certificates,
    /// What a proof loses when it is cut into runs
    Checkpoints,
    /// The same for longer proofs, and how evenly 64 shards share them
    Shards,
    /// What a second thread gains, and how well time limits hold
    Limits,
    /// Time to a proof, beside HiGHS and CP-SAT
    Peers,
    /// What `explain` takes beside one solve, and beside HiGHS
    Answers,
    /// How close solutions come to the best known, and how soon
    Quality,
    /// The first solutions, beside the paper's method at equal work
    Early,
    /// Capacities so tight that feasibility is the hard part
    Planted,
    /// Data of many shapes, beside HiGHS and CP-SAT
    Shapes,
    /// Thousands of small instances that mix the shapes, beside HiGHS
    Mixed,
    /// The public multiple knapsack instances
    Knapsacks,
    /// Proofs on computed floats
    Floats,
    /// Families of problems with rules, beside HiGHS and CP-SAT
    Rules,
    /// The same with overtime, times, periods, quotas, groups, and limits on moves and agents
    FurtherRules,
    /// Plain instances with one light rule
    LightRules,
    /// Independent instances, solved as one
    Parts,
    /// Thousands of random mixes of rules, beside HiGHS
    MixedRules,
    /// A thousand mixes with the further rules too, beside HiGHS
    MixedFurther,
    /// The public instances of the capacitated p-median problem
    Medians,
    /// Reviewers, and large instances with rules
    LargeRules,
    /// The public instances of facility location with single sourcing, beside HiGHS
    Facilities,
    /// Bin packing and identical machines by published recipes, and the public files of vector packing and conflicts
    Bins,
    /// Consolidation and balance of up to 100,000 virtual machines, beside a greedy method
    Fleets,
    /// The makespan on unrelated machines, beside HiGHS and CP-SAT
    Makespan,
    /// The LP bound, and instances of up to a billion pairs
    Scale,
    /// The speed of the readers
    Reading,
    /// Throughput, overhead and memory of batches
    Batch,
    /// The Python package, beside scipy and OR-Tools
    Python,
}

impl Suite {
    pub fn run(self, bench: &mut Bench) -> anyhow::Result<()> {
        match self {
            Self::Kernels => kernels::run(bench),
            Self::Paper => paper::run(bench),
            Self::Proofs => proofs::run(bench),
            Self::Hard => hard::run(bench),
            Self::Certificates => certificates::run(bench),
            Self::Checkpoints => checkpoints::run(bench),
            Self::Shards => checkpoints::run_shards(bench),
            Self::Limits => limits::run(bench),
            Self::Peers => peers::run(bench),
            Self::Answers => answers::run(bench),
            Self::Quality => quality::run(bench),
            Self::Early => early::run(bench),
            Self::Planted => planted::run(bench),
            Self::Shapes => shapes::run(bench),
            Self::Mixed => shapes::run_mixed(bench),
            Self::Knapsacks => knapsacks::run(bench),
            Self::Floats => floats::run(bench),
            Self::Rules => rules::run(bench, "rules", &FAMILIES),
            Self::FurtherRules => rules::run(bench, "further-rules", &FURTHER_FAMILIES),
            Self::LightRules => light::run(bench),
            Self::Parts => light::run_parts(bench),
            Self::MixedRules => rules::run_mixed(bench, false),
            Self::MixedFurther => rules::run_mixed(bench, true),
            Self::Medians => medians::run(bench),
            Self::LargeRules => rules::run_large(bench),
            Self::Facilities => facilities::run(bench),
            Self::Bins => bins::run(bench),
            Self::Fleets => fleets::run(bench),
            Self::Makespan => makespan::run(bench),
            Self::Scale => scale::run(bench),
            Self::Reading => reading::run(bench),
            Self::Batch => batch::run(bench),
            Self::Python => python::run(bench),
        }
    }
}
