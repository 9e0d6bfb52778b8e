//! Calls of the ALT alleles after the first (§2.3.3), for a SNP such as `A  G,*` or `A  <*>,C`.
//!
//! The main track has every ALT copy as the first ALT. Two sets of patches follow it: for the
//! samples with one ALT copy, and for those with two.

use super::difflist;
use super::index::{damaged, little_endian};
use crate::bail;
use crate::bits::{self, CELLS, LOW};
use crate::count::calls::{Calls, Context};
use crate::error::Result;

/// How a set says which samples it patches.
const BY_BITS: u8 = 0;
const BY_LIST: u8 = 1;
const EMPTY: u8 = 15;

/// Corrects `calls`, which are as the main track has them. `patches` is the track after that one,
/// if the record has it.
pub fn correct(patches: Option<&[u8]>, context: Context, calls: &mut Calls) -> Result<()> {
    let holders = |alt_copies| samples_with(alt_copies, calls, context.header.samples);
    let (with_one, with_two) = (holders(1), holders(2));
    let without = if context.snp[0] == 0 {
        Vec::new()
    } else {
        holders(0)
    };
    let mut set = |sample: usize, alleles: [u64; 2]| {
        let copies = alleles.into_iter().map(|allele| Ok(Some(allele)));
        (calls.set(sample, context, copies)).map_err(|error| context.blame(sample, error))
    };
    if !context.is_usual() {
        for (samples, alleles) in [(&without, [0, 0]), (&with_one, [0, 1]), (&with_two, [1, 1])] {
            samples
                .iter()
                .try_for_each(|&sample| set(sample, alleles))?;
        }
    }
    let Some(mut rest) = patches else {
        return Ok(());
    };
    let (formats, alts) = (take(&mut rest, 8)?[0], context.alleles - 1);
    let patched = read_samples(formats & 15, &with_one, context, &mut rest)?;
    let width = bits_for(alts - 2);
    let values = take(&mut rest, patched.len() * width)?;
    for (index, &sample) in patched.iter().enumerate() {
        set(sample, [0, 2 + value(values, index, width)])?;
    }
    let patched = read_samples(formats >> 4, &with_two, context, &mut rest)?;
    // With two ALT alleles one copy must be the second, so only the other is stored.
    let (width, stored) = (bits_for(alts - 1), if alts == 2 { 1 } else { 2 });
    let values = take(&mut rest, patched.len() * width * stored)?;
    for (index, &sample) in patched.iter().enumerate() {
        let allele = |copy: usize| 1 + value(values, index * stored + copy, width);
        set(sample, [allele(0), if alts == 2 { 2 } else { allele(1) }])?;
    }
    Ok(())
}

fn samples_with(alt_copies: u64, calls: &Calls, samples: usize) -> Vec<usize> {
    let mut found = Vec::new();
    for (word, (&alt, &missing)) in calls.alt.iter().zip(&calls.missing).enumerate() {
        let others = (bits::cell_sums(alt) ^ (alt_copies * LOW)) | missing;
        let own = bits::ones(!(others | others >> 1) & LOW).map(|bit| word * CELLS + bit / 2);
        found.extend(own.filter(|&sample| sample < samples));
    }
    found
}

/// Which of the `candidates` are patched.
fn read_samples(
    format: u8,
    candidates: &[usize],
    context: Context,
    rest: &mut &[u8],
) -> Result<Vec<usize>> {
    match format {
        BY_BITS => {
            let flags = take(rest, candidates.len())?;
            let flagged = (0..candidates.len()).filter(|&index| value(flags, index, 1) == 1);
            Ok(flagged.map(|index| candidates[index]).collect())
        }
        BY_LIST => {
            let mut list = Vec::new();
            let after = difflist::read::<false>(rest, context.header.samples, &mut list);
            *rest = after.ok_or_else(|| damaged("its list of carriers cannot be read"))?;
            Ok(list.iter().map(|carrier| carrier.sample()).collect())
        }
        EMPTY => Ok(Vec::new()),
        _ => bail!(
            "PGEN patch format {format} is not supported; write the file again with \
             `plink2 --make-pgen`"
        ),
    }
}

/// The next array, which ends at a whole byte.
fn take<'a>(rest: &mut &'a [u8], bits: usize) -> Result<&'a [u8]> {
    (rest.split_off(..bits.div_ceil(8))).ok_or_else(|| damaged("its genotypes end early"))
}

/// The width of values up to `largest`.
fn bits_for(largest: usize) -> usize {
    let fits = |width: &usize| largest >> width == 0;
    [0, 1, 2, 4, 8, 16].into_iter().find(fits).unwrap_or(24)
}

fn value(values: &[u8], index: usize, width: usize) -> u64 {
    let start = index * width;
    little_endian(&values[start / 8..(start + width).div_ceil(8)]) >> (start % 8)
        & ((1 << width) - 1)
}
