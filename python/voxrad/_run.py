"""Solving a model, and what can be done with the run."""

import io
import json
import os
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._listener import Listener, Progress
from ._model import Model, remove_unused
from ._views import Image, Spectrum, words

Place = str | os.PathLike[str]

RESULTS = (
    "mean_intensity",
    "source_function",
    "flux",
    "heating",
    "line_source_function",
    "line_mean_intensity",
    "populations",
    "excitation_temperature",
    "x_edges",
    "y_edges",
    "z_edges",
)
MOST_THREADS = 4096


class Run:
    """A finished solve. Each of its arrays is an attribute with the name of its file, such as `mean_intensity`,
    `populations` or `x_edges`. They are indexed `[z, y, x]`, in cgs, and cannot be written to."""

    arrays: dict[str, NDArray[np.float64]]
    """All of them, by name."""
    summary: dict[str, Any]
    """As in `summary.json`."""
    history: NDArray[Any]
    """The columns of `convergence.csv`, by name."""
    log: list[str]
    """What the solve has said of its input and its method."""

    def __init__(self, stored: _native.Stored, arrays: dict[str, NDArray[Any]], model: Model, log: list[str]) -> None:
        """Runs come from `solve` and `open`."""
        summary, history = stored.records()
        self._stored, self._model = stored, model
        self.arrays, self.summary, self.history, self.log = arrays, json.loads(summary), _table(history), log
        for array in arrays.values():
            array.flags.writeable = False

    def __getattr__(self, name: str) -> NDArray[np.float64]:
        arrays: dict[str, NDArray[np.float64]] = vars(self).get("arrays", {})
        if name not in arrays:
            raise AttributeError(f"this run has no {name}; its arrays are {', '.join(arrays)}")
        return arrays[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.arrays]

    def __repr__(self) -> str:
        verdict = "converged" if self.converged else "NOT CONVERGED"
        return f"<voxrad.Run, {verdict} after {self.summary['iterations']} iterations: {', '.join(self.arrays)}>"

    @property
    def converged(self) -> bool:
        return bool(self.summary["converged"])

    @property
    def edges(self) -> tuple[NDArray[np.float64], ...]:
        """The walls of the voxels along x, y and z, in cm."""
        return self.x_edges, self.y_edges, self.z_edges

    def solve(
        self, *, out: Place | None = None, threads: int | None = None, progress: Progress = None, **sections: Any
    ) -> "Run":
        """Solves the same model with some keys changed, as in `run.solve(model={"temperature": t})`.

        It starts from this answer, and keeps the rays if the grid is the same. `None` removes a key.
        """
        return _solve(self._model.changed(sections), self, out, False, threads, progress)

    def image(self, theta: Any, phi: Any, *, out: Place | None = None, **flags: Any) -> Image:
        """The intensity that leaves towards an observer at these angles, in degrees.

        The `flags` are those of `voxrad image`, such as `pixels=200`, `distance="140 pc"` or `log=True`. With `out`,
        it also writes that .png, .svg, .fits or .npy file.
        """
        values, size, unit, luminosity = self._stored.image(Listener(), words(theta, phi, out, flags), out is not None)
        return Image.of(values[0], size, unit, luminosity[0])

    def spectrum(self, theta: Any, phi: Any, *, out: Place | None = None, **flags: Any) -> Spectrum:
        """The light of a line that leaves towards an observer at these angles, in degrees.

        The `flags` are those of `voxrad spectrum`, such as `line=2`, `span="8 km/s"`, `channels=81` or `unit="K"`.
        With `out`, it also writes that .csv, .png, .svg, .fits or .npy file.
        """
        maps, channels = self._stored.spectrum(Listener(), words(theta, phi, out, flags), out is not None)
        cube = Image.of(*maps[:3], np.array(maps[3]))
        return Spectrum(np.array(channels[0]), np.array(channels[1]), cube, channels[2])

    def save(self, folder: Place) -> None:
        """Writes a folder of results, with the model's arrays in its subfolder `model`. It replaces earlier results."""
        self._stored.save(Listener(), Path(folder), list(self._model.store(Path(folder)).items()))
        remove_unused(Path(folder))


class NotConvergedError(RuntimeError):
    """The solve has reached `solver.max_iterations`. Its `run` holds what it had by then."""

    run: Run


def solve(
    config: Place | None = None,
    *,
    out: Place | None = None,
    resume: bool = False,
    start_from: Run | Place | None = None,
    threads: int | None = None,
    progress: Progress = None,
    **sections: Any,
) -> Run:
    """Solves a model for its radiation field.

    Each keyword is a section of the config, as a dict of its keys:

        run = voxrad.solve(
            grid={"size": ["2 au", "2 au", "1 au"]},
            model={"extinction": chi, "epsilon": 1e-4, "temperature": t, "wavelength": "3 um"},
        )
        run.mean_intensity, run.summary["power"], run.image(theta=60, phi=30)

    A field is a number, an array `[z, y, x]` of any real type and order, a list of layers along z, or a file. Bare
    numbers are in cgs. A unit comes from an astropy Quantity, or from text such as "10 km".

    grid
        `size` along x, y and z, or `x_edges`, `y_edges` and `z_edges`; and `cells`, if no array gives them.
    model
        `extinction`, or `density` and `opacity`; `epsilon`, the absorbed share; and `planck`, or `temperature` and
        `wavelength`. For lines: `temperature`, `turbulence`, and `velocity={"x": …, "y": …, "z": …}`.
    line
        A two-level atom: `wavelength`, `extinction`, `epsilon`, `planck`, and `width` or `mass`.
    molecule
        A LAMDA `file`, its `density` or `abundance`, and `partners={"h2": …}`.
    boundary
        `x`, `z_min` and so on: "open", "periodic", "mirror", "diffusion" or `{"intensity": …}`; and
        `beam={"flux": …, "theta": …, "phi": …}`.
    angles, solver, output
        As in `angles={"count": 2000}`, `solver={"tolerance": 1e-8}` and `output={"fields": ["flux", "heating"]}`.

    The manual's pages on the model, lines and the config list every key. The other arguments are:

    config
        A TOML file, whose keys the sections override. With no model at all, the built-in test sphere is solved.
    out, resume
        A folder for results and checkpoints, and whether to carry on from the checkpoint there. Without `out`,
        nothing is written.
    start_from
        A run, or its folder, whose answer is the first guess. See also `Run.solve`.
    threads
        By default, one for each core.
    progress
        Whether to show a line of progress; by default it appears after two seconds. Or a function that takes each
        `Iteration`.

    Bad input raises `ValueError` or `OSError`, and a solve that does not converge `NotConvergedError`. The solver's
    warnings are `VoxradWarning`s.
    """
    earlier = start_from if start_from is None or isinstance(start_from, Run) else open(start_from)
    return _solve(_model(config, sections), earlier, out, resume, threads, progress)


def open(folder: Place) -> Run:
    """Reads a folder of results of any release. Its arrays are mapped, so only the parts that are used are read."""
    path = Path(folder).absolute()
    stored = _native.Stored(path)
    arrays = {name: np.load(file, mmap_mode="r") for name in RESULTS if (file := path / f"{name}.npy").exists()}
    if (path / "radial.csv").exists():
        profiles = _table((path / "radial.csv").read_text())
        arrays = {name: profiles[name] for name in profiles.dtype.names or ()}
    return Run(stored, arrays, Model(path / "resolved.toml", (("parallel", {}), ("solver.simd", "auto"))), [])


def write_model(folder: Place, config: Place | None = None, **sections: Any) -> Path:
    """Checks the model that `solve` would take, and writes it to a folder as a config and arrays.

    Returns the config's path, for `mpirun voxrad solve` or the Slurm scripts. The folder can be moved. Files that the
    model names stay where they are.
    """
    model, path = _model(config, sections), Path(folder) / "model.toml"
    text = model.native().checked_text(Listener())
    path.parent.mkdir(parents=True, exist_ok=True)
    for name, file in model.store(path.parent).items():
        text = text.replace(name, file)
    path.write_text(text, encoding="utf-8")
    remove_unused(path.parent)
    return path


def _model(config: Place | None, sections: dict[str, Any]) -> Model:
    return Model(None if config is None else Path(config).absolute()).changed(sections)


def _solve(
    model: Model, earlier: Run | None, out: Place | None, resume: bool, threads: int | None, progress: Progress
) -> Run:
    if threads is not None and not 1 <= threads <= MOST_THREADS:
        raise ValueError(f"threads is {threads}; it must be from 1 to {MOST_THREADS}")
    if resume and out is None:
        raise ValueError("resume needs out, the folder of the checkpoint")
    native, folder = model.native(), None if out is None else Path(out).absolute()
    if folder is not None:
        native = model.native({name: str(folder / file) for name, file in model.store(folder).items()})
    with closing(Listener(progress)) as listener:
        stored, arrays = native.solve(
            listener, threads or 0, folder, resume, None if earlier is None else earlier._stored
        )
    if folder is not None:
        remove_unused(folder)
    # The caller may go on to change its arrays. The peak of memory has passed, so a copy now adds nothing to it.
    model = model.copy()
    named = {name: arrays[f"{name}.npy"] for name in RESULTS if f"{name}.npy" in arrays}
    run = Run(stored.holding(arrays | model.arrays), named, model, listener.log)
    if not run.converged:
        error = NotConvergedError(
            f"not converged after {run.summary['iterations']} iterations, with an estimated error of "
            f"{run.history['error_estimate'][-1]:.1e}; raise solver.max_iterations or solver.tolerance"
        )
        error.run = run
        raise error
    return run


def _table(text: str) -> NDArray[Any]:
    return np.atleast_1d(np.genfromtxt(io.StringIO(text), delimiter=",", names=True))
