//! Seeded random streams and the few distributions the simulator needs.

#[derive(Clone, Copy)]
pub enum Purpose {
    Colonisation,
    Tree,
    Snps,
    Demography,
}

#[derive(Clone)]
pub struct Random(fastrand::Rng);

impl Random {
    /// Each part of the key passes through the generator, so near keys give unrelated streams.
    pub fn new(seed: u64, purpose: Purpose, index: usize) -> Self {
        let scramble = |key| fastrand::Rng::with_seed(key).u64(..);
        let key = scramble(scramble(scramble(seed) ^ purpose as u64) ^ index as u64);
        Self(fastrand::Rng::with_seed(key))
    }

    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0.u64(..)
    }

    pub fn fill(&mut self, draws: &mut [u32]) {
        let mut local = self.clone();
        let mut twos = draws.chunks_exact_mut(2);
        for two in &mut twos {
            let bits = local.bits();
            (two[0], two[1]) = (bits as u32, (bits >> 32) as u32);
        }
        twos.into_remainder().fill(local.bits() as u32);
        *self = local;
    }

    /// Uniform on [0, 1).
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        Self::fraction(self.bits())
    }

    /// `bits` out of 2^64, rounded down.
    #[inline]
    pub fn fraction(bits: u64) -> f64 {
        (bits >> 11) as i64 as f64 / (1u64 << 53) as f64
    }

    #[inline]
    pub fn exponential(&mut self) -> f64 {
        -(1.0 - self.uniform()).ln()
    }

    /// By inversion, so in time proportional to `mean`.
    pub fn poisson(&mut self, mut mean: f64) -> u32 {
        /// A larger mean is split into parts, as its chance of zero would underflow.
        const LARGEST_PART: f64 = 500.0;
        let mut total = 0;
        while mean > 0.0 {
            let part = mean.min(LARGEST_PART);
            let (mut left, mut chance, mut count) = (self.uniform(), (-part).exp(), 0);
            while left >= chance && chance > 0.0 {
                left -= chance;
                count += 1;
                chance *= part / f64::from(count);
            }
            total += count;
            mean -= part;
        }
        total
    }

    /// Uniform on `0..count`, to within `count` parts in 2^64.
    #[inline]
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.bits()) * count as u128) >> 64) as usize
    }

    /// Uniform on `0..count` without `taken`.
    #[inline]
    pub fn other_than(&mut self, taken: usize, count: usize) -> usize {
        let index = self.below(count - 1);
        index + usize::from(index >= taken)
    }

    /// An index in proportion to `weights`, whose sum is `total`. `None` if all are zero.
    #[inline]
    pub fn weighted(&mut self, weights: impl Iterator<Item = f64>, total: f64) -> Option<usize> {
        let mut left = self.uniform() * total;
        // Rounding may leave something over, which goes to the last index with any weight.
        let mut last = None;
        for (index, weight) in weights.enumerate() {
            left -= weight;
            if left < 0.0 {
                return Some(index);
            }
            last = if weight > 0.0 { Some(index) } else { last };
        }
        last
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn poisson_draws_have_their_mean_as_variance() {
        let mut random = Random::new(1, Purpose::Demography, 0);
        for mean in [0.05, 20.0, 1200.0] {
            let errors = [(); 10_000].map(|()| f64::from(random.poisson(mean)) - mean);
            let z = errors.iter().sum::<f64>() / (1e4 * mean).sqrt();
            let variance = errors.iter().map(|error| error * error).sum::<f64>() / 1e4;
            assert!(z.abs() < 4.0 && (variance / mean - 1.0).abs() < 0.2);
        }
    }
}
