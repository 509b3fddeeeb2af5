//! This rank's pieces of one sheet, and the passes that run through them.

use super::RayJob;
use super::piece::{Link, Piece, PieceKey, Port};
use std::ops::Range;

/// The numbers carried by consecutive rays into a port.
pub(super) struct Parcel {
    pub key: PieceKey,
    pub pass: usize,
    pub port: Port,
    /// Index of the first ray within the port.
    pub first: usize,
    pub values: Vec<f64>,
}

struct Progress<W> {
    piece: Piece,
    work: W,
    pass: usize,
    /// Rays that have yet to cross in this pass.
    awaited: usize,
    /// Parcels for a later pass.
    early: Vec<Parcel>,
}

pub(super) struct Sheet<W> {
    rank: usize,
    /// Sorted by key.
    pieces: Vec<Progress<W>>,
    inbox: Vec<Parcel>,
    /// Parcels for other ranks, with their addresses.
    pub outbox: Vec<(usize, Parcel)>,
}

impl<W: Default> Sheet<W> {
    /// Reduces the pieces and starts the rays that come from walls.
    pub fn begin<J: RayJob<Work = W>>(
        job: &J,
        rank: usize,
        pieces: impl Iterator<Item = Piece>,
        spare: &mut Vec<W>,
    ) -> Self {
        let start =
            |piece| Progress { piece, work: spare.pop().unwrap_or_default(), pass: 0, awaited: 0, early: Vec::new() };
        let mut sheet = Self { rank, pieces: pieces.map(start).collect(), inbox: Vec::new(), outbox: Vec::new() };
        sheet.pieces.sort_unstable_by_key(|progress| progress.piece.key());
        (0..sheet.pieces.len()).for_each(|index| sheet.begin_pass(job, index));
        sheet.advance(job);
        sheet
    }

    pub fn accept(&mut self, parcel: Parcel) {
        self.inbox.push(parcel);
    }

    /// Carries every ray as far as it can go without hearing from other ranks.
    pub fn advance<J: RayJob<Work = W>>(&mut self, job: &J) {
        while let Some(parcel) = self.inbox.pop() {
            let index =
                self.pieces.binary_search_by_key(&parcel.key, |p| p.piece.key()).expect("the piece is on this rank");
            let progress = &mut self.pieces[index];
            if parcel.pass > progress.pass {
                progress.early.push(parcel);
                continue;
            }
            let first = progress.piece.slots(parcel.port).start + parcel.first;
            let slots = first..first + parcel.values.len() / job.passes()[parcel.pass];
            self.carry(job, index, slots, Some(&parcel.values));
            if self.pieces[index].awaited == 0 {
                self.pieces[index].pass += 1;
                self.begin_pass(job, index);
            }
        }
    }

    pub fn is_resolved<J: RayJob<Work = W>>(&self, job: &J) -> bool {
        self.pieces.iter().all(|progress| progress.pass == job.passes().len())
    }

    pub fn finish<J: RayJob<Work = W>>(self, job: &J, spare: &mut Vec<W>) {
        for Progress { piece, mut work, .. } in self.pieces.into_iter().rev() {
            job.finish(&piece, &mut work);
            spare.push(work);
        }
    }

    /// Begins the piece's next pass, and the ones after it while walls alone feed them.
    fn begin_pass<J: RayJob<Work = W>>(&mut self, job: &J, index: usize) {
        while self.pieces[index].pass < job.passes().len() {
            let progress = &mut self.pieces[index];
            job.begin(&progress.piece, &mut progress.work, progress.pass);
            progress.awaited = progress.piece.rays();
            self.inbox.append(&mut progress.early);
            for port in ports(progress.pass).0 {
                let piece = &self.pieces[index].piece;
                if piece.wall(port).is_some() {
                    self.carry(job, index, piece.slots(port), None);
                }
            }
            if self.pieces[index].awaited > 0 {
                return;
            }
            self.pieces[index].pass += 1;
        }
    }

    /// Takes some rays across a piece and posts them to the pieces beyond.
    fn carry<J: RayJob<Work = W>>(&mut self, job: &J, index: usize, slots: Range<usize>, incoming: Option<&[f64]>) {
        let Progress { piece, work, pass, awaited, .. } = &mut self.pieces[index];
        let channels = job.passes()[*pass];
        let mut outgoing = Vec::with_capacity(slots.len() * channels);
        job.relay(work, *pass, slots.clone(), incoming, &mut outgoing);
        *awaited -= slots.len();
        for port in ports(*pass).1 {
            let Link::Piece { rank, key, reversed } = piece.links[port as usize] else { continue };
            let own = piece.slots(port);
            let (start, end) = (own.start.max(slots.start), own.end.min(slots.end));
            if start >= end {
                continue;
            }
            let values = &outgoing[(start - slots.start) * channels..(end - slots.start) * channels];
            let (first, values) = match reversed {
                true => (own.end - end, values.rchunks(channels).flatten().copied().collect()),
                false => (start - own.start, values.to_vec()),
            };
            let parcel = Parcel { key, pass: *pass, port: port.opposite(), first, values };
            if rank == self.rank { self.inbox.push(parcel) } else { self.outbox.push((rank, parcel)) }
        }
    }
}

/// The ports by which a pass enters and leaves a piece.
fn ports(pass: usize) -> ([Port; 2], [Port; 2]) {
    if pass.is_multiple_of(2) { (Port::ENTRIES, Port::EXITS) } else { (Port::EXITS, Port::ENTRIES) }
}
