//! Genotypes of BCF records (§6.3.3).

use super::{Kind, Vector};
use crate::bail;
use crate::bits::{CELLS, LOW, ones};
use crate::count::calls::{Calls, Context};
use crate::count::kernel::{Cells, Kernel};
use crate::error::Result;
use crate::read::record::Fields;

/// A REF call, to fill a last word with.
const FILLER: u8 = 2;
const NO_COPY: u8 = 0x81;

#[inline(always)]
pub fn decode(
    kernel: impl Kernel,
    fields: &Fields<Vector>,
    context: Context,
    calls: &mut Calls,
) -> Result<()> {
    match fields.gt.filter(|gt| gt.length > 0) {
        None => {
            calls.alt.fill(0);
            calls.missing.fill(!0);
        }
        Some(gt) => match (gt.kind, gt.length) {
            (Kind::Float | Kind::Text, _) => bail!("GT is not stored as integers"),
            (Kind::Int8, 2) if context.is_usual() => diploid(kernel, gt, context, calls)?,
            (Kind::Int8, 2) if context.snp[0] == 0 => word_by_word(kernel, gt, 0, context, calls)?,
            (Kind::Int8, 1) if context.snp[0] == 0 => haploid(kernel, gt, context, calls)?,
            _ => (0..context.header.samples).try_for_each(|s| one(gt, s, context, calls))?,
        },
    }
    for (values, least) in fields.quality.iter().zip(context.thresholds) {
        if let (Some(values), Some(least)) = (values, least) {
            mark_failed(values, least, &mut calls.failed)?;
        }
    }
    Ok(())
}

#[inline(always)]
fn diploid(kernel: impl Kernel, gt: Vector, context: Context, calls: &mut Calls) -> Result<()> {
    let whole = gt.bytes.as_chunks().0;
    // The common case goes first, for as long as it lasts.
    let mut done = 0;
    for (bytes, alt) in (whole.as_chunks().0.iter()).zip(calls.alt.as_chunks_mut().0) {
        let Some(bits) = kernel.all_called(bytes) else {
            break;
        };
        *alt = bits;
        done += bits.len();
    }
    calls.missing[..done].fill(0);
    let mut any_odd = 0;
    let planes = calls.alt[done..].iter_mut().zip(&mut calls.missing[done..]);
    for (bytes, (alt, missing)) in whole[done..].iter().zip(planes) {
        let cells = kernel.binary(bytes);
        (*alt, *missing) = (cells.alt, cells.missing);
        any_odd |= cells.odd;
    }
    let first = if any_odd == 0 { whole.len() } else { done };
    word_by_word(kernel, gt, first, context, calls)
}

/// Diploid calls from word `first` on, with any that the kernel cannot read.
#[inline(always)]
fn word_by_word(
    kernel: impl Kernel,
    gt: Vector,
    first: usize,
    context: Context,
    calls: &mut Calls,
) -> Result<()> {
    let (whole, rest) = gt.bytes.as_chunks();
    for (word, bytes) in whole.iter().enumerate().skip(first) {
        store(word, kernel.binary(bytes), gt, context, calls)?;
    }
    let mut last = [FILLER; 64];
    last[..rest.len()].copy_from_slice(rest);
    store(whole.len(), kernel.binary(&last), gt, context, calls)
}

#[inline(always)]
fn haploid(kernel: impl Kernel, gt: Vector, context: Context, calls: &mut Calls) -> Result<()> {
    for (word, copies) in gt.bytes.chunks(CELLS).enumerate() {
        let mut pairs = [[FILLER; 2]; CELLS];
        for (pair, &copy) in pairs.iter_mut().zip(copies) {
            *pair = [copy, NO_COPY];
        }
        let cells = kernel.binary(bytemuck::cast_ref(&pairs));
        store(word, cells, gt, context, calls)?;
    }
    Ok(())
}

#[inline(always)]
fn store(word: usize, cells: Cells, gt: Vector, context: Context, calls: &mut Calls) -> Result<()> {
    calls.store(word, cells);
    let odd = context.odd(cells);
    ones((odd | odd >> 1) & LOW).try_for_each(|bit| one(gt, word * CELLS + bit / 2, context, calls))
}

/// The scalar twin of the kernels, for any ploidy and integer size.
#[inline]
fn one(gt: Vector, sample: usize, context: Context, calls: &mut Calls) -> Result<()> {
    let size = gt.length * gt.kind.size();
    let copies = gt.bytes[sample * size..][..size].chunks_exact(gt.kind.size());
    let allele = |bytes| match gt.kind.integer(bytes) {
        None | Some(0 | 1) => Ok(None),
        Some(code @ 2..) => Ok(Some(code as u64 / 2 - 1)),
        Some(code) => bail!("{code} is not a genotype code; the record is corrupt"),
    };
    (calls.set(sample, context, copies.map(allele))).map_err(|e| context.blame(sample, e))
}

/// The marks for a missing value are very negative integers or NaNs, so they fail too.
#[inline(always)]
fn mark_failed(values: &Vector, least: u32, failed: &mut [u64]) -> Result<()> {
    #[inline(always)]
    fn each<const N: usize>(values: &Vector, failed: &mut [u64], passes: impl Fn([u8; N]) -> bool) {
        let words = values.bytes.as_chunks().0.chunks(CELLS * values.length);
        for (failed, word) in failed.iter_mut().zip(words) {
            let mark = |(index, &value): (usize, _)| (3 * u64::from(!passes(value))) << (2 * index);
            *failed |= match values.length {
                1 => word.iter().enumerate().map(mark).fold(0, |a, b| a | b),
                length => word.iter().step_by(length).enumerate().map(mark).sum(),
            };
        }
    }
    let whole = least as i32;
    match values.kind {
        _ if values.length == 0 => failed.fill(!0),
        Kind::Int8 => each(values, failed, |b| i32::from(i8::from_le_bytes(b)) >= whole),
        Kind::Int16 => each(values, failed, |b| {
            i32::from(i16::from_le_bytes(b)) >= whole
        }),
        Kind::Int32 => each(values, failed, |b| i32::from_le_bytes(b) >= whole),
        Kind::Float => each(values, failed, |b| f32::from_le_bytes(b) >= least as f32),
        Kind::Text => bail!("DP or GQ is stored as text; declare it as a number in the header"),
    }
    Ok(())
}
