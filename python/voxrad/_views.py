"""What an observer sees of a run."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._model import with_unit


class Image(np.ndarray[Any, np.dtype[np.float64]]):
    """An array `[row, column]` or `[channel, row, column]`, with the first row at the bottom."""

    pixel_size: float
    """In cm."""
    unit: str
    luminosity: Any
    """∫ I dA for each steradian, in cgs whatever the `unit`: a number, or an array with one for each channel. Along a
    periodic axis it is that of one box. A slice keeps that of the whole image."""

    @classmethod
    def of(cls, values: NDArray[np.float64], pixel_size: float, unit: str, luminosity: Any = np.nan) -> "Image":
        image = values.view(cls)
        image.pixel_size, image.unit, image.luminosity = pixel_size, unit, luminosity
        return image

    def __array_finalize__(self, parent: NDArray[Any] | None) -> None:
        self.pixel_size, self.unit = getattr(parent, "pixel_size", np.nan), getattr(parent, "unit", "")
        self.luminosity = getattr(parent, "luminosity", np.nan)

    def __reduce__(self) -> tuple[Any, ...]:
        """numpy would pickle only the values."""
        return self.of, (np.asarray(self), self.pixel_size, self.unit, self.luminosity)

    def __array_wrap__(self, array: Any, *_: Any) -> Any:
        """What is computed from an image has neither its pixels nor its unit."""
        return np.asarray(array)[()]


@dataclass(frozen=True)
class Spectrum:
    """A line, less the background. As an array it is its `cube`."""

    velocity: NDArray[np.float64]
    """Of each channel, in cm/s, positive when receding."""
    luminosity: NDArray[np.float64]
    """∫ I_ν dA over each channel's image, in erg/s/Hz/sr."""
    cube: Image
    frequency: float
    """At rest, in Hz."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.cube, dtype) if copy else np.asarray(self.cube, dtype)


def words(theta: Any, phi: Any, out: str | os.PathLike[str] | None, flags: Mapping[str, Any]) -> list[str]:
    """The arguments of `voxrad image` or `voxrad spectrum`. Without `out`, they are those of a `.npy` file."""
    given = {"theta": theta, "phi": phi, "out": "unwritten.npy" if out is None else os.fspath(out), **flags}
    listed = ["run"]
    for name, value in given.items():
        if name in ("theta", "phi", "ra", "dec") and hasattr(value, "to_value"):
            value = value.to_value("deg")
        if value is not None and value is not False:
            listed.append(f"--{name}" if value is True else f"--{name}={with_unit(value)}")
    return listed
