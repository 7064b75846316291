//! Shares a list of work among the threads of rayon's current pool. Each takes the next item as it comes free.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::job::RenderJob;
use crate::simd::Task;

pub struct WorkQueue<'q, T> {
    items: &'q [T],
    next_item: AtomicUsize,
}

impl<'q, T> WorkQueue<'q, T> {
    pub fn new(items: &'q [T]) -> Self {
        Self { items, next_item: AtomicUsize::new(0) }
    }

    /// An item that no thread has had, and its index.
    pub fn next(&self) -> Option<(usize, &'q T)> {
        let index = self.next_item.fetch_add(1, Relaxed);
        Some((index, self.items.get(index)?))
    }

    /// Runs `worker` once on each thread that has work, in the job's instruction set.
    pub fn run(&self, job: &RenderJob, worker: impl Task<Output = ()> + Copy + Send) {
        let instruction_set = job.instruction_set;
        rayon::in_place_scope(|scope| {
            for _ in 0..rayon::current_num_threads().min(self.items.len()) {
                scope.spawn(move |_| instruction_set.run(worker));
            }
        });
    }
}
