//! Memory for pixels. Where there is too little, the result is an error and not an abort.

use crate::diagnostics::{Diagnostic, ErrorKind};
use crate::memory;

/// `length` zeros.
pub fn allocate<T: bytemuck::Zeroable>(length: usize) -> Result<Vec<T>, Diagnostic> {
    memory::try_zeroed(length).ok_or_else(|| out_of_memory(length.saturating_mul(size_of::<T>())))
}

/// Fails unless `bytes_per_pixel` can be had for each of `pixels`.
pub fn check_memory(pixels: usize, bytes_per_pixel: usize) -> Result<(), Diagnostic> {
    let bytes = pixels.saturating_mul(bytes_per_pixel);
    if memory::is_available(bytes) { Ok(()) } else { Err(out_of_memory(bytes)) }
}

fn out_of_memory(bytes: usize) -> Diagnostic {
    Diagnostic::error(format!("there is not enough memory: the pixels need {} MiB more", bytes.div_ceil(1 << 20)))
        .with_help("use a smaller size or fewer threads, or raise the limit on memory (`ulimit -v`)")
        .with_kind(ErrorKind::InvalidArgument)
}
