"""Lines against closed forms, in every kind of box."""

import numpy as np
import pytest
import voxrad
from astropy import constants
from conftest import ROOT
from scipy import integrate, special

H, K, C, AMU = (value.cgs.value for value in (constants.h, constants.k_B, constants.c, constants.u))
WIDTH = 1e5
ROTOR = ROOT / "configs/rotor.dat"
J = np.arange(8)
LINE = 2 * 44.594e9
SIDES = {"x": "periodic", "y": "periodic"}

pytestmark = pytest.mark.filterwarnings("ignore::voxrad.VoxradWarning")


def centres(n):
    """x, y and z in a unit box about the origin."""
    along = (np.arange(n) + 0.5) / n - 0.5
    return np.meshgrid(along, along, along, indexing="ij")[::-1]


def atom(extinction, epsilon, cells=None, velocity=(0, 0, 0), line=(), model=(), **sections):
    return voxrad.solve(
        **{"grid": {"size": [1, 1, 1], "cells": cells}, "angles": {"count": 48}} | sections,
        model={"velocity": {axis: WIDTH * speed for axis, speed in zip("xyz", velocity, strict=True)}, **dict(model)},
        line={"wavelength": 5e-5, "extinction": extinction, "epsilon": epsilon, "planck": 1, "width": WIDTH}
        | dict(line),
    )


def molecule(density, temperature, partners, keys=(), model=(), **sections):
    return voxrad.solve(
        **{"grid": {"size": [1e17] * 3, "cells": [5] * 3}, "angles": {"count": 24}} | sections,
        model={"temperature": temperature, "turbulence": 3e4, **dict(model)},
        molecule={"file": ROTOR, "density": density, "partners": partners, **dict(keys)},
    )


def boltzmann(temperature, levels):
    terms = ((2 * J + 1) * np.exp(-H * LINE * J * (J + 1) / (2 * K * temperature)))[:levels]
    return terms / terms.sum()


def assert_boltzmann(run, temperature, limit):
    assert abs(run.populations.T - boltzmann(temperature, len(run.populations))).max() < limit


@pytest.mark.parametrize(("epsilon", "damping"), [(1e-2, 0), (1e-6, 0), (1e-4, 0.01)])
def test_a_deep_atmosphere_follows_the_root_of_epsilon(epsilon, damping):
    edges = np.concatenate([[0], -np.geomspace(1e-3, 1e9, 120)])
    grid = {"cells": [1, 1, 120], "size": [1, 1, 1e9], "z_edges": edges}
    run = atom(1, epsilon, line={"damping": damping}, grid=grid, boundary=SIDES | {"z_min": "diffusion"})
    source = run.line_source_function[:, 0, 0]
    assert source[0] == pytest.approx(epsilon**0.5, rel=0.02)
    # Even from the bottom, some photons escape through damping wings.
    assert source[-1] == pytest.approx(1, rel=0.02 if damping else 1e-4)
    assert source == pytest.approx((1 - epsilon) * run.line_mean_intensity[:, 0, 0] + epsilon, rel=1e-9)


@pytest.mark.parametrize("depth", [1, 100])
def test_photons_escape_a_hubble_flow_as_sobolev_says(depth):
    shear = 2 * 13
    run = atom(depth * shear / np.pi**0.5, 1e-3, [13] * 3, [shear * place for place in centres(13)])
    assert run.line_source_function[6, 6, 6] == pytest.approx(1e-3 / (1e-3 - 0.999 * np.expm1(-depth) / depth), 0.02)


def test_the_estimate_of_the_error_covers_the_true_one():
    x, y, z = centres(10)
    model = (3000 * np.exp(-(x * x + y * y + z * z) / 0.04), 1e-5, None, (3 * y, -3 * x, 2 * z))
    rough, exact = atom(*model), atom(*model, solver={"tolerance": 1e-10})
    assert abs(rough.line_source_function / exact.line_source_function - 1).max() < rough.summary["error_estimate"]


def test_the_error_falls_with_the_square_of_the_voxel():
    def middle(n):
        run = atom(
            300 * np.exp(-(((np.arange(n) + 0.5) / n - 0.5) ** 2) / 0.02), 1e-3, [1, 1, n], boundary=SIDES
        ).line_source_function
        return run[3 * n // 8 : 5 * n // 8].mean()

    coarse, fine, finest = middle(16), middle(32), middle(256)
    assert abs(fine - finest) < abs(coarse - finest) / 3


@pytest.mark.parametrize("boundary", [{"x": "mirror", "y": "periodic", "z": "mirror"}, SIDES | {"z": "periodic"}])
def test_a_closed_box_of_one_temperature_is_in_equilibrium(boundary):
    random = np.random.default_rng(1)
    velocity = random.normal(size=(3, 4, 5, 6))
    run = atom(random.lognormal(2, size=(4, 5, 6)), 0.05, None, velocity, boundary=boundary, solver={"tolerance": 1e-9})
    assert abs(run.line_mean_intensity - 1).max() < 1e-8


def test_a_mirror_stands_for_the_other_half_of_a_flow():
    x, y, z = centres(12)
    chi, velocity = 300 * np.exp(-(x * x + y * y + z * z) / 0.06), np.array([9 * x, 9 * y + 4 * z, 9 * z])
    whole = atom(chi, 1e-3, None, velocity, angles={"count": 400})
    sections = {"grid": {"size": [0.5, 1, 1]}, "boundary": {"x_min": "mirror"}, "angles": {"count": 400}}
    half = atom(chi[..., 6:], 1e-3, None, velocity[..., 6:], **sections)
    assert np.std(half.line_source_function / whole.line_source_function[..., 6:]) < 0.02
    assert half.line_source_function[6, 6, 0] == pytest.approx(whole.line_source_function[6, 6, 6], rel=0.01)


def test_stretched_axes_give_the_answer_of_even_ones():
    def middle(edges):
        x, y, z = np.meshgrid(*[(edges[1:] + edges[:-1]) / 2] * 3, indexing="ij")[::-1]
        grid = {f"{axis}_edges": edges for axis in "xyz"}
        run = atom(30 + 0 * x, 1e-2, None, (4 * x, 4 * y, 4 * z), grid=grid, angles={"count": 100})
        return run.line_source_function[5, 5, 5]

    even = np.linspace(-0.5, 0.5, 12)
    assert middle(even + 0.03 * np.sin(2 * np.pi * even)) == pytest.approx(middle(even), rel=0.03)


def test_a_beam_is_dimmed_at_each_frequency():
    beam = {"beam": {"flux": 4 * np.pi, "theta": 120, "phi": 10}}
    run = atom(4, 1, [1, 1, 40], (1, 0, 2), {"planck": 0}, boundary=SIDES | beam)
    for layer in (39, 20, 0):
        depth = 4 * (1 - (layer + 0.5) / 40) / 0.5
        exact = integrate.quad(lambda x, depth=depth: np.exp(-x * x - depth * np.exp(-x * x)), -6, 6)[0] / np.pi**0.5
        assert run.line_mean_intensity[layer, 0, 0] == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("epsilon", [1, 0.1])
def test_a_faint_line_sees_the_continuum(epsilon):
    def difference(n):
        x, y, z = centres(n)
        model = {"extinction": 8 * np.exp(-(x * x + y * y + z * z) / 0.1), "epsilon": epsilon, "planck": 2 + x}
        alone = voxrad.solve(grid={"size": [1, 1, 1]}, model=model, angles={"count": 48})
        return abs(atom(1e-6, 0, None, (x, y, z), model=model).line_mean_intensity / alone.mean_intensity - 1).max()

    # The two are discretised differently, and meet as the grid is refined.
    assert difference(40) < min(0.003, difference(10) / 2.5**2)


def test_thermal_motion_and_turbulence_of_one_width_are_alike():
    thermal = {"temperature": WIDTH**2 * 23 * AMU / (2 * K)}
    turbulent = {"temperature": 0, "turbulence": WIDTH}
    first, second = (atom(30, 0.01, [5] * 3, line={"width": None, "mass": 23}, model=m) for m in (thermal, turbulent))
    assert first.line_mean_intensity == pytest.approx(second.line_mean_intensity, rel=1e-6)


def test_the_rates_reach_their_limits():
    assert_boltzmann(molecule(1e-5, 20, {"h2": 1e14}), 20, 1e-6)
    assert_boltzmann(molecule(1e-14, 20, {"h2": 0}), 2.725, 1e-6)
    warm = {"boundary": {"background": "15 K"}, "solver": {"tolerance": 1e-9}}
    assert_boltzmann(molecule(1e-3, 15, {"h2": 1e3}, {"start": "ground"}, **warm), 15, 1e-8)
    lte = molecule(1e-3, 15, None, {"populations": "lte"})
    assert_boltzmann(lte, 15, 1e-9)
    assert (lte.excitation_temperature == 15).all() and lte.summary["frequencies"] == 0


def test_the_last_partner_alone_gives_the_closed_form_of_two_thin_levels():
    run = molecule(1e-14, 20, {"electrons": 3}, {"levels": 2}, boundary={"background": 0})
    einstein_a = float(ROTOR.read_text().split("E_u (K)\n")[1].split()[3])
    exact = 3e-5 * 3 * np.exp(-H * LINE / (K * 20)) / (3e-5 + einstein_a)
    assert run.populations[1] / run.populations[0] == pytest.approx(exact, rel=1e-6)


def test_all_h2_is_shared_thermally_between_its_forms(tmp_path):
    forms = ROTOR.read_text().replace("1 rotor and H2", "2 para").replace("4 rotor and electrons", "3 ortho")
    (tmp_path / "forms.dat").write_text(forms)
    ratio, keys = 9 * np.exp(-170.6 / 20), {"file": tmp_path / "forms.dat", "density": None, "abundance": 1e-9}
    shared = molecule(None, 20, {"para_h2": 1e4 / (1 + ratio), "ortho_h2": 1e4 * ratio / (1 + ratio)}, keys)
    assert molecule(None, 20, {"h2": 1e4}, keys).populations == pytest.approx(shared.populations, rel=1e-6)


def test_the_first_guess_does_not_matter():
    first, second = (
        molecule(1e-3, 25, {"h2": 1e4}, {"start": start}, solver={"tolerance": 1e-8}) for start in ("lte", "ground")
    )
    assert abs(first.populations - second.populations).max() < 1e-7
    assert first.history["change"][0] != second.history["change"][0]


def test_inversions_are_counted_and_break_nothing():
    with pytest.warns(voxrad.VoxradWarning, match="inverted in 125 voxels"):
        run = molecule(1e-6, 100, {"h2": 1e6})
    assert run.summary["inverted_voxels"] == (run.excitation_temperature < 0).any(0).sum()
    assert np.isfinite(run.excitation_temperature).all() and run.populations.min() > 0
    assert np.isfinite(run.spectrum(0, 0).luminosity).all()


@pytest.mark.parametrize(
    ("solve", "text"),
    [
        (lambda: molecule(1e-9, 3, {"h2": 1e4}), "outside the rate table of h2"),
        (lambda: molecule(1e-9, 50, {"h2": 1e8}, {"levels": 3}), "raise molecule.levels"),
        (lambda: atom(100, 0.1, [5] * 3), "too coarse at the surface"),
        (lambda: atom(1, 0.1, [5] * 3, [30 * place for place in centres(5)]), "velocities are too coarse"),
    ],
)
def test_faults_are_warned_about_once(solve, text):
    with pytest.warns(voxrad.VoxradWarning) as caught:
        run = solve()
    assert sum(text in str(warning.message) for warning in caught) == 1
    assert sum(text in warning for warning in run.summary["resolution"]["warnings"]) == 1


def test_lines_that_overlap_are_named(tmp_path):
    (tmp_path / "close.dat").write_text(ROTOR.read_text().replace("178.376", "89.1881"))
    with pytest.warns(voxrad.VoxradWarning, match="overlap.*: 1 and 2\\."):
        run = molecule(1e-9, 20, {"h2": 1e4}, {"file": tmp_path / "close.dat"})
    with pytest.warns(voxrad.VoxradWarning, match=r"lines \[2\] overlap this window"):
        run.spectrum(0, 0)


@pytest.mark.parametrize(
    ("solve", "text"),
    [
        (lambda: molecule(1, 20, {"he": 1}), "he has no rates. The file has rates for h2, electrons"),
        (lambda: molecule(1, 20, None), "molecule.partners is missing"),
        (lambda: molecule(-np.ones((5, 5, 5)), 20, {"h2": 1}), "density is -1.0 at voxel x = 0"),
        (lambda: molecule(1, 0, {"h2": 1}, model={"turbulence": 0}), "Doppler width of 0"),
        (lambda: molecule(1, 20, {"h2": 1}, {"levels": 9}), "has only 8"),
        (lambda: atom(1, 0.1, [5] * 3, centres(5), {"width": 0.01}), "frequencies for each line"),
        (lambda: atom(1, 0.1, [5] * 3, molecule={"file": ROTOR}), "one or the other"),
        (lambda: atom(1, 0, [3] * 3, boundary=SIDES | {"z": "mirror"}), "closed on all sides"),
        (lambda: voxrad.solve(model={"sphere": {}, "turbulence": 1}), "no effect without"),
    ],
)
def test_bad_input_names_its_cause(solve, text):
    with pytest.raises(ValueError, match=text):
        solve()


@pytest.mark.parametrize(("encoding", "ending"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("latin-1", "\r")])
def test_a_molecule_is_read_however_it_was_saved(tmp_path, encoding, ending):
    (tmp_path / "saved.dat").write_bytes(("! Schöier\n" + ROTOR.read_text()).replace("\n", ending).encode(encoding))
    run = molecule(1e-9, 20, {"h2": 1e4}, {"file": tmp_path / "saved.dat"})
    assert (run.populations == molecule(1e-9, 20, {"h2": 1e4}).populations).all()


@pytest.mark.parametrize("damping", [0, 0.1])
def test_a_slab_in_lte_has_its_exact_spectrum(damping):
    model = {"extinction": 0.3, "planck": 0.5}
    spectrum = atom(5, 1, [1, 1, 6], line={"damping": damping}, model=model, boundary=SIDES).spectrum(60, 20)
    line = 5 * special.wofz(spectrum.velocity / WIDTH + 1j * damping).real
    exact = (line + 0.3 * 0.5) / (line + 0.3) * -np.expm1(-2 * (line + 0.3))
    assert spectrum.cube.mean((1, 2)) == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize(("theta", "phi"), [(0, 0), (180, 0), (90, 0), (90, 90), (90, 180), (90, 270), (130, 40)])
def test_a_receding_box_is_seen_to_recede(theta, phi):
    tilt, turn = np.radians([theta, phi])
    away = -2 * np.array([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)])
    spectrum = atom(1, 0.1, [3] * 3, away).spectrum(theta, phi)
    assert np.average(spectrum.velocity, weights=spectrum.luminosity) == pytest.approx(2e5, rel=1e-4)


def test_the_background_is_subtracted():
    def cube(density, temperature):
        return molecule(density, temperature, {"h2": 1e6}).spectrum(50, 20, unit="K").cube

    assert abs(cube(0, 20)).max() < 1e-12 and abs(cube(1e-3, 2.725)).max() < 1e-8
    colder = cube(1e-3, 1.5)
    assert colder.min() < -0.1 and colder.max() < 1e-9


def test_one_bright_voxel_has_one_flux_at_any_number_of_pixels():
    chi = np.zeros((5, 5, 5))
    chi[1, 2, 3] = 1e-3
    run = atom(chi, 1)
    for pixels in (8, 32, 256):
        light = run.spectrum(55, 25, pixels=pixels, channels=1, span=1).luminosity
        assert light == pytest.approx(1e-3 / 125, rel=0.02)


def test_a_steep_thin_flow_has_a_flat_profile_and_the_static_integral():
    moving, still = (
        atom(1e-4, 1, [7] * 3, (0, 0, shear * centres(7)[2])).spectrum(0, 0, span=50 * WIDTH, channels=201)
        for shear in (35, 0)
    )
    plateau = moving.luminosity[abs(moving.velocity) < 13 * WIDTH]
    assert np.ptp(plateau) < 2e-3 * plateau.mean()
    assert moving.luminosity.sum() == pytest.approx(still.luminosity.sum(), rel=1e-3)


@pytest.mark.parametrize("speed", [0, 4, 40])
def test_a_window_that_misses_the_line_is_warned_about(speed):
    run = atom(1, 1, [3] * 3, (0, 0, speed))
    with pytest.warns(voxrad.VoxradWarning, match="misses all or part of the line"):
        run.spectrum(0, 0, span=3 * WIDTH)
