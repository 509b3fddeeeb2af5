import sys

sys.path.insert(0, "/work/main/tests/python")
from test_lines import *
import warnings

warnings.simplefilter("ignore")
for n in 10, 20, 40:
    x, y, z = centres(n)
    model = {"extinction": 8 * np.exp(-(x * x + y * y + z * z) / 0.1), "epsilon": 0.1, "planck": 2 + x}
    a = voxrad.solve(grid={"size": [1, 1, 1]}, model=model, angles={"count": 48})
    r = atom(1e-6, 0, None, (x, y, z), model=model)
    print(
        n, abs(r.line_mean_intensity / a.mean_intensity - 1).max(), a.mean_intensity.max(), r.line_mean_intensity.max()
    )
