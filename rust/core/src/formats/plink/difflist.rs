//! Difflists (§2.3.1): samples in increasing order, each with its genotype.

use super::index::little_endian;
use crate::count::carriers::Carrier;

const GROUP: usize = 64;

/// The bytes that a sample's number takes. At exactly 2⁸, 2¹⁶ and 2²⁴ samples plink2 and pgenlib
/// use one more than the specification says, and it is their files that exist.
fn sample_bytes(samples: usize) -> usize {
    (usize::BITS - samples.leading_zeros()).div_ceil(8) as usize
}

/// The most bytes that a list can take. No step takes more bytes than the samples that it passes.
pub fn longest(samples: usize) -> usize {
    5 + samples.div_ceil(GROUP) * 5 + samples.div_ceil(4) + samples
}

/// A number of up to five bytes, with seven bits in each. It moves `at` past them.
#[inline(always)]
fn varint(bytes: &[u8], at: &mut usize) -> Option<u64> {
    let mut value = 0;
    for shift in [0, 7, 14, 21, 28] {
        let byte = *bytes.get(*at)?;
        *at += 1;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

/// The same for a number of one or two bytes, without a branch on which. None for any other.
#[inline(always)]
fn short_varint(bytes: &[u8], at: &mut usize) -> Option<u64> {
    let both = u64::from(u16::from_le_bytes(*bytes.get(*at..)?.first_chunk()?));
    if both & 0x8080 == 0x8080 {
        return None;
    }
    let goes_on = both >> 7 & 1;
    *at += 1 + goes_on as usize;
    Some(both & 0x7f | both >> 1 & 0x3f80 & goes_on.wrapping_neg())
}

/// Replaces `list` by the difflist that `bytes` start with, and returns the bytes after it.
/// None if it is damaged. Some lists have only samples, and no `GENOTYPES`.
#[inline(always)]
pub fn read<'a, const GENOTYPES: bool>(
    bytes: &'a [u8],
    samples: usize,
    list: &mut Vec<Carrier>,
) -> Option<&'a [u8]> {
    let mut at = 0;
    let length = varint(bytes, &mut at).filter(|&length| length <= samples as u64)? as usize;
    let (groups, width) = (length.div_ceil(GROUP), sample_bytes(samples));
    let (firsts, rest) = bytes[at..].split_at_checked(groups * width)?;
    // The groups' sizes serve to find one sample without reading the others.
    let rest = rest.get(groups.saturating_sub(1)..)?;
    let (genotypes, mut steps) =
        rest.split_at_checked(length.div_ceil(4) * usize::from(GENOTYPES))?;
    list.resize(length, Carrier::default());
    let mut least = 0;
    for (number, group) in list.chunks_mut(GROUP).enumerate() {
        let first = little_endian(&firsts[number * width..][..width]);
        let last = read_group(first, &mut steps, group)?;
        if first < least || last >= samples as u64 {
            return None;
        }
        least = last + 1;
    }
    if !GENOTYPES {
        return Some(steps);
    }
    let (fours, rest) = list.as_chunks_mut::<4>();
    for (four, &byte) in fours.iter_mut().zip(genotypes) {
        Carrier::give_genotypes(four, byte);
    }
    for (k, carrier) in rest.iter_mut().enumerate() {
        *carrier = carrier.with_genotype(genotypes[length / 4] >> (2 * k) & 3);
    }
    Some(steps)
}

/// Fills in a group's samples, and returns the last.
#[inline(always)]
fn read_group(first: u64, steps: &mut &[u8], group: &mut [Carrier]) -> Option<u64> {
    let mut sample = first;
    let (head, others) = group.split_first_mut()?;
    *head = Carrier::of(sample as usize);
    let (short, rest) = steps.split_at_checked(others.len())?;
    // Most steps take one byte, and a step of 0 is damage.
    if short.iter().fold(true, |all, &step| all & (step as i8 > 0)) {
        for (carrier, &step) in others.iter_mut().zip(short) {
            sample += u64::from(step);
            *carrier = Carrier::of(sample as usize);
        }
        *steps = rest;
        return Some(sample);
    }
    let mut at = 0;
    for carrier in others {
        let step = short_varint(steps, &mut at).or_else(|| varint(steps, &mut at));
        sample += step.filter(|&step| step > 0)?;
        *carrier = Carrier::of(sample as usize);
    }
    *steps = &steps[at..];
    Some(sample)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_specifications_example_is_read() {
        let start = [0x4f, 0x88, 0x13, 0x00, 0x88, 0xf5, 0x04, 0x3f];
        let bytes = [
            &start[..],
            &[0b1110_0100; 20],
            &[0x88, 0x27].repeat(77),
            &[9],
        ]
        .concat();
        let (mut list, read) = (Vec::new(), read::<true>);
        assert_eq!(read(&bytes, 488_377, &mut list), Some(&[9][..]));
        let expected = (0..79).map(|k| Carrier::of(5000 * (k + 1)).with_genotype(k as u8 % 4));
        assert!(list.iter().copied().eq(expected));
        assert_eq!(read(&bytes, 395_000, &mut list), None);
        assert_eq!(read(&bytes[..bytes.len() - 2], 488_377, &mut list), None);
    }
}
