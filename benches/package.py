"""The cost of a call from Python beside the command's, and the saving of solving again.

`python benches/package.py PATH/TO/voxrad`, with the package installed. `docs/performance.md` has the figures.
"""

import json
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import voxrad


def cloud(cells: int) -> dict[str, Any]:
    z, y, x = np.ogrid[-1 : 1 : cells * 1j, -1 : 1 : cells * 1j, -1 : 1 : cells * 1j]
    extinction = 300 * np.exp(-(x * x + y * y + z * z) / 0.15)
    return {"grid": {"size": [2, 2, 2]}, "model": {"extinction": extinction, "epsilon": 1e-3, "planck": 1.0}}


def resident(name: str) -> int:
    return 1024 * int(Path("/proc/self/status").read_text().split(f"{name}:")[1].split()[0])


def against_the_command(program: str) -> None:
    sections = cloud(129)
    with tempfile.TemporaryDirectory() as folder:
        config, start = voxrad.write_model(folder, **sections), time.perf_counter()
        subprocess.run([program, "solve", config, "--out", f"{folder}/out"], check=True, capture_output=True)
        seconds = time.perf_counter() - start
        peak = json.loads(Path(folder, "out/summary.json").read_text())["peak_memory_bytes"][0]
    before, start = resident("VmRSS"), time.perf_counter()
    voxrad.solve(**sections, progress=False)
    print(f"at 129³, a call takes {(time.perf_counter() - start) / seconds:.3f} of the command's {seconds:.1f} s")
    print(f"and adds {(resident('VmHWM') - before) / peak:.3f} of its {peak / 2**20:.0f} MiB to the interpreter's")


def quickest(solve: Callable[[], voxrad.Run]) -> voxrad.Run:
    return min((solve() for _ in range(3)), key=lambda run: float(run.summary["seconds"]["total"]))


def solving_again(sections: dict[str, Any], section: str) -> None:
    """The extinction of this section changes."""
    sections |= {"solver": {"tolerance": 1e-4}, "output": {"estimate_errors": False}, "progress": False}
    run, extinction = quickest(partial(voxrad.solve, **sections)), sections[section]["extinction"]
    for change in (1e-2, 1e-3):
        changes: dict[str, Any] = {section: {"extinction": extinction * (1 + change * np.sin(np.linspace(0, 10, 65)))}}
        again = quickest(partial(run.solve, **changes, progress=False))
        share = again.summary["seconds"]["total"] / run.summary["seconds"]["total"]
        counts = f"{again.summary['iterations']} iterations, against {run.summary['iterations']}"
        print(f"solving again after {section}.extinction has changed by {change}: {share:.2f} of the time; {counts}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", voxrad.VoxradWarning)
    against_the_command(sys.argv[1])
    solving_again(cloud(65), "model")
    line = cloud(65)["model"] | {"wavelength": 5e-5, "width": 1e5}
    solving_again({"grid": {"size": [2, 2, 2]}, "line": line, "angles": {"count": 48}}, "line")
