"""3D radiative transfer with scattering on voxel grids, in the continuum and in lines.

`solve` takes a model and returns a `Run`, `open` reads a folder of results, and `write_model` prepares a job for a
cluster. Start with `help(voxrad.solve)`.
"""

from ._listener import Iteration, VoxradWarning
from ._native import version as __version__
from ._run import NotConvergedError, Run, open, solve, write_model
from ._views import Image, Spectrum

__all__ = [
    "Image",
    "Iteration",
    "NotConvergedError",
    "Run",
    "Spectrum",
    "VoxradWarning",
    "__version__",
    "open",
    "solve",
    "write_model",
]
