//! A site as each sample's reads of the two alleles, and the projection to two copies from those.
//!
//! Every step is linear in a sample's share of reads, and so unbiased at any depth. The price is
//! that one site's chances can be slightly negative; only their sums over sites are meaningful.

use super::counter::{Counter, Groups};
use super::decoded::Decoded;
use super::rules::Derived;
use crate::sites::{Count, Locus};
use crate::two_copies::Estimate;

/// More reads of one allele than this are taken for damage.
pub const MOST_READS: u64 = 100_000_000;

/// How a sample's reads relate to its alleles.
#[derive(Debug, Clone, Copy)]
pub struct Library {
    /// The chance that a read of one allele shows the other.
    pub error_rate: f64,
    /// The copies that were sequenced: 2 for an individual, and more for a pool.
    pub copies: u32,
}

impl Default for Library {
    fn default() -> Self {
        Self {
            error_rate: 0.0,
            copies: 2,
        }
    }
}

impl Library {
    /// The shares of the two alleles, without what errors add. There must be a read.
    #[inline(always)]
    fn shares(self, reads: [u32; 2]) -> [f64; 2] {
        let depth = f64::from(reads[0] + reads[1]);
        let scale = 1.0 / (depth * (1.0 - 2.0 * self.error_rate));
        reads.map(|reads| (f64::from(reads) - self.error_rate * depth) * scale)
    }

    /// The chance that two different copies differ. Two reads are of the same copy once in
    /// `copies` times, and then differ only by error.
    #[inline(always)]
    fn heterozygosity(self, reads: [u32; 2]) -> Option<f64> {
        let ([a, b], e, copies) = (
            reads.map(f64::from),
            self.error_rate,
            f64::from(self.copies),
        );
        let pairs = (a + b) * (a + b - 1.0);
        (pairs > 0.0).then(|| {
            let differing = 2.0 * (a * b) - 2.0 * e * (1.0 - e) * pairs;
            differing * copies / (pairs * (1.0 - 2.0 * e).powi(2) * (copies - 1.0))
        })
    }

    /// The nearest whole copies of the second allele, and of both. They serve the outgroup and the
    /// pooled spectrum, but no statistic.
    #[inline(always)]
    fn nearest_copies(self, [first, second]: [u32; 2]) -> Count {
        let depth = first + second;
        let called = depth.min(self.copies) & if first == second { !1 } else { !0 };
        let rarer = match u64::from(first.min(second)) {
            0 => 0,
            reads => (2 * reads * u64::from(called) + u64::from(depth)) / (2 * u64::from(depth)),
        } as u32;
        let derived = if second > first {
            called - rarer
        } else {
            rarer
        };
        Count { derived, called }
    }
}

/// Sums over all pairs of different individuals of a population, built up sample by sample.
#[derive(Clone, Copy, Default)]
struct Pairs {
    individuals: f64,
    /// Those individuals, split by their shares of the ancestral and the derived allele.
    by_allele: [f64; 2],
    pairs: f64,
    /// Those pairs, split by their chances of 0, 1 and 2 derived copies.
    by_derived: [f64; 3],
}

impl Pairs {
    #[inline(always)]
    fn add(&mut self, library: Library, reads: [u32; 2]) {
        let (size, shares) = (f64::from(library.copies) / 2.0, library.shares(reads));
        let ([y, x], [all_y, all_x]) = (shares.map(|share| size * share), self.by_allele);
        self.add_pairs(
            size * self.individuals,
            [y * all_y, x * all_y + y * all_x, x * all_x],
        );
        self.individuals += size;
        self.by_allele = [all_y + y, all_x + x];
        if library.copies > 2
            && let Some(differing) = library.heterozygosity(reads)
        {
            let within = size * (size - 1.0) / 2.0;
            let [none, both] = shares.map(|share| share - differing / 2.0);
            self.add_pairs(within, [none, differing, both].map(|q| within * q));
        }
    }

    #[inline(always)]
    fn add_pairs(&mut self, pairs: f64, by_derived: [f64; 3]) {
        self.pairs += pairs;
        self.by_derived = std::array::from_fn(|k| self.by_derived[k] + by_derived[k]);
    }

    fn chances(self) -> [f64; 3] {
        (self.by_derived).map(|sum| {
            if self.pairs > 0.0 {
                sum / self.pairs
            } else {
                0.0
            }
        })
    }
}

/// Each sample's reads of REF and of ALT.
pub struct ReadDepths {
    pub reads: Vec<[u32; 2]>,
    libraries: Vec<Library>,
}

impl ReadDepths {
    /// Completes a site whose reads have been set. Samples with fewer than `least` have none.
    pub fn finish(&mut self, libraries: &[Library], least: Option<u32>) {
        if self.libraries.is_empty() {
            self.libraries.extend(libraries);
            (self.libraries).resize(self.reads.len(), Library::default());
        }
        if let Some(least) = least {
            let shallow = self.reads.iter_mut().filter(|r| r[0] + r[1] < least);
            shallow.for_each(|reads| *reads = [0; 2]);
        }
    }

    /// The samples that have reads: their number, group, library and reads.
    fn sequenced<'a>(
        &'a self,
        groups: &'a Groups,
    ) -> impl Iterator<Item = (usize, usize, Library, [u32; 2])> + 'a {
        let samples = (self.reads.iter().zip(&self.libraries)).zip(&groups.of_sample);
        (samples.enumerate())
            .map(|(sample, ((&reads, &library), &group))| (sample, group as usize, library, reads))
            .filter(|&(.., reads)| reads != [0; 2])
    }
}

impl Decoded for ReadDepths {
    fn new(samples: usize) -> Self {
        Self {
            reads: vec![[0; 2]; samples],
            libraries: Vec::new(),
        }
    }

    fn outgroup_copies(&self, groups: &Groups) -> (u32, u32) {
        (self.sequenced(groups))
            .filter(|&(_, group, ..)| group == groups.populations())
            .map(|(.., library, reads)| library.nearest_copies(reads))
            .fold((0, 0), |sum, own| (sum.0 + own.derived, sum.1 + own.called))
    }

    fn add_to(&self, counter: &mut Counter, locus: Locus, derived: Derived) {
        let mut populations = vec![Pairs::default(); counter.groups.populations()];
        let handle = counter.table.push_estimates(locus);
        let estimates = counter.table.estimates_mut(handle);
        for (sample, group, library, mut reads) in self.sequenced(counter.groups) {
            let Some(Estimate { count, .. }) = estimates.get_mut(group) else {
                continue;
            };
            if derived == Derived::Ref {
                reads.reverse();
            }
            populations[group].add(library, reads);
            let own = library.nearest_copies(reads);
            count.derived = count.derived.saturating_add(own.derived);
            count.called = count.called.saturating_add(own.called);
            let of_individual = library
                .heterozygosity(reads)
                .filter(|_| library.copies == 2);
            counter.samples.add_reads(sample, of_individual);
        }
        for (estimate, pairs) in estimates.iter_mut().zip(populations) {
            estimate.chances = pairs.chances();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every outcome of `depth` reads from a share `x` of derived copies, with its chance.
    fn outcomes(x: f64, depth: u32, error_rate: f64) -> impl Iterator<Item = ([u32; 2], f64)> {
        let seen = x * (1.0 - error_rate) + (1.0 - x) * error_rate;
        (0..1u32 << depth).map(u32::count_ones).map(move |k| {
            let chance = seen.powi(k as i32) * (1.0 - seen).powi((depth - k) as i32);
            ([depth - k, k], chance)
        })
    }

    #[test]
    fn the_mean_over_all_reads_is_the_truth() {
        let library = |copies| Library {
            error_rate: 0.05,
            copies,
        };
        let mut mean = [0.0; 3];
        for (of_pool, first) in outcomes(0.25, 3, 0.05) {
            for (of_individual, second) in outcomes(1.0, 1, 0.05) {
                let mut pairs = Pairs::default();
                pairs.add(library(4), of_pool);
                pairs.add(library(2), of_individual);
                mean = std::array::from_fn(|k| mean[k] + first * second * pairs.chances()[k]);
            }
        }
        // The individuals are 0/0, 0/1 and 1/1.
        for (found, expected) in mean.into_iter().zip([1.0 / 6.0, 2.0 / 3.0, 1.0 / 6.0]) {
            assert!((found - expected).abs() < 1e-12, "{mean:?}");
        }
    }
}
