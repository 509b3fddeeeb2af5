//! The list of experiments.

mod accuracy;
mod convergence;
mod faces;
mod speed_up;
mod views;

use super::{Runs, Section};
use crate::error::Result;

pub(crate) struct Experiment {
    /// For `--only`, and the start of its files' names.
    pub name: &'static str,
    pub(super) title: &'static str,
    pub(super) description: &'static str,
    pub(super) run: fn(&Runs) -> Result<Section>,
}

/// The cheapest at full size come first.
pub(crate) const EXPERIMENTS: [Experiment; 12] = [
    Experiment {
        name: "operators",
        title: "Convergence by operator",
        description: "The largest relative correction to J in each iteration. Ng acceleration is of order 4 and \
            starts after 20 iterations. The paper stops at a correction of 1e-8; voxrad goes on until its estimate of \
            the error is that small. A curve with a cross ends where the solver has converged. It then chooses again, \
            from that S, where to give up parabolas for lines, and converges once more. The paper has no such second \
            pass, so only the table's count to an error of 1e-8 and its seconds include it. The 1D solver starts from \
            a better guess than the 3D one.",
        run: convergence::by_operator,
    },
    Experiment {
        name: "widths",
        title: "Convergence by the width of Λ*",
        description: "Λ* reaches one, two or three voxels along each axis. A solve that ends within 20 iterations \
            never starts Ng acceleration, so its two curves coincide.",
        run: convergence::by_width,
    },
    Experiment {
        name: "deep",
        title: "Convergence at an optical depth of 10⁸",
        description: "The paper's hardest case, by operator and by the number of angles.",
        run: convergence::deep,
    },
    Experiment {
        name: "quadrature",
        title: "Rules for the solid angle",
        description: "Trapezoidal and Simpson weights on a grid in θ and φ, and as many random directions.",
        run: accuracy::by_rule,
    },
    Experiment {
        name: "speed-up",
        title: "Speed-up in angle mode",
        description: "A few iterations with the Jordan solver, on MPI ranks of one thread that share out the \
            directions. The times mean something only if each rank has an idle core.",
        run: speed_up::run,
    },
    Experiment {
        name: "feautrier",
        title: "Long characteristics against voxrad's default",
        description: "Not in the paper: its methods beside the feautrier integrator with multigrid and Krylov \
            acceleration, on the same voxels and directions.",
        run: accuracy::against_feautrier,
    },
    Experiment {
        name: "axes",
        title: "Slices along the axes",
        description: "J on the three axes through the centre, beside the 1D solution.",
        run: accuracy::along_axes,
    },
    Experiment {
        name: "short",
        title: "Short against long characteristics",
        description: "J in the outermost voxels of the box. Its contours should be circles.",
        run: faces::short_against_long,
    },
    Experiment {
        name: "radial",
        title: "J against radius",
        description: "Every voxel beside the 1D solution, which ends at the sphere's surface. Errors are those of the \
            voxels within the sphere. The spread is the rms scatter of J among voxels at one radius.",
        run: accuracy::against_radius,
    },
    Experiment {
        name: "faces",
        title: "The faces of the box, for few and many angles",
        description: "J in the outermost voxels. Too few angles leave bands and spots where circles should be.",
        run: faces::by_angles,
    },
    Experiment {
        name: "grids",
        title: "Convergence by grid",
        description: "The 27-point Λ* with Ng acceleration, for several numbers of voxels and of angles.",
        run: convergence::by_grid,
    },
    Experiment {
        name: "views",
        title: "Four views",
        description: "The intensity that leaves the box towards an observer at (θ, φ), on a linear scale, with the \
            axes and the edges of the front faces. Where the outermost voxels are optically thick, their steps \
            show as rings.",
        run: views::run,
    },
];
