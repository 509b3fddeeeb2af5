//! How the ranks of a job divide into blocks of the grid and groups of directions.

use crate::error::{Error, Result};
use crate::io::config::{Config, Mode};
use crate::io::input::Input;
use decomposition::{Domain, Partition, World};

pub(crate) struct Sharing {
    pub groups: usize,
    pub block_count: usize,
    blocks: Option<[usize; 3]>,
}

impl Sharing {
    pub fn new(config: &Config, ranks: usize) -> Result<Self> {
        let groups = if config.mode == Mode::Angle { ranks } else { config.angle_groups.unwrap_or(1) };
        if !ranks.is_multiple_of(groups) {
            return Err(Error::Input(format!(
                "parallel.angle_groups is {groups}; it must divide the number of ranks, {ranks}"
            )));
        }
        Ok(Self { groups, block_count: ranks / groups, blocks: config.blocks })
    }

    pub fn partition(&self, input: &Input) -> Result<Partition> {
        input.partition(self.block_count, self.blocks)
    }

    /// This rank's place in the grid, and the ranks that hold the same block.
    pub fn decompose(&self, input: &Input, world: &World) -> Result<(Domain, World)> {
        let domain = input.domain(world.split(world.rank() / self.block_count), self.blocks)?;
        Ok((domain, world.split(world.rank() % self.block_count)))
    }
}
