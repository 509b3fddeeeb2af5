//! The number types of array files, widened or rounded to `f64`.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Bool,
    Signed,
    Unsigned,
    /// Unsigned, and stored less half its range, as FITS does it.
    Biased,
    Float,
}

#[derive(Clone, Copy)]
pub(super) struct Element {
    pub bytes: usize,
    big_endian: bool,
    convert: fn(u128) -> f64,
}

impl Element {
    /// `None` if there is no such type.
    pub fn new(kind: Kind, bytes: usize, big_endian: bool) -> Option<Self> {
        let convert: fn(u128) -> f64 = match (kind, bytes) {
            (Kind::Bool, 1) => |bits| f64::from(bits != 0),
            (Kind::Unsigned, 1 | 2 | 4 | 8) => |bits| bits as u64 as f64,
            (Kind::Biased, 8) => |bits| unbiased(bits as i64),
            (Kind::Signed, 1) => |bits| f64::from(bits as i8),
            (Kind::Signed, 2) => |bits| f64::from(bits as i16),
            (Kind::Signed, 4) => |bits| f64::from(bits as i32),
            (Kind::Signed, 8) => |bits| bits as i64 as f64,
            (Kind::Float, 2) => |bits| half::f16::from_bits(bits as u16).to_f64(),
            (Kind::Float, 4) => |bits| f64::from(f32::from_bits(bits as u32)),
            (Kind::Float, 8) => |bits| f64::from_bits(bits as u64),
            // Files do not say which `long double` they hold. Like numpy, assume this machine's.
            (Kind::Float, 16) if cfg!(target_arch = "x86_64") => from_x87_extended,
            (Kind::Float, 16) if cfg!(target_arch = "aarch64") => from_quadruple,
            _ => return None,
        };
        Some(Self { bytes, big_endian, convert })
    }

    pub fn decode(&self, bytes: &[u8]) -> f64 {
        let append = |bits: u128, byte: &u8| bits << 8 | u128::from(*byte);
        (self.convert)(if self.big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) })
    }
}

/// Adds 2⁶³ before rounding, which would otherwise take all digits of a small number.
pub(super) fn unbiased(stored: i64) -> f64 {
    (stored as u64 ^ 1 << 63) as f64
}

pub(super) fn from_x87_extended(bits: u128) -> f64 {
    from_long_parts((bits >> 64) as u16, bits as u64)
}

pub(super) fn from_quadruple(bits: u128) -> f64 {
    from_long_parts((bits >> 112) as u16, 1 << 63 | (bits >> 49) as u64)
}

/// Both long formats have a sign and 15 bits of exponent. The significand's top bit has the value 1.
fn from_long_parts(sign_and_exponent: u16, significand: u64) -> f64 {
    let magnitude = match i32::from(sign_and_exponent & 0x7fff) {
        0x7fff if significand << 1 != 0 => f64::NAN,
        biased => {
            // Two factors, since 2ⁿ alone can leave the range of f64 before the product does.
            let exponent = biased - 16383;
            significand as f64 / 2f64.powi(63) * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
        }
    };
    if sign_and_exponent >> 15 == 1 { -magnitude } else { magnitude }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn negative_integers_keep_their_sign_in_both_byte_orders() {
        for bytes in [1, 2, 4, 8] {
            let decode = |big_endian, data| Element::new(Kind::Signed, bytes, big_endian).unwrap().decode(data);
            let (little, big) = ((-100i64).to_le_bytes(), (-100i64).to_be_bytes());
            assert_eq!([decode(false, &little[..bytes]), decode(true, &big[8 - bytes..])], [-100.0; 2]);
        }
    }

    #[test]
    fn long_doubles_are_rounded_and_their_padding_is_ignored() {
        assert_eq!(from_x87_extended(0xdead_beef_0000_c000_a000_0000_0000_0000), -2.5);
        assert_eq!(from_x87_extended(0x3ffb_cccc_cccc_cccc_cccd), 0.1);
        assert_eq!(from_quadruple(0x3ffb_9999_9999_9999_9999_9999_9999_999a), 0.1);
        assert_eq!([from_x87_extended(0), from_quadruple(0)], [0.0; 2]);
        assert_eq!(from_quadruple(0x7fff << 112), f64::INFINITY);
        assert!(from_x87_extended(0x7fff_c000 << 48).is_nan());
    }
}
