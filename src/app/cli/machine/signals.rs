//! Turning a batch system's signals into a request to stop.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

static STOP: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// From now on SIGUSR1 and SIGTERM raise the returned flag, and no longer end the process.
pub(in crate::app::cli) fn catch() -> Arc<AtomicBool> {
    let flag = STOP.get_or_init(Arc::default).clone();
    #[cfg(unix)]
    install_handlers();
    flag
}

#[cfg(unix)]
fn install_handlers() {
    use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};

    extern "C" fn raise_flag(_signal: nix::libc::c_int) {
        if let Some(flag) = STOP.get() {
            flag.store(true, std::sync::atomic::Ordering::Relaxed);
        }
    }

    let stop = SigHandler::Handler(raise_flag);
    // A limit on file sizes should fail the write, as a full disk does, and not kill the solve.
    for (signal, handler) in [(Signal::SIGUSR1, stop), (Signal::SIGTERM, stop), (Signal::SIGXFSZ, SigHandler::SigIgn)] {
        // SAFETY: the handler only loads and stores atomics.
        unsafe { sigaction(signal, &SigAction::new(handler, SaFlags::SA_RESTART, SigSet::empty())) }
            .expect("these signals can be caught");
    }
}
