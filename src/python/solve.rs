//! A model from Python, on its way through the front door.

use super::convert::{Arrays, exception, hold, to_toml};
use super::results::Stored;
use super::worker::watch;
use crate::io::array::HeldArrays;
use crate::io::config::{Base, Config};
use crate::io::input::Input;
use crate::io::results::{EDGES, Finished};
use crate::run::{self, Job, Log, Solved, Venue};
use decomposition::World;
use numpy::{IntoPyArray, PyArrayMethods};
use pyo3::prelude::*;
use std::path::PathBuf;

/// A config whose keys have been checked, with the arrays that it names.
#[pyclass(frozen)]
pub(super) struct Model {
    config: Config,
    arrays: HeldArrays,
}

#[pymethods]
impl Model {
    /// `keys` override those of a file, or of the built-in config, or of none.
    #[new]
    fn new(
        file: Option<PathBuf>,
        is_built_in: bool,
        keys: Vec<(String, Bound<PyAny>)>,
        arrays: Arrays,
    ) -> PyResult<Self> {
        let base = file.as_deref().map_or(if is_built_in { Base::BuiltIn } else { Base::Text("") }, Base::File);
        let keys = keys.into_iter().map(|(name, value)| Ok((name, to_toml(&value)?))).collect::<PyResult<_>>()?;
        let arrays = hold(arrays)?;
        Ok(Self { config: Config::compose(base, keys, &arrays).map_err(exception)?, arrays })
    }

    /// The text of its config, once it has passed the checks of a dry run.
    fn checked_text(&self, listener: &Bound<PyAny>) -> PyResult<String> {
        watch(listener, 0, &Default::default(), |tell| {
            let checked = run::dry_run(&self.config, 1, 1, &World::solo(), &mut Log(&mut |event| tell(event)));
            checked
                .and_then(|()| Ok(Input::open(&self.config)?.resolve(&self.config)))
                .map_err(|error| self.config.origins.locate(error))
        })
    }

    /// Returns the run, and its arrays and edges by the names of their files.
    fn solve<'py>(
        &self,
        listener: &Bound<'py, PyAny>,
        threads: usize,
        out: Option<PathBuf>,
        resume: bool,
        earlier: Option<&Stored>,
    ) -> PyResult<(Stored, Arrays<'py>)> {
        let (finished, geometry) = (earlier.map(|run| &run.finished), earlier.and_then(|run| run.geometry.as_deref()));
        let venue = Venue { is_in_memory: out.is_none(), earlier: finished, geometry };
        let job = Job { resume, ..Job::new(out.unwrap_or_default()) };
        let solved = watch(listener, threads, &job.cancel, |tell| {
            let log = &mut Log(&mut |event| tell(event));
            let solved = run::solve(&self.config, &job, venue, &World::solo(), log)?;
            solved.iter().for_each(|solved| log.warn(solved.run.warnings()));
            Ok(solved)
        })?;
        let Solved { run, records, arrays, edges, descending, geometry } =
            solved.expect("only an exception cancels it");
        let (python, mut named) = (listener.py(), Arrays::new());
        // numpy takes the memory over, and an axis that descends is a view of it.
        let flipped =
            |array: Bound<'py, PyAny>, axes: Vec<usize>| python.import("numpy")?.call_method1("flip", (array, axes));
        for ((array, layers), values) in arrays {
            let (values, x) = (
                values.into_pyarray(python).reshape(array.shape(layers, run.cells))?,
                2 + usize::from(array.stacked_by().is_some()),
            );
            let axes = (0..3).filter(|&axis| descending[axis]).map(|axis| x - axis).collect();
            named.insert(array.file_name(), flipped(values.into_any(), axes)?);
        }
        for ((name, walls), descends) in EDGES.into_iter().zip(edges).zip(descending) {
            named.insert(
                name.into(),
                flipped(walls.into_pyarray(python).into_any(), Vec::from_iter(descends.then_some(0)))?,
            );
        }
        let held = hold(named.clone())?.into_iter().chain(self.arrays.clone()).collect();
        Ok((
            Stored { finished: Finished::in_memory(records, held).map_err(exception)?, geometry: Some(geometry) },
            named,
        ))
    }
}
