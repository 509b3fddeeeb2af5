//! From a config to this rank's block of the model.

mod boundary;
mod edges;
mod field;
mod file;
mod medium;
mod placement;
mod species;
mod units;

use super::config::{Config, Edges, Field};
use super::fingerprint;
use super::layout::Layout;
use crate::Grid;
use crate::error::{Error, Result, agree};
use crate::lines::Gas;
use crate::matter::region::Region;
use crate::matter::species::Lines;
use crate::matter::{Matter, Optics, Quantity};
use crate::mesh::Mesh;
use crate::problem::Problem;
use crate::units::Spectral;
use boundary::OpenBoundary;
use decomposition::{Block, Domain, Ends, Partition, World};
use field::OpenField;
use medium::OpenMatter;
use placement::Placement;
use std::path::{Path, PathBuf};

/// A model whose files are open and agree in shape. Nothing large has been read or allocated.
pub(crate) struct Input {
    /// The solver's: refined, and ascending.
    pub grid: Grid,
    pub layout: Layout,
    /// The coordinates of that grid's walls.
    pub edges: [Vec<f64>; 3],
    pub spectral: Spectral,
    pub lines: Option<Lines>,
    ends: [Ends; 3],
    medium: OpenMatter,
    regions: Vec<Region>,
    boundary: OpenBoundary,
    operator_widths: Option<OpenField>,
    paths: Vec<PathBuf>,
    /// The log's lines on edges and levels.
    descriptions: Vec<String>,
}

impl Input {
    pub fn open(config: &Config) -> Result<Self> {
        let (medium, boundary) = (OpenMatter::open(config)?, OpenBoundary::open(config)?);
        let varying_width = config.operator_width.iter().find(|field| !matches!(field, Field::Uniform(_)));
        let operator_widths =
            varying_width.map(|field| OpenField::open(Quantity::OperatorWidth, field, config)).transpose()?;
        let mut fields: Vec<_> = medium.fields.iter().chain(&operator_widths).collect();
        let Placement { grid, layout, edges, descriptions } = Placement::find(config, &fields)?;
        fields.extend(boundary.maps.iter().map(|(_, map)| map));
        fields.iter().try_for_each(|field| field.check_fit(layout.cells))?;
        let spectral = units::check(config, &fields)?;
        let arrays = fields.iter().filter_map(|field| Some(field.file()?.0));
        let walls = config.edges.iter().chain(&config.levels).flatten().filter_map(Edges::path);
        let paths = arrays.chain(walls).chain(config.lines.file.as_deref()).map(PathBuf::from).collect();
        let (ends, regions) = (config.boundary.ends(), regions(config, &centres(&edges))?);
        Ok(Self {
            grid,
            layout,
            edges,
            spectral,
            lines: species::open(config, spectral)?,
            ends,
            medium,
            regions,
            boundary,
            operator_widths,
            paths,
            descriptions,
        })
    }

    fn fields(&self) -> impl Iterator<Item = &OpenField> {
        let maps = self.boundary.maps.iter().map(|(_, map)| map);
        self.medium.fields.iter().chain(maps).chain(&self.operator_widths)
    }

    /// A line for each field that has been loaded, with its file, its unit and its range. All ranks call it together.
    pub fn describe(&self, world: &World) -> Vec<String> {
        self.descriptions.iter().cloned().chain(self.fields().map(|field| field.describe(world))).collect()
    }

    /// Where a file says something else than the config does.
    pub fn warnings(&self) -> Vec<String> {
        self.fields().flat_map(|field| field.warnings(self.layout)).collect()
    }

    /// See [`Config::resolved`].
    pub fn resolve(&self, config: &Config) -> String {
        let follows_names = self.fields().filter_map(OpenField::file).any(|(_, cube)| cube.is_ordered_by_names);
        config.resolved(self.layout.cells, self.spectral, follows_names)
    }

    /// The files that the model comes from.
    pub fn paths(&self) -> Vec<&Path> {
        self.paths.iter().map(PathBuf::as_path).collect()
    }

    /// Whether any field comes from an array.
    pub fn has_arrays(&self) -> bool {
        self.fields().any(|field| field.file().is_some())
    }

    /// Tells the loaded model from any other, whatever the partition. All ranks call it together.
    pub fn fingerprint(&self, model: &Problem) -> String {
        let medium = self.medium.sphere.as_ref().map_or_else(|| fingerprint::of_fields(model), fingerprint::of_sphere);
        fingerprint::name([medium, fingerprint::of_grid(&self.edges, self.layout), fingerprint::of_boundary(model)])
    }

    /// The same for a model with lines.
    pub fn fingerprint_of_gas(&self, gas: &Gas) -> String {
        let (medium, grid) = (fingerprint::of_gas(gas), fingerprint::of_grid(&self.edges, self.layout));
        fingerprint::name([medium, grid, fingerprint::of_boundary(&gas.model)])
    }

    /// This rank's place in the grid, when `world` shares it out.
    pub fn domain(&self, world: World, blocks: Option<[usize; 3]>) -> Result<Domain> {
        Ok(Domain { partition: self.partition(world.size(), blocks)?, world, ends: self.ends })
    }

    pub fn partition(&self, ranks: usize, blocks: Option<[usize; 3]>) -> Result<Partition> {
        let key = if blocks.is_some() { "parallel.blocks: " } else { "" };
        Partition::new(self.grid.cells(), ranks, blocks).map_err(|fault| Error::Input(format!("{key}{fault}")))
    }

    /// The model with its fields and maps empty, for the checks that come before anything large is read.
    pub fn outline(&self, domain: Domain) -> Problem {
        let mesh = Mesh { boundary: self.boundary.outline.clone(), ..Mesh::new(self.grid.clone(), domain) };
        Problem::new(mesh, Optics::default())
    }

    /// The grid in slabs of whole planes, which take little memory.
    pub fn slabs(&self) -> impl Iterator<Item = Block> {
        const SLAB_VOXELS: usize = 1 << 20;
        let [nx, ny, nz] = self.grid.cells();
        let planes = (SLAB_VOXELS / (nx * ny)).max(1);
        (0..nz).step_by(planes).map(move |z| Block { start: [0, 0, z], cells: [nx, ny, planes.min(nz - z)] })
    }

    /// Reads and checks any part of the grid, as the block of a rank on its own.
    pub fn load_part(&self, part: Block) -> Result<Problem> {
        let whole = self.domain(World::solo(), None)?;
        let partition =
            whole.partition.map_cuts(|axis, cut| if cut == 0 { part.start[axis] } else { part.range(axis).end });
        self.load(Domain { partition, ..whole })
    }

    /// Reads and checks this rank's block.
    pub fn load(&self, domain: Domain) -> Result<Problem> {
        self.problem(&self.matter(domain.block())?, domain)
    }

    /// The same for a model with these lines. All ranks call it together.
    pub fn load_gas(&self, lines: &Lines, mut outline: Problem) -> Result<Gas> {
        let (block, world) = (outline.domain.block(), outline.domain.world.clone());
        outline.boundary = agree(&world, self.boundary.load(self.layout, block))?;
        Gas::new(outline, agree(&world, self.matter(block))?, lines)
    }

    /// The fields of a block as they are given.
    pub fn matter(&self, block: Block) -> Result<Matter> {
        self.medium.matter(self.layout, block)
    }

    /// The problem that this rank's matter poses.
    pub fn problem(&self, matter: &Matter, domain: Domain) -> Result<Problem> {
        let (block, centres) = (domain.block(), centres(&self.edges));
        let mut optics = self.medium.optics(matter, &self.grid, block)?;
        let mut mesh = Mesh::new(self.grid.clone(), domain);
        self.regions.iter().for_each(|region| region.paint(&mesh, &mut optics, &centres));
        // Every B that was given has been checked, so this finds only those made from temperatures.
        Quantity::Planck
            .check(&optics.planck, block)
            .map_err(|fault| Error::Input(format!("model.wavelength and the temperature are too extreme: {fault}")))?;
        mesh.boundary = self.boundary.load(self.layout, block)?;
        let mut model = Problem::new(mesh, optics);
        if let Some(widths) = &self.operator_widths {
            model.operator_widths = Some(widths.read(self.layout, block)?.iter().map(|&width| width as u8).collect());
        }
        Ok(model)
    }
}

fn centres(edges: &[Vec<f64>; 3]) -> [Vec<f64>; 3] {
    edges.each_ref().map(|edges| edges.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect())
}

/// Refuses a region that would have no effect.
fn regions(config: &Config, centres: &[Vec<f64>; 3]) -> Result<Vec<Region>> {
    let checked = config.regions.iter().map(|keys| match keys.region(config.wavelength())? {
        region if region.shape.holds_any(centres) => Ok(region),
        _ => Err(Error::Input(format!(
            "{} holds the centre of no voxel; it lies outside the box, or needs a finer grid",
            keys.section
        ))),
    });
    checked.collect()
}
