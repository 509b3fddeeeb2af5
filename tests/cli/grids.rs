//! Edges and refinement.

use crate::support::{Case, Cube, Results};

const CELLS: [usize; 3] = [6, 5, 4];
const EDGES: [&[f64]; 3] =
    [&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0], &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0], &[-2.0, 0.0, 1.0, 1.6, 2.0]];

/// One model with every kind of input, stored with any of its axes reversed.
pub fn stored(descending: [bool; 3]) -> Case {
    let [extinction, planck] = [1, 2].map(|seed| Cube::noise(CELLS, seed).map(|u| 0.2 + u).reversed(descending));
    let case = Case::new(CELLS, &extinction, 0.2, &planck);
    let in_order = |axis: usize, values: &[f64]| {
        Cube { cells: [values.len(), 1, 1], values: values.into() }.reversed([descending[axis], false, false]).values
    };
    case.write_array("top.npy", &[5, 6], Cube::noise([6, 5, 1], 3).reversed(descending).values);
    case.write_array("z.npy", &[5], in_order(2, EDGES[2]));
    case.write(
        "run.toml",
        format!(
            "grid = {{ x_edges = {:?}, y_edges = {:?}, z_edges = 'z.npy' }}
            angles.count = 48
            solver.tolerance = 1e-10
            output.fields = ['flux', 'heating']
            [model]
            extinction = 'extinction.npy'
            epsilon = {:?}
            planck = 'planck.npy'
            regions.warm = {{ min = [1, 0, 0], max = [3, 4, 2], planck = 4 }}
            regions.cold = {{ centre = [2.5, 1.5, 1], radius = 1, planck = 0 }}
            [boundary]
            x = 'periodic'
            y_min = 'mirror'
            z_min = 'diffusion'
            z_max.intensity = 'top.npy'
            beam = {{ flux = 2, theta = 130, phi = 200 }}",
            in_order(0, EDGES[0]),
            in_order(1, EDGES[1]),
            in_order(2, &[0.1, 0.2, 0.3, 0.4]),
        ),
    );
    case
}

/// J, S, the heating rate and the three components of the flux.
fn fields(case: &Case) -> Vec<Cube> {
    let mut all: Vec<_> = ["mean_intensity", "source_function", "heating"]
        .map(|name| Cube::read(&case.path(&format!("out/{name}.npy"))))
        .into();
    let (cells, flux) = (all[0].cells, case.array("flux").1);
    all.extend((0..3).map(|axis| Cube { cells, values: flux.iter().copied().skip(axis).step_by(3).collect() }));
    all
}

#[track_caller]
fn assert_same(case: &Case, reference: &[Cube], descending: [bool; 3]) {
    for (index, (field, reference)) in fields(case).iter().zip(reference).enumerate() {
        assert_eq!(field.cells, reference.cells);
        let mut pairs = field.reversed(descending).values.into_iter().zip(&reference.values);
        assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-7), "field {index}, {descending:?}");
    }
}

#[test]
fn descending_edges_reverse_the_arrays_and_nothing_else() {
    let ascending = stored([false; 3]);
    let expected = ascending.solve(&[]).converged();
    let power = |results: &Results, name: &str| results.number(&format!("/power/{name}"));
    let supplied = power(&expected, "emitted") + power(&expected, "incident");
    assert!(((power(&expected, "absorbed") + power(&expected, "escaped")) / supplied - 1.0).abs() < 1e-8);
    for descending in [[false, false, true], [true, false, false], [true; 3]] {
        let case = stored(descending);
        let results = case.solve(&[]).converged();
        assert_same(&case, &fields(&ascending), descending);
        assert!(
            (power(&results, "escaped_by_face/z_max") / power(&expected, "escaped_by_face/z_max") - 1.0).abs() < 1e-8
        );
        assert_eq!(case.array("z_edges"), (vec![5], case.array("../z").1));
    }
}

#[test]
fn the_resolved_config_repeats_every_kind_of_input() {
    let case = stored([false, true, true]);
    case.solve(&["grid.refine=2", "model.regions.warm.planck=5"]).converged();
    let (first, resolved) = (fields(&case), case.read("out/resolved.toml"));
    case.write("run.toml", &resolved);
    case.solve(&[]).converged();
    assert_same(&case, &first, [false; 3]);
    assert_eq!(case.read("out/resolved.toml"), resolved);
}

#[cfg(feature = "mpi")]
#[test]
fn ranks_read_and_write_their_parts_of_a_reversed_and_refined_model() {
    let (ascending, descending) = (stored([false; 3]), stored([true; 3]));
    ascending.solve(&["grid.refine=2"]).converged();
    for (ranks, split) in [(4, "parallel.blocks=[2,2,1]"), (3, "parallel.blocks=[1,1,3]"), (2, "parallel.mode=angle")] {
        descending.solve_on(ranks, 1, &["grid.refine=2", split]).converged();
        assert_same(&descending, &fields(&ascending), [true; 3]);
    }
    descending.write_array("top.npy", &[5, 6], (0..30).map(|index| if index == 0 { f64::NAN } else { 1.0 }));
    descending.solve_on(4, 1, &["parallel.blocks=[2,2,1]"]).assert_refused(&["top.npy", "NaN"]);
}

#[test]
fn refining_is_the_same_as_repeating_every_array() {
    let solve = |repeat: usize, refine: usize, edges: &str| {
        let repeated = |coarse: Cube| {
            let cells = coarse.cells.map(|count| count * repeat);
            Cube::from_fn(cells, |at| coarse.at(at.map(|index| index / repeat)))
        };
        let noise = |seed| repeated(Cube::noise(CELLS, seed));
        let case = Case::new(CELLS.map(|count| count * repeat), &noise(1), 0.1, &noise(2));
        case.write("widths.npy", noise(3).map(f64::round).to_npy());
        case.write_array("top.npy", &[5 * repeat, 6 * repeat], noise(4).values[..30 * repeat * repeat].to_vec());
        // Stopping early leaves the widths of Λ* showing in J.
        let common = ["grid.size=[6,5,4]", "solver.operator_width=widths.npy", "solver.max_iterations=2"];
        let own = ["boundary.z_max.intensity=top.npy", edges, &format!("grid.refine={refine}")];
        let mean = case.solve(&[&common[..], &own].concat()).unconverged().mean_intensity;
        (mean, ["x_edges", "z_edges"].map(|name| case.array(name)))
    };
    let refined = solve(1, 2, "grid.z_edges=[4, 3.5, 3, 2, 0]");
    let repeated = solve(2, 1, "grid.z_edges=[4, 3.75, 3.5, 3.25, 3, 2.5, 2, 1, 0]");
    refined.0.assert_close(&repeated.0, 1e-5, "J");
    assert_eq!(refined.1, repeated.1);
    assert_eq!(refined.1[0].1[..3], [0.0, 0.5, 1.0]);
}

#[test]
fn refining_samples_the_sphere_afresh() {
    let case = Case::with_config("angles.count = 24\n[model.sphere]");
    let refined = case.solve(&["grid.cells=[3,3,3]", "grid.refine=3"]).converged().mean_intensity;
    refined.assert_close(&case.solve(&["grid.cells=[9,9,9]"]).converged().mean_intensity, 1e-9, "J");
}

#[test]
fn bad_edges_are_shown_with_their_line() {
    let start = "model = { extinction = 1, epsilon = 1, planck = 1 }\n[grid]\ncells = [2, 2, 3]\nsize = [1, 1, 3]\n";
    for (line, cause) in [
        ("z_edges = [0, 2, 1, 3]", "monotonic, but edges 1 and 2 are 2.0 and 1.0"),
        ("z_edges = [3, 2, 2, 0]", "monotonic"),
        ("z_edges = [0, 1, nan, 3]", "edge 2 is NaN"),
        ("z_edges = [0, 1, 3]", "3 cells need 4; give the walls"),
        ("x_edges = [0, 1, 3]", "spans 3.0, but grid.size gives that axis 1.0"),
        ("z_edges = []", "at least 2"),
        ("z_edges = 3", "a list of numbers or the path"),
        ("z_edges = 'missing.npy'", "missing.npy"),
        ("z_edges = 'table.npy'", "one dimension"),
        ("refine = 0", "from 1"),
        ("refine = 1000000", "cells along an axis"),
    ] {
        let case = Case::with_config(&format!("{start}{line}\n"));
        case.write_array("table.npy", &[2, 2], [0.0, 1.0, 2.0, 3.0]);
        case.solve(&[]).assert_refused(&["run.toml:5: ", cause]);
    }
}
