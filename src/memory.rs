//! Large arrays on large pages, where the system offers them: fewer faults to fill, and fewer TLB misses to search.

pub fn with_capacity<T>(capacity: usize) -> Vec<T> {
    advised(Vec::with_capacity(capacity))
}

pub fn zeroed<T: bytemuck::Zeroable>(length: usize) -> Vec<T> {
    advised(bytemuck::zeroed_vec(length))
}

#[allow(unsafe_code)]
fn advised<T>(vector: Vec<T>) -> Vec<T> {
    #[cfg(target_os = "linux")]
    {
        const PAGE: usize = 2 << 20;
        let (start, bytes) = (vector.as_ptr().cast::<libc::c_void>().cast_mut(), vector.capacity() * size_of::<T>());
        let skipped = start.addr().wrapping_neg() % PAGE;
        if bytes >= skipped + PAGE {
            // SAFETY: the range lies within the vector's allocation, and this advice changes no contents.
            unsafe {
                libc::madvise(start.wrapping_byte_add(skipped), (bytes - skipped) / PAGE * PAGE, libc::MADV_HUGEPAGE)
            };
        }
    }
    vector
}
