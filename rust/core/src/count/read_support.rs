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
    /// Whether it states a depth, and that is 0.
    none: bool,
    /// The two largest values of AD, the larger first.
    alleles: [u64; 2],
}

impl Reads {
    /// From DP and the values of AD.
    #[inline(always)]
    pub fn of(depth: Option<u64>, by_allele: impl Iterator<Item = u64>) -> Self {
        let (mut stated, mut most, mut next) = (depth.is_some(), 0, 0);
        for reads in by_allele.map(|reads| reads.min(u32::MAX.into())) {
            (stated, most, next) = (true, most.max(reads), next.max(most.min(reads)));
        }
        Self {
            none: stated & (depth.unwrap_or(0) | most == 0),
            alleles: [most, next],
        }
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
    /// Adds the `reads` of each of the `samples` at a site.
    pub fn add(&mut self, calls: &Calls, samples: usize, reads: impl Iterator<Item = Reads>) {
        let mut polyploids = calls.extra.iter().map(|extra| extra.sample).peekable();
        for (sample, reads) in reads.enumerate() {
            // Genotypes and depths cannot be predicted, so nothing here branches on them.
            let ((alt, called), [most, next]) = (first_two_copies(calls, sample), reads.alleles);
            let diploid = (called == 2) & polyploids.next_if_eq(&sample).is_none();
            let both = diploid & (most + next >= DEEP) & (NOISE * next >= most + next);
            let uneven = (most - next).pow(2) > STANDARD_ERRORS.pow(2) * (most + next);
            let unsupported = (called > 0) & (alt == 0) & reads.none;
            if self.0.is_empty() {
                if called == 0 {
                    continue;
                }
                self.0.resize(samples, [0; 4]);
            }
            let (counts, seen) = (
                &mut self.0[sample],
                [called > 0, unsupported, both, both & uneven],
            );
            *counts = std::array::from_fn(|row| counts[row] + u32::from(seen[row]));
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
