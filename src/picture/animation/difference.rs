//! The rectangle in which a frame differs from the one before, which is all that a GIF or an APNG need store.

use crate::picture::Region;

/// A frame's bytes, row by row from the top.
#[derive(Clone, Copy)]
pub struct FrameLayout {
    pub size: [u32; 2],
    pub pixel_bytes: usize,
}

impl FrameLayout {
    /// The whole frame if there is none `before`, and one pixel if nothing differs.
    pub fn changed_region(self, before: Option<&[u8]>, after: &[u8]) -> Region {
        let Some(before) = before else { return Region::whole(self.size) };
        let row_bytes = self.size[0] as usize * self.pixel_bytes;
        let (mut min, mut max) = ([u32::MAX; 2], [0; 2]);
        for (y, (old, new)) in (0..).zip(before.chunks(row_bytes).zip(after.chunks(row_bytes))) {
            let differs = |(old, new): (&u8, &u8)| old != new;
            let Some(first) = old.iter().zip(new).position(differs) else { continue };
            let last = old.iter().zip(new).rposition(differs).unwrap_or(first);
            min = [min[0].min((first / self.pixel_bytes) as u32), min[1].min(y)];
            max = [max[0].max((last / self.pixel_bytes) as u32), y];
        }
        let [x, y] = [min[0].min(max[0]), min[1].min(max[1])];
        Region::new(x, y, max[0] - x + 1, max[1] - y + 1)
    }

    pub fn crop(self, frame: &[u8], region: Region) -> Vec<u8> {
        Region::whole(self.size).rows(region, self.pixel_bytes).map(|row| &frame[row]).collect::<Vec<_>>().concat()
    }
}
