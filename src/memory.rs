//! Large arrays on huge pages, where the system offers them: fewer page faults to fill one, and fewer TLB misses to
//! read it. Also checks for memory ahead of need, since a failed allocation aborts.

/// The most that is kept free beside a large array, for the smaller ones that work on it.
const MAX_HEADROOM: usize = 256 << 20;

/// As `Vec::with_capacity`.
pub fn with_capacity<T>(capacity: usize) -> Vec<T> {
    advise_huge_pages(Vec::with_capacity(capacity))
}

/// A vector of `length` zeros.
pub fn zeroed<T: bytemuck::Zeroable>(length: usize) -> Vec<T> {
    advise_huge_pages(bytemuck::zeroed_vec(length))
}

/// As `zeroed`, but `None` if the memory cannot be had with some to spare.
pub fn try_zeroed<T: bytemuck::Zeroable>(length: usize) -> Option<Vec<T>> {
    let vector = bytemuck::try_zeroed_vec(length).ok()?;
    is_available(size_of_val(&*vector).min(MAX_HEADROOM)).then(|| advise_huge_pages(vector))
}

/// Whether the allocator would give this much now. No page is touched, so it is cheap to ask.
pub fn is_available(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_granted = probe.try_reserve_exact(bytes).is_ok();
    // The compiler may assume that an unused allocation succeeds.
    std::hint::black_box(probe);
    is_granted
}

/// Asks for transparent huge pages on the aligned part of the allocation. A refusal only costs speed.
#[allow(unsafe_code)]
fn advise_huge_pages<T>(vector: Vec<T>) -> Vec<T> {
    #[cfg(target_os = "linux")]
    {
        /// In bytes, on x86-64 and on aarch64 with 4 KiB pages.
        const HUGE_PAGE: usize = 2 << 20;
        let start = vector.as_ptr().cast::<libc::c_void>().cast_mut();
        let bytes = vector.capacity() * size_of::<T>();
        let bytes_to_boundary = start.addr().wrapping_neg() % HUGE_PAGE;
        if bytes >= bytes_to_boundary + HUGE_PAGE {
            let aligned_start = start.wrapping_byte_add(bytes_to_boundary);
            let aligned_bytes = (bytes - bytes_to_boundary) / HUGE_PAGE * HUGE_PAGE;
            // SAFETY: the range lies within the vector's allocation, and this advice changes no contents.
            unsafe { libc::madvise(aligned_start, aligned_bytes, libc::MADV_HUGEPAGE) };
        }
    }
    vector
}
