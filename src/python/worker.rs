//! Long work on threads of its own, while the calling thread passes its events on and watches for Ctrl-C.

use super::convert::exception;
use crate::Event;
use crate::error::Result;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_millis(50);

/// Raises `cancel` at a signal, or when the `listener` raises an exception. Each call has its own pool, so that a process
/// may fork between calls. With 0 `threads` it has one for each core.
pub(super) fn watch<T: Send>(
    listener: &Bound<PyAny>,
    threads: usize,
    cancel: &AtomicBool,
    work: impl FnOnce(&(dyn Fn(Event) + Sync)) -> Result<T> + Send,
) -> PyResult<T> {
    let python = listener.py();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|cause| PyRuntimeError::new_err(format!("cannot start the threads: {cause}")))?;
    let (sender, receiver) = channel();
    let receiver = Mutex::new(receiver);
    std::thread::scope(|scope| {
        let worker = scope.spawn(move || pool.install(|| work(&|event| drop(sender.send(event)))));
        let mut heard = Ok(());
        loop {
            let event = match python.detach(|| receiver.lock().unwrap().recv_timeout(PATIENCE)) {
                Err(RecvTimeoutError::Disconnected) => break,
                event => event.ok(),
            };
            heard = heard
                .and_then(|()| python.check_signals())
                .and_then(|()| event.map_or(Ok(()), |event| tell(listener, event)));
            cancel.fetch_or(heard.is_err(), Ordering::Relaxed);
        }
        let outcome = python.detach(|| worker.join());
        heard?;
        outcome
            .map_err(|_| PyRuntimeError::new_err("voxrad met a fault of its own, and has printed where"))?
            .map_err(exception)
    })
}

fn tell(listener: &Bound<PyAny>, event: Event) -> PyResult<()> {
    match event {
        Event::Note(text) => listener.call_method1("note", (text,)),
        Event::Warning(text) => listener.call_method1("warning", (text,)),
        Event::Iteration(step) => listener
            .call_method1("iteration", (step.number, step.change, step.error_estimate, step.sweeps, step.seconds)),
    }
    .map(drop)
}
