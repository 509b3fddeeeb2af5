//! Ranks that talk through MPI.
//!
//! MPI runs in funnelled mode, so its handles live in storage local to the thread that started it. A call from
//! any other thread finds no state there and panics.

use super::tuning::Tuning;
use super::{Reduction, Tag, Transport, chunks};
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::point_to_point::{MatchedReceiveVec, Message, Status};
use mpi::request::{Request, Scope, StaticScope, scope};
use mpi::topology::{Color, SimpleCommunicator};
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};
use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::sync::Arc;

/// Values in one reduction. Small pieces need only a small scratch buffer.
const REDUCTION_CHUNK: usize = 1 << 18;

/// A piece of a message on its way. The request is finished before the buffer is dropped.
struct Sending {
    request: Request<'static, [f64]>,
    buffer: Rc<Vec<f64>>,
}

struct State {
    tuning: Tuning,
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
pub(crate) fn initialise(own: Tuning) -> Option<Arc<dyn Transport>> {
    let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)?;
    let world = universe.world();
    // A launcher may pass the environment to only some nodes, and all ranks must make the same calls.
    let mut least = [0u64; 2];
    world.all_reduce_into(&[own.chunk as u64, u64::from(!own.yields)][..], &mut least[..], SystemOperation::min());
    let tuning = Tuning { chunk: least[0] as usize, yields: least[1] == 0 };
    let state = State { tuning, sending: Vec::new(), communicators: Vec::new(), _universe: universe };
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
    let (sending, yields) = with_state(|state| (std::mem::take(&mut state.sending), state.tuning.yields));
    for Sending { request, buffer } in sending {
        if yields {
            yield_until_done(request)
        } else {
            request.wait_without_status()
        }
        drop(buffer);
    }
}

fn yield_until_done<'a, D: ?Sized, S: Scope<'a>>(mut request: Request<'a, D, S>) {
    while let Err(unfinished) = request.test() {
        request = unfinished;
        std::thread::yield_now();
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
    tuning: Tuning,
}

impl Mpi {
    fn register(communicator: SimpleCommunicator) -> Arc<dyn Transport> {
        let (rank, size) = (communicator.rank() as usize, communicator.size() as usize);
        with_state(|state| {
            state.communicators.push(communicator);
            Arc::new(Self { index: state.communicators.len() - 1, rank, size, tuning: state.tuning })
        })
    }

    fn with<T>(&self, action: impl FnOnce(&SimpleCommunicator) -> T) -> T {
        with_state(|state| action(&state.communicators[self.index]))
    }

    fn await_piece(&self, from: i32, tag: Tag) -> (Message, Status) {
        self.with(|comm| {
            let sender = comm.process_at_rank(from);
            if !self.tuning.yields {
                return sender.matched_probe_with_tag(tag as i32);
            }
            loop {
                match sender.immediate_matched_probe_with_tag(tag as i32) {
                    Some(piece) => return piece,
                    None => std::thread::yield_now(),
                }
            }
        })
    }

    /// The whole message that begins with this piece.
    fn receive_from_first(&self, piece: (Message, Status), tag: Tag) -> Vec<f64> {
        let (mut values, status) = piece.matched_receive_vec();
        let mut last_length = values.len();
        while last_length == self.tuning.chunk {
            let (more, _) = self.await_piece(status.source_rank(), tag).matched_receive_vec::<f64>();
            last_length = more.len();
            values.extend(more);
        }
        values
    }

    fn gather_lengths(&self, own: usize) -> Vec<usize> {
        let (own, mut all) = (own as u64, vec![0u64; self.size]);
        self.with(|comm| match self.tuning.yields {
            true => scope(|scope| yield_until_done(comm.immediate_all_gather_into(scope, &own, &mut all[..]))),
            false => comm.all_gather_into(&own, &mut all[..]),
        });
        all.into_iter().map(|length| length as usize).collect()
    }

    /// Every rank's piece, end to end. Together they fit one chunk.
    fn gather_pieces(&self, own: &[f64], counts: &[i32]) -> Vec<f64> {
        let starts: Vec<i32> = counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect();
        let mut all = vec![0.0; counts.iter().sum::<i32>() as usize];
        let mut parts = PartitionMut::new(&mut all[..], counts, &starts[..]);
        self.with(|comm| match self.tuning.yields {
            true => scope(|scope| yield_until_done(comm.immediate_all_gather_varcount_into(scope, own, &mut parts))),
            false => comm.all_gather_varcount_into(own, &mut parts),
        });
        all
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
        let buffer = Rc::new(buffer);
        // SAFETY: the vector's heap storage stays in place, and each `Sending` keeps it unchanged until its request
        // has finished.
        let view: &'static [f64] = unsafe { std::slice::from_raw_parts(buffer.as_ptr(), buffer.len()) };
        with_state(|state| {
            let receiver = state.communicators[self.index].process_at_rank(to as i32);
            for piece in chunks::of_message(view.len(), self.tuning.chunk) {
                let request = receiver.immediate_send_with_tag(StaticScope, &view[piece], tag as i32);
                state.sending.push(Sending { request, buffer: buffer.clone() });
            }
            release_finished_sends(state);
        });
    }

    fn receive(&self, from: usize, tag: Tag) -> Vec<f64> {
        self.receive_from_first(self.await_piece(from as i32, tag), tag)
    }

    fn poll(&self, tag: Tag) -> Option<Vec<f64>> {
        let first = self.with(|comm| comm.any_process().immediate_matched_probe_with_tag(tag as i32))?;
        Some(self.receive_from_first(first, tag))
    }

    fn flush(&self) {
        finish_sends();
    }

    fn all_reduce(&self, values: &mut [f64], reduction: Reduction) {
        let operation = match reduction {
            Reduction::Sum => SystemOperation::sum(),
            Reduction::Max => SystemOperation::max(),
        };
        for chunk in values.chunks_mut(REDUCTION_CHUNK.min(self.tuning.chunk)) {
            let own = chunk.to_vec();
            self.with(|comm| match self.tuning.yields {
                true => {
                    scope(|scope| yield_until_done(comm.immediate_all_reduce_into(scope, &own[..], chunk, operation)))
                }
                false => comm.all_reduce_into(&own[..], chunk, operation),
            });
        }
    }

    fn all_gather(&self, values: &[f64]) -> Vec<Vec<f64>> {
        let lengths = self.gather_lengths(values.len());
        let mut lists: Vec<_> = lengths.iter().map(|&length| Vec::with_capacity(length)).collect();
        for pieces in chunks::of_gather(&lengths, self.tuning.chunk) {
            let counts: Vec<_> = pieces.iter().map(|piece| piece.len() as i32).collect();
            let mut arrived = self.gather_pieces(&values[pieces[self.rank].clone()], &counts).into_iter();
            for (list, piece) in lists.iter_mut().zip(pieces) {
                list.extend(arrived.by_ref().take(piece.len()));
            }
        }
        lists
    }

    fn split(&self, colour: usize) -> Arc<dyn Transport> {
        let group = self.with(|comm| comm.split_by_color(Color::with_value(colour as i32)));
        Self::register(group.expect("a defined colour gives a communicator"))
    }

    fn split_by_node(&self) -> Arc<dyn Transport> {
        Self::register(self.with(|comm| comm.split_shared(comm.rank())))
    }
}
