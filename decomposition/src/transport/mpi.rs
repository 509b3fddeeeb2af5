//! Ranks that talk through MPI.
//!
//! MPI runs in funnelled mode, so its handles live in storage local to the thread that started it. A call from
//! any other thread finds no state there and panics.

use super::{Reduction, Tag, Transport};
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::request::{Request, StaticScope};
use mpi::topology::{Color, SimpleCommunicator};
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};
use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::sync::Arc;

/// Values in one reduction. MPI counts are 32-bit, and small pieces need only a small scratch buffer.
const REDUCTION_CHUNK: usize = 1 << 18;

/// A send in progress. The request is finished before the buffer is dropped.
struct Sending {
    request: Request<'static, [f64]>,
    buffer: Vec<f64>,
}

struct State {
    sending: Vec<Sending>,
    communicators: Vec<SimpleCommunicator>,
    /// Declared last: dropping it finalises MPI.
    _universe: Universe,
}

thread_local! {
    /// Never dropped implicitly: finalising while other ranks still work would hang the job.
    static STATE: ManuallyDrop<RefCell<Option<State>>> = const { ManuallyDrop::new(RefCell::new(None)) };
}

fn with_state<T>(action: impl FnOnce(&mut State) -> T) -> T {
    STATE.with(|state| action(state.borrow_mut().as_mut().expect("MPI is used by the thread that started it")))
}

/// Starts MPI; `None` if it was started before.
pub(crate) fn initialise() -> Option<Arc<dyn Transport>> {
    let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)?;
    let world = universe.world();
    let state = State { sending: Vec::new(), communicators: Vec::new(), _universe: universe };
    STATE.with(|slot| slot.replace(Some(state)));
    Some(Mpi::register(world))
}

pub(crate) fn finalise() {
    finish_sends();
    STATE.with(|state| state.take());
}

/// Ends every rank, if this thread may call MPI.
pub(crate) fn abort(code: i32) {
    if STATE.with(|state| state.try_borrow().map_or(true, |state| state.is_some())) {
        SimpleCommunicator::world().abort(code);
    }
}

fn finish_sends() {
    for Sending { request, buffer } in with_state(|state| std::mem::take(&mut state.sending)) {
        request.wait_without_status();
        drop(buffer);
    }
}

fn release_finished_sends(state: &mut State) {
    for Sending { request, buffer } in std::mem::take(&mut state.sending) {
        if let Err(request) = request.test() {
            state.sending.push(Sending { request, buffer });
        }
    }
}

struct Mpi {
    index: usize,
    rank: usize,
    size: usize,
}

impl Mpi {
    fn register(communicator: SimpleCommunicator) -> Arc<dyn Transport> {
        let (rank, size) = (communicator.rank() as usize, communicator.size() as usize);
        with_state(|state| {
            state.communicators.push(communicator);
            Arc::new(Self { index: state.communicators.len() - 1, rank, size })
        })
    }

    fn with<T>(&self, action: impl FnOnce(&SimpleCommunicator) -> T) -> T {
        with_state(|state| action(&state.communicators[self.index]))
    }
}

impl Transport for Mpi {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn send(&self, to: usize, tag: Tag, buffer: Vec<f64>) {
        // SAFETY: a vector's heap storage stays in place when the vector moves, and `Sending` keeps it
        // unchanged until the request has finished.
        let view: &'static [f64] = unsafe { std::slice::from_raw_parts(buffer.as_ptr(), buffer.len()) };
        let request =
            self.with(|comm| comm.process_at_rank(to as i32).immediate_send_with_tag(StaticScope, view, tag as i32));
        with_state(|state| {
            state.sending.push(Sending { request, buffer });
            release_finished_sends(state);
        });
    }

    fn receive(&self, from: usize, tag: Tag) -> Vec<f64> {
        self.with(|comm| comm.process_at_rank(from as i32).receive_vec_with_tag(tag as i32).0)
    }

    fn poll(&self, tag: Tag) -> Option<Vec<f64>> {
        use mpi::point_to_point::MatchedReceiveVec;
        let probed = self.with(|comm| comm.any_process().immediate_matched_probe_with_tag(tag as i32))?;
        Some(probed.matched_receive_vec().0)
    }

    fn flush(&self) {
        finish_sends();
    }

    fn all_reduce(&self, values: &mut [f64], reduction: Reduction) {
        let operation = match reduction {
            Reduction::Sum => SystemOperation::sum(),
            Reduction::Max => SystemOperation::max(),
        };
        for chunk in values.chunks_mut(REDUCTION_CHUNK) {
            let own = chunk.to_vec();
            self.with(|comm| comm.all_reduce_into(&own[..], chunk, operation));
        }
    }

    fn all_gather(&self, values: &[f64]) -> Vec<Vec<f64>> {
        let own = i32::try_from(values.len()).expect("gathered lists are short");
        let mut counts = vec![0; self.size];
        self.with(|comm| comm.all_gather_into(&own, &mut counts[..]));
        let starts: Vec<i32> = counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect();
        let mut all = vec![0.0; counts.iter().sum::<i32>() as usize];
        let mut parts = PartitionMut::new(&mut all[..], &counts[..], &starts[..]);
        self.with(|comm| comm.all_gather_varcount_into(values, &mut parts));
        starts.iter().zip(&counts).map(|(&start, &count)| all[start as usize..][..count as usize].to_vec()).collect()
    }

    fn split(&self, colour: usize) -> Arc<dyn Transport> {
        let group = self.with(|comm| comm.split_by_color(Color::with_value(colour as i32)));
        Self::register(group.expect("a defined colour gives a communicator"))
    }

    fn split_by_node(&self) -> Arc<dyn Transport> {
        Self::register(self.with(|comm| comm.split_shared(comm.rank())))
    }
}
