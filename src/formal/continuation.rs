//! The medium beyond a diffusion face, continued from the layers within.
//!
//! The heating of the layer on the face is a small difference of two fluxes, so it needs B beyond the face to third
//! order. B may be smooth as a function of the index, of the position or of the optical depth, and χ as one of the
//! first two. So Newton's series is summed in each, and the sum whose next terms are least is taken.

use super::limiters::{MOST_GROWTH, counts, minmod};
use std::array::from_fn;

/// The layers that are continued. They give the series up to its fourth difference, and the error of that.
pub(super) const LAYERS: usize = 6;
/// The largest ratios from one layer to the next.
const MOST_WIDENING: f64 = 2.0;
const MOST_THICKENING: f64 = 10.0;

/// Values by layer, from the outermost inwards.
type Layers = [f64; LAYERS];

/// The voxels on a line at right angles to a face. Those beyond the far side of the box have no width.
pub(super) struct Column {
    pub planck: Layers,
    pub extinction: Layers,
    pub width: Layers,
}

impl Column {
    /// Adds a layer on the outside, and drops the innermost.
    pub fn grow(&mut self) {
        let depth: Layers = from_fn(|i| self.extinction[i] * self.width[i]);
        let filled = 1 + depth.windows(2).take_while(|pair| counts(pair[0], pair[1])).count();
        let (width, by_index) = (next_width(&self.width), [1.0; LAYERS]);
        let by_position = spans(width, &self.width);
        let thickening = next_change(&self.extinction.map(f64::ln)[..filled], &[by_index, by_position]).exp();
        let extinction = self.extinction[0] * thickening.clamp(1.0 / MOST_THICKENING, MOST_THICKENING);
        let change = next_change(&self.planck[..filled], &[by_index, by_position, spans(extinction * width, &depth)]);
        let planck = (self.planck[0] + change).max(0.0);
        for (layers, new) in [(&mut self.planck, planck), (&mut self.extinction, extinction), (&mut self.width, width)]
        {
            layers.rotate_right(1);
            layers[0] = new;
        }
    }
}

fn next_width(widths: &Layers) -> f64 {
    let count = widths.iter().take_while(|&&width| width > 0.0).count();
    let widening = next_change(&widths.map(f64::ln)[..count], &[[1.0; LAYERS]]).exp();
    widths[0] * widening.clamp(1.0 / MOST_WIDENING, MOST_WIDENING)
}

/// The distance to each layer's centre from that of the one outside it, given their sizes and that of a new layer.
fn spans(new: f64, sizes: &Layers) -> Layers {
    from_fn(|i| sizes[i].midpoint(if i == 0 { new } else { sizes[i - 1] }))
}

/// The change from the first of some values to the one before it, with the [`spans`] in several measures.
///
/// Where no series converges, as at a step, the lesser of the first two gradients in the last measure carries on.
fn next_change(values: &[f64], measures: &[Layers]) -> f64 {
    let ([first, second, third, ..], [.., last]) = (values, measures) else { return 0.0 };
    let limited = last[0] * minmod((first - second) / last[1], (second - third) / last[2]);
    let (largest, count) = ((first - second).abs().max((second - third).abs()), values.len() - 1);
    // Each has its value and its error.
    let mut estimates = vec![(limited, largest / 2.0)];
    for spans in measures {
        let mut terms: Layers =
            from_fn(|i| if i < count { (values[i] - values[i + 1]) * spans[0] / spans[i + 1] } else { 0.0 });
        for order in 1..count {
            (order..count).rev().for_each(|i| terms[i] = terms[i - 1] - terms[i]);
        }
        // One term may vanish by chance, but not two in a row.
        let error = |taken: usize| terms[taken].abs() + terms[(taken + 1).min(count - 1)].abs();
        estimates.extend((1..count).map(|taken| (terms[..taken].iter().sum(), error(taken))));
    }
    // Those with under twice the least error take part, so that the result does not jump.
    let least = estimates.iter().map(|&(_, error)| error).fold(f64::MAX, f64::min) + f64::MIN_POSITIVE;
    let weighted = estimates.iter().map(|&(value, error)| (value, 2.0 - error / least)).filter(|&(_, w)| w > 0.0);
    let (sum, weights) = weighted.fold((0.0, 0.0), |(sum, weights), (value, w)| (sum + w * value, weights + w));
    let most = limited.abs().max(MOST_GROWTH * largest);
    Some((sum / weights).min(most).max(-most)).filter(|change| change.is_finite()).unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grown(planck: impl Fn(f64) -> f64, extinction: impl Fn(f64) -> f64) -> [f64; 2] {
        let (planck, extinction) = (from_fn(|i| planck(i as f64)), from_fn(|i| extinction(i as f64)));
        let mut column = Column { planck, extinction, width: [1.0; LAYERS] };
        column.grow();
        [column.planck[0], column.extinction[0]]
    }

    #[test]
    fn b_carries_on_as_a_polynomial_in_position_or_in_depth() {
        let chi = |z: f64| (-0.5 * z).exp();
        let profiles: [&dyn Fn(f64) -> f64; 3] =
            [&|z| 9.0 - z, &|z| 9.0 + z * z - 0.1 * z * z * z, &|z| 2.0 + 5.0 * chi(z)];
        for planck in profiles {
            let [b, extinction] = grown(planck, chi);
            assert!((b - planck(-1.0)).abs() < 1e-10 && (extinction - chi(-1.0)).abs() < 1e-10, "{b} {extinction}");
        }
    }

    #[test]
    fn a_step_in_any_layer_is_not_carried_on() {
        for (place, slope) in (0..LAYERS).flat_map(|layer| [0.0, 0.1].map(|slope| (layer as f64 + 0.5, slope))) {
            let stepped = |z: f64| 5.0 - slope * z + if z > place { -2.0 } else { 0.0 };
            let [b, _] = grown(stepped, |_| 1.0);
            let [_, extinction] = grown(|_| 1.0, |z| stepped(z).exp());
            assert!((b - 5.0 - slope).abs() < 1e-10 && (extinction.ln() - b).abs() < 1e-10, "{place} {slope}: {b}");
        }
    }
}
