//! The two kinds of model that a run can solve, behind one interface.

use super::job::Log;
use super::{memory, notices};
use crate::error::{Error, Result, agree};
use crate::io::config::Config;
use crate::io::input::Input;
use crate::io::results::{Array, Contents};
use crate::iterate::{self, Keeper, Outlook, Share, Start};
use crate::lines::{self, Extremes, Gas, LineSolution, Outcome, Plan};
use crate::problem::Problem;
use crate::rays::Texture;
use crate::{Report, Settings};
use decomposition::World;
use serde_json::{Map, Value, json};

/// This rank's part of a model. All ranks call the methods together.
pub(super) enum Task {
    Continuum(Box<Problem>, Box<Outlook>),
    Lines(Box<Gas>),
}

pub(super) struct Answer {
    /// In the order of [`Task::contents`].
    pub arrays: Vec<Vec<f64>>,
    pub report: Report,
    pub warnings: Vec<String>,
    pub of_lines: Map<String, Value>,
}

impl Task {
    /// Fills in an [outline](Input::outline). It is checked before anything large is read, and again once its fields
    /// are known.
    pub fn load(config: &Config, input: &Input, outline: Problem, world: &World) -> Result<Self> {
        let (node, settings, share) =
            (world.split_by_node(), &config.settings, Share::of(&outline, rayon::current_num_threads()));
        let fits = |bytes: f64| agree(world, memory::check_fit(&node, bytes));
        if let Some(lines) = &input.lines {
            iterate::check_methods(&outline, settings)?;
            fits(line_bytes(config, &Plan::new(lines, Extremes::none().over(world), &outline)?, share))?;
            let gas = agree(world, input.load_gas(lines, outline))?;
            fits(line_bytes(config, &gas.plan, share))?;
            gas.check()?;
            return Ok(Self::Lines(gas.into()));
        }
        let check = |model: &Problem, texture: Texture| {
            iterate::check_methods(model, settings)?;
            let outlook = Outlook::new(model, texture, settings)?;
            fits(iterate::peak_bytes(model, settings, &outlook, share)).map(|()| outlook)
        };
        check(&outline, Texture::blank(&outline))?;
        let mut model = Problem { stop: outline.stop.clone(), ..agree(world, input.load(outline.domain.clone()))? };
        model.groups = outline.groups.clone();
        let outlook = check(&model, Texture::of(&model))?;
        iterate::check_model(&model).map_err(|fault| Error::Input(format!("boundary: {fault}")))?;
        Ok(Self::Continuum(model.into(), outlook.into()))
    }

    pub fn model(&self) -> &Problem {
        match self {
            Self::Continuum(model, _) => model,
            Self::Lines(gas) => &gas.model,
        }
    }

    pub fn texture(&self) -> &Texture {
        match self {
            Self::Continuum(_, outlook) => &outlook.texture,
            Self::Lines(gas) => &gas.texture,
        }
    }

    pub fn contents(&self, config: &Config) -> Contents {
        match self {
            Self::Continuum(..) => Array::of_continuum(config),
            Self::Lines(gas) => Array::of_lines(&gas.plan),
        }
    }

    pub fn fingerprint(&self, input: &Input) -> String {
        match self {
            Self::Continuum(model, _) => input.fingerprint(model),
            Self::Lines(gas) => input.fingerprint_of_gas(gas),
        }
    }

    /// Says how it will be solved, and returns the warnings that belong in its summary.
    pub fn announce(&self, log: &mut Log, input: &Input, settings: &Settings, world: &World) -> Vec<String> {
        match self {
            Self::Continuum(model, outlook) => notices::show(log, (input, settings), model, outlook, world),
            Self::Lines(gas) => {
                let foreseen = lines::foreseen(gas);
                let of_input = notices::show_lines(log, input, &gas.plan, world);
                log.warn(foreseen.clone());
                [of_input, foreseen, Vec::from_iter(notices::show_paths(log, &gas.texture, settings))].concat()
            }
        }
    }

    /// `None` if it is stopped.
    pub fn solve(&self, config: &Config, start: Start, keeper: &mut dyn Keeper) -> Result<Option<Answer>> {
        let settings = &config.settings;
        Ok(match self {
            Self::Continuum(model, outlook) => iterate::solve_from(model, settings, start, keeper)?.map(|solution| {
                let optional = solution.flux.map(Vec::into_flattened).into_iter().chain(solution.heating);
                Answer {
                    arrays: [solution.mean_intensity, solution.source_function].into_iter().chain(optional).collect(),
                    warnings: outlook.errors(settings, config.refine.unwrap_or(1), solution.report.lacks_slopes),
                    report: solution.report,
                    of_lines: Map::new(),
                }
            }),
            Self::Lines(gas) => {
                lines::solve(gas, settings, start, keeper)?.map(|solution| of_lines(&gas.plan, solution))
            }
        })
    }
}

fn of_lines(plan: &Plan, LineSolution { outcome, report, frequencies, warnings }: LineSolution) -> Answer {
    let (arrays, inverted) = match outcome {
        Outcome::TwoLevel { source, mean } => (vec![source, mean], 0),
        Outcome::Molecule { populations, excitation_temperature, inverted_voxels } => {
            (vec![populations, excitation_temperature], inverted_voxels)
        }
    };
    let line = |(index, transition): (usize, &crate::matter::molecule::Transition)| {
        let line = plan.molecule.as_ref().map(|molecule| molecule.lines[index]);
        let [number, upper, lower] = line.map_or([1, 1, 0], |line| [line.number, line.upper, line.lower]);
        json!({"number": number, "upper": upper, "lower": lower, "frequency": transition.frequency})
    };
    let keys = [
        ("frequencies", json!(frequencies)),
        ("levels", json!(plan.unknowns().max(2))),
        ("lines", plan.transitions.iter().enumerate().map(line).collect()),
        ("inverted_voxels", json!(inverted)),
    ];
    Answer { arrays, report, warnings, of_lines: keys.into_iter().map(|(key, value)| (key.into(), value)).collect() }
}

/// The peak memory of a rank that solves lines.
pub(super) fn line_bytes(config: &Config, plan: &Plan, share: Share) -> f64 {
    let (medium, fields) = (&config.medium, config.medium.fields().chain(config.lines.fields()).count());
    lines::peak_bytes(plan, &config.settings, share, fields, medium.has_continuum().then(|| medium.may_scatter()))
}
