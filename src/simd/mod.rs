//! Lets each kernel be written once, for any precision and vector width, and picks the width at run time.

mod buffer;
mod lanes;
mod real;

pub(crate) use buffer::{Aligned, room};
pub(crate) use lanes::{Lanes, Stored, groups, vectors, vectors_mut};
pub(crate) use real::Real;

use crate::Simd;
use crate::error::{Error, Result};

/// The most values in any vector.
pub(crate) const WIDEST: usize = 16;

/// Proof that the processor has an instruction set.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
    Scalar(pulp::Scalar),
}

/// Compiles `$body` once for each instruction set, and runs the one that `$isa` names. Whatever it calls must be
/// `#[inline(always)]` to be compiled for that set too.
macro_rules! dispatch {
    ($isa:expr, |$simd:pat_param| $body:expr) => {
        match $isa {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx512(token) => $crate::simd::dispatch!(@run token, $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx2(token) => $crate::simd::dispatch!(@run token, $simd, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Isa::Neon(token) => $crate::simd::dispatch!(@run token, $simd, $body),
            $crate::simd::Isa::Scalar(token) => $crate::simd::dispatch!(@run token, $simd, $body),
        }
    };
    (@run $token:ident, $simd:pat_param, $body:expr) => {
        $crate::simd::run($token, #[inline(always)] |$simd| $body)
    };
}
pub(crate) use dispatch;

/// Asks the processor to fetch `bytes` from `start` on into its cache. They need not lie in any array.
#[inline(always)]
pub(crate) fn prefetch<T>(start: *const T, bytes: usize) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..bytes).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has it.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(start.cast::<i8>().wrapping_add(offset)) }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (start, bytes);
}

/// The bound makes `body` a plain `FnOnce`; any other closure is called through a shim that is not inlined.
#[inline(always)]
pub(crate) fn run<S: pulp::Simd, R>(simd: S, body: impl FnOnce(S) -> R) -> R {
    struct Call<S, F>(S, F);
    impl<S, R, F: FnOnce(S) -> R> pulp::WithSimd for Call<S, F> {
        type Output = R;

        #[inline(always)]
        fn with_simd<Same: pulp::Simd>(self, _: Same) -> R {
            self.1(self.0)
        }
    }
    simd.vectorize(Call(simd, body))
}

impl Isa {
    /// The sets that this processor has, widest first.
    pub fn available() -> Vec<Self> {
        let mut sets = Vec::new();
        #[cfg(target_arch = "x86_64")]
        sets.extend([pulp::x86::V4::try_new().map(Self::Avx512), pulp::x86::V3::try_new().map(Self::Avx2)]);
        #[cfg(target_arch = "aarch64")]
        sets.push(pulp::aarch64::Neon::try_new().map(Self::Neon));
        sets.push(Some(Self::Scalar(pulp::Scalar::new())));
        sets.into_iter().flatten().collect()
    }

    pub fn choose(wanted: Simd) -> Result<Self> {
        let available = Self::available();
        available.iter().find(|isa| wanted == Simd::Auto || wanted == isa.name()).copied().ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|isa| format!("{:?}", isa.name())).collect();
            let text = format!("solver.simd is {wanted:?}, but this processor has only {}", names.join(", "));
            Error::Input(text.to_lowercase())
        })
    }

    pub fn name(self) -> Simd {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => Simd::Avx512,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => Simd::Avx2,
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => Simd::Neon,
            Self::Scalar(_) => Simd::Scalar,
        }
    }

    /// Values in one vector.
    pub fn width<T: Real>(self) -> usize {
        fn width_of<T: Real, S: pulp::Simd>(_: S) -> usize {
            Lanes::<T, S>::WIDTH
        }
        dispatch!(self, |simd| width_of::<T, _>(simd))
    }
}
