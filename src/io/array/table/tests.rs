//! Tables as people lay them out.

use super::*;
use crate::io::array::slabs;
use crate::testing::mutations;

const GOOD: [&str; 9] = [
    "0 0.5\n1 1.5e2\n",
    "A title, with 3 words\n\nz,chi\n0,0.5\n\n1,150,\n,,\n",
    "sep=;\nz;chi (1/km)\n0; 5.0D-1\n1;\"150\"\n;\n",
    "# z\tchi\n0\t.5  # thin\n1\t1.5+002\n",
    "name, chi\ntop layer, 0.5\nbottom, 150\n",
    "! from Fortran\n  0.0E+00   0.5D+00\n  1.0E+00   0.15d3\n",
    "z,chi\n0,+0.5\n1,150",
    "0 \t 0.5\n1 \t 150\n",
    "0, 0.5\n1, 150\n",
];

/// Each gives the second of two columns the name "chi" and the unit "1/km".
const HEADERS: [&str; 20] = [
    "z [km] chi [1/km]",
    "# z (km)   chi (1/km)",
    "# z[km] chi[1/km]",
    "z chi [1/km]",
    "# z [km], chi [1/km]",
    "# | z [km] | chi [1/km] |",
    "# height above ground [km]\tchi [1/km]",
    "# the height [km]  chi [1/km]",
    "# Columns: z [km] chi [1/km]",
    "\"z [km]\" \"chi [1/km]\"",
    "z chi\n[km] [1/km]",
    "z chi\n- 1/km",
    "# Run 5 (see the notes)\n# column 1: z (km)\n# column 2: chi (1/km)",
    "# Col. 0 = z [km]\n# Col. 1 = chi, the extinction (total) in 1/km",
    "#   1 z     Height       [km]\n#   2 chi   Extinction   [1/km]",
    "# (1) z\n# (2) chi [1/km] at 500 nm",
    "# z [km]\n# chi [1/km]",
    "# chi: the extinction (1/km)\n# z: the height in km\nz chi",
    "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: z, unit: km}\n# - {name: chi, description: 'a, b', meta: {unit: m},\n#     unit: 1/km}\nz chi",
    "# %ECSV 1.0\n# ---\n# datatype:\n# - name: z\n# - name: chi\n#   unit: 1/km\n# meta: {name: x, unit: m}\nz chi",
];

fn values(column: &Variable) -> Vec<f64> {
    slabs(column).flat_map(Result::unwrap).collect()
}

fn second(text: &str) -> io::Result<Vec<f64>> {
    Ok(values(&Table::parse(text)?.column(Some(&Choice::Number(2)))?))
}

#[test]
fn a_unit_counts_wherever_it_stands() {
    for header in HEADERS {
        let text = format!("{header}\n0 0.5\n1 150\n");
        let column = Table::parse(&text).and_then(|table| table.column(Some(&Choice::Name("chi".into()))));
        let column = column.unwrap_or_else(|fault| panic!("{header}: {fault}"));
        assert_eq!((values(&column), column.unit.as_deref()), (vec![0.5, 150.0], Some("1/km")), "{header}");
    }
}

#[test]
fn a_unit_that_suits_no_column_is_noticed_and_a_quantity_is_not() {
    for (header, is_noticed) in [
        ("# z [km] chi [1/km]", true),
        ("# z [km] chi [1/km] B", false),
        ("# z chi B\n# [km] [1/km]", true),
        ("# the extinction is in 1/km", true),
        ("# z km chi 1/km B K", true),
        ("z chi_per_km B", true),
        ("z chi/km B", true),
        ("# z {km} chi {1/km} B {K}", true),
        ("# extinction (1/km) is second\n# height (km) is first", true),
        ("# a cloud of 2 1/km (5 1/km at most)", false),
    ] {
        let text = format!("{header}\n0 0.5 1\n1 150 1\n");
        let column = Table::parse(&text).unwrap().column(Some(&Choice::Number(2))).unwrap();
        assert_eq!(column.stray_units.iter().any(|(_, unit)| unit == "1/km"), is_noticed, "{header}");
    }
}

#[test]
fn a_metallicity_is_no_unit() {
    for title in ["# [Fe/H] = 0.0", "# Teff = 5770 [Fe/H] = 0", "# A model with [M/H] of 0"] {
        let text = format!("{title}\n0 0.5\n1 150\n");
        let column = Table::parse(&text).unwrap().column(Some(&Choice::Number(1))).unwrap();
        assert!(column.unit.is_none() && column.stray_units.iter().all(|(_, unit)| !unit.contains("Fe")), "{title}");
    }
}

#[test]
fn tables_are_read_however_they_are_laid_out() {
    for text in GOOD {
        assert_eq!(second(text).map_err(|fault| fault.to_string()), Ok(vec![0.5, 150.0]), "{text:?}");
    }
    let named = Table::parse(GOOD[2]).unwrap().column(Some(&Choice::Name("CHI".into()))).unwrap();
    assert_eq!((values(&named), named.unit.as_deref()), (vec![0.5, 150.0], Some("1/km")));
    let below =
        Table::parse("z\tchi\tnote\nkm\tm-1\n0\t0.5\t\n").unwrap().column(Some(&Choice::Name("z".into()))).unwrap();
    assert_eq!((values(&below), below.unit.as_deref()), (vec![0.0], Some("km")));
    assert_eq!(values(&Table::parse("0, 1, 2.5").unwrap().column(None).unwrap()), [0.0, 1.0, 2.5]);
}

#[test]
fn what_could_be_misread_is_refused_with_its_line() {
    for (text, cause) in [
        ("0,5\n1,5\n", "line 1: its comma could be a decimal one"),
        ("z\n0\n1,5\n", "line 2: it has 1 fields"),
        ("0;0,5\n1;1,5\n", "line 1: \"0,5\" is no number; write a decimal point"),
        ("0,1 0,5\n1,1 1,5\n", "line 1: it has both commas and spaces"),
        ("0\t0,5\n1\t1,5\n", "decimal point"),
        ("2\n0 0.5\n1 150\n", "line 1: it has 1 fields"),
        ("0 O.5\n1 150\n", "line 1: \"O.5\" is no number"),
        ("0 0.5\n1 150\nthe end\n", "line 3: the table must end"),
        ("0,0.5\n1,#N/A\n#N/A,2.5\n2,150\n", "line 2: \"#N/A\" is no number"),
        ("0 5%\n1 150\n", "line 1: \"5%\" is no number"),
        ("# nothing\n", "no numbers"),
        ("0\n1\n", "there is no column 2"),
    ] {
        let fault = second(text).unwrap_err().to_string();
        assert!(fault.contains(cause), "{text:?}: {fault}");
    }
}

#[test]
fn a_damaged_table_gives_no_more_values_than_it_has_lines() {
    let with_headers = HEADERS.map(|header| format!("{header}\n0 0.5\n1 150\n"));
    let seeds: Vec<&[u8]> =
        GOOD.into_iter().chain(with_headers.iter().map(String::as_str)).map(str::as_bytes).collect();
    for bytes in mutations(&seeds) {
        let Ok(text) = crate::io::text::decode(&bytes) else { continue };
        assert!(second(&text).ok().is_none_or(|values| (1..=text.lines().count()).contains(&values.len())), "{text:?}");
    }
}
