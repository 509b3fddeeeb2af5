"""MATLAB's files, as scipy and hdf5storage write them."""

import json

import hdf5storage
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal

SPLIT = "parallel.blocks=[2, 2, 2]"
WRITERS = {
    "5": scipy.io.savemat,
    "7": lambda path, variables: scipy.io.savemat(path, variables, do_compression=True),
    "7.3": lambda path, variables: hdf5storage.savemat(str(path), variables, store_python_metadata=False),
}
each_version = pytest.mark.parametrize("save", WRITERS.values(), ids=WRITERS)


@each_version
def test_indices_are_in_the_order_that_matlab_shows(folder, labels, save):
    series = np.array([0 * labels, labels])
    gas = {"name": "a cloud", "inner": {"b": labels.astype("i4")}}
    save(folder / "a.mat", {"title": "run 5", "b": labels, "turned": labels.T.astype("f4"), "t": series, "gas": gas})
    assert_array_equal(folder.read("{file='a.mat', dataset='b'}", SPLIT, ranks=8), labels)
    assert_array_equal(folder.read("{file='a.mat', dataset='turned', axes='xyz'}"), labels)
    assert_array_equal(folder.read("{file='a.mat', dataset='t', select=[1]}"), labels)
    assert_array_equal(folder.read("{file='a.mat', dataset='gas.inner.b'}"), labels)
    assert "turned" in folder.refusal("model.planck=a.mat")
    assert "[11, 7, 5]" in folder.voxrad("inspect", "a.mat", "--dataset=b")


@each_version
def test_rows_columns_and_logical_arrays(folder, labels, save):
    z = np.arange(11.0) * 1.1
    save(folder / "a.mat", {"row": z[None], "column": z[:, None], "mask": labels % 2 == 1, "complex": labels + 1j})
    for name in ["row", "column"]:
        levels = f"grid.z_levels={{file='a.mat', dataset='{name}'}}"
        assert_array_equal(folder.read("{file='a.mat', dataset='mask'}", levels), labels % 2)
        assert folder.result("z_edges")[1] == 0.55
    folder.refusal("model.planck={file='a.mat', dataset='complex'}")


def test_other_kinds_of_variables_are_passed_over_and_damage_is_seen(folder, labels):
    others = {"sparse": scipy.sparse.eye(3).tocsc(), "cell": np.array([[1, "a"]], object), "count": 3}
    WRITERS["7"](folder / "a.mat", others | {"b": labels})
    assert_array_equal(folder.read("a.mat"), labels)
    whole = bytearray((folder / "a.mat").read_bytes())
    whole[-1] ^= 1
    (folder / "a.mat").write_bytes(whole)
    assert "damaged" in folder.refusal("model.planck=a.mat")


def test_results_of_the_first_release_keep_the_order_of_hdf5(folder, labels):
    WRITERS["7.3"](folder / "a.mat", {"b": labels.T})
    assert "the reverse order" in folder.solve("model.planck=a.mat", "model.axes=xyz")
    # That release needed no axes for this answer, and its summary had fewer keys.
    folder.write("out/resolved.toml", (folder / "out/resolved.toml").read_text().replace('"xyz"', '"zyx"'))
    image = ["image", "out", "--theta=30", "--phi=0", "--out=view.npy"]
    folder.voxrad(*image, code=2)
    summary = {key: value for key, value in folder.summary().items() if key != "unscattered_directions"}
    folder.write("out/summary.json", json.dumps(summary))
    folder.voxrad(*image)
    assert np.load(folder / "view.npy").max() > 0
