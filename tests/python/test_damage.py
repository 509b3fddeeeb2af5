"""Seeded damage to files of the real libraries must end in a report or a refusal, in little memory."""

import os
import resource
import subprocess

import numpy as np
import pytest
import xarray as xr
from astropy.io import fits
from conftest import ENVIRONMENT, PROGRAM
from test_matlab import WRITERS

TRIES = int(os.environ.get("VOXRAD_TEST_FUZZ", "3000")) // 50
MOST_BYTES = 1 << 30


def netcdf(kind):
    def write(path, values):
        data = xr.Dataset({"b": (("x", "y", "z"), values)}, {"z": ("z", np.arange(5.0), {"units": "m"})})
        data.to_netcdf(path, format=kind, encoding={"b": {"dtype": "i4", "scale_factor": 0.5, "_FillValue": -1}})

    return write


def tiles(method):
    options = {"compression_type": method, "tile_shape": (1, 7, 5)}
    return lambda path, values: fits.CompImageHDU(values.astype("i4"), **options).writeto(path)


FILES = {
    "3.nc": netcdf("NETCDF3_64BIT"),
    "4.nc": netcdf("NETCDF4"),
    "7.mat": lambda path, values: WRITERS["7"](path, {"s": {"b": values}}),
    "73.mat": lambda path, values: WRITERS["7.3"](path, {"b": values}),
    "a.fits.gz": fits.writeto,
    "gzip.fits": tiles("GZIP_2"),
    "hcompress.fits": tiles("HCOMPRESS_1"),
    "rice.fits": tiles("RICE_1"),
}


def limit_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))


@pytest.mark.parametrize("name", FILES)
def test_damage_is_survived(folder, labels, name):
    FILES[name](folder / name, labels)
    assert "[11, 7, 5]" in folder.voxrad("inspect", name)
    whole, random = np.fromfile(folder / name, "u1"), np.random.default_rng(1)
    # Padding is not worth damaging.
    places = np.flatnonzero((whole != 0) & (whole != ord(" ")))
    for attempt in range(TRIES):
        damaged = whole.copy()
        damaged[(random.choice(places, 2) + random.integers(-2, 3, 2)) % whole.size] = random.integers(0, 256, 2)
        damaged[: random.integers(whole.size) if attempt % 10 == 0 else None].tofile(folder / name)
        command = [PROGRAM, "inspect", folder / name]
        done = subprocess.run(
            command, env=ENVIRONMENT, capture_output=True, timeout=60, check=False, preexec_fn=limit_memory
        )
        assert done.returncode in (0, 2), (attempt, done.stderr)
