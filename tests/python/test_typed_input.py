"""Units, and configs and tables as people save them."""

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable
from numpy.testing import assert_allclose, assert_array_equal

CELLS = "grid.cells=[2, 2, 4]"
CLEAN = """# Nuée: a thin cloud
[grid]
size = [2.0, 2.0, 3.0]
cells = [2, 2, 3]
z_edges = "nuée z.txt"
[model]
extinction = { file = "layers.csv", column = "chi" }
epsilon = 1.0e-1
planck = 2.0
[angles]
count = 20
[solver]
linear = "gauss-seidel"
"""
TABLE = "z,chi\n0.25,5.0e-1\n1.0,2.0\n2.25,3.0\n"


def slab(folder, *overrides):
    folder.solve(CELLS, "model.epsilon=0.25", *overrides)
    return folder.result()


def test_one_slab_in_any_unit_has_one_answer(folder):
    au = (1 * u.au).to_value(u.cm)
    expected = slab(folder, f"grid.size=[{au}, {au}, {2 * au}]", f"model.extinction={3 / au}")
    np.save(folder / "chi.npy", np.full((4, 2, 2), 3e5 / au))
    for size, extinction in [
        ("['1 au', '1 AU', '2au']", "3 1/au"),
        (f"{{value=[{au / 100}, {au / 100}, {au / 50}], unit='m'}}", f"{300 / au} m^-1"),
        (f"['{1 * u.au.to(u.pc)} pc', '1 au', '2 au']", "{file='chi.npy', unit='1/km'}"),
    ]:
        assert_allclose(slab(folder, f"grid.size={size}", f"model.extinction={extinction}"), expected, rtol=1e-6)
        folder.voxrad("solve", "out/resolved.toml", "--out=again", "--threads=1")
        assert_array_equal(np.load(folder / "again/mean_intensity.npy"), folder.result())


@pytest.mark.parametrize(
    "name", ["km", "Mm", "um", "Angstrom", "au", "pc", "kpc", "Mpc", "lyr", "Rsun", "Rjup", "Rearth"]
)
def test_lengths_are_those_of_astropy(folder, name):
    folder.solve(CELLS, f"grid.size={{value=[1, 1, 1], unit='{name}'}}")
    assert_allclose(folder.result("x_edges")[-1], u.Unit(name).to(u.cm), rtol=1e-14)


def test_extinction_from_its_parts(folder):
    expected = slab(folder)
    for parts in [
        "density='50 kg/m^3', opacity='1 m^2/kg', epsilon=0.25",
        f"density='{(1 * u.g / u.cm**3).to_value(u.Msun / u.au**3)} Msun/au^3', opacity=0.5, epsilon=0.25",
        "density='1e6 m-3', opacity=['0.5 cm2', '0.5 cm2', '5e-5 m2', '0.5 cm2'], epsilon=0.25",
        "absorption=0.125, scattering='37.5/m'",
    ]:
        folder.solve(CELLS, f"model={{{parts}, planck=1}}")
        assert_allclose(folder.result(), expected, rtol=1e-6)


@pytest.mark.parametrize(
    "overrides, cause",
    [
        (["grid.size=['1 furlong', '1 m', '1 m']"], "the units are cm, m, km"),
        (["grid.size=[1, 1, '1 au']"], "all its items"),
        (["model.extinction=3 km"], "inverse length"),
        (["model.extinction=0,5"], "decimal point"),
        (["model.extinction={fil='a.npy'}"], "did you mean file?"),
        (["model.density=1"], "cannot be combined with model.extinction"),
        (["model={absorption=1, planck=1}"], "needs model.scattering"),
        (["model={density='1 cm-3', opacity='1 cm2/g', epsilon=1, planck=1}"], "particles"),
        (["model.planck=1 Jy/sr", "boundary.beam={flux='1 W/m2', theta=0}"], "convert one of them"),
    ],
)
def test_units_that_cannot_be_right_are_refused(folder, overrides, cause):
    assert cause in folder.refusal(CELLS, *overrides)


def solve_typed(folder, change=lambda text: text, encoding="utf-8", table=TABLE, **options):
    folder.write("run.toml", change(CLEAN), encoding)
    folder.write("nuée z.txt", change("# Nuée\n0\n0.5\n1.5\n3.0\n"), encoding)
    folder.write("layers.csv", change(table), encoding)
    return folder.solve(**options)


@pytest.mark.parametrize(
    "form",
    [
        {"encoding": "utf-8-sig"},
        {"encoding": "utf-16"},
        {"encoding": "utf-16-be"},
        {"change": lambda text: text.replace("\n", "\r\n")},
        {"change": lambda text: text.replace("\n", "\r")},
        {"change": lambda text: "My cloud, second try\n\n" + text.replace("\n", "\n\n")},
        {"change": lambda text: text.replace(" = ", "\t=\t").replace("e-1", "D-01").replace(".0", ".")},
        {
            "change": lambda text: (
                text.replace("= 20", "= 2e1").replace("= 2.0", "= 2").replace("gauss-seidel", "Gauss_Seidel")
            )
        },
        {"table": TABLE.replace(",", ";")},
        {"table": TABLE.replace(",", "\t")},
        {"table": "# " + TABLE.replace(",", "   ")},
        {"table": "z (m),chi (1/m)\n0,50\n1,200\n2,300\n"},
        {"table": "z [km] chi [1/m]\n0 50\n1 200\n2 300\n", "encoding": "utf-16"},
        {"table": "# column 1: z (km)\r\n# column 2: chi (10+2 m-1)\r\n0 0.5\r\n1 2\r\n2 3\r\n"},
    ],
)
def test_another_way_of_saving_gives_the_same_result(folder, form):
    solve_typed(folder)
    expected = folder.result()
    solve_typed(folder, **form)
    assert_array_equal(folder.result(), expected)


@pytest.mark.parametrize("delimiter", [" ", ","])
def test_ecsv_with_falling_levels(folder, delimiter):
    table = QTable(
        {"layer": ["top", "in the middle", "low"], "z": [3, 1, 0] * u.km, "b": [1, 2, 3] * u.mW / u.m**2 / u.sr}
    )
    table["b"].info.description = "The Planck function, integrated over the band, with a remark: 'units: K' " * 3
    table.meta["height"] = 5 * u.m
    table.write(folder / "t.ecsv", delimiter=delimiter)
    grid = "grid={cells=[1, 1, 3], size=[1e5, 1e5, 3e5], z_levels={file='t.ecsv', column='z'}}"
    assert_allclose(folder.read("{file='t.ecsv', column='b'}", grid).ravel(), [1, 2, 3], rtol=1e-15)
    assert_array_equal(folder.result("z_edges"), [3e5, 2e5, 5e4, 0])
    assert "3 levels, but there are 4" in folder.refusal(grid, "grid.cells=[1, 1, 4]")
    assert "cannot be combined" in folder.refusal(grid, "grid.z_edges=[0, 1, 2, 3]")


def test_a_unit_that_suits_no_column_is_refused_with_the_fix(folder):
    folder.write("t.txt", "# z [km] chi [1/km]\n" + "0 2 1\n" * 4)
    assert "line 1 seems to hold" in folder.refusal(CELLS, "model.extinction={file='t.txt', column=2}")
    assert "2.0000e-5 in cgs" in folder.solve(CELLS, "model.extinction={file='t.txt', column=2, unit='1/km'}")
    folder.solve(CELLS, "model.planck={file='t.txt', column=3}")


@pytest.mark.parametrize("style", ["generic", "fits", "cds", "vounit", "ogip", "unicode"])
def test_units_as_astropy_writes_them(folder, style):
    np.save(folder / "one.npy", np.ones((1, 1, 1)))
    cgs = u.erg / u.s / u.cm**2 / u.sr
    for unit, base in [(u.Unit(1e-3 * u.W / u.m**2 / u.nm / u.sr), cgs / u.cm), (u.kW / u.km**2 / u.sr, cgs)]:
        found = folder.read(f"{{file='one.npy', unit='{unit.to_string(style)}'}}")
        assert_allclose(found, unit.to(base), rtol=1e-14)


def test_a_legacy_code_page_is_harmless_only_in_comments(folder):
    assert "run.toml:5: " in solve_typed(folder, encoding="cp1252", code=2)
    (folder / "nuée z.txt").rename(folder / "z.txt")
    folder.write("run.toml", CLEAN.replace("nuée z", "z"), "cp1252")
    folder.solve()
    assert_array_equal(folder.result("z_edges"), [0, 0.5, 1.5, 3])


def test_a_decimal_comma_is_named(folder):
    assert "decimal point" in solve_typed(folder, table=TABLE.replace(",", ";").replace(".", ","), code=2)
    assert "decimal point" in solve_typed(folder, lambda text: text.replace("= 2.0", "= 2,0"), code=2)


def test_a_config_past_the_limits_is_refused(folder):
    for text, cause in [("#" * (17 << 20), "16 MiB"), ("a = " + "[" * 10**6, "nests"), ("[a]\n" * 10**6, "20000 keys")]:
        folder.write("run.toml", text)
        assert cause in folder.refusal()
