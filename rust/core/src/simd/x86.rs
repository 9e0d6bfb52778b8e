//! The x86-64 vectors, and the functions that switch their instructions on.
//!
//! The vector types are private to this file, so their methods run only inside those functions.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::vector::{LANES, Vector, VectorJob};

#[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt")]
pub fn with_avx2<T>(kernel: impl FnOnce() -> T) -> T {
    kernel()
}

#[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt")]
pub fn run_avx2(job: impl VectorJob) {
    job.run::<Registers<__m256i, 2>>();
}

#[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512dq,bmi1,bmi2,popcnt")]
pub fn run_avx512(job: impl VectorJob) {
    job.run::<Registers<__m512i, 1>>();
}

/// Eight lanes as `N` registers.
#[derive(Clone, Copy)]
struct Registers<Register, const N: usize>([Register; N]);

/// The number of bits in each value of a nibble, in every 16 bytes.
const NIBBLE_BITS: [[u8; 16]; 4] = [[0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4]; 4];

/// A double this large holds a smaller whole number that is added to it as its low bits.
const INTEGERS: f64 = (1u64 << 52) as f64;

macro_rules! vector {
    (
        $register:ty, $count:literal,
        $and:ident, $and_not:ident, $shift:ident, $look_up:ident, $add:ident, $sum_bytes:ident,
        $multiply:ident, $plus:ident, $subtract:ident, $multiply_add:ident,
        $divide:ident, $larger:ident, $or:ident, $shift_words:ident
    ) => {
        impl Vector for Registers<$register, $count> {
            const IS_ONE_REGISTER: bool = $count == 1;

            #[inline(always)]
            fn new(words: [u64; LANES]) -> Self {
                Self(cast(words))
            }

            #[inline(always)]
            fn words(self) -> [u64; LANES] {
                cast(self.0)
            }

            #[inline(always)]
            fn and_not(self, other: Self) -> Self {
                // SAFETY: see the top of the file.
                each!(i => unsafe { $and_not(other.0[i], self.0[i]) })
            }

            #[inline(always)]
            fn count_overlap(self, a: Self, b: Self) -> Self {
                let table = Self::new(cast(NIBBLE_BITS)).0[0];
                let nibble = Self::splat(0x0f0f_0f0f_0f0f_0f0f).0[0];
                // SAFETY: see the top of the file.
                each!(i => unsafe {
                    let both = $and(a.0[i], b.0[i]);
                    let low = $look_up(table, $and(both, nibble));
                    let high = $look_up(table, $and($shift::<4>(both), nibble));
                    $add(self.0[i], $add(low, high))
                })
            }

            #[inline(always)]
            fn counts(self) -> [u64; LANES] {
                // SAFETY: see the top of the file.
                let sums: Self = each!(i => unsafe { $sum_bytes(self.0[i], Self::splat(0).0[0]) });
                sums.words()
            }

            #[inline(always)]
            fn multiply(self, other: Self) -> Self {
                // SAFETY: see the top of the file.
                each!(i => cast(unsafe { $multiply(cast(self.0[i]), cast(other.0[i])) }))
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                // SAFETY: see the top of the file.
                each!(i => cast(unsafe { $plus(cast(self.0[i]), cast(other.0[i])) }))
            }

            #[inline(always)]
            fn subtract(self, other: Self) -> Self {
                // SAFETY: see the top of the file.
                each!(i => cast(unsafe { $subtract(cast(self.0[i]), cast(other.0[i])) }))
            }

            #[inline(always)]
            fn add_product(self, a: Self, b: Self) -> Self {
                // SAFETY: see the top of the file.
                each!(i => cast(unsafe { $multiply_add(cast(a.0[i]), cast(b.0[i]), cast(self.0[i])) }))
            }

            #[inline(always)]
            fn divide(self, other: Self) -> Self {
                // SAFETY: see the top of the file.
                each!(i => cast(unsafe { $divide(cast(self.0[i]), cast(other.0[i])) }))
            }

            #[inline(always)]
            fn larger(self, other: Self) -> Self {
                // SAFETY: see the top of the file.
                each!(i => cast(unsafe { $larger(cast(self.0[i]), cast(other.0[i])) }))
            }

            #[inline(always)]
            fn halves(self) -> [Self; 2] {
                let (base, mask) = (Self::of_floats([INTEGERS; LANES]), Self::splat(u32::MAX.into()));
                // SAFETY: see the top of the file.
                let low: Self = each!(i => unsafe { $or($and(self.0[i], mask.0[i]), base.0[i]) });
                // SAFETY: see the top of the file.
                let high: Self = each!(i => unsafe { $or($shift_words::<32>(self.0[i]), base.0[i]) });
                [low.subtract(base), high.subtract(base)]
            }
        }
    };
}

/// A loop over the registers. A closure would be compiled without the CPU's features.
macro_rules! each {
    ($index:ident => $value:expr) => {{
        let mut out = Self::splat(0);
        for ($index, register) in out.0.iter_mut().enumerate() {
            *register = $value;
        }
        out
    }};
}

vector!(
    __m256i,
    2,
    _mm256_and_si256,
    _mm256_andnot_si256,
    _mm256_srli_epi16,
    _mm256_shuffle_epi8,
    _mm256_add_epi8,
    _mm256_sad_epu8,
    _mm256_mul_pd,
    _mm256_add_pd,
    _mm256_sub_pd,
    _mm256_fmadd_pd,
    _mm256_div_pd,
    _mm256_max_pd,
    _mm256_or_si256,
    _mm256_srli_epi64
);
vector!(
    __m512i,
    1,
    _mm512_and_si512,
    _mm512_andnot_si512,
    _mm512_srli_epi16,
    _mm512_shuffle_epi8,
    _mm512_add_epi8,
    _mm512_sad_epu8,
    _mm512_mul_pd,
    _mm512_add_pd,
    _mm512_sub_pd,
    _mm512_fmadd_pd,
    _mm512_div_pd,
    _mm512_max_pd,
    _mm512_or_si512,
    _mm512_srli_epi64
);
