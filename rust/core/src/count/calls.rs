//! One record's genotypes, in a form that no longer depends on the file's format.

use super::kernel::Cells;
use crate::bail;
use crate::bits::CELLS;
use crate::error::{Error, Result};
use crate::read::header::Header;
use crate::read::shown;
use crate::simd::Simd;

/// The least DP and GQ of a call that counts.
pub type Thresholds = [Option<u32>; 2];

/// A polyploid sample's called copies beyond its first two.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Extra {
    pub sample: usize,
    pub alt: u32,
    pub called: u32,
}

/// Two bits for each sample in each plane, one for each of its first two copies. A haploid's
/// second copy is missing. Bits beyond the last sample mean nothing.
pub struct Calls {
    pub alt: Vec<u64>,
    pub missing: Vec<u64>,
    pub extra: Vec<Extra>,
    /// Calls that fail a threshold, as two bits each.
    pub(crate) failed: Vec<u64>,
}

/// What a format needs to know to read a record's genotypes.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub header: &'a Header,
    /// How many alleles the record has.
    pub alleles: usize,
    /// The numbers of the two that play REF and ALT. A call of any other is missing.
    pub snp: [usize; 2],
    pub thresholds: Thresholds,
    pub simd: Simd,
}

impl Context<'_> {
    /// Whether REF and ALT are alleles 0 and 1, as the kernels take them to be.
    #[inline(always)]
    pub fn is_usual(&self) -> bool {
        self.snp == [0, 1]
    }

    /// The copies whose meaning the kernels do not know, given that allele 0 is REF.
    #[inline(always)]
    pub(crate) fn odd(&self, cells: Cells) -> u64 {
        cells.odd | if self.is_usual() { 0 } else { cells.alt }
    }

    /// Marks an error as that of one sample's call, and adds the sample's name.
    #[cold]
    pub fn blame(&self, sample: usize, error: Error) -> Error {
        let name = self.header.names.split(|&byte| byte == b'\t').nth(sample);
        Error::Call(format!(
            "sample {}: {error}",
            shown(name.unwrap_or_default())
        ))
    }
}

impl Calls {
    pub fn of(samples: usize) -> Self {
        // Whole quads, with at least one cell to spare.
        let plane = vec![0; (samples + 1).div_ceil(4 * CELLS) * 4];
        Self {
            alt: plane.clone(),
            missing: plane.clone(),
            extra: Vec::new(),
            failed: plane,
        }
    }

    #[inline(always)]
    pub(crate) fn store(&mut self, word: usize, cells: Cells) {
        (self.alt[word], self.missing[word]) = (cells.alt, cells.missing);
    }

    /// Sets a sample's call from its copies' allele numbers.
    #[inline(always)]
    pub(crate) fn set(
        &mut self,
        sample: usize,
        context: Context,
        copies: impl Iterator<Item = Result<Option<u64>>>,
    ) -> Result<()> {
        let (mut alt, mut missing) = (0, 3);
        let (mut more_alt, mut more_called) = (0, 0);
        for (copy, allele) in copies.enumerate() {
            let Some(allele) = allele? else { continue };
            if allele >= context.alleles as u64 {
                let alleles = context.alleles;
                bail!("allele {allele} is out of range: the record has {alleles} alleles");
            }
            let is_alt = allele == context.snp[1] as u64;
            if !is_alt && allele != context.snp[0] as u64 {
                continue;
            } else if copy < 2 {
                alt |= u64::from(is_alt) << copy;
                missing ^= 1 << copy;
            } else {
                more_alt += u32::from(is_alt);
                more_called += 1;
            }
        }
        let (word, shift) = (sample / CELLS, 2 * (sample % CELLS));
        self.alt[word] = self.alt[word] & !(3 << shift) | alt << shift;
        self.missing[word] = self.missing[word] & !(3 << shift) | missing << shift;
        if more_called > 0 {
            self.extra.push(Extra {
                sample,
                alt: more_alt,
                called: more_called,
            });
        }
        Ok(())
    }

    /// Makes the calls with fewer than the `least` reads missing.
    pub fn drop_shallow(&mut self, depths: impl Iterator<Item = Option<u64>>, least: u32) {
        for (sample, depth) in depths.enumerate() {
            let fails = depth < Some(least.into());
            self.failed[sample / CELLS] |= (3 * u64::from(fails)) << (2 * (sample % CELLS));
        }
        self.drop_failed([Some(least), None]);
    }

    /// Makes the calls that failed a threshold missing.
    #[inline(always)]
    pub(crate) fn drop_failed(&mut self, thresholds: Thresholds) {
        if thresholds == [None; 2] {
            return;
        }
        let failed = &mut self.failed;
        (self.extra).retain(|extra| crate::bits::cell(failed, extra.sample) == 0);
        for ((alt, missing), failed) in self.alt.iter_mut().zip(&mut self.missing).zip(failed) {
            *alt &= !*failed;
            *missing |= std::mem::take(failed);
        }
    }
}
