//! Eight 64-bit lanes, for the kernels that compilers do not vectorise well by themselves.

use std::array::from_fn;

pub const LANES: usize = 8;
/// How often [`Vector::count_overlap`] may be applied: some counters are single bytes.
pub const MOST_OVERLAPS: usize = 31;

/// The lanes are bits to some methods and doubles to others.
pub trait Vector: Copy {
    /// If so, 32 of them fit in the registers, and otherwise about 8.
    const IS_ONE_REGISTER: bool = false;

    fn new(words: [u64; LANES]) -> Self;
    fn words(self) -> [u64; LANES];

    fn and_not(self, other: Self) -> Self;
    /// Adds the number of bits that `a` and `b` share to counters that began as zero.
    fn count_overlap(self, a: Self, b: Self) -> Self;
    /// Reads such counters.
    fn counts(self) -> [u64; LANES];

    fn multiply(self, other: Self) -> Self;
    fn plus(self, other: Self) -> Self;
    fn subtract(self, other: Self) -> Self;
    fn add_product(self, a: Self, b: Self) -> Self;
    fn divide(self, other: Self) -> Self;
    fn larger(self, other: Self) -> Self;
    /// The low and the high 32 bits of each lane, as doubles.
    fn halves(self) -> [Self; 2];

    #[inline(always)]
    fn splat(word: u64) -> Self {
        Self::new([word; LANES])
    }

    #[inline(always)]
    fn of_floats(values: [f64; LANES]) -> Self {
        Self::new(bytemuck::cast(values))
    }

    #[inline(always)]
    fn floats(self) -> [f64; LANES] {
        bytemuck::cast(self.words())
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.floats();
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }
}

/// Code that is generic over the vector type. `run` must be `#[inline(always)]`.
pub trait VectorJob {
    fn run<V: Vector>(self);
}

/// The scalar twin of the others, and what ARM uses.
#[derive(Clone, Copy)]
pub(super) struct Plain([u64; LANES]);

impl Plain {
    #[inline(always)]
    fn by_lane(each: impl Fn(usize) -> f64) -> Self {
        Self(from_fn(|lane| each(lane).to_bits()))
    }

    #[inline(always)]
    fn float(self, lane: usize) -> f64 {
        f64::from_bits(self.0[lane])
    }
}

impl Vector for Plain {
    #[inline(always)]
    fn new(words: [u64; LANES]) -> Self {
        Self(words)
    }

    #[inline(always)]
    fn words(self) -> [u64; LANES] {
        self.0
    }

    #[inline(always)]
    fn and_not(self, other: Self) -> Self {
        Self(from_fn(|l| self.0[l] & !other.0[l]))
    }

    #[inline(always)]
    fn count_overlap(self, a: Self, b: Self) -> Self {
        Self(from_fn(|l| {
            self.0[l] + u64::from((a.0[l] & b.0[l]).count_ones())
        }))
    }

    #[inline(always)]
    fn counts(self) -> [u64; LANES] {
        self.0
    }

    #[inline(always)]
    fn multiply(self, other: Self) -> Self {
        Self::by_lane(|l| self.float(l) * other.float(l))
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self::by_lane(|l| self.float(l) + other.float(l))
    }

    #[inline(always)]
    fn subtract(self, other: Self) -> Self {
        Self::by_lane(|l| self.float(l) - other.float(l))
    }

    #[inline(always)]
    fn add_product(self, a: Self, b: Self) -> Self {
        Self::by_lane(|l| self.float(l) + a.float(l) * b.float(l))
    }

    #[inline(always)]
    fn divide(self, other: Self) -> Self {
        Self::by_lane(|l| self.float(l) / other.float(l))
    }

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        Self::by_lane(|l| self.float(l).max(other.float(l)))
    }

    #[inline(always)]
    fn halves(self) -> [Self; 2] {
        [0, 32].map(|shift| Self::by_lane(|l| f64::from((self.0[l] >> shift) as u32)))
    }
}
