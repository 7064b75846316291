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

/// Defines a table of functions whose bodies call intrinsics.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! intrinsics {
    ($(fn $name:ident($($parameter:tt)*) $(-> $output:ty)? { $($body:tt)* })*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe)]
        fn $name($($parameter)*) $(-> $output)? {
            // SAFETY: the instructions are present, as the top of each backend's file explains.
            unsafe { $($body)* }
        }
    )*};
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(super) use intrinsics;
