"""`import voxrad`, from the wheel that `tests/wheel` installs, against the command."""

import os
import pickle
import shutil
import signal
import threading
import time

import numpy as np
import pytest
import voxrad
import xarray
from astropy import units
from astropy.io import fits
from conftest import ROOT

FEW = {"angles": {"count": 24}, "output": {"estimate_errors": False}}
ENDLESS = {
    "grid": {"cells": [40] * 3, "size": [40] * 3},
    "model": {"extinction": 1, "epsilon": 1e-8, "planck": 1},
    "solver": {"acceleration": "none", "tolerance": 1e-13, "max_iterations": 10**6},
}

pytestmark = pytest.mark.filterwarnings("ignore::voxrad.VoxradWarning")


@pytest.fixture
def chi():
    return np.random.default_rng(3).uniform(0.1, 1, (11, 7, 5))


def cloud(extinction, epsilon=0.1, planck=1, **more):
    model = {"extinction": extinction, "epsilon": epsilon, "planck": planck}
    return {"grid": {"size": [5, 7, 11]}, "model": model} | FEW | more


def test_the_answer_is_the_commands_and_nothing_is_written(folder, chi, monkeypatch):
    falling = {"size": [5, 7, 11], "z_edges": np.linspace(11, 0, 12)}
    sections = cloud(chi, grid=falling, output={"fields": ["flux", "heating"]}, boundary={"x": "periodic"})
    monkeypatch.chdir(folder.path)
    run = voxrad.solve(**sections)
    assert os.listdir() == ["run.toml"]
    voxrad.write_model("job", **sections)
    shutil.move("job", "moved")
    folder.voxrad("solve", "moved/model.toml", "--out=out")
    assert set(run.arrays) == {name.removesuffix(".npy") for name in os.listdir("out") if name.endswith(".npy")}
    for name, array in run.arrays.items():
        assert array == pytest.approx(folder.result(name), rel=1e-12, abs=1e-14) and not array.flags.owndata
    assert run.summary["model_fingerprint"] == folder.summary()["model_fingerprint"]
    assert len(run.history) == run.summary["iterations"] and run.history["error_estimate"][-1] < 1e-6
    folder.voxrad("image", "out", "--theta=60", "--phi=30", "--pixels=20", "--out=view.npy")
    assert np.asarray(run.image(theta=60, phi=30, pixels=20)) == pytest.approx(np.load("view.npy"), rel=1e-12)


@pytest.mark.parametrize(
    "disguise",
    [
        np.asfortranarray,
        lambda a: np.repeat(a[::-1], 2, 1)[::-1, ::2],
        lambda a: a.astype(">f4"),
        lambda a: a.astype(np.float16),
        lambda a: a.astype(np.longdouble),
        lambda a: a.astype(np.uint8),
        lambda a: a.tolist(),
        lambda a: 100 * a / units.m,
        lambda a: {"value": 100 * a, "unit": "1/m"},
        lambda a: {"file": a.T, "axes": "xyz"},
        lambda a: xarray.DataArray(100 * a.T, dims=("x", "y", "z"), attrs={"units": "m-1"}),
        lambda a: np.ma.masked_less(a, 0),
    ],
)
def test_any_real_array_is_a_field(disguise, tmp_path):
    values = np.random.default_rng(4).integers(1, 5, (11, 7, 5)).astype(float)
    run = voxrad.solve(**cloud(disguise(values)))
    assert run.mean_intensity == pytest.approx(voxrad.solve(**cloud(values)).mean_intensity, rel=1e-9)
    run.save(tmp_path)
    assert (voxrad.open(tmp_path).image(20, 10) == run.image(20, 10)).all()


def test_quantities_go_wherever_a_unit_does():
    def solve(size, extinction, temperature, wavelength):
        model = {"extinction": extinction, "epsilon": np.float32(0.5), "temperature": temperature}
        return voxrad.solve(grid={"size": size, "cells": np.array([3, 3, 2])}, model=model | {"wavelength": wavelength})

    bare = solve([1e5, 2e5, 3e5], 1e-5, [300, 400], 1e-3)
    for size in ([1, 2, 3] * units.km, (1 * units.km, 2000 * units.m, "3 km")):
        run = solve(size, 1 / units.km, [300, 400] * units.K, 10 * units.um)
        assert run.mean_intensity == pytest.approx(bare.mean_intensity, rel=1e-9)
    far = run.image(np.pi / 3 * units.rad, 0, distance=1 * units.au)
    assert far.unit == "Jy/pixel" and far.sum() == pytest.approx(bare.image(60, 0, distance="1 au").sum(), rel=1e-9)


def test_an_image_keeps_its_luminosity_in_slices_pickles_and_fits(chi, tmp_path):
    run = voxrad.solve(**cloud(chi))
    image = run.image(60, 30)
    assert image.luminosity == pytest.approx(image.sum() * image.pixel_size**2, rel=1e-6)
    restored = pickle.loads(pickle.dumps(image))
    assert (restored == image).all()
    for other in (image[2:, ::2], restored):
        assert (other.luminosity, other.pixel_size, other.unit) == (image.luminosity, image.pixel_size, image.unit)
    far = run.image(60, 30, distance="1 pc", wavelength="1 um", out=tmp_path / "far.fits")
    header = fits.getheader(tmp_path / "far.fits")
    assert [far.luminosity, header["LUMINOS"]] == pytest.approx([image.luminosity] * 2, rel=1e-12)
    assert units.Unit(header["LUMUNIT"]) == units.Unit(image.unit) * units.cm**2


def test_a_saved_run_serves_the_command_whatever_became_of_the_callers_arrays(folder, chi):
    run = voxrad.solve(**cloud(chi, output={"formats": ["hdf5"]}))
    view = run.image(60, 30)
    chi *= 2
    voxrad.solve(**cloud(chi)).save(folder / "first")
    run.save(folder / "first")
    shutil.move(folder / "first", folder / "out")
    folder.voxrad("plot", "out")
    folder.voxrad("image", "out", "--theta=60", "--phi=30", "--out=view.npy")
    assert np.load(folder / "view.npy") == pytest.approx(np.asarray(view), rel=1e-12)
    assert len(os.listdir(folder / "out/model")) == 1 and (folder / "out/results.h5").exists()


def test_a_saved_line_serves_the_command(folder, chi):
    molecule = {"file": ROOT / "configs/rotor.dat", "density": 1e-5 * chi, "partners": {"h2": 1e4 / units.cm**3}}
    model = {"temperature": 20, "velocity": {"z": chi * units.km / units.s}}
    run = voxrad.solve(grid={"size": [1e17] * 3}, model=model, molecule=molecule, angles={"count": 12})
    run.save(folder / "out")
    folder.voxrad("spectrum", "out", "--theta=60", "--phi=30", "--line=2", "--channels=9", "--out=cube.npy")
    assert np.load(folder / "cube.npy") == pytest.approx(np.asarray(run.spectrum(60, 30, line=2, channels=9)), 1e-9, 0)
    in_kelvins = run.spectrum(60, 30, line=2, channels=9, unit="K")
    assert in_kelvins.cube.luminosity == pytest.approx(in_kelvins.luminosity, abs=1e-6 * in_kelvins.luminosity.max())


def test_released_and_spherical_results_open(folder):
    run = voxrad.open(ROOT / "tests/cli/fixtures/results-1")
    assert isinstance(run.mean_intensity, np.memmap) and run.converged and len(run.history) == 13
    assert run.image(30, 10).max() > 0 and run.solve().mean_intensity.shape == run.mean_intensity.shape
    run.save(folder / "copy")
    assert (voxrad.open(folder / "copy").source_function == run.source_function).all()
    folder.voxrad("spherical", "--out=sphere")
    assert np.all(np.diff(voxrad.open(folder / "sphere").radius) > 0)


def test_solving_again_starts_from_the_last_answer(chi):
    first = voxrad.solve(**cloud(10 * chi, 1e-3))
    again, cold = first.solve(model={"planck": 1.001}), voxrad.solve(**cloud(10 * chi, 1e-3, 1.001))
    assert again.mean_intensity == pytest.approx(cold.mean_intensity, rel=3e-6)
    assert again.summary["iterations"] < cold.summary["iterations"] - 2
    other = voxrad.solve(**cloud(chi, grid={"size": [9, 2, 3]}), start_from=first)
    assert other.mean_intensity == pytest.approx(
        voxrad.solve(**cloud(chi, grid={"size": [9, 2, 3]})).mean_intensity, rel=3e-6
    )


def test_an_unconverged_run_comes_with_the_error_and_resumes(tmp_path, chi):
    with pytest.raises(voxrad.NotConvergedError, match="after 3 iterations") as caught:
        voxrad.solve(**cloud(chi, solver={"max_iterations": 3}), out=tmp_path)
    assert not caught.value.run.converged and caught.value.run.mean_intensity.shape == chi.shape
    run = voxrad.solve(**cloud(chi), out=tmp_path, resume=True)
    assert any("Resuming" in line for line in run.log) and voxrad.open(tmp_path).converged


@pytest.mark.parametrize(
    ("changes", "kind", "text"),
    [
        ({"model": {"epsilon": 2}}, ValueError, "^model.epsilon is 2; it must be from 0 to 1$"),
        ({"model": {"epsilom": 1}}, ValueError, "did you mean model.epsilon"),
        ({"model": {"planck": np.full((11, 7, 5), np.nan)}}, ValueError, "planck is NaN at voxel x = 0"),
        ({"model": {"planck": np.ma.masked_all((11, 7, 5))}}, ValueError, "planck is NaN"),
        ({"model": {"planck": np.ones((5, 7, 11))}}, ValueError, "transposed"),
        ({"model": {"planck": np.ones((0, 7, 5))}}, ValueError, "none empty"),
        ({"model": {"planck": np.ones((11, 7, 5), complex)}}, ValueError, "real numbers"),
        ({"model": {"planck": object()}}, ValueError, "real numbers"),
        ({"model": {"planck": 3 * units.kg}}, ValueError, "must be an intensity"),
        ({"model": {"planck": "absent.npy"}}, FileNotFoundError, "absent.npy"),
        ({"model": {"extinction": 1}, "grid": {"cells": [20000] * 3}}, ValueError, "of memory"),
        ({"angles": {"count": 10**30}}, ValueError, "angles.count"),
        ({"solver": 3}, ValueError, "solver is a section"),
        ({"threads": 0}, ValueError, "threads is 0"),
    ],
)
def test_bad_input_raises_with_the_commands_message(chi, changes, kind, text):
    with pytest.raises(kind, match=text):
        voxrad.solve(**cloud(chi)).solve(**changes)


def test_bad_views_and_folders_raise(chi, tmp_path):
    run = voxrad.solve(**cloud(chi))
    for call, text in ((lambda: run.image(200, 0), "from 0 to 180"), (lambda: run.spectrum(0, 0), r"no \[line\]")):
        with pytest.raises(ValueError, match=text):
            call()
    with pytest.raises(FileNotFoundError, match="no finished run"):
        voxrad.open(tmp_path)
    with pytest.raises(AttributeError, match="its arrays are mean_intensity"):
        _ = run.flux


def test_warnings_point_at_the_caller(chi):
    with pytest.warns(voxrad.VoxradWarning) as caught:
        voxrad.solve(**cloud(100 * chi))
    assert all(warning.filename == __file__ for warning in caught)


def test_the_light_is_named_and_a_doubtful_one_is_warned_of(chi):
    with pytest.warns(voxrad.VoxradWarning, match="beam enters from below.*theta = 150"):
        run = voxrad.solve(**cloud(chi, boundary={"z_min": {"intensity": 0.5}, "beam": {"flux": 1, "theta": 30}}))
    assert "z_min intensity 5.0000e-1" in "".join(run.log) and "upwards at theta = 30" in "".join(run.log)
    with pytest.warns(voxrad.VoxradWarning, match="has no light"):
        voxrad.solve(**cloud(chi, planck=0))


def test_another_thread_runs_and_its_ctrl_c_ends_a_solve(chi):
    steps = []

    def interrupt():
        while not steps:
            time.sleep(0.01)
        signal.raise_signal(signal.SIGINT)

    # A job in the background starts with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        voxrad.solve(**ENDLESS, **FEW, progress=steps.append)
    assert steps[0].iteration == 1 and voxrad.solve(**cloud(chi)).converged


def test_progress_is_one_line_that_is_rewritten(chi, capsys):
    run = voxrad.solve(**cloud(chi), progress=True)
    shown = capsys.readouterr().err
    assert shown.count("\n") == 1 and f"\rvoxrad: iteration {run.summary['iterations']:3}" in shown
    voxrad.solve(**cloud(chi), progress=False)
    assert capsys.readouterr().err == ""
