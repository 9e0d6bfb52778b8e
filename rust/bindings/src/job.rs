//! Runs core jobs without the GIL, while Python stays able to handle Ctrl-C.

use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;
use rangeexp_core::control::Control;
use rangeexp_core::error::{Error, Result};

use crate::feed::Feed;

pyo3::import_exception!(rangeexp_fast._base.errors, DataError);
pyo3::import_exception!(rangeexp_fast._base.errors, MemoryNeededError);

const POLL: Duration = Duration::from_millis(50);
/// How long an interrupted job gets to wind down. One that is blocked on a pipe never does.
const GRACE: Duration = Duration::from_millis(300);

pub fn to_python(error: Error) -> PyErr {
    match error {
        Error::Data(message) | Error::Call(message) => DataError::new_err(message),
        Error::Memory { what, needed } => MemoryNeededError::new_err((what, needed)),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
    }
}

/// Runs `job` on a thread of its own and calls `progress(done)` while it waits.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    progress: Option<&Bound<'_, PyAny>>,
    job: impl FnOnce(&Control) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    run_fed(py, progress, &mut None, job)
}

/// The same for a job that may read from a `feed`, which is served while it waits.
pub fn run_fed<T: Send + 'static>(
    py: Python<'_>,
    progress: Option<&Bound<'_, PyAny>>,
    feed: &mut Option<Feed>,
    job: impl FnOnce(&Control) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let control = Arc::new(Control::default());
    let (sender, receiver) = mpsc::channel();
    let (shared, waiter) = (Arc::clone(&control), thread::current());
    thread::Builder::new().spawn(move || {
        sender.send(job(&shared)).ok();
        waiter.unpark();
    })?;
    let error = loop {
        match feed.as_mut().map_or(Ok(false), |feed| feed.offer(py)) {
            Ok(true) => {}
            Ok(false) => py.detach(|| thread::park_timeout(POLL)),
            Err(error) => break error,
        }
        match receiver.try_recv() {
            Ok(result) => return result.map_err(to_python),
            Err(mpsc::TryRecvError::Empty) => {}
            Err(mpsc::TryRecvError::Disconnected) => {
                return Err(PyRuntimeError::new_err("a worker thread failed"));
            }
        }
        let watched = py.check_signals().and_then(|()| match progress {
            Some(report) => report.call1((control.done(),)).map(drop),
            None => Ok(()),
        });
        if let Err(error) = watched {
            break error;
        }
    };
    control.interrupt();
    *feed = None;
    py.detach(move || drop(receiver.recv_timeout(GRACE)));
    Err(error)
}
