//! The choice of instruction set, made when the program runs.

use super::backend::Wide;
#[cfg(target_arch = "aarch64")]
use super::neon::Neon;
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
pub struct InstructionSet(SimdLevel);

/// From the narrowest to the widest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
enum SimdLevel {
    Baseline,
    Neon,
    Avx2,
    Avx512,
}

impl SimdLevel {
    const ALL: [Self; 4] = [Self::Baseline, Self::Neon, Self::Avx2, Self::Avx512];

    fn name(self) -> &'static str {
        ["baseline", "neon", "avx2", "avx512"][self as usize]
    }

    fn is_present(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        macro_rules! has {
            ($($feature:tt)*) => { $(is_x86_feature_detected!($feature))&&* };
        }
        match self {
            Self::Baseline => true,
            #[cfg(target_arch = "aarch64")]
            Self::Neon => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => has!("avx2" "bmi1" "bmi2" "lzcnt" "popcnt"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => Self::Avx2.is_present() && has!("avx512f" "avx512dq" "avx512vl" "avx512bw"),
            _ => false,
        }
    }
}

impl InstructionSet {
    /// Those here, from the narrowest to the widest.
    pub fn all() -> impl Iterator<Item = Self> {
        SimdLevel::ALL.into_iter().filter(|level| level.is_present()).map(Self)
    }

    /// The widest one here.
    pub fn best() -> Self {
        Self::widest_up_to(SimdLevel::Avx512)
    }

    fn widest_up_to(cap: SimdLevel) -> Self {
        Self::all().filter(|set| set.0 <= cap).last().unwrap_or(Self(SimdLevel::Baseline))
    }

    /// The widest one that `RAYTRACE_SIMD` allows, or that variable's value if it names none.
    pub fn from_environment() -> Result<Self, String> {
        let cap = std::env::var_os("RAYTRACE_SIMD").unwrap_or_default().to_string_lossy().into_owned();
        match SimdLevel::ALL.into_iter().find(|level| level.name().eq_ignore_ascii_case(&cap)) {
            Some(level) => Ok(Self::widest_up_to(level)),
            None if cap.is_empty() => Ok(Self::best()),
            None => Err(cap),
        }
    }

    #[cfg(any(test, feature = "cli"))]
    pub fn name(self) -> &'static str {
        self.0.name()
    }

    pub fn run<T: Task>(self, task: T) -> T::Output {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Avx512 => run_on::<Avx512, T>(task),
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Avx2 => run_on::<Pair<Avx2>, T>(task),
            #[cfg(target_arch = "aarch64")]
            SimdLevel::Neon => run_on::<Plain<Pair<Neon>>, T>(task),
            _ => run_on::<Baseline, T>(task),
        }
    }
}

fn run_on<S: Wide, T: Task>(task: T) -> T::Output {
    let () = S::FITS;
    task.run::<S>()
}
