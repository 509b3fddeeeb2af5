"""Files that numpy, h5py and astropy have written."""

import gzip
import re

import h5py
import numpy as np
import pytest
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal

# Blocks that cut every axis.
SPLIT = "parallel.blocks=[2, 2, 2]"


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz(folder, labels, save):
    save(folder / "a.npz", b=labels.astype(">f4"), turned=np.asfortranarray(labels), other=[1, 2])
    assert_array_equal(folder.read("{file='a.npz', dataset='b'}"), labels)
    assert_array_equal(folder.read("{file='a.npz', dataset='turned'}", SPLIT, ranks=8), labels)
    assert '"b", "turned", "other"' in folder.refusal("model.planck=a.npz")
    assert 'no dataset "c"' in folder.refusal("model.planck={file='a.npz', dataset='c'}")
    save(folder / "one.npz", labels)
    assert_array_equal(folder.read("one.npz"), labels)


@pytest.mark.parametrize("libver", ["earliest", "latest"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"dtype": ">f4"},
        {"dtype": "i4", "chunks": (3, 2, 4)},
        {"dtype": ">u8", "compression": "gzip", "shuffle": True, "fletcher32": True, "chunks": (4, 4, 4)},
        {"compression": "lzf", "maxshape": (None, 7, 5)},
        {"dtype": "i4", "scaleoffset": 0},
    ],
)
def test_hdf5(folder, labels, libver, options):
    with h5py.File(folder / "a.h5", "w", libver=libver) as file:
        file.create_dataset("gas/b", data=labels, **options)
        file["link"] = h5py.SoftLink("/gas/b")
        file["name"] = "a snapshot"
    assert_array_equal(folder.read("{file='a.h5', dataset='/gas/b'}"), labels)
    assert_array_equal(folder.read("{file='a.h5', dataset='link'}"), labels)


def test_hdf5_in_blocks_with_spare_axes_and_a_unit(folder, labels):
    with h5py.File(folder / "a.hdf5", "w", userblock_size=512) as file:
        file.create_dataset("b", data=labels[None], chunks=(1, 4, 3, 2), compression="gzip").attrs["units"] = "W/m^2/sr"
    assert_allclose(folder.read("a.hdf5", SPLIT, ranks=8), 1e3 * labels, rtol=1e-15)
    assert folder.summary()["units"]["mean_intensity"] == "erg s-1 cm-2 sr-1"


def test_hdf5_that_cannot_be_a_field(folder, labels):
    with h5py.File(folder / "a.h5", "w") as file:
        file["complex"] = labels + 1j
        file["code"] = labels
        file["code"].attrs["units"] = np.bytes_("code_units")
        file.create_dataset("huge", (10**5,) * 3, "f8", chunks=(8, 8, 8))
    for name, cause in [
        ("complex", "not numeric"),
        ("code", '"code_units"'),
        ("huge", "never filled"),
        ("x", '"/code"'),
    ]:
        assert cause in folder.refusal(f"model.planck={{file='a.h5', dataset='{name}'}}")
    assert_array_equal(folder.read("{file='a.h5', dataset='code', unit='erg/s/cm^2'}"), labels)
    (folder / "cut.h5").write_bytes((folder / "a.h5").read_bytes()[:300])
    assert "HDF5" in folder.refusal("model.planck=cut.h5")


@pytest.mark.parametrize("dtype", ["u1", "i1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"])
def test_fits_of_any_type(folder, labels, dtype):
    fits.writeto(folder / "a.fits", (labels % 113).astype(dtype))
    assert_array_equal(folder.read("a.fits"), labels % 113)


def test_fits_that_is_scaled_and_has_blanks(folder, labels):
    stored = (labels % 1000).astype("i2")
    stored[3, 2, 1] = -999
    image = fits.PrimaryHDU(stored[None, :, None])
    image.header.update(BSCALE=0.25, BZERO=10.0, BLANK=-999)
    image.writeto(folder / "a.fits")
    assert "NaN at voxel x = 1, y = 2, z = 3" in folder.refusal("model.planck=a.fits")
    expected = np.nan_to_num(fits.getdata(folder / "a.fits").squeeze(), nan=7)
    assert_array_equal(folder.read("{file='a.fits', blank=7}", SPLIT, ranks=8), expected)


def test_fits_extensions(folder, labels):
    table = fits.BinTableHDU.from_columns([fits.Column("a", "D", array=[1.0])])
    images = [fits.ImageHDU(labels, name="ONE"), fits.ImageHDU(2 * labels, name="TWO")]
    fits.HDUList([fits.PrimaryHDU(), table, *images]).writeto(folder / "a.fits")
    assert '2 ("ONE"), 3 ("TWO")' in folder.refusal("model.planck=a.fits")
    assert_array_equal(folder.read("{file='a.fits', extension='two'}"), 2 * labels)
    assert_array_equal(folder.read("{file='a.fits', extension=2}"), labels)
    assert "which has no dataset" in folder.refusal("model.planck={file='a.fits', dataset='ONE'}")


@pytest.mark.parametrize(
    "dtype, options",
    [
        ("i4", {"compression_type": "RICE_1"}),
        ("u2", {"compression_type": "GZIP_2", "tile_shape": (3, 4, 2)}),
        ("f4", {"compression_type": "RICE_1", "tile_shape": (2, 7, 5), "quantize_method": 1, "dither_seed": 9998}),
        ("f8", {"compression_type": "GZIP_1", "quantize_level": 0}),
        ("f4", {"compression_type": "GZIP_2", "quantize_level": 0, "tile_shape": (2, 3, 4)}),
        ("u8", {"compression_type": "GZIP_2"}),
        ("i4", {"compression_type": "HCOMPRESS_1", "tile_shape": (1, 7, 5)}),
        ("u2", {"compression_type": "HCOMPRESS_1", "tile_shape": (1, 7, 5), "hcomp_scale": 2}),
        ("f4", {"compression_type": "HCOMPRESS_1", "tile_shape": (1, 7, 5)}),
        ("i4", {"compression_type": "PLIO_1"}),
        ("f8", {"compression_type": "NOCOMPRESS", "quantize_level": 0}),
    ],
)
def test_compressed_fits(folder, labels, dtype, options):
    noisy = labels / 2 + 100 + np.random.default_rng(1).normal(size=labels.shape)
    fits.CompImageHDU(noisy.astype(dtype), **options).writeto(folder / "a.fits")
    assert_allclose(folder.read("a.fits", SPLIT, ranks=8), fits.getdata(folder / "a.fits"), rtol=1e-7)


@pytest.mark.parametrize("keywords", [["BLANK"], ["ZBLANK"], "column"])
def test_undefined_pixels_in_compressed_integers(folder, labels, keywords):
    stored = (labels % 1000).astype("i2")
    stored[3, 5, 1] = 32767
    fits.CompImageHDU(stored, tile_shape=(2, 3, 4)).writeto(folder / "whole.fits")
    with fits.open(folder / "whole.fits", disable_image_compression=True) as file:
        table = file[1]
        if keywords == "column":
            # Only the tile of that pixel has this mark.
            marks = np.where(np.arange(len(table.data)) == 8, 32767, -1)
            column = fits.Column("ZBLANK", "J", array=marks)
            tiles = fits.Column("COMPRESSED_DATA", "1PB", array=list(table.data["COMPRESSED_DATA"]))
            table = fits.BinTableHDU.from_columns([tiles, column], table.header)
        else:
            table.header.update(dict.fromkeys(keywords, 32767))
        table.writeto(folder / "a.fits")
    assert "NaN at voxel x = 1, y = 5, z = 3" in folder.refusal("model.planck=a.fits")
    assert_array_equal(folder.read("{file='a.fits', blank=7}"), np.where(stored == 32767, 7, stored))


@pytest.mark.parametrize("kind", [fits.ImageHDU, fits.CompImageHDU])
def test_fits_with_all_the_oddities_that_astropy_reads(folder, labels, kind):
    image = kind(labels.astype("i4"))
    image.header["OBSERVER"] = ("somebody", "Angstr@m")
    fits.HDUList([fits.PrimaryHDU(np.zeros((3, 0))), image, fits.ImageHDU(labels)]).writeto(folder / "a.fits")
    start, _, rest = (folder / "a.fits").read_bytes().replace(b"@m", b"\xf6m").rpartition(b"'IMAGE   '")
    whole = start + b"'FOREIGN '" + rest
    for name, content in [("a.fits", whole), ("a.fits.gz", gzip.compress(whole))]:
        (folder / name).write_bytes(content)
        assert_array_equal(folder.read(name, SPLIT, ranks=8), labels)
    (folder / "a.fits.gz").write_bytes(gzip.compress(whole)[:-20])
    assert "truncated" in folder.refusal("model.planck=a.fits.gz")


def test_hdf5_with_external_links_and_long_doubles(folder, labels):
    (folder / "run").mkdir()
    with h5py.File(folder / "run/part.h5", "w") as file:
        file.create_dataset("gas/b", data=labels.astype(np.longdouble) / 3, compression="gzip", chunks=(4, 4, 4))
        file["plain"] = labels.astype(np.longdouble)
    assert_array_equal(folder.read("{file='run/part.h5', dataset='plain'}"), labels)
    with h5py.File(folder / "run/a.h5", "w") as file:
        file["deep/b"] = h5py.ExternalLink("part.h5", "/gas/b")
    assert_allclose(folder.read("run/a.h5", SPLIT, ranks=8), labels / 3, rtol=1e-15)
    with h5py.File(folder / "run/a.h5", "a") as file:
        file["group"] = h5py.ExternalLink("/moved/part.h5", "/gas")
        file["soft"] = h5py.SoftLink("/group/b")
        file["lost"] = h5py.ExternalLink("lost.h5", "/b")
        file["loop"] = h5py.ExternalLink("a.h5", "/loop")
    for name in ["group/b", "soft"]:
        assert_allclose(folder.read(f"{{file='run/a.h5', dataset='{name}'}}"), labels / 3, rtol=1e-15)
    assert "lost.h5, which is missing" in folder.refusal("model.planck={file='run/a.h5', dataset='lost'}")
    assert "16 links" in folder.refusal("model.planck={file='run/a.h5', dataset='loop'}")
    assert 'dataset = "/group/b"' in folder.voxrad("inspect", "run/a.h5")


@pytest.mark.parametrize("order", ["C", "F"])
def test_leading_indices_are_selected(folder, labels, order):
    series = np.asarray(labels + np.arange(6).reshape(2, 3, 1, 1, 1), order=order)
    np.save(folder / "a.npy", series)
    fits.CompImageHDU(series.astype("i4")).writeto(folder / "a.fits")
    for name in ["a.npy", "a.fits"]:
        assert "select = [0, 0]" in folder.refusal(f"model.planck={name}")
        assert_array_equal(folder.read(f"{{file='{name}', select=[1, -2]}}", SPLIT, ranks=8), labels + 4)
    assert f"{(labels + 4).sum():.10e}".replace("e+0", "e") in folder.voxrad("inspect", "a.npy", "--select=1,1")


def test_one_raw_array_among_several(folder, labels):
    np.array([labels, labels + 1, labels + 2]).tofile(folder / "a.bin")
    keys = "file='a.bin', type='float64', shape=[11, 7, 5]"
    assert "offset = 0" in folder.refusal(f"model.planck={{{keys}}}")
    for place in range(3):
        assert_array_equal(folder.read(f"{{{keys}, offset={place * labels.nbytes}}}"), labels + place)
    assert "truncated" in folder.refusal(f"model.planck={{{keys}, offset={2 * labels.nbytes + 8}}}")


def test_the_log_tells_how_each_field_was_read(folder, labels):
    fits.writeto(folder / "a.fits", 1 + labels % 100, fits.Header({"BUNIT": "10**-3 km-1"}))
    for log in [
        folder.solve("model.extinction=a.fits", SPLIT, ranks=8),
        folder.voxrad("solve", "run.toml", "--dry-run", "--set=model.extinction=a.fits"),
    ]:
        assert 'a.fits, indexed [z, y, x], unit "10**-3 km-1": 1.0000e-8 to 5.0000e-8 in cgs' in log
        assert len(re.findall(r"^  model\.\w+ ", log, re.MULTILINE)) == 3


def test_damage_that_can_be_seen_is_refused(folder, labels):
    fits.CompImageHDU(labels.astype("i4")).writeto(folder / "a.fits")
    whole = (folder / "a.fits").read_bytes()
    for size in [b" 0", b"-1"]:
        (folder / "a.fits").write_bytes(re.sub(rb"(ZVAL1   = +)32", rb"\g<1>" + size, whole))
        assert "damaged" in folder.refusal("model.planck=a.fits")
    np.savez_compressed(folder / "a.npz", labels)
    whole = bytearray((folder / "a.npz").read_bytes())
    whole[whole.rindex(b"PK\x01\x02") + 16] ^= 1
    (folder / "a.npz").write_bytes(whole)
    assert "checksum" in folder.refusal("model.planck=a.npz")


def test_raw_binary(folder, labels):
    labels.astype("<f4").tofile(folder / "c.bin")
    assert_array_equal(folder.read("{file='c.bin', type='float32', shape=[11, 7, 5]}"), labels)
    assert "type and shape" in folder.refusal("model.planck=c.bin")
    assert "needs 770 bytes, but it holds 1540" in folder.refusal(
        "model.planck={file='c.bin', type='i2', shape=[11,7,5]}"
    )
    marker = np.array(labels.nbytes, ">i4").tobytes()
    (folder / "f.dat").write_bytes(marker + labels.astype(">f8").tobytes() + marker)
    record = "file='f.dat', type='>f8', shape=[5, 7, 11], order='Fortran', axes='xyz'"
    assert "offset = 4" in folder.refusal(f"model.planck={{{record}}}")
    assert_array_equal(folder.read(f"{{{record}, offset=4}}", SPLIT, ranks=8), labels)


def test_profiles_and_planes_repeat_along_the_other_axes(folder, labels):
    np.save(folder / "plane.npy", labels[:, 0, :])
    np.savetxt(folder / "table.txt", np.c_[np.arange(11), labels[:, 0, 0]], header="k b")
    cells = "grid.cells=[5, 7, 11]"
    assert_array_equal(folder.read("{file='plane.npy', axes='zx'}", cells), labels[:, [0] * 7, :])
    assert_array_equal(folder.read("{file='table.txt', column='b'}", cells), labels[:, :1, :1] + 0 * labels)
    assert "transposed" in folder.refusal("model.planck={file='plane.npy', axes='xz'}", cells)


def test_inspect_shows_what_numpy_finds(folder, labels):
    labels[0, 0, 1] = np.nan
    np.savez(folder / "a.npz", cube=np.asfortranarray(labels), text=["a"])
    report = folder.voxrad("inspect", "a.npz")
    lines = {line[:14].strip(): line[14:] for line in report.splitlines()}
    assert (lines["shape"], lines["undefined"], float(lines["sum"])) == ("[11, 7, 5]", "1", np.nansum(labels))
    assert [float(value) for value in lines["first, last"].split(",")] == [labels.flat[0], labels.flat[-1]]
    assert "blank" in lines["as a field"] and "real numbers" in report
