//! The user's `.npy` files: every form of a good one, and the bad ones.

use crate::support::{Case, Cube};

const CELLS: [usize; 3] = [5, 7, 11];

fn labels() -> Cube {
    Cube::from_fn(CELLS, |[i, j, k]| (i + 100 * j + 10_000 * k) as f64)
}

/// With ε = 1 the source function is B, so the results show what was read.
#[track_caller]
fn assert_read_as(file: Vec<u8>, expected: &Cube, overrides: &[&str]) -> Cube {
    let case = Case::new(CELLS, 0.5, 1.0, expected);
    case.write("planck.npy", file);
    let results = case.solve(overrides).converged();
    results.source_function.assert_close(expected, 1e-14, "S against B");
    results.mean_intensity
}

#[test]
fn order_precision_and_byte_order_do_not_change_the_result() {
    let cube = labels();
    let reference = assert_read_as(cube.to_npy(), &cube, &[]);
    for fortran in [false, true] {
        for (stored, axes) in [(cube.clone(), "model.axes=zyx"), (cube.transposed(), "model.axes=xyz")] {
            for file in [
                stored.to_npy_as("<f8", fortran, f64::to_le_bytes),
                stored.to_npy_as(">f8", fortran, f64::to_be_bytes),
                stored.to_npy_as("<f4", fortran, |value| (value as f32).to_le_bytes()),
                stored.to_npy_as(">f4", fortran, |value| (value as f32).to_be_bytes()),
            ] {
                assert_read_as(file, &cube, &[axes]).assert_close(&reference, 1e-13, axes);
            }
        }
    }
}

#[test]
fn integers_halves_and_booleans_are_numbers() {
    let cube = labels().map(|value| 1.0 + value % 113.0);
    for file in [
        cube.to_npy_as("|i1", false, |value| (value as i8).to_le_bytes()),
        cube.to_npy_as("|u1", false, |value| (value as u8).to_le_bytes()),
        cube.to_npy_as(">i2", false, |value| (value as i16).to_be_bytes()),
        cube.to_npy_as("<u2", false, |value| (value as u16).to_le_bytes()),
        cube.to_npy_as("<i4", false, |value| (value as i32).to_le_bytes()),
        cube.to_npy_as(">u4", false, |value| (value as u32).to_be_bytes()),
        cube.to_npy_as(">i8", false, |value| (value as i64).to_be_bytes()),
        cube.to_npy_as("<u8", false, |value| (value as u64).to_le_bytes()),
        cube.to_npy_as(">f2", false, |value| half::f16::from_f64(value).to_be_bytes()),
    ] {
        assert_read_as(file, &cube, &[]);
    }
    let mask = cube.map(|value| value % 2.0);
    assert_read_as(mask.to_npy_as("|b1", false, |value| [value as u8]), &mask, &[]);
}

#[test]
fn a_file_from_python_2_is_read() {
    let mut file = Cube::npy_header("<f8", false, "(11L, 7L, 5L)");
    file.extend(labels().values.into_iter().flat_map(f64::to_le_bytes));
    assert_read_as(file, &labels(), &[]);
}

#[test]
fn a_bad_value_is_named_with_its_file_field_and_voxel() {
    let good = Cube::from_fn(CELLS, |_| 0.5);
    for (field, bad) in [
        ("extinction", -1e-3),
        ("extinction", f64::NAN),
        ("extinction", f64::INFINITY),
        ("epsilon", 1.5),
        ("planck", -1.0),
    ] {
        let case = Case::new(CELLS, &good, &good, &good);
        let file = format!("{field}.npy");
        case.write(&file, Cube::from_fn(CELLS, |at| if at == [3, 2, 9] { bad } else { 0.5 }).to_npy());
        case.solve(&[]).assert_refused(&[&file, &format!("{field} is {bad:?}"), "x = 3, y = 2, z = 9"]);
        assert!(!case.path("out").exists());
    }
}

#[test]
fn a_file_that_cannot_be_a_field_is_refused_with_the_cause() {
    let whole = labels().to_npy();
    let padded = |descr, shape| [Cube::npy_header(descr, false, shape), vec![0; 16 * 385]].concat();
    for (file, cause) in [
        (whole[..whole.len() - 1].to_vec(), "truncated"),
        (whole[..40].to_vec(), "truncated"),
        (padded("<f8", "(100000, 100000, 100000)"), "truncated"),
        (Vec::new(), "not a .npy array"),
        (b"1.0 2.0 3.0\n".to_vec(), "not a .npy array"),
        (padded("<c16", "(11, 7, 5)"), "real numbers"),
        (padded("|O", "(11, 7, 5)"), "real numbers"),
        (padded("<f8", "(77, 5)"), "three dimensions"),
        (padded("<f8", "(0, 7, 5)"), "none empty"),
    ] {
        let case = Case::new(CELLS, &labels(), 1.0, 1.0);
        case.write("extinction.npy", file);
        case.solve(&[]).assert_refused(&["run.toml:7:", "extinction.npy", cause]);
    }
    Case::new(CELLS, 1.0, 1.0, 1.0).solve(&["model.planck=absent.npy"]).assert_refused(&["absent.npy", "No such file"]);
}

#[test]
fn mismatched_shapes_are_refused() {
    let other = Cube::from_fn([5, 7, 12], |_| 1.0);
    let parts = ["extinction.npy is [11, 7, 5]", "planck.npy: its shape is [12, 7, 5]"];
    Case::new(CELLS, &labels(), 1.0, &other).solve(&[]).assert_refused(&parts);
    Case::new(CELLS, &other, 1.0, 1.0).solve(&[]).assert_refused(&["grid.cells = [5, 7, 11] needs [11, 7, 5]"]);
    Case::new(CELLS, &labels().transposed(), 1.0, 1.0).solve(&[]).assert_refused(&["model.axes = \"xyz\""]);
}

#[test]
fn an_array_gives_the_grid_its_cells() {
    let case = Case::with_config("grid.size = [1, 2, 3]\nmodel = { extinction = 1, epsilon = 1, planck = 'b é.npy' }");
    case.write("b é.npy", labels().to_npy());
    assert_eq!(case.solve(&["angles.count=8"]).converged().mean_intensity.cells, CELLS);
}
