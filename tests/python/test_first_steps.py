"""What a new user does first."""

import re
import shutil
import sys

import numpy as np
import pytest
from conftest import ROOT


def run_page(folder, page, languages):
    """Runs the page's code in each language as one script, and returns what that prints."""
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    programs = {"python": [sys.executable, "-c"], "sh": ["sh", "-ec"]}
    scripts = {language: "\n".join(text for own, text in blocks if own == language) for language in languages}
    return "".join(folder.run(*programs[language], script) for language, script in scripts.items())


def number_after(label, output):
    return float(re.search(rf"{label}: (\S+)", output)[1])


def test_the_readmes_example_runs_without_a_warning(folder):
    output = run_page(folder, "README.md", ["python"])
    assert 0 < number_after("J at the centre", output) < 1 and (folder / "cloud.png").exists()
    assert "Warning" not in output


def test_the_disc_tutorial_runs_as_it_is_written(folder):
    output = run_page(folder, "docs/tutorial.md", ["python", "sh"])
    assert all((folder / name).exists() for name in ("disc.png", "disc.fits", "disc/slices.png"))
    assert number_after("out / in", output) == pytest.approx(1, abs=1e-4)


def test_the_collapsing_cloud_peaks_in_the_blue(folder):
    shutil.copy(ROOT / "configs/rotor.dat", folder.path)
    output = run_page(folder, "docs/collapse.md", ["python"])
    assert number_after("blue / red", output) > 1.3 and (folder / "collapse.png").exists()
    assert "Warning" not in output


def test_the_example_sheet_peaks_in_the_blue(folder):
    folder.voxrad("solve", ROOT / "configs/line.toml", "--set=angles.count=24", "--out=sheet")
    folder.voxrad("spectrum", "sheet", "--theta=20", "--phi=0", "--line=2", "--out=sheet.csv")
    velocity, luminosity = np.loadtxt(folder / "sheet.csv", delimiter=",", skiprows=1).T
    assert velocity[luminosity.argmax()] < -1e4


def test_the_stellar_box_shines_at_a_temperature_of_its_own(folder):
    folder.voxrad("solve", ROOT / "configs/stellar-box.toml", "--set=grid.cells=[12,12,24]", "--out=out")
    coolest, hottest = 1.191e-5 / 5e-5**5 / np.expm1(1.4388 / 5e-5 / np.array([4400, 8400]))
    assert coolest < folder.summary()["power"]["escaped_by_face"]["z_max"] / (np.pi * 1.5e8**2) < hottest


def test_init_writes_a_config_that_solves_and_replaces_nothing(folder):
    folder.voxrad("init")
    folder.voxrad("solve", "voxrad.toml", "--set=angles.count=24")
    assert "exists already" in folder.voxrad("init", code=2)
    report = folder.voxrad("inspect", "voxrad-out")
    # Voxels of 200/48 au, with 0.02 and 0.1 for each au.
    assert "converged after" in report and "along x     8.3333e-2 to 4.1667e-1" in report


def test_every_command_has_examples_and_completes(folder):
    commands = re.findall(r"^  ([a-z]+) {2,}", folder.voxrad("--help"), re.MULTILINE)
    assert {"solve", "plot", "inspect", "init"} < set(commands)
    for command in set(commands) - {"help"}:
        assert re.search(rf"Examples:\n  voxrad {command}\b", folder.voxrad(command, "--help"))
    folder.write("completions", folder.voxrad("completions", "bash"))
    complete = "COMP_WORDS=(voxrad insp) COMP_CWORD=1; . ./completions; _voxrad voxrad insp voxrad; echo $COMPREPLY"
    assert folder.run("bash", "-c", complete) == "inspect\n"
