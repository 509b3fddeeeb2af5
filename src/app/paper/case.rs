//! One solve: a config from `configs/paper`, and what an experiment varies in it.

use super::options::Options;
use toml::{Table, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Problem {
    pub name: &'static str,
    pub label: &'static str,
    config: &'static str,
}

impl Problem {
    pub const LTE: Self = Self::new("lte", "ε = 1", include_str!("../../../configs/paper/lte.toml"));
    pub const SCATTERING: Self =
        Self::new("scattering", "ε = 10⁻⁴", include_str!("../../../configs/paper/scattering.toml"));
    pub const STRONG_SCATTERING: Self =
        Self::new("strong-scattering", "ε = 10⁻⁸", include_str!("../../../configs/paper/strong-scattering.toml"));
    pub const DEEP: Self = Self::new("deep", "ε = 10⁻⁸, τ = 10⁸", include_str!("../../../configs/paper/deep.toml"));

    const fn new(name: &'static str, label: &'static str, config: &'static str) -> Self {
        Self { name, label, config }
    }

    /// With `side`³ voxels, `angles`² directions and the paper's methods.
    pub fn on(self, side: usize, angles: usize) -> Case {
        let (rule, formal) = ("theta-phi", "long");
        Case { problem: self, side, angles, rule, formal, operator: Operator::Cube(1), ng: true, ranks: None }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    None,
    Diagonal,
    Face,
    /// Reaches this many voxels along each axis.
    Cube(usize),
}

impl Operator {
    fn elements(self) -> usize {
        match self {
            Self::None => 0,
            Self::Diagonal => 1,
            Self::Face => 7,
            Self::Cube(width) => (2 * width + 1).pow(3),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Case {
    pub problem: Problem,
    pub side: usize,
    pub angles: usize,
    pub rule: &'static str,
    /// `feautrier` comes with the rest of voxrad's default methods, in place of `operator` and `ng`.
    pub formal: &'static str,
    pub operator: Operator,
    pub ng: bool,
    /// Makes this a timing of a few iterations in angle mode, on so many ranks of one thread.
    pub ranks: Option<usize>,
}

impl Case {
    pub const TIMED_ITERATIONS: usize = 3;

    /// Differs between any two cases, and names the run's folder.
    pub fn name(&self) -> String {
        let Self { problem, side, angles, rule, formal, .. } = self;
        let mut name = format!("{}_{side}_{rule}{angles}_{formal}", problem.name);
        if self.splits_as_the_paper() {
            name += &format!("_operator{}{}", self.operator.elements(), if self.ng { "_ng" } else { "" });
        }
        name + &self.ranks.map(|ranks| format!("_ranks{ranks}")).unwrap_or_default()
    }

    pub fn grid_label(&self) -> String {
        format!("{}³ voxels, {}² angles", self.side, self.angles)
    }

    pub fn label(&self) -> String {
        format!("{}, {}", self.problem.label, self.grid_label())
    }

    pub fn method_label(&self) -> String {
        let operator = match self.operator {
            Operator::None => "Λ iteration".into(),
            Operator::Diagonal => "diagonal Λ*".into(),
            wider => format!("{}-point Λ*", wider.elements()),
        };
        operator + if self.ng { " + Ng" } else { "" }
    }

    pub fn config(&self, options: &Options) -> String {
        let mut config: Table = self.problem.config.parse().expect("the built-in configs are TOML");
        let mut set = |name: &str, value: Value| {
            let (sections, key) = name.rsplit_once('.').expect("every key has a section");
            let section = sections.split('.').fold(&mut config, |table, name| {
                table.entry(name).or_insert_with(|| Table::new().into()).as_table_mut().expect("it is a section")
            });
            section.insert(key.into(), value);
        };
        let count = |count: usize| Value::Integer(count as i64);
        set("grid.cells", vec![count(self.side); 3].into());
        set("model.sphere.profile", options.profile.clone().into());
        set("angles.rule", self.rule.into());
        set("angles.n_theta", count(self.angles));
        set("angles.n_phi", count(self.angles));
        set("solver.formal", self.formal.into());
        set("solver.max_iterations", count(options.size.grids().most_iterations));
        if self.splits_as_the_paper() {
            set("solver.acceleration", if self.ng { "ng" } else { "none" }.into());
            match self.operator {
                Operator::None => set("solver.operator", "none".into()),
                Operator::Diagonal => set("solver.operator", "diagonal".into()),
                Operator::Face => set("solver.operator", "face".into()),
                Operator::Cube(width) => set("solver.operator_width", count(width)),
            }
        } else {
            set("solver.linear", "multigrid".into());
            set("solver.linear_ng", false.into());
            set("solver.acceleration", "krylov".into());
        }
        if self.ranks.is_some() {
            set("parallel.mode", "angle".into());
            set("solver.linear", "jordan".into());
            set("solver.max_iterations", count(Self::TIMED_ITERATIONS));
        }
        config.to_string()
    }

    fn splits_as_the_paper(&self) -> bool {
        self.problem != Problem::LTE && self.formal != "feautrier"
    }
}
