//! Choosing an instruction set at run time.
//!
//! Each kernel is compiled once per dimension and instruction set, in the embedder's own build. So
//! x86-64 gets three sets rather than every level, and only its baseline above three dimensions.
//! That halves the time to compile a program that takes any dimension.

/// Evaluates `$kernel` with `$simd` bound to the best instruction set that `$level` allows.
#[cfg(target_arch = "x86_64")]
macro_rules! vectorized {
    ($dimension:expr, $level:expr, $simd:pat => $kernel:expr) => {{
        let level: fearless_simd::Level = $level;
        'chosen: {
            if const { $dimension <= 3 } {
                if let Some(token) = level.as_avx512() {
                    break 'chosen vectorized!(@with token, $simd => $kernel);
                }
                if let Some(token) = level.as_avx2() {
                    break 'chosen vectorized!(@with token, $simd => $kernel);
                }
            }
            let token = level.as_sse2().expect("SSE2 is part of x86-64");
            vectorized!(@with token, $simd => $kernel)
        }
    }};
    (@with $token:ident, $simd:pat => $kernel:expr) => {
        fearless_simd::Simd::vectorize($token, #[inline(always)] || {
            let $simd = $token;
            $kernel
        })
    };
}

#[cfg(not(target_arch = "x86_64"))]
macro_rules! vectorized {
    ($dimension:expr, $level:expr, $simd:pat => $kernel:expr) => {
        fearless_simd::dispatch!($level, $simd => $kernel)
    };
}

pub(crate) use vectorized;

/// The instruction sets that a kernel can run with on this processor, for tests to compare.
pub(crate) fn levels() -> Vec<fearless_simd::Level> {
    use fearless_simd::Level;
    let mut levels = vec![Level::new()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(Level::new().as_avx2().map(Level::Avx2));
    levels.extend([Level::baseline()]);
    levels
}
