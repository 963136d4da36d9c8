//! The choice of instruction set.

use std::sync::atomic::{AtomicU8, Ordering};

/// Zero until the CPU has been asked. Only `choose` writes it.
static CHOICE: AtomicU8 = AtomicU8::new(0);
const UNTUNED: u8 = 1;
const TUNED: u8 = 2;

#[cold]
fn choose(may_tune: bool) -> Kernel {
    #[cfg(target_arch = "x86_64")]
    let can_tune = is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt");
    #[cfg(not(target_arch = "x86_64"))]
    let can_tune =
        cfg!(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"));
    let tuned = may_tune && can_tune;
    CHOICE.store(if tuned { TUNED } else { UNTUNED }, Ordering::Relaxed);
    Kernel { tuned }
}

/// Makes the whole process use the portable kernel, or the best one again. Only speeds change.
pub fn use_portable_kernel(is_portable: bool) {
    choose(!is_portable);
}

/// The instruction set that hot loops are compiled for. Both kinds give the same output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Kernel {
    /// True only if the CPU has every feature that `run_with_features` enables.
    tuned: bool,
}

impl Kernel {
    pub const PORTABLE: Self = Self { tuned: false };

    #[inline(always)]
    pub fn best() -> Self {
        match CHOICE.load(Ordering::Relaxed) {
            TUNED => Self { tuned: true },
            UNTUNED => Self::PORTABLE,
            _ => choose(true),
        }
    }

    #[inline(always)]
    pub(super) fn is_tuned(self) -> bool {
        self.tuned
    }

    /// Runs `work`, compiled for this kernel. It is compiled twice only as far as it is inlined,
    /// so the closure and what it calls in its loops need `#[inline(always)]`.
    #[inline(always)]
    pub fn run<T>(self, work: impl FnOnce(Self) -> T) -> T {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if self.tuned {
            // SAFETY: `choose` saw these features on this CPU.
            return unsafe { run_with_features(work) };
        }
        run_portable(work)
    }
}

#[inline(never)]
fn run_portable<T>(work: impl FnOnce(Kernel) -> T) -> T {
    work(Kernel::PORTABLE)
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[inline(never)]
#[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt"))]
#[cfg_attr(target_arch = "aarch64", target_feature(enable = "neon"))]
fn run_with_features<T>(work: impl FnOnce(Kernel) -> T) -> T {
    work(Kernel { tuned: true })
}

/// The name of the kernel that this CPU runs.
pub fn kernel_name() -> &'static str {
    match Kernel::best().tuned {
        true if cfg!(target_arch = "aarch64") => "NEON",
        true => "AVX2 and BMI2",
        false => "portable",
    }
}

/// Runs `work`, compiled for this CPU's kernel as far as it is inlined.
#[inline(always)]
pub fn run_tuned<T>(work: impl FnOnce() -> T) -> T {
    Kernel::best().run(
        #[inline(always)]
        |_| work(),
    )
}
