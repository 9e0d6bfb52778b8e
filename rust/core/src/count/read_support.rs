//! Whether each sample's reads support its calls, judged at a fixed share of the sites.

use super::calls::Calls;
use super::decoded::Decoded;
use super::samples::first_two_copies;
use crate::sites::{Locus, mix};

/// A call with this many reads can show whether its two alleles are equally common.
const DEEP: u64 = 20;
/// Under one read in this many may be errors of sequencing.
const NOISE: u64 = 20;
const STANDARD_ERRORS: u64 = 4;
/// A greater depth counts as this, so that a few repeats cannot make a sample's mean.
const DEEPEST: u64 = 250;

/// What a call says of its reads.
#[derive(Debug, Clone, Copy, Default)]
pub struct Reads {
    /// DP, or the sum of AD if that is more. None if it states neither.
    pub depth: Option<u64>,
    /// The two largest values of AD, the larger first.
    alleles: [u64; 2],
}

impl Reads {
    /// From DP and the values of AD.
    #[inline(always)]
    pub fn of(depth: Option<u64>, by_allele: impl Iterator<Item = u64>) -> Self {
        let (mut depth, mut sum, mut most, mut next) = (depth.map(capped), 0, 0, 0);
        for reads in by_allele.map(capped) {
            (sum, most, next) = (sum + reads, most.max(reads), next.max(most.min(reads)));
            depth = depth.max(Some(sum));
        }
        Self {
            depth,
            alleles: [most, next],
        }
    }
}

/// Keeps sums and squares from overflowing.
#[inline(always)]
fn capped(reads: u64) -> u64 {
    reads.min(i32::MAX as u64)
}

/// Chooses sites for the checks of samples. It depends on the site alone, and so not on threads,
/// formats or shards. Where POS says nothing, the calls stand in for it.
#[inline]
pub fn site_hash(locus: Locus, decoded: &mut impl Decoded, samples: usize) -> u64 {
    let of_calls = |calls: &mut Calls| {
        (0..samples.min(256)).fold(0, |hash, s| {
            mix(hash ^ u64::from(first_two_copies(calls, s).0 == 1))
        })
    };
    let place = match locus.position {
        0 | 1 => decoded.calls().map_or(0, of_calls),
        position => mix(position),
    };
    mix(locus.contig ^ place)
}

/// Inspecting a site costs as much as decoding several, so about four calls a site are afforded.
pub fn is_inspected(hash: u64, samples: usize) -> bool {
    hash.is_multiple_of((samples as u64 / 4).clamp(1, 64))
}

const ROWS: usize = 8;

/// For each sample: the calls inspected; those of only REF with a depth of 0; the deep ones with
/// both alleles; those of the latter that are too uneven for a diploid; calls with ALT and a depth
/// of 0; calls of only REF, and calls with ALT, that state no depth; and the sum of the depths.
/// Empty until one is added.
#[derive(Debug, Default)]
pub struct ReadSupport(Vec<[u32; ROWS]>);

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
            let (of_ref, with_alt) = ((called > 0) & (alt == 0), alt > 0);
            let (zero, unstated) = (reads.depth == Some(0), reads.depth.is_none());
            if self.0.is_empty() {
                if called == 0 {
                    continue;
                }
                self.0.resize(samples, [0; ROWS]);
            }
            let seen: [u32; ROWS] = [
                (called > 0).into(),
                (of_ref & zero).into(),
                both.into(),
                (both & uneven).into(),
                (with_alt & zero).into(),
                (of_ref & unstated).into(),
                (with_alt & unstated).into(),
                u32::from(called > 0) * reads.depth.unwrap_or(0).min(DEEPEST) as u32,
            ];
            let counts = &mut self.0[sample];
            *counts = std::array::from_fn(|row| counts[row].saturating_add(seen[row]));
        }
    }

    /// The rows, with a value for each sample, from all threads' counts; or none at all.
    pub fn total(threads: &[Self], samples: usize) -> Vec<i64> {
        let any = threads.iter().any(|own| !own.0.is_empty());
        let mut rows = vec![0; if any { ROWS * samples } else { 0 }];
        for (sample, counts) in threads.iter().flat_map(|own| own.0.iter().enumerate()) {
            for (row, &count) in counts.iter().enumerate() {
                rows[row * samples + sample] += i64::from(count);
            }
        }
        rows
    }
}
