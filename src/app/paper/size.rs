//! The grids of the experiments.

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Size {
    /// Checks in seconds that everything runs; too coarse to mean anything
    Smoke,
    /// Coarse grids, for minutes on two cores
    Quick,
    /// The paper's grids
    Full,
}

pub(super) struct Grids {
    /// Voxels along each axis of the small, medium and large grids. They are odd, so that one lies at the centre.
    /// A multiple of 11 would put voxels right on the sphere's surface, for rounding to take in or leave out.
    pub sides: [usize; 3],
    /// Few, more and many points in each of θ and φ.
    pub angles: [usize; 3],
    /// Where slow methods are cut off.
    pub most_iterations: usize,
    /// Of the 1D solution.
    pub shells: usize,
}

impl Size {
    pub(super) fn grids(self) -> Grids {
        match self {
            Self::Smoke => Grids { sides: [5, 7, 9], angles: [4, 6, 8], most_iterations: 40, shells: 100 },
            Self::Quick => Grids { sides: [21, 31, 49], angles: [8, 16, 32], most_iterations: 400, shells: 500 },
            Self::Full => Grids { sides: [65, 129, 193], angles: [16, 32, 64], most_iterations: 2000, shells: 500 },
        }
    }
}
