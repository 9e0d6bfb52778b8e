//! What is summed for each population, and over all of them, rather than for each pair.

use super::shape::Shape;
use crate::bits::LOW;
use crate::simd::{Simd, Vector, VectorJob};
use crate::two_copies::TwoCopies;

pub const MINOR_COUNTS: usize = 4;
pub const FREQUENCY_BINS: usize = 20;

/// The polymorphic sites of all populations pooled. Its shape betrays filtered or unpolarised data.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Pooled {
    /// Sites whose rarer allele has 1, 2, ... copies.
    pub minor_counts: [u64; MINOR_COUNTS],
    /// Sites by derived frequency (minor, if unpolarised), in equal bins that include their upper end.
    pub frequencies: [u64; FREQUENCY_BINS],
}

impl Pooled {
    #[inline(always)]
    fn record(&mut self, derived: u64, called: u64, unpolarised: bool) {
        let minor = derived.min(called - derived) as usize;
        if minor > 0 {
            if minor <= MINOR_COUNTS {
                self.minor_counts[minor - 1] += 1;
            }
            let derived = if unpolarised { minor as u64 } else { derived };
            self.frequencies[((derived * FREQUENCY_BINS as u64 - 1) / called) as usize] += 1;
        }
    }

    pub fn add(&mut self, other: &Self) {
        let sums = self.minor_counts.iter_mut().chain(&mut self.frequencies);
        for (sum, more) in sums.zip(other.minor_counts.iter().chain(&other.frequencies)) {
            *sum += more;
        }
    }
}

/// The margins of a batch of sites.
pub struct Margins {
    /// Each population's sum of heterozygosities, then each one's number of sites in that sum.
    pub heterozygosity: Vec<f64>,
    pub pooled: Pooled,
}

struct OfCounts<'a, T> {
    sites: &'a [&'a [T]],
    unpolarised: bool,
    out: &'a mut Margins,
}

impl<T: TwoCopies> VectorJob for OfCounts<'_, T> {
    #[inline(always)]
    fn run<V: Vector>(self) {
        let Margins {
            heterozygosity,
            pooled,
        } = self.out;
        let populations = heterozygosity.len() / 2;
        let (sums, used) = heterozygosity.split_at_mut(populations);
        let mut uncalled = vec![0u32; populations];
        for counts in self.sites {
            let ((eights, rest), (of_eights, of_rest)) = (counts.as_chunks(), sums.as_chunks_mut());
            for (eight, sums) in eights.iter().zip(of_eights) {
                *sums = V::of_floats(*sums)
                    .plus(T::chances_of::<V>(eight)[1])
                    .floats();
            }
            for (count, sum) in rest.iter().zip(of_rest) {
                *sum += count.chances()[1];
            }
            let (mut all_derived, mut all_called) = (0, 0);
            for (count, uncalled) in counts.iter().zip(&mut uncalled) {
                *uncalled += u32::from(!count.is_called());
                all_derived += u64::from(count.count().derived);
                all_called += u64::from(count.count().called);
            }
            pooled.record(all_derived, all_called, self.unpolarised);
        }
        for (used, uncalled) in used.iter_mut().zip(uncalled) {
            *used = self.sites.len() as f64 - f64::from(uncalled);
        }
    }
}

impl Margins {
    pub fn of_counts<T: TwoCopies>(simd: Simd, shape: Shape, sites: &[&[T]]) -> Self {
        let mut out = Self {
            heterozygosity: vec![0.0; 2 * shape.populations],
            pooled: Pooled::default(),
        };
        simd.wide(OfCounts {
            sites,
            unpolarised: shape.unpolarised,
            out: &mut out,
        });
        out
    }

    /// Whether every population has two copies at each of so many sites.
    pub fn all_called(&self, sites: usize) -> bool {
        let used = &self.heterozygosity[self.heterozygosity.len() / 2..];
        used.iter().all(|&own| own == sites as f64)
    }

    /// `states` holds each population's number of sites with 0, 1 and 2 derived copies.
    #[inline(always)]
    pub fn of_diploids(states: &[[u64; 3]], sites: &[&[u64]], unpolarised: bool) -> Self {
        let mut pooled = Pooled::default();
        for row in sites {
            let (mut derived, mut uncalled) = (0, 0);
            for word in *row {
                let (low, high) = (word & LOW, (word >> 1) & LOW);
                derived += u64::from((low & !high).count_ones() + 2 * (high & !low).count_ones());
                uncalled += u64::from((low & high).count_ones());
            }
            pooled.record(derived, 2 * (states.len() as u64 - uncalled), unpolarised);
        }
        let sums = states.iter().map(|sites| sites[1] as f64);
        let used = states.iter().map(|sites| sites.iter().sum::<u64>() as f64);
        Self {
            heterozygosity: sums.chain(used).collect(),
            pooled,
        }
    }
}
