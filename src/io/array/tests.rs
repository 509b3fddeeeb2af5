//! Damaged files. The tests in `tests/python` compare the values with those of the formats' own libraries.

use super::*;
use crate::testing::mutations;

/// Written by scipy: a packed variable in records with its coordinate, and an array beside a struct.
const NETCDF: &[u8] = include_bytes!("samples/records.nc");
const MATLAB: &[u8] = include_bytes!("samples/plain.mat");
const DEFLATED_MATLAB: &[u8] = include_bytes!("samples/deflated.mat");

fn fits(cards: &[&str], data_bytes: usize) -> Vec<u8> {
    let header: String = cards.iter().chain(&["END"]).map(|card| format!("{card:80}")).collect();
    [format!("{header:2880}").into_bytes(), vec![1; data_bytes]].concat()
}

fn cube(naxis: &str, naxis1: &str) -> Vec<u8> {
    let cards =
        [("SIMPLE", "T"), ("BITPIX", "16"), ("NAXIS", naxis), ("NAXIS1", naxis1), ("NAXIS2", "3"), ("BZERO", "2")];
    fits(&cards.map(|(keyword, value)| format!("{keyword:8}= {value:>20}")).each_ref().map(String::as_str), 24)
}

/// The number of values in all arrays of a file.
fn count(file: &tempfile::NamedTempFile, bytes: &[u8]) -> std::io::Result<usize> {
    std::fs::write(file, bytes)?;
    let values = |array: Variable| slabs(&array).map(|slab| Ok(slab?.len())).sum::<std::io::Result<usize>>();
    ArrayFile::plain(file.path()).open_each(|_, array| values(array?))?.into_iter().sum()
}

#[test]
fn a_header_that_claims_too_much_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    assert_eq!(count(&file, &cube("2", "4")).unwrap(), 12);
    let long_header = [b"\x93NUMPY\x02\x00\xff\xff\xff\xff{'descr': ", &[b'['; 1000][..]].concat();
    let nested = [b"\x93NUMPY\x01\x00\xf0\xff{'descr': ", &[b'['; 65_510][..]].concat();
    for (bytes, cause) in [
        (cube("2", "1000000000000"), "truncated"),
        (cube("1000000000000", "4"), "NAXIS is out of range"),
        (cube("2", "-4"), "NAXIS1 is out of range"),
        ([b"SIMPLE  = T".to_vec(), vec![b' '; 17 << 20]].concat(), "16 MiB"),
        ([&NETCDF[..4], &[0x7f; 4], &NETCDF[8..]].concat(), "truncated"),
        ([&NETCDF[..12], &[0x7f; 4], &NETCDF[16..]].concat(), "header"),
        ([&MATLAB[..132], &[0x7f; 4], &MATLAB[136..]].concat(), "truncated"),
        ([&MATLAB[..160], &[0x7f; 4], &MATLAB[164..]].concat(), "do not fill the shape"),
        (DEFLATED_MATLAB[..DEFLATED_MATLAB.len() - 9].into(), "truncated"),
        (long_header, "header"),
        (nested, "header"),
    ] {
        let fault = count(&file, &bytes).unwrap_err().to_string();
        assert!(fault.contains(cause), "{fault}");
    }
}

#[test]
fn a_damaged_file_gives_no_more_values_than_it_has_bytes() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let seeds =
        [npy::encode(&[2, 1, 3], &[1.0; 6]), cube("2", "4"), NETCDF.into(), MATLAB.into(), DEFLATED_MATLAB.into()];
    assert_eq!(seeds.each_ref().map(|seed| count(&file, seed).unwrap()), [6, 12, 15, 13, 13]);
    for bytes in mutations(&seeds.each_ref().map(Vec::as_slice)) {
        assert!(
            count(&file, &bytes).ok().is_none_or(|values| values <= bytes.len()),
            "{:?}",
            String::from_utf8_lossy(&bytes)
        );
    }
}
