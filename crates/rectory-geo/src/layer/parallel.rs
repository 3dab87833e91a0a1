//! Runs the parts of a job on every core, and hands their results on in the order of the parts.
//!
//! Each part has a bounded channel, and only a few parts are open at a time, so memory is bounded
//! however many results there are. The oldest open part always has a worker, so nothing deadlocks.

use std::mem;
use std::num::NonZero;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::thread;

use super::Result;

const BATCH: usize = 256;
/// How far, in batches, a part may run ahead of the consumer.
const LEAD: usize = 64;

/// Where a worker puts the results of one part.
pub(super) struct Outlet<'a, T> {
    batch: Vec<T>,
    sender: SyncSender<Result<Vec<T>>>,
    stopped: &'a AtomicBool,
}

impl<T> Outlet<'_, T> {
    pub(super) fn push(&mut self, item: T) {
        self.batch.push(item);
        if self.batch.len() == BATCH {
            // A send fails only once the consumer has gone, which `is_wanted` reports.
            let _ = self.sender.send(Ok(mem::replace(&mut self.batch, Vec::with_capacity(BATCH))));
        }
    }

    /// False once the consumer has stopped, or another part has failed.
    pub(super) fn is_wanted(&self) -> bool {
        !self.stopped.load(Ordering::Relaxed)
    }
}

pub(super) fn in_order<Part, T: Send>(
    parts: impl Iterator<Item = Result<Part>> + Send,
    work: impl Fn(Part, &mut Outlet<T>) -> Result<()> + Sync,
    each: &mut dyn FnMut(T) -> ControlFlow<()>,
) -> Result<()> {
    let workers = thread::available_parallelism().map_or(1, NonZero::get);
    let (parts, stopped) = (Mutex::new(parts), AtomicBool::new(false));
    let (open, opened) = sync_channel(2 * workers);
    let serve = |open: SyncSender<_>| loop {
        let (sender, receiver) = sync_channel(LEAD);
        // Taking a part and queueing its channel under one lock is what keeps the order.
        let mut parts = parts.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(part) = parts.next().filter(|_| open.send(receiver).is_ok()) else { return };
        drop(parts);
        let mut outlet = Outlet { batch: Vec::new(), sender, stopped: &stopped };
        let outcome = part.and_then(|part| work(part, &mut outlet));
        let _ = outlet.sender.send(outcome.map(|()| outlet.batch));
    };
    thread::scope(|scope| {
        for open in vec![open; workers] {
            scope.spawn(|| serve(open));
        }
        let consume = || {
            for batch in opened.into_iter().flatten() {
                if batch?.into_iter().try_for_each(&mut *each).is_break() {
                    break;
                }
            }
            Ok(())
        };
        let outcome = consume();
        stopped.store(true, Ordering::Relaxed);
        outcome
    })
}
