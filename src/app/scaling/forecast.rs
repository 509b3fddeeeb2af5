//! The time of a job of any size, from a rehearsal of one of its ranks.

use crate::error::{Error, Result};
use crate::io::config::Config;
use crate::io::input::Input;
use crate::iterate;
use crate::problem::Problem;
use crate::run::sharing::Sharing;
use crate::run::survey::survey;
use decomposition::{Delays, Network, Rehearsal, World};
use std::time::Instant;

const COLUMNS: [&str; 10] = [
    "ranks",
    "cells",
    "messages",
    "ray_work",
    "other_work",
    "ray_waits",
    "halos",
    "reductions",
    "seconds",
    "efficiency",
];

pub(crate) struct Forecast {
    ranks: usize,
    cells: [usize; 3],
    /// Sent by the rehearsed rank.
    messages: u64,
    /// Measured seconds of work along the rays, and on all else.
    ray_work: f64,
    other_work: f64,
    delays: Delays,
}

impl Forecast {
    /// Rehearses `repeats` times, and keeps the quickest.
    pub fn new(config: &Config, ranks: usize, network: Network, iterations: usize, repeats: usize) -> Result<Self> {
        let (input, sharing, alone) = (Input::open(config)?, Sharing::new(config, ranks)?, World::solo());
        if input.lines.is_some() {
            return Err(Error::Input("a forecast takes a model without lines".into()));
        }
        let (partition, cells) = (sharing.partition(&input)?, input.grid.cells());
        let outline = input.outline(input.domain(alone.clone(), None)?);
        let surveyed = Some(survey(&input, &outline, &config.settings, &alone)?.texture);
        let largest: usize = (0..3).map(|axis| cells[axis].div_ceil(partition.blocks()[axis])).product();
        let rehearse = |_| {
            let rehearsal = Rehearsal::new(&partition, network);
            let mut model = Problem { surveyed, ..input.load(input.domain(rehearsal.world(), config.blocks)?)? };
            model.groups = rehearsal.groups(sharing.groups);
            let start = Instant::now();
            let phases = iterate::rehearse(&model, &config.settings, iterations)?;
            let (total, messages) = (start.elapsed().as_secs_f64(), model.domain.world.traffic().messages);
            let ray_work: f64 =
                phases.iter().filter(|(name, _)| ["sweeps", "operator"].contains(name)).map(|phase| phase.1).sum();
            // The replay knows the blocks' sizes, but here all ranks wait for the largest.
            let other_work = (total - ray_work) * largest as f64 / model.optics.extinction.len() as f64;
            Ok((Self { ranks, cells, messages, ray_work, other_work, delays: Delays::default() }, rehearsal))
        };
        let rehearsals = (0..repeats).map(rehearse).collect::<Result<Vec<_>>>()?;
        let quickest = rehearsals.into_iter().min_by(|a, b| a.0.seconds().total_cmp(&b.0.seconds()));
        let (forecast, rehearsal) = quickest.expect("there is at least one repeat");
        Ok(Self { delays: rehearsal.delays(), ..forecast })
    }

    fn seconds(&self) -> f64 {
        self.ray_work + self.other_work + self.delays.rays + self.delays.halos + self.delays.reductions
    }

    fn core_seconds_per_voxel(&self) -> f64 {
        self.seconds() * self.ranks as f64 / self.cells.iter().map(|&count| count as f64).product::<f64>()
    }

    pub fn header() -> String {
        line(COLUMNS.map(String::from))
    }

    /// Its line of the table, with its efficiency against another job.
    pub fn row(&self, base: &Self) -> String {
        let Delays { rays, halos, reductions } = self.delays;
        let efficiency = base.core_seconds_per_voxel() / self.core_seconds_per_voxel();
        let counts =
            [self.ranks.to_string(), self.cells.map(|count| count.to_string()).join("x"), self.messages.to_string()];
        let figures = [self.ray_work, self.other_work, rays, halos, reductions, self.seconds(), efficiency];
        line(counts.into_iter().chain(figures.map(|figure| format!("{figure:.3}"))))
    }
}

/// The widths are fixed, so that each line can be printed as soon as it is known.
fn line(fields: impl IntoIterator<Item = String>) -> String {
    let padded = fields
        .into_iter()
        .zip(COLUMNS)
        .map(|(field, name)| format!("{field:>0$}", if name == "cells" { 15 } else { 10 }));
    padded.collect::<Vec<_>>().join(" ") + "\n"
}
