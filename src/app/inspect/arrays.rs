//! The arrays in a file.

use super::statistics::Statistics;
use crate::error::Result;
use crate::io::array::{ArrayFile, Cube, Source, Stated, Variable, slabs};
use crate::io::results::unusable;
use std::io;

pub(crate) fn of_file(file: &ArrayFile) -> Result<String> {
    let refuse = |cause| unusable(&file.path, cause);
    let format = file.format().map_err(refuse)?;
    let arrays = file.open_each(|array, variable| (array.choice(), variable.and_then(describe))).map_err(refuse)?;
    let are_several = arrays.len() > 1;
    let mut report = format!("{} is {}\n", file.path.display(), format.name());
    if arrays.is_empty() {
        report += "It holds no array\n";
    }
    for (choice, description) in arrays {
        choice.inspect(|choice| report += &format!("\n{choice}\n"));
        match description.map_err(refuse) {
            Ok((lines, verdict)) => report += &format!("{lines}  as a field  {verdict}\n"),
            // One dataset of strings must not hide the others.
            Err(error) if are_several => report += &format!("  {error}\n"),
            Err(error) => return Err(error),
        }
    }
    Ok(report)
}

/// Some lines on its values, and whether it can be a field.
pub(super) fn of_array(array: &ArrayFile) -> Result<(String, String)> {
    array.open().and_then(describe).map_err(|cause| unusable(&array.path, cause))
}

fn describe(variable: Variable) -> io::Result<(String, String)> {
    let (mut values, mut ends) = (Statistics::default(), None);
    for slab in slabs(&variable) {
        let slab = slab?;
        slab.iter().for_each(|&value| values.add(value));
        ends = Some([ends.map_or(slab[0], |[first, _]: [f64; 2]| first), slab[slab.len() - 1]]);
    }
    let stray = variable.stray_units.first().map(|(line, unit)| format!("none, but line {line} has {unit:?}"));
    let facts = [
        ("shape", Some(format!("{:?}", variable.shape()))),
        ("dimensions", variable.dimension_names()),
        ("unit", variable.unit.as_ref().map(|unit| format!("{unit:?}")).or(stray)),
        ("packing", variable.coding.packing()),
        ("fill values", variable.coding.marks()),
        ("values", Some(values.to_string())),
        ("sum", Some(format!("{:.10e}", values.sum))),
        ("undefined", Some(values.undefined.to_string())),
        ("first, last", ends.map(|[first, last]| format!("{first:.9e}, {last:.9e}"))),
    ];
    let lines = facts.into_iter().filter_map(|(name, fact)| Some(format!("  {name:<12}{}\n", fact?))).collect();
    let verdict = match Cube::oriented(variable, &[2, 1, 0], Stated::Nowhere) {
        Err(cause) => format!("not as it is: {cause}"),
        Ok(_) if values.undefined > 0 => "only with blank = … for its undefined values".into(),
        Ok(_) if values.range.is_some_and(|[least, most]| least < 0.0 || most.is_infinite()) => {
            "no: some values are negative or infinite".into()
        }
        Ok(cube) => format!("{:?} cells along x, y and z, unless model.axes says otherwise", cube.cells),
    };
    Ok((lines, verdict))
}
