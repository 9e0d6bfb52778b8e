//! Counts projected to fewer copies. Populations of one size share most of their counts.

use hashbrown::HashMap;

use crate::simd::LANES;
use crate::sites::Count;

pub type Lanes = [f64; LANES];

/// The projections that a batch of sites needs, each under a number.
pub struct Projections {
    side: usize,
    /// How many vectors a projection takes.
    pub vectors: usize,
    /// Each one's chances of 0, 1, ... derived copies, padded to whole vectors.
    pub chances: Vec<Lanes>,
    /// Each one's E[k] and P(k ≥ 1) of the derived allele's k copies, and of the ancestral allele's.
    pub presence: Vec<[[f64; 2]; 2]>,
    counts: Vec<Count>,
    numbers: HashMap<Count, u32>,
}

impl Projections {
    pub fn new(side: usize) -> Self {
        Self {
            side,
            vectors: side.div_ceil(LANES),
            chances: Vec::new(),
            presence: Vec::new(),
            counts: Vec::new(),
            numbers: HashMap::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.counts.len()
    }

    /// Forgets all but the first `length`.
    pub fn truncate(&mut self, length: usize) {
        for count in self.counts.drain(length..) {
            self.numbers.remove(&count);
        }
        self.chances.truncate(length * self.vectors);
        self.presence.truncate(length);
    }

    /// The number of a count's projection, which is worked out if it is new.
    pub fn number_of(&mut self, count: Count) -> u32 {
        let (new, side) = (self.len(), self.side);
        let number = *self.numbers.entry(count).or_insert(new as u32);
        if number as usize == new {
            self.counts.push(count);
            self.chances.resize((new + 1) * self.vectors, [0.0; LANES]);
            let q = &mut self.chances[new * self.vectors..].as_flattened_mut()[..side];
            hypergeometric(count, q);
            let mean: f64 = q.iter().enumerate().map(|(k, q)| k as f64 * q).sum();
            let present: f64 = q[1..].iter().sum();
            let total = present + q[0];
            let ancestral = [total * (side - 1) as f64 - mean, total - q[side - 1]];
            self.presence.push([[mean, present], ancestral]);
        }
        number
    }
}

/// Fills `q`, which is zero, with the chances of 0, 1, ... derived copies among `q.len() - 1`
/// drawn. It stays zero if there are too few to draw from.
///
/// Works outwards from the mode by ratios, which cannot overflow as binomial coefficients do.
fn hypergeometric(count: Count, q: &mut [f64]) {
    let draws = q.len() - 1;
    let (derived, called) = (count.derived as usize, count.called as usize);
    if called < draws {
        return;
    }
    let ancestral = called - derived;
    let (least, most) = (draws.saturating_sub(ancestral), draws.min(derived));
    let mode = ((draws + 1) * (derived + 1) / (called + 2)).clamp(least, most);
    let rise = |k: usize| {
        ((derived - k) * (draws - k)) as f64 / ((k + 1) * (ancestral + k + 1 - draws)) as f64
    };
    q[mode] = 1.0;
    for k in mode..most {
        q[k + 1] = q[k] * rise(k);
    }
    for k in (least..mode).rev() {
        q[k] = q[k + 1] / rise(k);
    }
    let total: f64 = q[least..=most].iter().sum();
    for chance in &mut q[least..=most] {
        // Products of smaller chances would be subnormal, which CPUs multiply very slowly.
        *chance = if *chance < 1e-150 {
            0.0
        } else {
            *chance / total
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn project<const N: usize>(derived: u32, called: u32) -> [f64; N] {
        let mut q = [0.0; N];
        hypergeometric(Count { derived, called }, &mut q);
        q
    }

    #[test]
    fn projection_is_hypergeometric() {
        for (got, expected) in project::<4>(2, 5).iter().zip([0.1, 0.6, 0.3, 0.0]) {
            assert!((got - expected).abs() < 1e-15);
        }
        assert_eq!(project(1, 3), [0.0, 1.0, 0.0, 0.0]);
        assert_eq!(project(1, 2), [0.0; 4]);
        let large = project::<2001>(300_000, 1_000_000);
        let mean: f64 = large.iter().enumerate().map(|(k, q)| k as f64 * q).sum();
        assert!((mean - 600.0).abs() < 1e-9);
    }
}
