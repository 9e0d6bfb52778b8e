//! Counts each sample's calls and heterozygous calls, for the checks of quality.

use super::calls::Calls;
use super::carriers::{Carrier, MISSING};
use crate::bits::{self, CELLS, LOW};

/// Heterozygosity is counted in these parts of 1, so that its sum is exact, in any order, for up
/// to 16 copies.
const PARTS: i64 = 720_720;
/// The same for heterozygosity that is estimated, and so need not be a simple fraction.
const ESTIMATE_PARTS: f64 = (1u64 << 48) as f64;
const NIBBLES: u64 = 0x3333_3333_3333_3333;
const BYTES: u64 = 0x0f0f_0f0f_0f0f_0f0f;

/// For each sample, how many rows had the low bit of its cell set.
///
/// Rows are added as whole words into 2-bit counters, which spill into 4-bit, 8-bit and 32-bit
/// ones just before they could overflow. So a row costs a few operations for every 32 samples.
#[derive(Default)]
struct ColumnCounts {
    rows: u32,
    pairs: Vec<u64>,
    nibbles: [Vec<u64>; 2],
    bytes: [Vec<u64>; 4],
    totals: Vec<u32>,
}

impl ColumnCounts {
    #[inline(always)]
    fn add(&mut self, calls: &Calls, bit: impl Fn(u64, u64) -> u64) {
        if self.pairs.is_empty() {
            self.allocate(calls.alt.len());
        }
        for ((sum, &alt), &missing) in self.pairs.iter_mut().zip(&calls.alt).zip(&calls.missing) {
            *sum += bit(alt, missing) & LOW;
        }
        self.rows += 1;
        if self.rows.is_multiple_of(3) {
            self.spill(self.rows.is_multiple_of(15), self.rows == 255);
        }
    }

    #[cold]
    fn allocate(&mut self, words: usize) {
        let all = self.nibbles.iter_mut().chain(&mut self.bytes);
        all.chain([&mut self.pairs])
            .for_each(|v| v.resize(words, 0));
        self.totals = vec![0; words * CELLS];
    }

    #[inline(always)]
    fn spill(&mut self, nibbles_too: bool, bytes_too: bool) {
        #[inline(always)]
        fn split(from: &mut [u64], low: &mut [u64], high: &mut [u64], shift: u32, mask: u64) {
            for ((from, low), high) in from.iter_mut().zip(low).zip(high) {
                *low += *from & mask;
                *high += (std::mem::take(from) >> shift) & mask;
            }
        }
        let ([even, odd], [first, second, third, fourth]) = (&mut self.nibbles, &mut self.bytes);
        split(&mut self.pairs, even, odd, 2, NIBBLES);
        if nibbles_too {
            split(even, first, third, 4, BYTES);
            split(odd, second, fourth, 4, BYTES);
        }
        if bytes_too {
            self.rows = 0;
            // The totals stay in the order of the bytes, which `of` undoes.
            let bytes = self.bytes.iter_mut().flatten();
            for (totals, word) in self.totals.as_chunks_mut::<8>().0.iter_mut().zip(bytes) {
                let counts = std::mem::take(word).to_le_bytes();
                *totals = std::array::from_fn(|byte| totals[byte] + u32::from(counts[byte]));
            }
        }
    }

    /// Complete only after a full spill.
    fn of(&self, sample: usize) -> i64 {
        let (word, cell) = (sample / CELLS, sample % CELLS);
        let index = (cell % 4 * self.pairs.len() + word) * 8 + cell / 4;
        self.totals.get(index).copied().unwrap_or(0).into()
    }
}

/// One thread's counts.
#[derive(Default)]
pub struct SampleCounts {
    sites: i64,
    uncalled: ColumnCounts,
    one_copy: ColumnCounts,
    heterozygous: ColumnCounts,
    /// What polyploids' further copies change in the sums of their first two.
    corrections: Vec<[i64; 3]>,
    /// The three sums over sites that have reads in place of calls.
    from_reads: Vec<[i128; 3]>,
    /// Of the sites that came as lists of carriers, those at which all others were missing.
    mostly_missing: i64,
    /// At all sites that came so, each sample's heterozygous calls in the low half of a word, and
    /// its missing calls less `mostly_missing` in the high half.
    listed: Vec<i64>,
}

/// What a call adds to a sample's three sums.
fn terms(alt: u32, called: u32) -> [i64; 3] {
    let (k, n) = (i128::from(alt), i128::from(called));
    let differing = i128::from(2 * PARTS) * k * (n - k) / (n * (n - 1)).max(1);
    [(n >= 1).into(), (n >= 2).into(), differing as i64]
}

impl SampleCounts {
    #[inline(always)]
    pub fn add(&mut self, calls: &Calls, any_missing: bool) {
        self.sites += 1;
        if any_missing {
            let either = |missing: u64| missing | missing >> 1;
            (self.uncalled).add(calls, |_, missing| missing & missing >> 1);
            let halves =
                (calls.missing.iter()).fold(0, |any, missing| any | missing ^ missing >> 1);
            if halves & LOW != 0 {
                (self.one_copy).add(calls, |_, missing| missing ^ missing >> 1);
            }
            (self.heterozygous).add(calls, |alt, missing| (alt ^ alt >> 1) & !either(missing));
        } else {
            self.heterozygous.add(calls, |alt, _| alt ^ alt >> 1);
        }
        for extra in &calls.extra {
            self.corrections.resize(calls.alt.len() * CELLS, [0; 3]);
            let (alt, called) = first_two_copies(calls, extra.sample);
            let (all, two) = (
                terms(alt + extra.alt, called + extra.called),
                terms(alt, called),
            );
            let sums = &mut self.corrections[extra.sample];
            *sums = std::array::from_fn(|k| sums[k] + all[k] - two[k]);
        }
    }

    /// Adds a sample that has reads at a site, with its heterozygosity if they can estimate it.
    #[inline]
    pub fn add_reads(&mut self, sample: usize, heterozygosity: Option<f64>) {
        if self.from_reads.len() <= sample {
            self.from_reads.resize(sample + 1, [0; 3]);
        }
        let [called, estimated, sum] = &mut self.from_reads[sample];
        *called += 1;
        *estimated += i128::from(heterozygosity.is_some());
        *sum += i128::from((heterozygosity.unwrap_or(0.0) * ESTIMATE_PARTS) as i64);
    }

    /// Adds a site at which all have the `common` genotype, but for the carriers that the returned
    /// function is then given.
    #[inline(always)]
    pub fn add_listed(&mut self, common: u8, samples: usize) -> impl FnMut(Carrier) {
        self.sites += 1;
        self.mostly_missing += i64::from(common == MISSING);
        self.listed.resize(samples, 0);
        let (listed, terms) = (&mut self.listed[..], [0, 1, 0, 1 << 32]);
        let changes = terms.map(|own| own - terms[usize::from(common)]);
        move |carrier| listed[carrier.sample()] += changes[usize::from(carrier.genotype())]
    }

    /// A sample's three sums, the last in [`PARTS`]. Complete only after a full spill.
    fn sums_of(&self, sample: usize) -> [i64; 3] {
        let listed = self.listed.get(sample).copied().unwrap_or(0);
        let (heterozygous, missing) = (listed & 0xffff_ffff, listed >> 32);
        let sites = self.sites - self.mostly_missing - missing;
        let sums = [
            sites - self.uncalled.of(sample),
            sites - self.uncalled.of(sample) - self.one_copy.of(sample),
            PARTS * (heterozygous + self.heterozygous.of(sample)),
        ];
        let corrections = self.corrections.get(sample).unwrap_or(&[0; 3]);
        std::array::from_fn(|row| sums[row] + corrections[row])
    }

    /// Three rows with a value for each sample, from all threads' counts: the sites with a call,
    /// the sites with two or more called copies, and the sum over those of the chance that two of
    /// its copies differ.
    pub fn total(mut threads: Vec<Self>, samples: usize) -> Vec<f64> {
        for own in &mut threads {
            let columns = [&mut own.uncalled, &mut own.one_copy, &mut own.heterozygous];
            columns.into_iter().for_each(|c| c.spill(true, true));
        }
        let mut rows = vec![0.0; 3 * samples];
        let has_reads = threads.iter().any(|own| !own.from_reads.is_empty());
        for sample in 0..samples {
            let add = |sums: [i64; 3], own: [i64; 3]| std::array::from_fn(|k| sums[k] + own[k]);
            let each = threads.iter().map(|own| own.sums_of(sample));
            let [called, two_copies, differing] = each.fold([0; 3], add);
            rows[sample] = called as f64;
            rows[samples + sample] = two_copies as f64;
            rows[2 * samples + sample] = differing as f64 / PARTS as f64;
            if !has_reads {
                continue;
            }
            let from_reads = || threads.iter().filter_map(|own| own.from_reads.get(sample));
            for (row, parts) in [1.0, 1.0, ESTIMATE_PARTS].into_iter().enumerate() {
                let sum: i128 = from_reads().map(|sums| sums[row]).sum();
                rows[row * samples + sample] += sum as f64 / parts;
            }
        }
        rows
    }
}

/// The ALT copies and the called copies among a sample's first two.
#[inline]
pub fn first_two_copies(calls: &Calls, sample: usize) -> (u32, u32) {
    let copies = |plane: &[u64]| bits::cell_sums(bits::cell(plane, sample)) as u32;
    (copies(&calls.alt), 2 - copies(&calls.missing))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sites::mix;

    #[test]
    fn counts_equal_a_loop_over_samples() {
        let (samples, mut counts) = (128, SampleCounts::default());
        let mut expected = vec![0.0; 3 * samples];
        for site in 0..1000 {
            let draw = |salt: u64| (0..4).map(move |word| mix(site << 8 | word << 4 | salt));
            let missing: Vec<u64> = draw(1).map(|word| word * (site % 2)).collect();
            // The first word is heterozygous wherever it is called, which fills every counter.
            let alt = [LOW].into_iter().chain(draw(2)).zip(&missing);
            let calls = Calls {
                alt: alt.map(|(a, m)| a & !m).collect(),
                missing,
                extra: vec![],
                failed: vec![],
            };
            counts.add(&calls, site % 2 == 1);
            for sample in 0..samples {
                let (alt, called) = first_two_copies(&calls, sample);
                for (row, counts) in [called > 0, called == 2, (alt, called) == (1, 2)]
                    .iter()
                    .enumerate()
                {
                    expected[row * samples + sample] += f64::from(*counts);
                }
            }
        }
        assert_eq!(SampleCounts::total(vec![counts], samples), expected);
    }
}
