//! The macros that decide where generic code is compiled, and so with which instructions.

/// Compiles a function body, out of line, with the instructions of backend `$simd`.
macro_rules! kernel {
    ($simd:ty, $body:expr) => {
        <$simd as $crate::simd::Simd>::kernel(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use kernel;

/// The body of a long function with many callers: inlined on the wide backends, and compiled once on the baseline.
macro_rules! subroutine {
    ($simd:ty, $body:expr) => {
        <$simd as $crate::simd::Simd>::subroutine(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use subroutine;

/// Marks a table of one-line functions `#[inline(always)]`.
macro_rules! inlined {
    ($($function:item)*) => {$(
        #[inline(always)]
        $function
    )*};
}
pub(super) use inlined;
