//! This rank's sheets of one bundle, which go through the passes together.
//!
//! Without mirrors and periodic ends, rays never come back to a block. A bundle then moves *in step*: it holds its
//! rays until all are through, and sends one message to each neighbour in each pass, however large the job.

use super::job::RayJob;
use super::lattice::Lattice;
use super::message::{Outbox, Stage, parcels};
use super::plan::{BundleId, Tracks, keeps};
use super::segment::{Port, Segment};
use super::sheet::{Sheet, Spares};

pub(crate) struct Bundle<W> {
    /// About how much memory it keeps.
    pub bytes: usize,
    in_step: bool,
    /// Those that wait for other ranks, by their place.
    pub sheets: Vec<Sheet<W>>,
    outbox: Outbox,
}

/// Each long method takes a `pause`, which it calls between sheets so that other bundles can be passed on.
impl<W: Default> Bundle<W> {
    /// Begins the first pass, and finishes the sheets that need no other rank.
    pub fn begin<J: RayJob<Work = W>>(
        lattice: &Lattice,
        job: &J,
        tracks: &Tracks,
        id: BundleId,
        spares: &mut Spares<W>,
        pause: &dyn Fn(),
    ) -> Self {
        let (in_step, keeps, mut segments) = (lattice.is_plain(), keeps(lattice, job), Vec::new());
        let mut bundle = Self { bytes: 0, in_step, sheets: Vec::new(), outbox: Outbox::new((id, 0)) };
        for (place, (track, label)) in tracks.sheets(lattice, id).enumerate() {
            Segment::cut(lattice, track, label, &mut segments);
            if segments.is_empty() {
                continue;
            }
            segments.retain(|segment| !trace_alone(job, segment, spares));
            let mut neighbours =
                segments.iter().flat_map(|segment| Port::ALL.map(|port| segment.neighbour(port))).flatten();
            let is_local = neighbours.all(|rank| rank == lattice.rank);
            segments.iter_mut().for_each(|segment| segment.may_keep = is_local || keeps);
            let mut sheet = Sheet::new(place, lattice.rank, in_step, segments.drain(..), spares);
            if is_local {
                (0..job.passes().len()).for_each(|pass| sheet.begin(job, &mut Outbox::new((id, pass))));
                sheet.finish(job, spares);
            } else {
                sheet.begin(job, &mut bundle.outbox);
                let per_step = if keeps { job.bytes_per_step() } else { 0 };
                bundle.bytes += sheet.segments().map(|segment| segment.kept_bytes(per_step)).sum::<usize>();
                bundle.sheets.push(sheet);
            }
            pause();
        }
        bundle
    }

    pub fn stage(&self) -> Stage {
        self.outbox.stage
    }

    pub fn is_through(&self) -> bool {
        self.sheets.iter().all(Sheet::is_through)
    }

    /// Takes a message for its present stage.
    pub fn accept<J: RayJob<Work = W>>(&mut self, job: &J, message: &[f64]) {
        for (address, values) in parcels(message) {
            let index = self.sheets.binary_search_by_key(&address.sheet, |sheet| sheet.place);
            self.sheets[index.expect("the sheet waits for this parcel")].accept(job, address, values, &mut self.outbox);
        }
    }

    /// The messages that are ready to go, each with its rank.
    pub fn take_messages(&mut self) -> Vec<(usize, Vec<f64>)> {
        if !self.in_step || self.is_through() { std::mem::take(&mut self.outbox.messages) } else { Vec::new() }
    }

    /// Once it is through a pass: begins the next one, or finishes after the last.
    pub fn go_on<J: RayJob<Work = W>>(mut self, job: &J, spares: &mut Spares<W>, pause: &dyn Fn()) -> Option<Self> {
        self.outbox.stage.1 += 1;
        if self.stage().1 < job.passes().len() {
            for sheet in &mut self.sheets {
                sheet.begin(job, &mut self.outbox);
                pause();
            }
            return Some(self);
        }
        for sheet in self.sheets {
            sheet.finish(job, spares);
            pause();
        }
        None
    }
}

fn trace_alone<J: RayJob>(job: &J, segment: &Segment, spares: &mut Spares<J::Work>) -> bool {
    if spares.is_empty() {
        spares.push(Box::default());
    }
    let alone = !segment.has_neighbour(Port::ENTRIES) && !segment.has_neighbour(Port::EXITS);
    alone && spares.last_mut().is_some_and(|kit| job.trace_alone(segment, &mut kit.work))
}
