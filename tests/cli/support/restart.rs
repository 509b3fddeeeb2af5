//! What a resumed run must live up to.

use super::{Case, ENDLESS, Outcome, Results, SOLVE};

pub const CHECKPOINT: &str = "out/checkpoint.bin";
pub const EVERY_ITERATION: &str = "output.checkpoint_seconds=0";
pub const TIGHT: &str = "solver.tolerance=1e-10";

impl Results {
    /// Checks for the same answer, at the cost of at most 3 more sweeps.
    #[track_caller]
    pub fn assert_continues(&self, unbroken: &Self) {
        self.mean_intensity.assert_close(&unbroken.mean_intensity, 1e-8, "resumed");
        let extra = self.number("/sweeps") - unbroken.number("/sweeps");
        assert!(extra <= 3.0 + 1e-9, "{extra} more sweeps");
    }
}

impl Case {
    /// Checks that a signal stopped an [`ENDLESS`] solve, and that its next iterations are those of an unbroken one.
    #[track_caller]
    pub fn assert_carries_on(&self, stopped: &Outcome) {
        assert_eq!(stopped.code, Some(75), "{}", stopped.stderr);
        assert!(!self.path("out/summary.json").exists());
        let done = stopped.stderr.lines().filter(|line| line.starts_with("iteration")).count();
        let cap = format!("solver.max_iterations={}", done + 2);
        let overrides = [&ENDLESS[..], &[&cap]].concat();
        // Threads would add up Λ* in an order of their own, and then even two unbroken runs differ on their way.
        let solve =
            |flags: &[&str]| self.start(self.voxrad().args(SOLVE).arg("--threads=1").args(flags), &overrides).finish();
        let outcome = solve(&["--resume"]);
        outcome.assert_says(&format!("after {done} iterations"));
        let resumed = outcome.unconverged();
        std::fs::remove_file(self.path(CHECKPOINT)).unwrap();
        // Λ* has few digits, and its rounding shows until J has converged. A lost step would show far more.
        resumed.mean_intensity.assert_close(&solve(&[]).unconverged().mean_intensity, 1e-4, "resumed");
    }
}
