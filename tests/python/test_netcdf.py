"""Files that netCDF4, xarray and scipy have written."""

import h5py
import netCDF4
import numpy as np
import pytest
import scipy.io
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

SPLIT = "parallel.blocks=[2, 2, 2]"
FORMATS = ["NETCDF4", "NETCDF4_CLASSIC", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]
ZYX = ("z", "y", "x")
each_generation = pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])


def write(folder, values, dimensions=ZYX, kind="NETCDF4", fill=None, written=..., **attributes):
    """Stores the values as they are, in `b` of `a.nc`. A dimension "time" is unlimited."""
    with netCDF4.Dataset(folder / "a.nc", "w", format=kind) as file:
        for name, length in zip(dimensions, values.shape, strict=True):
            file.createDimension(name, None if name == "time" else length)
        variable = file.createVariable("b", values.dtype, dimensions, fill_value=fill)
        variable.set_auto_maskandscale(False)
        variable[written] = values[written]
        for name, value in attributes.items():
            variable.setncattr(name, value)


def as_netcdf4_reads(folder):
    with netCDF4.Dataset(folder / "a.nc") as file:
        return file["b"][:]


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_with_records(folder, labels, kind):
    write(folder, np.array([labels + step for step in range(3)], "f4"), ("time", *ZYX), kind)
    with netCDF4.Dataset(folder / "a.nc", "a") as file:
        file.createVariable("odd", "i1", ("time", *ZYX))[:] = np.array([labels % 100] * 3)
        file.createVariable("fixed", "f8", ZYX)[:] = labels
    assert_array_equal(folder.read("{file='a.nc', dataset='b', select=[1]}", SPLIT, ranks=8), labels + 1)
    assert_array_equal(folder.read("{file='a.nc', dataset='odd', select=-1}"), labels % 100)
    assert_array_equal(folder.read("{file='a.nc', dataset='fixed'}"), labels)
    assert "select = [0]" in folder.refusal("model.planck={file='a.nc', dataset='b'}")
    assert "lies outside" in folder.refusal("model.planck={file='a.nc', dataset='b', select=[3]}")
    assert "odd" in folder.refusal("model.planck=a.nc")


def test_a_lone_record_variable_is_not_padded(folder, labels):
    with scipy.io.netcdf_file(folder / "a.nc", "w") as file:
        for name, length in zip(ZYX, (None, 7, 5), strict=True):
            file.createDimension(name, length)
        file.createVariable("b", "i1", ZYX)[:] = labels % 100
    assert_array_equal(folder.read("a.nc", SPLIT, ranks=8), labels % 100)
    whole = (folder / "a.nc").read_bytes()
    (folder / "a.nc").write_bytes(whole[:-10])
    assert "truncated" in folder.refusal("model.planck=a.nc")


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_64BIT"])
def test_what_xarray_packs_is_unpacked(folder, labels, kind):
    labels[3, 2, 1] = np.nan
    data = xr.Dataset({"b": (ZYX, labels, {"units": "mW m-2 sr-1"})}, {"z": np.arange(11.0)})
    packing = {"dtype": "i2", "scale_factor": 2.0, "add_offset": 5e4, "_FillValue": -32768}
    data.to_netcdf(folder / "a.nc", format=kind, encoding={"b": packing})
    assert "x = 1, y = 2, z = 3" in folder.refusal("model.planck=a.nc")
    assert_allclose(folder.read("{file='a.nc', blank=7}"), xr.load_dataset(folder / "a.nc")["b"].fillna(7), rtol=1e-15)
    report = folder.voxrad("inspect", "a.nc", "--dataset=b")
    for fact in ["dimensions  z, y, x", '"mW m-2 sr-1"', "50000.0 + 2.0 x", "fill values -32768", "undefined   1"]:
        assert fact in report


@each_generation
@pytest.mark.parametrize(
    "dtype, mark, options",
    [
        ("f4", 1e20, {"fill": 1e20}),
        ("f4", 1e20, {"missing_value": np.float32([-1, 1e20])}),
        ("f8", 1e36, {"valid_range": [0.0, 1e3]}),
        ("f8", 1e36, {"valid_max": 1e3}),
        ("i2", 3, {"valid_min": np.int16(5), "scale_factor": 0.5}),
        ("i1", -1, {"_Unsigned": "true", "fill": -1}),
        *[(dtype, netCDF4.default_fillvals[dtype], {}) for dtype in ["i2", "i4", "f4", "f8"]],
    ],
)
def test_undefined_values_are_those_of_netcdf4(folder, labels, kind, dtype, mark, options):
    stored = (10 + labels % 200).astype("i4").astype(dtype)
    stored[3, 2, 1] = stored[9, 0, 0] = mark
    write(folder, stored, kind=kind, **options)
    expected = as_netcdf4_reads(folder)
    assert expected.mask.sum() == 2
    assert "x = 1, y = 2, z = 3" in folder.refusal("model.planck=a.nc")
    assert_array_equal(folder.read("{file='a.nc', blank=2}"), expected.astype(float).filled(2))


@each_generation
def test_attributes_of_another_type_than_the_values(folder, labels, kind):
    stored = labels.astype("f4")
    stored[3, 2, 1] = 1e20
    write(folder, stored, kind=kind, missing_value=1e20)
    assert "x = 1, y = 2, z = 3" in folder.refusal("model.planck=a.nc")
    # The limits of packed integers may be those of the unpacked values.
    write(folder, (labels % 100).astype("i2"), kind=kind, scale_factor=0.1, add_offset=200.0, valid_range=[200, 200.3])
    assert_allclose(folder.read("{file='a.nc', blank=0}"), np.where(labels % 100 < 4, 200 + labels % 100 / 10, 0))
    write(folder, stored, kind=kind, scale_factor="large")
    assert "scale_factor is no number" in folder.refusal("model.planck=a.nc")


@each_generation
def test_what_was_never_written_is_undefined(folder, labels, kind):
    write(folder, labels[None], ("time", *ZYX), kind, written=np.s_[:1, :4])
    assert "x = 0, y = 0, z = 4" in folder.refusal("model.planck=a.nc")


def test_the_default_fill_of_integers_is_a_value_in_plain_hdf5(folder):
    with h5py.File(folder / "a.h5", "w") as file:
        file["b"] = np.full((2, 2, 2), 65535, "u2")
    assert_array_equal(folder.read("a.h5"), 65535)


@each_generation
@pytest.mark.parametrize(
    "dimensions, order",
    [
        (("x", "y", "z"), (2, 1, 0)),
        (("lat", "lon", "lev"), (1, 2, 0)),
        (("west_east", "bottom_top", "south_north"), (2, 0, 1)),
        (("xt", "yt", "sigma"), (2, 1, 0)),
        (("one", "two", "three"), (0, 1, 2)),
    ],
)
def test_names_decide_the_order(folder, labels, kind, dimensions, order):
    write(folder, labels.transpose(order)[None], ("time", *dimensions), kind)
    assert "named" not in folder.solve("model.planck=a.nc")
    assert_array_equal(folder.result("source_function"), labels)
    folder.voxrad("solve", "out/resolved.toml", "--out=again")
    assert_array_equal(np.load(folder / "again/source_function.npy"), labels)


@each_generation
def test_the_axis_attribute_counts_for_more_than_the_name(folder, labels, kind):
    axes = {"depth": "X", "b2": "Y", "b3": "Z"}
    places = {name: (name, np.arange(n), {"axis": axes[name]}) for name, n in zip(axes, (5, 7, 11), strict=True)}
    xr.Dataset({"b": (list(axes), labels.T)}, places).to_netcdf(folder / "a.nc", format=kind)
    assert_array_equal(folder.read("a.nc", SPLIT, ranks=8), labels)
    assert "depth (x), b2 (y), b3 (z)" in folder.voxrad("inspect", "a.nc")


def test_stated_axes_win_with_a_warning(folder, labels):
    write(folder, labels, ("x", "y", "z"))
    for overrides in [["model.planck={file='a.nc', axes='zyx'}"], ["model.planck=a.nc", "model.axes=zyx"]]:
        assert "named [x, y, z], but it is read as [z, y, x]" in folder.solve(*overrides)
        assert_array_equal(folder.result("source_function"), labels)
        assert "named [x, y, z]" in str(folder.summary()["resolution"]["warnings"])
    assert "named" not in folder.solve("model.planck={file='a.nc', axes='xyz'}")


def test_scales_and_labels_of_h5py_in_groups(folder, labels):
    with h5py.File(folder / "a.h5", "w", userblock_size=512) as file:
        for name in ["gas/scaled", "gas/labelled", "gas/partly"]:
            file[name] = labels.T
        for index, axis in enumerate("xyz"):
            file[f"grid/{axis}"] = np.arange(labels.T.shape[index])
            file[f"grid/{axis}"].make_scale()
            file["gas/scaled"].dims[index].attach_scale(file[f"grid/{axis}"])
            file["gas/labelled"].dims[index].label = axis
        for index in [0, 2]:
            file["gas/partly"].dims[index].attach_scale(file[f"grid/{'xyz'[index]}"])
    for name in ["scaled", "labelled", "partly"]:
        assert_array_equal(folder.read(f"{{file='a.h5', dataset='gas/{name}'}}"), labels)


def test_a_time_is_no_axis_wherever_it_stands(folder, labels):
    write(folder, np.stack([0 * labels.T, labels.T], -1), ("x", "y", "z", "time"))
    assert_array_equal(folder.read("{file='a.nc', select=[1]}"), labels)
    write(folder, labels, ("time", "y", "x"))
    assert "has 11 times" in folder.refusal("model.planck=a.nc")
    assert_array_equal(folder.read("{file='a.nc', select=[2]}", "grid.cells=[5, 7, 11]"), labels[[2] * 11])


@each_generation
@pytest.mark.parametrize("heights, attributes", [([0, 1, 3], {}), ([3, 1, 0], {}), ([0, 2, 3], {"positive": "down"})])
def test_levels_from_a_coordinate(folder, kind, heights, attributes):
    data = xr.Dataset({"b": ("z", [1.0, 2.0, 3.0])}, {"z": ("z", heights, {"units": "kilometers", **attributes})})
    data.to_netcdf(folder / "a.nc", format=kind)
    grid = ["grid.cells=[1, 1, 3]", "grid.size=[1e5, 1e5, 3e5]", "model.planck=a.nc"]
    assert "mirrored" not in folder.solve(*grid, "grid.z_levels={file='a.nc', dataset='z'}")
    z = np.array(heights) * (-1e5 if attributes else 1e5)
    assert_array_equal(folder.result("z_edges"), [z[0], *(z[1:] + z[:-1]) / 2, z[2]])
    assert_array_equal(folder.result("source_function").ravel(), [1, 2, 3])
    assert ("mirrored" in folder.solve(*grid)) == (z[0] > z[2])


def test_a_fraction_in_percent(folder, labels):
    write(folder, np.full(labels.shape, 25.0), units="%")
    assert "2.5000e-1 in cgs" in folder.solve("model.epsilon=a.nc")
