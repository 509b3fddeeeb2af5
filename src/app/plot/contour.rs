//! Contour lines by marching squares.

use super::Raster;

/// The pieces of the line at which `height` of the values is `level`, in cells from the first cell's centre.
pub(super) fn segments(raster: &Raster, height: &dyn Fn(f64) -> f64, level: f64) -> Vec<[[f64; 2]; 2]> {
    let mut segments = Vec::new();
    for corners in raster.squares() {
        let excess = corners.map(|corner| height(raster.at(corner)) - level);
        if !excess.iter().all(|value| value.is_finite()) {
            continue;
        }
        let crossing = |from: usize| {
            let to = (from + 1) % 4;
            let share = excess[from] / (excess[from] - excess[to]);
            let between = |side: usize| (1.0 - share) * corners[from][side] as f64 + share * corners[to][side] as f64;
            ((excess[from] > 0.0) != (excess[to] > 0.0)).then(|| [between(0), between(1)])
        };
        let mut crossings: Vec<_> = (0..4).filter_map(crossing).collect();
        // At a saddle, the lines cut off the two corners that differ from the middle.
        if crossings.len() == 4 && (excess.iter().sum::<f64>() > 0.0) != (excess[0] > 0.0) {
            crossings.rotate_right(1);
        }
        segments.extend(crossings.chunks_exact(2).map(|ends| [ends[0], ends[1]]));
    }
    segments
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cone_has_circles_for_contours() {
        let radius = |[x, y]: [f64; 2]| (x - 20.0).hypot(y - 15.0);
        let values = (0..41 * 31).map(|index| radius([index % 41, index / 41].map(f64::from))).collect();
        let pieces = segments(&Raster { cells: [41, 31], extent: [[0.0, 1.0]; 2], values }, &|value| value, 10.3);
        assert!(pieces.iter().flatten().all(|&end| (radius(end) - 10.3).abs() < 0.02));
        let length: f64 = pieces.iter().map(|[a, b]| (a[0] - b[0]).hypot(a[1] - b[1])).sum();
        assert!((length / (std::f64::consts::TAU * 10.3) - 1.0).abs() < 0.01);
    }
}
