//! Ng's acceleration: the combination of recent iterates whose correction is least, formed at every iteration.
//!
//! After Ng (1974), doi:10.1063/1.1682399.

use std::collections::VecDeque;

/// A difference of corrections is dropped if newer ones leave less than this fraction of it.
const INDEPENDENCE: f64 = 1e-7;

pub(super) struct Ng {
    order: usize,
    /// Each corrected J with the correction that gave it, the newest first.
    iterates: VecDeque<(Vec<f64>, Vec<f64>)>,
}

impl Ng {
    pub fn new(order: usize) -> Self {
        Self { order, iterates: VecDeque::new() }
    }

    pub fn record(&mut self, corrected: Vec<f64>, correction: Vec<f64>) {
        self.iterates.truncate(self.order);
        self.iterates.push_front((corrected, correction));
    }

    /// J = J₀ − Σₖ cₖ (Jₖ − Jₖ₊₁), where the same combination of the corrections minimises Σ (δJ/scale)² (Ng 1974).
    /// The cₖ come from modified Gram-Schmidt. Where the result is negative, the plain iterate stays.
    pub fn extrapolate(&self, scale: &[f64]) -> Vec<f64> {
        let relative = |values: &[f64]| values.iter().zip(scale).map(|(value, scale)| value / scale).collect();
        let (plain, correction) = &self.iterates[0];
        let (mut best, mut left): (_, Vec<f64>) = (plain.clone(), relative(correction));
        let mut basis: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
        for (newer, older) in self.iterates.iter().zip(self.iterates.iter().skip(1)) {
            let mut step = difference(&newer.0, &older.0);
            let mut response: Vec<f64> = relative(&difference(&newer.1, &older.1));
            let size = dot(&response, &response).sqrt();
            basis.iter().for_each(|direction| project_out(direction, &mut step, &mut response));
            let norm = dot(&response, &response).sqrt();
            if norm > INDEPENDENCE * size {
                step.iter_mut().chain(&mut response).for_each(|value| *value /= norm);
                let direction = (step, response);
                project_out(&direction, &mut best, &mut left);
                basis.push(direction);
            }
        }
        best.iter().zip(plain).map(|(&best, &plain)| if best >= 0.0 { best } else { plain }).collect()
    }
}

/// Removes a unit response from `response`, and as much of the step that causes it from `step`.
fn project_out((unit_step, unit_response): &(Vec<f64>, Vec<f64>), step: &mut [f64], response: &mut [f64]) {
    let amount = dot(unit_response, response);
    step.iter_mut().zip(unit_step).for_each(|(value, unit)| *value -= amount * unit);
    response.iter_mut().zip(unit_response).for_each(|(value, unit)| *value -= amount * unit);
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
