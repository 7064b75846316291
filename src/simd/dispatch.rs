//! The choice of instruction set, made when the program runs.

use super::backend::Wide;
use super::pair::Pair;
use super::plain::Plain;
#[cfg(target_arch = "x86_64")]
use super::x86::{Avx2, Avx512, Sse2};

/// Four lanes, in instructions that every processor of the target has.
#[cfg(target_arch = "x86_64")]
type Four = Sse2;
/// Plain floats, which the compiler packs into the target's own registers.
#[cfg(not(target_arch = "x86_64"))]
type Four = Pair<Pair<f32>>;

/// The backend that every processor has.
pub type Baseline = Plain<Pair<Pair<Four>>>;

/// Work that can run on any backend.
pub trait Task {
    type Output;
    fn run<S: Wide>(self) -> Self::Output;
}

/// An instruction set that this processor has. Only detection makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InstructionSet(usize);

const NAMES: [&str; 3] = ["baseline", "avx2", "avx512"];

impl InstructionSet {
    /// The widest one here.
    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            macro_rules! has {
                ($($feature:tt)*) => { $(is_x86_feature_detected!($feature))&&* };
            }
            if has!("avx2" "bmi1" "bmi2" "lzcnt" "popcnt") {
                return Self(if has!("avx512f" "avx512dq" "avx512vl" "avx512bw") { 2 } else { 1 });
            }
        }
        Self(0)
    }

    #[cfg(test)]
    pub fn all() -> impl Iterator<Item = Self> {
        (0..=Self::best().0).map(Self)
    }

    /// The widest one that `RAYTRACE_SIMD` allows, or that variable's value if it names none.
    pub fn from_environment() -> Result<Self, String> {
        let cap = std::env::var_os("RAYTRACE_SIMD").unwrap_or_default().to_string_lossy().into_owned();
        match NAMES.iter().position(|name| name.eq_ignore_ascii_case(&cap)) {
            Some(level) => Ok(Self(level.min(Self::best().0))),
            None if cap.is_empty() => Ok(Self::best()),
            None => Err(cap),
        }
    }

    #[cfg(any(test, feature = "cli"))]
    pub fn name(self) -> &'static str {
        NAMES[self.0]
    }

    pub fn run<T: Task>(self, task: T) -> T::Output {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            2 => run_on::<Avx512, T>(task),
            #[cfg(target_arch = "x86_64")]
            1 => run_on::<Pair<Avx2>, T>(task),
            _ => run_on::<Baseline, T>(task),
        }
    }
}

fn run_on<S: Wide, T: Task>(task: T) -> T::Output {
    let () = S::FITS;
    task.run::<S>()
}
