//! Cutting long lists into pieces that MPI's 32-bit counts can describe.

use std::ops::Range;

/// The most values in one call. It is 1 GiB, because some libraries also count bytes in 32 bits.
pub(crate) const LONGEST: usize = 1 << 27;

/// The pieces of a message. Only the last is shorter than `limit`, which tells the receiver where the message ends.
pub(super) fn of_message(length: usize, limit: usize) -> impl Iterator<Item = Range<usize>> {
    (0..=length).step_by(limit).map(move |start| start..length.min(start + limit))
}

/// The rounds of a gather of lists with these lengths: the piece of each list that each round carries.
pub(super) fn of_gather(lengths: &[usize], limit: usize) -> impl Iterator<Item = Vec<Range<usize>>> {
    (0..lengths.iter().sum()).step_by(limit).map(move |first: usize| {
        let mut before = 0;
        let piece = |&length: &usize| {
            let [start, end] = [first, first + limit].map(|place| place.saturating_sub(before).min(length));
            before += length;
            start..end
        };
        lengths.iter().map(piece).collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_ends_with_its_only_short_piece() {
        let pieces = |length| of_message(length, 4).map(|piece| (piece.start, piece.end)).collect::<Vec<_>>();
        assert_eq!(pieces(0), [(0, 0)]);
        assert_eq!(pieces(5), [(0, 4), (4, 5)]);
        assert_eq!(pieces(8), [(0, 4), (4, 8), (8, 8)]);
    }

    #[test]
    fn a_gather_beyond_32_bits_carries_every_value_once() {
        let lengths = [3, 0, (1 << 32) + 5, LONGEST, 1 << 31];
        let mut carried = [0; 5];
        for round in of_gather(&lengths, LONGEST) {
            assert!(i32::try_from(8 * round.iter().map(Range::len).sum::<usize>()).is_ok());
            for (piece, end) in round.into_iter().zip(&mut carried) {
                assert_eq!(piece.start, std::mem::replace(end, piece.end));
            }
        }
        assert_eq!(carried, lengths);
    }
}
