//! A population's site as the chances of 0, 1 and 2 derived copies among two that are drawn.

use crate::simd::{LANES, Vector};
use crate::sites::Count;

/// What the projection to two copies can be worked out from.
pub trait TwoCopies: Copy + Default + Sync {
    /// Whether a chance can be below zero, as after an allowance for errors.
    const MAY_BE_NEGATIVE: bool;

    /// All zero where two copies cannot be drawn, which leaves the site out.
    fn chances(self) -> [f64; 3];
    /// The same for eight populations.
    #[inline(always)]
    fn chances_of<V: Vector>(eight: &[Self; LANES]) -> [V; 3] {
        let [mut none, mut one, mut two] = [[0.0; LANES]; 3];
        for (lane, own) in eight.iter().enumerate() {
            [none[lane], one[lane], two[lane]] = own.chances();
        }
        [V::of_floats(none), V::of_floats(one), V::of_floats(two)]
    }
    /// The copies that were seen, for the spectrum of all populations pooled.
    fn count(self) -> Count;
    /// Whether two copies can be drawn.
    fn is_called(self) -> bool;
    /// The same with the other allele as the derived one.
    fn reversed(self) -> Self;
    /// Negative if the derived allele is the rarer one here.
    fn lean(self) -> f64;
}

impl TwoCopies for Count {
    const MAY_BE_NEGATIVE: bool = false;

    #[inline(always)]
    fn chances(self) -> [f64; 3] {
        let (derived, called) = (
            f64::from(self.derived as i32),
            f64::from(self.called as i32),
        );
        let (ancestral, draws) = (called - derived, called * (called - 1.0));
        // With fewer than two copies every numerator is zero.
        let scale = 1.0 / if draws > 2.0 { draws } else { 2.0 };
        [
            ancestral * (ancestral - 1.0) * scale,
            2.0 * ancestral * derived * scale,
            derived * (derived - 1.0) * scale,
        ]
    }

    #[inline(always)]
    fn chances_of<V: Vector>(eight: &[Self; LANES]) -> [V; 3] {
        let mut words = [0; LANES];
        for (word, count) in words.iter_mut().zip(eight) {
            *word = u64::from(count.derived) | u64::from(count.called) << 32;
        }
        let [derived, called] = V::new(words).halves();
        let (one, two) = (V::of_floats([1.0; LANES]), V::of_floats([2.0; LANES]));
        let ancestral = called.subtract(derived);
        let scale = one.divide(called.multiply(called.subtract(one)).larger(two));
        [
            ancestral.multiply(ancestral.subtract(one)).multiply(scale),
            two.multiply(ancestral).multiply(derived).multiply(scale),
            derived.multiply(derived.subtract(one)).multiply(scale),
        ]
    }

    #[inline(always)]
    fn count(self) -> Count {
        self
    }

    #[inline(always)]
    fn is_called(self) -> bool {
        self.called >= 2
    }

    #[inline(always)]
    fn reversed(self) -> Self {
        let derived = self.called - self.derived;
        Self { derived, ..self }
    }

    fn lean(self) -> f64 {
        2.0 * f64::from(self.derived) - f64::from(self.called)
    }
}

/// Chances that do not follow from a count of copies.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Estimate {
    pub chances: [f64; 3],
    pub count: Count,
}

impl TwoCopies for Estimate {
    const MAY_BE_NEGATIVE: bool = true;

    #[inline(always)]
    fn chances(self) -> [f64; 3] {
        self.chances
    }

    #[inline(always)]
    fn count(self) -> Count {
        self.count
    }

    #[inline(always)]
    fn is_called(self) -> bool {
        self.chances != [0.0; 3]
    }

    fn reversed(self) -> Self {
        let [none, one, two] = self.chances;
        Self {
            chances: [two, one, none],
            count: self.count.reversed(),
        }
    }

    fn lean(self) -> f64 {
        self.chances[2] - self.chances[0]
    }
}

/// Sums over a population's individuals of x, the derived share of an individual's copies or
/// reads, and of y = 1 − x. Both are kept so that exchanging the alleles changes no digit.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Individuals {
    pub number: f64,
    /// Σx and Σy.
    pub sums: [f64; 2],
    /// Σxy.
    pub products: f64,
}

impl Individuals {
    /// Adds an individual with at least one copy or read.
    pub fn add(&mut self, derived: f64, ancestral: f64) {
        let [x, y] = [derived, ancestral].map(|share| share / (derived + ancestral));
        self.number += 1.0;
        self.sums = [self.sums[0] + x, self.sums[1] + y];
        self.products += x * y;
    }

    /// One copy from each of two different individuals. With S = Σx and Q = Σx², the chance of two
    /// derived copies is (S² − Q) / (N (N − 1)). Selfing and allele dropout do not move it.
    pub fn chances(self) -> [f64; 3] {
        if self.number < 2.0 {
            return [0.0; 3];
        }
        let [x, y] = self.sums;
        let both = |sum: f64| sum * sum - (sum - self.products);
        [both(y), 2.0 * (x * y - self.products), both(x)]
            .map(|pairs| pairs.max(0.0) / (self.number * (self.number - 1.0)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_come_from_different_individuals() {
        let mut individuals = Individuals::default();
        individuals.add(2.0, 0.0);
        assert_eq!(individuals.chances(), [0.0; 3]);
        individuals.add(1.0, 3.0);
        assert_eq!(individuals.chances(), [0.0, 0.75, 0.25]);
    }
}
