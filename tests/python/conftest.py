"""Runs the `voxrad` program that VOXRAD names. `tests/run` builds it with MPI and installs these tests' packages."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("VOXRAD", ROOT / "target/debug/voxrad")).resolve()
ENVIRONMENT = (
    os.environ
    | dict(line.split("=") for line in (ROOT / "tests/mpi.env").read_text().splitlines() if "=" in line)
    | {"PATH": f"{PROGRAM.parent}{os.pathsep}{os.environ['PATH']}", "VOXRAD_MPI_YIELD": "1"}
)
# With ε = 1 the source function is B, so the results show what was read.
CONFIG = "grid.size = [5, 7, 11]\nangles.count = 8\n[model]\nextinction = 0.5\nepsilon = 1\nplanck = 1\n"


class Folder:
    def __init__(self, path):
        self.path = path
        self.write("run.toml", CONFIG)

    def __truediv__(self, name):
        return self.path / name

    def write(self, name, text, encoding="utf-8"):
        (self / name).write_bytes(text.encode(encoding))

    def run(self, *command, code=0):
        done = subprocess.run(
            command, cwd=self.path, env=ENVIRONMENT, capture_output=True, text=True, timeout=300, check=False
        )
        assert done.returncode == code, done.stderr
        return done.stdout + done.stderr

    def voxrad(self, *arguments, ranks=1, code=0):
        launcher = [os.environ.get("MPIRUN", "mpirun"), "--bind-to", "none", "-n", str(ranks)] if ranks > 1 else []
        return self.run(*launcher, PROGRAM, *arguments, code=code)

    def solve(self, *overrides, **options):
        flags = [f"--set={override}" for override in overrides]
        return self.voxrad("solve", "run.toml", "--out=out", "--threads=1", *flags, **options)

    def refusal(self, *overrides):
        return self.solve(*overrides, code=2)

    def result(self, name="mean_intensity"):
        return np.load(self / f"out/{name}.npy")

    def summary(self):
        return json.loads((self / "out/summary.json").read_text())

    def read(self, field, *overrides, **options):
        """What voxrad takes for this value of `model.planck`."""
        self.solve(f"model.planck={field}", *overrides, **options)
        return self.result("source_function")


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


@pytest.fixture
def labels():
    """5 × 7 × 11 voxels, indexed [z, y, x], each of which tells where it is."""
    k, j, i = np.indices((11, 7, 5))
    return (i + 100 * j + 10_000 * k).astype(float)
