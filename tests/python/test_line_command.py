"""Lines from the command line: on many ranks, resumed, and in other programs' hands."""

import h5py
import numpy as np
import pytest
from astropy import units
from astropy.io import fits
from conftest import ROOT
from spectral_cube import SpectralCube

CLOUD = f"""
grid.size = [1e17, 1.2e17, 0.9e17]
angles.count = 24
solver.tolerance = 1e-10
[model]
temperature = "t.npy"
turbulence = "0.3 km/s"
velocity = {{ x = "vx.npy", y = "vy.npy", z = "vz.npy" }}
[molecule]
file = "{ROOT}/configs/rotor.dat"
density = "n.npy"
partners.h2 = 3e4
levels = 3
"""
VIEW = ("spectrum", "out", "--theta=60", "--phi=200")


@pytest.fixture
def cloud(folder):
    random = np.random.default_rng(2).random((5, 7, 6, 5))
    fields = {"t": 10 + 10 * random[0], "n": 1e-4 * (random[1] > 0.1) * 30 ** -random[1]}
    for name, values in (fields | dict(zip(("vx", "vy", "vz"), 8e4 * random[2:], strict=True))).items():
        np.save(folder / f"{name}.npy", values)
    folder.write("run.toml", CLOUD)
    return folder


@pytest.mark.parametrize(
    ("ranks", "keys"),
    [
        (8, []),
        (6, ["parallel.angle_groups=2", "boundary={x='mirror', y='periodic', z_min='diffusion'}"]),
        (4, ["parallel.blocks=[2, 2, 1]", "boundary={x='periodic', y='mirror', z='periodic'}", "angles.count=12"]),
        (3, ["model.extinction=1e-17", "model.epsilon=0.5", "boundary.beam={flux=1e-14, theta=130, phi=20}"]),
        (4, ["grid.x_edges=[0, 1e16, 3e16, 6e16, 8e16, 1e17]", "boundary.y_max=mirror", "boundary.x=periodic"]),
    ],
)
def test_any_partition_gives_the_answer_of_one_rank(cloud, ranks, keys):
    found = []
    for count, shown in ((1, [key for key in keys if not key.startswith("parallel")]), (ranks, keys)):
        cloud.solve(*shown, ranks=count)
        found.append([cloud.result("populations")])
        if "z='periodic'" not in str(keys):
            cloud.voxrad(*VIEW, "--channels=9", "--threads=1", "--out=cube.npy", ranks=count)
            found[-1].append(np.load(cloud / "cube.npy"))
    for alone, shared in zip(*found, strict=True):
        assert abs(shared - alone).max() < 1e-8 * alone.max()


def test_every_instruction_set_gives_one_answer(cloud):
    cloud.solve()
    widest = cloud.result("populations")
    cloud.solve("solver.simd=scalar")
    assert abs(cloud.result("populations") - widest).max() < 1e-9


def test_a_run_resumes_on_other_ranks_and_starts_another(cloud):
    cloud.solve()
    unbroken, iterations = cloud.result("populations"), cloud.summary()["iterations"]
    cloud.solve("solver.max_iterations=6", ranks=3, code=3)
    assert "after 6 iterations" in cloud.voxrad("solve", "run.toml", "--out=out", "--resume", ranks=2)
    assert abs(cloud.result("populations") - unbroken).max() < 1e-9 and cloud.summary()["iterations"] <= iterations + 1
    cloud.voxrad("solve", "run.toml", "--out=again", "--start-from=out", "--set=solver.tolerance=1e-6")
    assert len((cloud / "again/convergence.csv").read_text().splitlines()) <= 3


def test_bad_input_is_refused_once_for_all_ranks(cloud):
    cloud.write("cut.dat", (ROOT / "configs/rotor.dat").read_text()[:1500])
    for keys, text in ((["molecule.file=cut.dat"], "line "), (["model.turbulence=0", "model.temperature=0"], "width")):
        output = cloud.solve(*keys, ranks=3, code=2)
        assert output.count("error:") == 1 and text in output


@pytest.mark.parametrize("levels", [2, 6])
def test_a_dry_run_foresees_the_memory(folder, levels):
    folder.write("run.toml", CLOUD)
    keys = ["model={temperature=20, turbulence=3e4}", "molecule.density=1e-3", "grid.cells=[40, 40, 40]"]
    keys += [f"molecule.levels={levels}", "angles.count=6", "solver.max_iterations=12", "solver.tolerance=1e-13"]
    plan = folder.voxrad("solve", "run.toml", "--dry-run", *(f"--set={key}" for key in keys))
    folder.solve(*keys, code=3)
    stated = float(plan.split("memory")[1].split()[0]) * 2**20
    assert stated == pytest.approx(folder.summary()["peak_memory_bytes"][0], rel=0.15) and "7 frequencies" in plan


def test_cubes_open_with_their_velocities_and_units(cloud):
    cloud.solve("model.velocity={z='-2 km/s'}", "solver.tolerance=1e-4")
    view = ("spectrum", "out", "--theta=0", "--phi=0", "--line=2", "--span=8 km/s", "--channels=81")
    for flags in (["--out=kelvin.fits"], ["--out=jansky.fits", "--distance=140 pc"], ["--out=sum.csv"]):
        assert "warning" not in cloud.voxrad(*view, *flags)
    kelvin, jansky = (SpectralCube.read(cloud / f"{name}.fits") for name in ("kelvin", "jansky"))
    table = np.genfromtxt(cloud / "sum.csv", delimiter=",", names=True)
    assert kelvin.spectral_axis.to_value("cm/s") == pytest.approx(table["velocity"], abs=1e-6)
    assert kelvin.moment1().to_value("km/s") == pytest.approx(2, rel=1e-3)
    assert kelvin.header["RESTFRQ"] == 178.376e9 and kelvin.unit == units.K
    flux = table["luminosity"] / (140 * units.pc.to("cm")) ** 2 / 1e-23
    assert jansky.unit == units.Jy / units.pixel and jansky.sum(axis=(1, 2)).value == pytest.approx(flux, rel=1e-9)
    assert jansky.to(units.K).max().value == pytest.approx(kelvin.max().value, rel=1e-4)


def test_the_other_commands_and_formats_know_the_results(cloud):
    cloud.solve("output.formats=['hdf5', 'fits', 'vtk']", "solver.tolerance=1e-3")
    with h5py.File(cloud / "out/results.h5") as file:
        assert (file["populations"][:] == cloud.result("populations")).all()
    assert (fits.getdata(cloud / "out/excitation_temperature.fits") == cloud.result("excitation_temperature")).all()
    assert "populations_2" in (cloud / "out/results.xdmf").read_text()
    report = cloud.voxrad("inspect", "out")
    assert "excitation_temperature, in K" in report and "178.376000 GHz" in report
    cloud.voxrad("plot", "out")
    cloud.voxrad("plot", "out", "--field=populations", "--index=2")
    cloud.voxrad(*VIEW, "--out=line.svg")
    assert (cloud / "out/slices.png").exists() and (cloud / "out/populations_2_slices.png").exists()
    assert "Mean velocity" in (cloud / "line.svg").read_text()
    assert "voxrad spectrum" in cloud.voxrad("image", *VIEW[1:], "--out=x.png", code=2)
    assert "the lines [1, 2]" in cloud.voxrad(*VIEW, "--line=3", "--out=x.csv", code=2)
    np.save(cloud / "vx.npy", np.zeros((7, 6, 5)))
    assert "the model has changed" in cloud.voxrad(*VIEW, "--out=x.csv", code=2)
