//! Which settings can work together. Messages use the config's names.

use super::*;
use crate::error::{Error, Result};

/// Rounding in double precision leaves errors not far below this.
const LEAST_TOLERANCE: f64 = 1e-13;
const MOST_DIRECTIONS: usize = 1 << 20;
const MOST_NG_ORDER: usize = 20;

impl Settings {
    /// Refuses values out of range, and keys that would have no effect.
    pub(crate) fn check(&self) -> Result<()> {
        self.value_out_of_range().or_else(|| self.key_without_effect()).map_or(Ok(()), |fault| Err(Error::Input(fault)))
    }

    fn value_out_of_range(&self) -> Option<String> {
        let counts = [
            ("angles.count", Some(self.directions), 2, MOST_DIRECTIONS),
            ("angles.max_unscattered", self.max_unscattered, 0, MOST_DIRECTIONS),
            ("angles.n_theta", self.n_theta, 1, MOST_DIRECTIONS.isqrt()),
            ("angles.n_phi", self.n_phi, 1, MOST_DIRECTIONS.isqrt()),
            ("solver.operator_width", self.operator_width, 0, u8::MAX.into()),
            ("solver.ng_order", self.ng_order, 1, MOST_NG_ORDER),
        ];
        for (key, value, least, most) in counts {
            if let Some(value) = value.filter(|value| !(least..=most).contains(value)) {
                return Some(format!("{key} is {value}; it must be from {least} to {most}"));
            }
        }
        // Thinner steps would magnify the rounding of S beyond any tolerance.
        let bounded_below = [
            ("solver.linear_above_ratio", self.linear_above_ratio, 1.0),
            ("solver.linear_below_depth", self.linear_below_depth, 1e-12),
        ];
        for (key, value, least) in bounded_below {
            if let Some(value) = value.filter(|value| !(least..=f64::MAX).contains(value)) {
                return Some(format!("{key} is {value:?}; it must be finite and at least {least:?}"));
            }
        }
        if !(LEAST_TOLERANCE..1.0).contains(&self.tolerance) {
            return Some(format!(
                "solver.tolerance is {:e}; it must be at least {LEAST_TOLERANCE:e} and below 1",
                self.tolerance
            ));
        }
        (self.max_iterations == 0).then(|| "solver.max_iterations must be at least 1".into())
    }

    fn key_without_effect(&self) -> Option<String> {
        let interpolates = self.formal != Formal::Feautrier;
        let parabolic = interpolates && self.interpolation != Some(Interpolation::Linear);
        let relaxes = matches!(self.linear, Linear::Jordan | Linear::GaussSeidel);
        let (ng, long_or_short) = (self.acceleration == Acceleration::Ng, r#"solver.formal = "long" or "short""#);
        let with_parabolas = &format!("{long_or_short}, with parabolic interpolation");
        let with_grid = r#"angles.rule = "theta-phi", "simpson" or "monte-carlo""#;
        let (is_wide, is_multigrid) = (self.operator == Operator::Neighbour, self.linear == Linear::Multigrid);
        let rules = [
            ("angles.n_theta", self.n_theta.is_some(), self.rule != Rule::Spiral, with_grid),
            ("angles.n_theta", self.n_theta.is_some(), self.n_phi.is_some(), "angles.n_phi too"),
            ("angles.n_phi", self.n_phi.is_some(), self.n_theta.is_some(), "angles.n_theta too"),
            ("angles.seed", self.seed.is_some(), self.rule == Rule::MonteCarlo, r#"angles.rule = "monte-carlo""#),
            ("solver.paths", self.paths != Paths::Auto, !interpolates, r#"solver.formal = "feautrier""#),
            ("solver.interpolation", self.interpolation.is_some(), interpolates, long_or_short),
            ("solver.linear_above_ratio", self.linear_above_ratio.is_some(), parabolic, with_parabolas),
            ("solver.linear_below_depth", self.linear_below_depth.is_some(), parabolic, with_parabolas),
            ("solver.operator_width", self.operator_width.is_some(), is_wide, r#"solver.operator = "neighbour""#),
            ("solver.linear_ng", self.linear_ng, relaxes, r#"solver.linear = "jordan" or "gauss-seidel""#),
            ("solver.smoother", self.smoother != Smoother::default(), is_multigrid, r#"solver.linear = "multigrid""#),
            ("solver.ng_order", self.ng_order.is_some(), ng, r#"solver.acceleration = "ng""#),
            ("solver.ng_start", self.ng_start.is_some(), ng, r#"solver.acceleration = "ng""#),
        ];
        let (key, .., needed) = rules.into_iter().find(|&(_, given, usable, _)| given && !usable)?;
        Some(format!("{key} needs {needed}"))
    }
}
