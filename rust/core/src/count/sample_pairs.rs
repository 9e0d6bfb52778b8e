//! Compares every two samples of a population, for their kinship and their distance.

use std::array::from_fn;

use rayon::prelude::*;

use super::kept_sites::UNUSABLE;
use crate::bits::{self, CELLS, LOW, Quad};
use crate::control::Control;
use crate::error::Result;
use crate::simd::Simd;

/// Over the sites that both samples have called: those sites; those at which both are heterozygous;
/// opposite homozygotes; the first one's heterozygous calls; and the second one's.
pub type PairCounts = [u32; 5];

/// The sites that are turned at one time, in words of 64. Both samples' then fit in the L1 cache.
const WORDS: usize = 32;

/// One sample at some sites, a bit each.
#[derive(Clone, Default)]
struct Planes {
    called: [u64; WORDS],
    heterozygous: [u64; WORDS],
    two_alt: [u64; WORDS],
}

/// Counts for each pair (a, b), a < b, of each population's `members` in turn. A member is a column
/// of the `rows`, or negative if the input lacks it.
pub fn compare(
    rows: &[Vec<u64>],
    members: &[Vec<i32>],
    simd: Simd,
    control: &Control,
) -> Result<Vec<PairCounts>> {
    let each_first = || {
        members
            .iter()
            .flat_map(|own| (0..own.len()).map(move |a| &own[a..]))
    };
    let mut counts = vec![[0; 5]; each_first().map(|rest| rest.len() - 1).sum()];
    let mut samples = vec![Planes::default(); rows.first().map_or(0, |row| row.len() * CELLS)];
    for rows in rows.chunks(64 * WORDS) {
        control.check()?;
        let quads = samples.par_chunks_mut(4 * CELLS).enumerate();
        quads.for_each(|(quad, out)| {
            simd.narrow(
                #[inline(always)]
                || turn(rows, quad, out),
            );
        });
        let mut rest = &mut counts[..];
        let shares: Vec<_> = each_first()
            .map(|own| (own, rest.split_off_mut(..own.len() - 1).unwrap_or_default()))
            .collect();
        shares.into_par_iter().for_each(|(own, counts)| {
            simd.narrow(
                #[inline(always)]
                || add_first_with_later(&samples, own, counts),
            );
        });
    }
    Ok(counts)
}

/// Fills the planes of the samples in one quad of the `rows`.
#[inline(always)]
fn turn(rows: &[Vec<u64>], quad: usize, out: &mut [Planes]) {
    for word in 0..WORDS {
        let halves: [[Quad; CELLS]; 2] = from_fn(|half| {
            let row = |site: usize| rows.get(64 * word + CELLS * half + site);
            let mut square =
                from_fn(|site| row(site).map_or([UNUSABLE * LOW; 4], |r| r.as_chunks().0[quad]));
            bits::transpose(&mut square);
            square
        });
        for (sample, planes) in out.iter_mut().enumerate() {
            let [a, b] = halves
                .each_ref()
                .map(|half| half[sample % CELLS][sample / CELLS]);
            let (low, high) = (a & LOW | (b & LOW) << 1, a >> 1 & LOW | b & !LOW);
            planes.called[word] = !(low & high);
            planes.heterozygous[word] = low & !high;
            planes.two_alt[word] = high & !low;
        }
    }
}

#[inline(always)]
fn add_first_with_later(samples: &[Planes], members: &[i32], counts: &mut [PairCounts]) {
    let Some(a) = samples.get(members[0] as usize) else {
        return;
    };
    for (&later, counts) in members[1..].iter().zip(counts) {
        let Some(b) = samples.get(later as usize) else {
            continue;
        };
        let mut sums = [0u64; 5];
        for word in 0..WORDS {
            let both = a.called[word] & b.called[word];
            let (first, second) = (a.heterozygous[word] & both, b.heterozygous[word] & both);
            let opposite = (a.two_alt[word] ^ b.two_alt[word]) & both & !(first | second);
            let sites = [both, first & second, opposite, first, second];
            sums = from_fn(|k| sums[k] + u64::from(sites[k].count_ones()));
        }
        *counts = from_fn(|k| counts[k] + sums[k] as u32);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sites::mix;

    #[test]
    fn counts_equal_a_loop_over_sites() -> Result<()> {
        let row = |site: u64| (0..8).map(|word| mix(site << 8 | word)).collect();
        let rows: Vec<Vec<u64>> = (0..2500).map(row).collect();
        let members = [vec![200, 3, -1, 129], vec![7], vec![64, 31]];
        let pairs = [
            (200, 3),
            (200, -1),
            (200, 129),
            (3, -1),
            (3, 129),
            (-1, 129),
            (64, 31),
        ];
        let expected = pairs.map(|(a, b): (i32, i32)| {
            let mut counts = [0; 5];
            for row in rows.iter().filter(|_| a >= 0 && b >= 0) {
                let (a, b) = (bits::cell(row, a as usize), bits::cell(row, b as usize));
                if a != UNUSABLE && b != UNUSABLE {
                    let seen = [true, a == 1 && b == 1, a.abs_diff(b) == 2, a == 1, b == 1];
                    counts = from_fn(|k| counts[k] + u32::from(seen[k]));
                }
            }
            counts
        });
        for simd in Simd::available() {
            assert_eq!(
                compare(&rows, &members, simd, &Control::default())?,
                expected
            );
        }
        Ok(())
    }
}
