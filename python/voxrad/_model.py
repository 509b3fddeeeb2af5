"""A model as keyword arguments, reduced to the plain values of a config and the arrays that those name."""

import hashlib
import numbers
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native

# Within a folder of results or of a job.
MODEL_FOLDER = "model"
STORED_NAME = re.compile(r".+-[0-9a-f]{16}\.npy")
MOST_NESTING = 8


@dataclass(frozen=True)
class Model:
    """`keys` override those of the `file`. Each of the `arrays` stands for a file of its name."""

    file: Path | None = None
    keys: tuple[tuple[str, Any], ...] = ()
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)

    def changed(self, sections: Mapping[str, Any]) -> "Model":
        """A key replaces any earlier one of its name, as `--set` does, and `None` removes it."""
        keys, arrays = dict(self.keys), dict(self.arrays)
        for section, entries in sections.items():
            is_table = isinstance(entries, Mapping)
            named = {f"{section}.{key}": value for key, value in entries.items()} if is_table else {section: entries}
            for name, value in named.items():
                keys = {key: old for key, old in keys.items() if not _is_within(key, name)}
                arrays = {key: old for key, old in arrays.items() if not _is_within(_key_of(key), name)}
                if value is not None:
                    keys[name] = _plain(name, value, arrays)
        return Model(self.file, tuple(keys.items()), arrays)

    def native(self, files: Mapping[str, str] | None = None) -> _native.Model:
        """`files` take the places of all its arrays."""
        has_matter = any(name.split(".")[0] in ("model", "line", "molecule") for name, _ in self.keys)
        keys = [(name, _renamed(value, files or {})) for name, value in self.keys]
        return _native.Model(self.file, not has_matter, keys, {} if files else self.arrays)

    def copy(self) -> "Model":
        return replace(self, arrays={name: array.copy() for name, array in self.arrays.items()})

    def store(self, folder: Path) -> dict[str, str]:
        """Saves the arrays, and returns their paths from the folder. The name follows the contents, so that no file
        of an earlier run changes."""
        files = {}
        for name, array in self.arrays.items():
            values = np.ascontiguousarray(array, float if array.itemsize > 8 else None)
            digest = hashlib.blake2b(f"{values.shape}{values.dtype}".encode(), digest_size=8)
            digest.update(values.reshape(-1).view(np.uint8).data)
            files[name] = f"{MODEL_FOLDER}/{_key_of(name)}-{digest.hexdigest()}.npy"
            (folder / MODEL_FOLDER).mkdir(parents=True, exist_ok=True)
            growing = folder / f"{files[name]}.{os.getpid()}.growing"
            with growing.open("wb") as file:
                np.save(file, values)
            growing.replace(folder / files[name])
        return files


def remove_unused(folder: Path) -> None:
    """Removes the arrays that `Model.store` has saved, and that no config in the folder uses any more."""
    text = "".join(config.read_text(encoding="utf-8", errors="replace") for config in folder.glob("*.toml"))
    for path in (folder / MODEL_FOLDER).glob("*.npy"):
        if STORED_NAME.fullmatch(path.name) and path.name not in text:
            path.unlink()


def with_unit(value: Any) -> Any:
    """A single astropy Quantity as text, and anything else as it is."""
    return _plain("the value", value, {}) if hasattr(value, "unit") else value


def _is_within(name: str, section: str) -> bool:
    return name == section or name.startswith(f"{section}.")


def _name_for(key: str) -> str:
    return f"<the array of {key}>"


def _key_of(name: str) -> str:
    return name.removeprefix("<the array of ").removesuffix(">")


def _unit(value: Any) -> str | None:
    """That of an astropy Quantity or of an xarray, with all the digits of its scale."""
    unit = getattr(value, "unit", None)
    if unit is None or not hasattr(unit, "bases"):
        stated = getattr(value, "attrs", {}).get("units")
        return None if stated is None or np.ndim(value) == 0 else str(stated)
    powers = [f"{base}^{power}" for base, power in zip(unit.bases, unit.powers, strict=True)]
    return " ".join(([] if unit.scale == 1 else [repr(float(unit.scale))]) + powers) or None


def _plain(key: str, value: Any, arrays: dict[str, NDArray[Any]], depth: int = 0) -> Any:
    """Adds any array of a field to `arrays`."""
    if depth > MOST_NESTING:
        raise ValueError(f"{key} is nested too deeply")
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    if isinstance(value, Mapping):
        options = {str(name): inner for name, inner in value.items() if inner is not None}
        source = options.get("file", options.get("value", 0))
        is_array = np.ndim(source) > (0 if "file" in options else 1)
        rest = {name: inner for name, inner in options.items() if not (is_array and name in ("file", "value"))}
        table = {name: _plain(f"{key}.{name}", inner, arrays, depth + 1) for name, inner in rest.items()}
        return _field(key, source, arrays) | table if is_array else table
    if isinstance(value, list | tuple) and all(np.ndim(item) == 0 for item in value):
        return [_plain(key, item, arrays, depth + 1) for item in value]
    values, unit = _real(key, value), _unit(value)
    if values.ndim > 1 or _axes(value):
        return _field(key, value, arrays)
    listed = (values.astype(float) if values.dtype.kind == "f" else values).tolist()
    if unit is None:
        return listed
    return f"{listed!r} {unit}" if values.ndim == 0 else {"value": listed, "unit": unit}


def _real(key: str, value: Any) -> NDArray[Any]:
    """Masked values become NaN, which the solver takes for undefined."""
    values = np.asarray(value)
    if values.dtype.kind not in "biuf":
        raise ValueError(f"{key} is a {type(value).__name__} of {values.dtype}; it must hold real numbers")
    mask = getattr(value, "mask", False)
    return np.where(mask, np.nan, values) if isinstance(mask, np.ndarray | np.bool_) and mask.any() else values


def _axes(value: Any) -> str | None:
    """The names of an xarray's dimensions, if they are those of the grid."""
    names = [str(name).lower() for name in getattr(value, "dims", ())]
    return "".join(names) if names and set(names) <= set("xyz") else None


def _field(key: str, value: Any, arrays: dict[str, NDArray[Any]]) -> dict[str, str]:
    arrays[_name_for(key)] = _real(key, value)
    options = {"file": _name_for(key), "unit": _unit(value), "axes": _axes(value)}
    return {name: option for name, option in options.items() if option is not None}


def _renamed(value: Any, files: Mapping[str, str]) -> Any:
    if isinstance(value, dict):
        return {name: _renamed(inner, files) for name, inner in value.items()}
    return files.get(value, value) if isinstance(value, str) else value
