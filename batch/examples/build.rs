//! Builds a problem in code and prints the solution: `cargo run --example build`

use lagsur::{Problem, Sense, Solver, Unassigned};

fn main() -> Result<(), lagsur::InstanceError> {
    let mut builder = Problem::builder();
    let van = builder.agent("van", 1.2);
    let truck = builder.agent("truck", 3.5);
    for (name, tonnes, profit) in
        [("bricks", 2.4, 310), ("timber", 1.1, 180), ("glass", 0.7, 150), ("sand", 1.9, 120)]
    {
        let job = builder.job(name);
        builder.pair(job, truck, profit - 40, tonnes);
        // A pair that is not given is forbidden.
        if name != "timber" {
            builder.pair(job, van, profit, tonnes);
        }
    }
    let problem = builder.build(Sense::Maximise)?.with_unassigned(Unassigned::Penalty(0.into()));

    let solution = Solver::new().solve(&problem);
    println!("{}: {}", solution.status(), solution.objective().unwrap_or_default());
    for (job, agent) in solution.assignment().unwrap_or_default().iter().enumerate() {
        println!(
            "{}: {}",
            problem.job_name(job),
            agent.map_or("left out".into(), |agent| problem.agent_name(agent))
        );
    }
    Ok(())
}
