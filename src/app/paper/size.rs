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

impl Size {
    /// Voxels along each axis of the small, medium and large grids. They are odd, so that one lies at the centre.
    /// A multiple of 11 would put voxels right on the sphere's surface, for rounding to take in or leave out.
    pub(super) fn sides(self) -> [usize; 3] {
        match self {
            Self::Smoke => [5, 7, 9],
            Self::Quick => [21, 31, 49],
            Self::Full => [65, 129, 193],
        }
    }

    /// Few, more and many points in each of θ and φ.
    pub(super) fn angles(self) -> [usize; 3] {
        match self {
            Self::Smoke => [4, 6, 8],
            Self::Quick => [8, 16, 32],
            Self::Full => [16, 32, 64],
        }
    }

    /// Where slow methods are cut off.
    pub(super) fn most_iterations(self) -> usize {
        match self {
            Self::Smoke => 40,
            Self::Quick => 400,
            Self::Full => 2000,
        }
    }

    /// Of the 1D solution.
    pub(super) fn shells(self) -> usize {
        if self == Self::Smoke { 100 } else { 500 }
    }
}
