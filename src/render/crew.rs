//! Shares tiles among threads.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use glam::Vec4;

use super::Request;
use super::pattern::Pattern;
use super::tile::Painter;
use crate::picture::Region;
use crate::simd::{Task, Wide};

/// Takes a tile's colours and alphas, row by row.
type Deliver<'a> = &'a (dyn Fn(Region, &[Vec4]) + Sync);

pub struct Crew<'a> {
    request: &'a Request<'a>,
    pattern: Pattern,
    tiles: &'a [Region],
    deliver: Deliver<'a>,
    taken: AtomicUsize,
    done: AtomicUsize,
    rays: AtomicU64,
}

impl<'a> Crew<'a> {
    /// The rays traced, or nothing if the render was called off.
    pub fn paint(request: &'a Request<'a>, tiles: &'a [Region], deliver: Deliver<'a>) -> Option<u64> {
        let (pattern, (taken, done, rays)) =
            (Pattern::new(request.world.settings.filter, request.samples()), Default::default());
        let crew = Self { request, pattern, tiles, deliver, taken, done, rays };
        rayon::in_place_scope(|scope| {
            (0..rayon::current_num_threads().min(tiles.len()))
                .for_each(|_| scope.spawn(|_| request.instruction_set.run(&crew)));
        });
        (crew.done.into_inner() == tiles.len()).then_some(crew.rays.into_inner())
    }
}

impl Task for &Crew<'_> {
    type Output = ();

    fn run<S: Wide>(self) {
        let mut painter = Painter::<S>::new(self.request, &self.pattern);
        let is_wanted = || (self.request.progress)(self.done.load(Relaxed), self.tiles.len());
        while let Some(&tile) = self.tiles.get(self.taken.fetch_add(1, Relaxed)) {
            let Some(colors) = painter.paint(tile, &is_wanted) else { break };
            (self.deliver)(tile, colors);
            self.done.fetch_add(1, Relaxed);
        }
        self.rays.fetch_add(painter.whitted.rays, Relaxed);
    }
}
