//! Whether each sample's reads support its calls, judged at a fixed share of the sites.

use super::calls::Calls;
use super::samples::first_two_copies;
use crate::sites::{Locus, mix};

/// A call with this many reads can show whether its two alleles are equally common.
const DEEP: u64 = 20;
/// Under one read in this many may be errors of sequencing.
const NOISE: u64 = 20;
const STANDARD_ERRORS: u64 = 4;

/// What a call says of its reads.
#[derive(Debug, Clone, Copy, Default)]
pub struct Reads {
    depth: Option<u64>,
    /// The two largest values of AD, the larger first.
    alleles: Option<[u64; 2]>,
}

impl Reads {
    /// From DP and the values of AD.
    pub fn of(depth: Option<u64>, by_allele: impl Iterator<Item = u64>) -> Self {
        let largest = |two: Option<[u64; 2]>, reads: u64| {
            let [most, next] = two.unwrap_or_default();
            let reads = reads.min(u32::MAX.into());
            Some([most.max(reads), next.max(most.min(reads))])
        };
        let alleles = by_allele.fold(None, largest);
        let depth = depth.max(alleles.map(|[most, next]| most + next));
        Self { depth, alleles }
    }
}

/// Inspecting a site costs as much as decoding several, so about four calls a site are afforded.
/// The choice depends on the site alone, and so not on threads, formats or shards. Where POS says
/// nothing, the calls stand in for it.
pub fn is_inspected(locus: Locus, calls: &Calls, samples: usize) -> bool {
    let place = match locus.position {
        0 | 1 => (0..samples.min(256)).fold(0, |hash, s| {
            mix(hash ^ u64::from(first_two_copies(calls, s).0 == 1))
        }),
        position => mix(position),
    };
    let one_in = (samples as u64 / 4).clamp(1, 64);
    mix(locus.contig ^ place).is_multiple_of(one_in)
}

/// For each sample: the calls inspected; those of only REF without a read; the deep ones with both
/// alleles; and those of the latter that are too uneven for a diploid. Empty until one is added.
#[derive(Debug, Default)]
pub struct ReadSupport(Vec<[u32; 4]>);

impl ReadSupport {
    pub fn add(&mut self, calls: &Calls, sample: usize, reads: Reads) {
        let (alt, called) = first_two_copies(calls, sample);
        if called == 0 {
            return;
        }
        let [most, next] = reads.alleles.unwrap_or_default();
        let polyploid = calls
            .extra
            .binary_search_by_key(&sample, |extra| extra.sample)
            .is_ok();
        let both = called == 2 && !polyploid && most + next >= DEEP && NOISE * next >= most + next;
        let uneven = both && (most - next).pow(2) > STANDARD_ERRORS.pow(2) * (most + next);
        if self.0.len() <= sample {
            self.0.resize(sample + 1, [0; 4]);
        }
        let seen = [true, alt == 0 && reads.depth == Some(0), both, uneven];
        for (count, seen) in self.0[sample].iter_mut().zip(seen) {
            *count += u32::from(seen);
        }
    }

    /// Four rows with a value for each sample, from all threads' counts; or none at all.
    pub fn total(threads: &[Self], samples: usize) -> Vec<i64> {
        let any = threads.iter().any(|own| !own.0.is_empty());
        let mut rows = vec![0; if any { 4 * samples } else { 0 }];
        for (sample, counts) in threads.iter().flat_map(|own| own.0.iter().enumerate()) {
            for (row, &count) in counts.iter().enumerate() {
                rows[row * samples + sample] += i64::from(count);
            }
        }
        rows
    }
}
