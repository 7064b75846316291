//! What every encoder of animations is told, and does.

use image::{ColorType, DynamicImage};

use super::rate::FrameRate;
use crate::picture::file::WriteError;

/// What is known of an animation once its first frame is rendered. Every frame has the same size and type.
pub struct Clip {
    pub size: [u32; 2],
    pub color: ColorType,
    pub frame_count: u32,
    pub rate: FrameRate,
}

/// None holds more than a frame or two in memory.
pub trait FrameEncoder {
    fn add(&mut self, frame: DynamicImage) -> Result<(), WriteError>;

    /// Completes the file.
    fn finish(self: Box<Self>) -> Result<(), WriteError>;
}
