//! Genotypes of VCF lines (§1.6.2).

use super::{Genotypes, check_columns};
use crate::bail;
use crate::bits::{CELLS, LOW, ones};
use crate::count::calls::{Calls, Context};
use crate::count::kernel::Kernel;
use crate::error::Result;
use crate::read::{number, shown};

const FILLER: [u8; 4] = *b"0/0\t";

/// Where a line's columns start, and where its colons are. Kept between lines for the memory.
#[derive(Default)]
pub struct Columns {
    starts: Vec<u32>,
    colons: Vec<u64>,
}

#[inline(always)]
pub fn decode(
    kernel: impl Kernel,
    genotypes: &Genotypes,
    context: Context,
    columns: &mut Columns,
    calls: &mut Calls,
) -> Result<()> {
    let (text, fields) = (genotypes.columns, &genotypes.fields);
    let samples = context.header.samples;
    let gt = fields.gt.unwrap_or(0);
    let filters = [0, 1].map(|which| fields.quality[which].zip(context.thresholds[which]));
    let phased = text.iter().take(32).any(|&byte| byte == b'|');
    let filtered = filters != [None; 2];
    if gt == 0
        && !filtered
        && context.is_usual()
        && text.len() == 4 * samples - 1
        && even_width(kernel, text, phased, calls)
    {
        return Ok(());
    }
    let text = text.strip_suffix(b"\t").unwrap_or(text);
    if !columns.find(kernel, text, samples, filtered) {
        check_columns(text, samples)?;
        bail!("the line ends in empty columns");
    }
    let starts = &columns.starts[..=samples];
    let column = |s: usize| &text[starts[s] as usize..starts[s + 1] as usize - 1];
    for (word, starts) in starts[..samples].chunks(CELLS).enumerate() {
        let mut heads = [u32::from_le_bytes(FILLER); CELLS];
        match <&[u32; CELLS]>::try_from(starts) {
            // All but the last word have a fixed length and no column at the very end.
            Ok(starts) if starts[CELLS - 1] as usize + 4 <= text.len() => {
                for (head, &start) in heads.iter_mut().zip(starts) {
                    *head = u32::from_le_bytes(
                        text[start as usize..start as usize + 4].as_chunks().0[0],
                    );
                }
            }
            _ => {
                for (head, &start) in heads.iter_mut().zip(starts) {
                    *head = four_bytes(text, start as usize);
                }
            }
        }
        heads.iter_mut().for_each(|head| *head = as_diploid(*head));
        let cells = kernel.text(bytemuck::cast_ref(&heads), phased);
        calls.store(word, cells);
        let odd = if gt == 0 && context.snp[0] == 0 {
            context.odd(cells)
        } else {
            !0
        };
        for bit in ones((odd | odd >> 1) & LOW & (!0 >> (64 - 2 * starts.len()))) {
            let sample = word * CELLS + bit / 2;
            let call = subfield(column(sample), gt);
            one(call, sample, context, calls).map_err(|e| context.blame(sample, e))?;
        }
    }
    for (index, least) in filters.into_iter().flatten() {
        for (first, failed) in (0..samples).step_by(CELLS).zip(&mut calls.failed) {
            for sample in first..samples.min(first + CELLS) {
                let passes = match columns.short_number(text, sample, index) {
                    Some(value) => value >= least,
                    None => at_least(subfield(column(sample), index), least)
                        .map_err(|error| context.blame(sample, error))?,
                };
                *failed |= (3 * u64::from(!passes)) << (2 * (sample % CELLS));
            }
        }
    }
    Ok(())
}

/// Reads a line of nothing but diploid calls. False if it turns out to be any other kind.
#[inline(always)]
fn even_width(kernel: impl Kernel, text: &[u8], phased: bool, calls: &mut Calls) -> bool {
    let (whole, rest) = text.as_chunks();
    let mut any_odd = 0;
    for ((bytes, alt), missing) in whole.iter().zip(&mut calls.alt).zip(&mut calls.missing) {
        let cells = kernel.text(bytes, phased);
        (*alt, *missing) = (cells.alt, cells.missing);
        any_odd |= cells.odd;
    }
    let mut last: [u8; 128] = bytemuck::cast([FILLER; CELLS]);
    last[..rest.len()].copy_from_slice(rest);
    let cells = kernel.text(&last, phased);
    calls.store(whole.len(), cells);
    any_odd | cells.odd == 0
}

/// The bytes from `start`, with tabs beyond the end.
#[inline(always)]
fn four_bytes(text: &[u8], start: usize) -> u32 {
    u32::from_le_bytes(match text.get(start..start + 4) {
        Some(bytes) => bytes.as_chunks().0[0],
        None => std::array::from_fn(|i| text.get(start + i).copied().unwrap_or(b'\t')),
    })
}

/// Brings the start of a column to the kernel's form: `0/1:` to `0/1<tab>`, `1:` to `1/.<tab>`.
#[inline(always)]
fn as_diploid(head: u32) -> u32 {
    let (second, fourth) = ((head >> 8) & 0xff, head >> 24);
    let (tab, colon) = (u32::from(b'\t'), u32::from(b':'));
    let ended = if fourth == colon {
        head & 0xff_ffff | tab << 24
    } else {
        head
    };
    let haploid = head & 0xff | u32::from_le_bytes(*b"\0/.\t");
    let is_haploid = (second == tab) | (second == colon);
    (if is_haploid { haploid } else { ended }).to_le()
}

impl Columns {
    /// False unless there are `samples` columns. `starts` gets an entry for one more.
    #[inline(always)]
    fn find(&mut self, kernel: impl Kernel, text: &[u8], samples: usize, colons: bool) -> bool {
        self.starts.resize(samples + 1 + 64, 0);
        self.colons.clear();
        let (whole, rest) = text.as_chunks();
        let mut last = [0; 64];
        last[..rest.len()].copy_from_slice(rest);
        let mut found = 1;
        for (bytes, first) in whole.iter().zip((1..).step_by(64)) {
            found += starts_after(kernel.find(bytes, b'\t'), first, &mut self.starts[found..]);
            if found > samples {
                return false;
            }
        }
        let first = 64 * whole.len() as u32 + 1;
        found += starts_after(kernel.find(&last, b'\t'), first, &mut self.starts[found..]);
        if colons {
            for bytes in whole.iter().chain([&last]) {
                self.colons.push(kernel.find(bytes, b':'));
            }
            self.colons.extend([0; 2]);
        }
        self.starts[found] = text.len() as u32 + 1;
        found == samples
    }

    /// A subfield's value, if it is one to three digits near the start of the column.
    #[inline(always)]
    fn short_number(&self, text: &[u8], sample: usize, index: usize) -> Option<u32> {
        let start = self.starts[sample] as usize;
        let words = &self.colons[start / 64..][..2];
        let mut colons =
            ((u128::from(words[1]) << 64 | u128::from(words[0])) >> (start % 64)) as u64;
        for _ in 0..index.checked_sub(1)? {
            colons &= colons.wrapping_sub(1);
        }
        let at = start + colons.trailing_zeros() as usize + 1;
        if colons == 0 || at >= self.starts[sample + 1] as usize {
            return None;
        }
        let bytes = four_bytes(text, at);
        let digits = bytes ^ 0x3030_3030;
        let others = (digits | digits.wrapping_add(0x0606_0606)) & 0xf0f0_f0f0;
        let bits = others.trailing_zeros() & !7;
        if !(8..32).contains(&bits) || !matches!((bytes >> bits) as u8, b':' | b'\t') {
            return None;
        }
        let [_, hundreds, tens, units] = (digits << (32 - bits)).to_le_bytes().map(u32::from);
        Some(100 * hundreds + 10 * tens + units)
    }
}

/// Writes `first` plus the place of each of the `tabs`, and returns their number.
#[inline(always)]
fn starts_after(mut tabs: u64, first: u32, starts: &mut [u32]) -> usize {
    let count = tabs.count_ones() as usize;
    // Four at a time, wanted or not: a loop over single bits would be mispredicted.
    for four in starts[..64].as_chunks_mut::<4>().0 {
        for start in four {
            *start = first + tabs.trailing_zeros();
            tabs &= tabs.wrapping_sub(1);
        }
        if tabs == 0 {
            break;
        }
    }
    count
}

/// Trailing subfields may be left out, which makes them missing.
#[inline]
pub fn subfield(column: &[u8], index: usize) -> &[u8] {
    (column.split(|&byte| byte == b':').nth(index)).unwrap_or(b".")
}

/// The scalar twin of the kernels, for any ploidy. VCF 4.4 allows a phase mark at the start.
fn one(call: &[u8], sample: usize, context: Context, calls: &mut Calls) -> Result<()> {
    let is_mark = |byte: &u8| matches!(byte, b'/' | b'|');
    let copies = call[usize::from(call.first().is_some_and(is_mark))..].split(is_mark);
    let allele = |copy: &[u8]| match number(copy) {
        None if copy != b"." => bail!("'{}' is not a genotype", shown(call)),
        allele => Ok(allele),
    };
    calls.set(sample, context, copies.map(allele))
}

/// The scalar twin of [`Columns::short_number`], for any number.
fn at_least(value: &[u8], least: u32) -> Result<bool> {
    let first = value.split(|&byte| byte == b',').next().unwrap_or(value);
    if matches!(first, b"." | b"") {
        return Ok(false);
    }
    match str::from_utf8(first).map(str::parse::<f64>) {
        Ok(Ok(number)) => Ok(number >= least.into()),
        _ => bail!("DP or GQ is '{}', which is not a number", shown(value)),
    }
}
