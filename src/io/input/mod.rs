//! From a config to this rank's block of the model.

mod boundary;
mod edges;
mod extremes;
mod field;
mod file;
mod light;
mod medium;
mod placement;
mod regions;
mod species;
mod units;

use super::config::{Config, Edges, Field};
use super::fingerprint;
use super::layout::Layout;
use crate::Grid;
use crate::error::{Error, Result, agree};
use crate::lines::Gas;
use crate::matter::species::Lines;
use crate::matter::{Matter, Optics, Quantity};
use crate::mesh::{Boundary, Mesh};
use crate::problem::Problem;
use crate::units::Spectral;
use boundary::OpenBoundary;
use decomposition::{Block, Domain, Ends, Partition, World};
use field::OpenField;
use file::log_line;
use medium::OpenMatter;
use placement::Placement;
use regions::Regions;
use std::cell::Cell;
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
    regions: Regions,
    boundary: OpenBoundary,
    operator_widths: Option<OpenField>,
    paths: Vec<PathBuf>,
    /// The log's lines on edges and levels.
    descriptions: Vec<String>,
    /// Whether any continuum that this rank has loaded has light.
    has_light: Cell<bool>,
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
        let (ends, regions) = (config.boundary.ends(), Regions::place(config, &edges)?);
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
            has_light: false.into(),
        })
    }

    fn fields(&self) -> impl Iterator<Item = &OpenField> {
        let maps = self.boundary.maps.iter().map(|(_, map)| map);
        self.medium.fields.iter().chain(maps).chain(&self.operator_widths)
    }

    /// A line for each field that has been loaded, with its file, its unit and its range, and then those of the boundary.
    /// All ranks call it together.
    pub fn describe(&self, world: &World) -> Vec<String> {
        let (mut lines, mut painted) = (self.descriptions.clone(), self.regions.ranges(world));
        for field in self.fields() {
            let own = painted.extract_if(.., |(quantity, _)| *quantity == field.quantity).next();
            lines.push(match own {
                Some((_, range)) => log_line(&field.key, &format!("{}, with the regions", field.source()), range),
                None => field.describe(world),
            });
        }
        let derived = "from other fields, with the regions";
        lines.extend(painted.into_iter().map(|(quantity, range)| log_line(&quantity.key(), derived, range)));
        [lines, self.boundary.describe(self.ends, self.spectral)].concat()
    }

    /// Where a file says something else than the config does, or the light is unlikely to be as it was meant. All ranks
    /// call it together, once they have loaded the fields.
    pub fn warnings(&self, world: &World) -> Vec<String> {
        let fields: Vec<_> = self.fields().collect();
        let has_light = match &self.lines {
            Some(lines) => light::is_in_lines(&fields, self.boundary(), lines.background, world),
            None => world.any(self.has_found_light()),
        };
        let of_light = self.boundary.warning().into_iter().chain((!has_light).then(|| light::NO_LIGHT.into()));
        fields.iter().flat_map(|field| field.warnings(self.layout)).chain(of_light).collect()
    }

    /// In the continuum that this rank has loaded so far.
    pub fn has_found_light(&self) -> bool {
        self.has_light.get()
    }

    /// Its maps are empty.
    pub fn boundary(&self) -> &Boundary {
        &self.boundary.outline
    }

    /// Whether the lowest voxels of any region lie in one of the [slabs](Self::slabs).
    pub fn region_begins_in(&self, slab: Block) -> bool {
        self.regions.any_begins_in(slab)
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
        let mesh = Mesh { boundary: self.boundary().clone(), ..Mesh::new(self.grid.clone(), domain) };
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
        outline.boundary = agree(&world, self.load_boundary(block))?;
        Gas::new(outline, agree(&world, self.matter(block))?, lines)
    }

    /// Reads and checks a block's footprint of each map.
    pub fn load_boundary(&self, block: Block) -> Result<Boundary> {
        self.boundary.load(self.layout, block)
    }

    /// The fields of a block as they are given.
    pub fn matter(&self, block: Block) -> Result<Matter> {
        self.medium.matter(self.layout, block)
    }

    /// The problem that this rank's matter poses.
    pub fn problem(&self, matter: &Matter, domain: Domain) -> Result<Problem> {
        let block = domain.block();
        let mut optics = self.medium.optics(matter, &self.grid, block)?;
        let mut mesh = Mesh::new(self.grid.clone(), domain);
        self.regions.paint(&mesh, matter, &mut optics);
        // Every B that was given has been checked, so this finds only those made from temperatures.
        Quantity::Planck
            .check(&optics.planck, block)
            .map_err(|fault| Error::Input(format!("model.wavelength and the temperature are too extreme: {fault}")))?;
        mesh.boundary = self.load_boundary(block)?;
        let mut model = Problem::new(mesh, optics);
        if let Some(widths) = &self.operator_widths {
            model.operator_widths = Some(widths.read(self.layout, block)?.iter().map(|&width| width as u8).collect());
        }
        self.has_light.set(self.has_found_light() || light::is_in_continuum(&model));
        Ok(model)
    }
}
