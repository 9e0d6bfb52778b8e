//! Holds the kernels to their scalar twins.

use proptest::prelude::*;

use super::kernel::{Cells, Kernel, Portable};
use crate::bits::LOW;
use crate::testing::seeded;

/// Each copy as REF (0), ALT (1), missing (2) or odd (3).
fn scalar_cells(copies: impl Iterator<Item = u8>) -> Cells {
    let mut cells = Cells::default();
    for (bit, copy) in copies.enumerate() {
        cells.alt |= u64::from(copy == 1) << bit;
        cells.missing |= u64::from(copy == 2) << bit;
        cells.odd |= u64::from(copy == 3) << bit;
    }
    cells
}

/// Without the bits that mean nothing.
fn meaningful(cells: Cells) -> Cells {
    let odd = 3 * ((cells.odd | cells.odd >> 1) & LOW);
    Cells {
        alt: cells.alt & !odd,
        missing: cells.missing & !odd,
        odd,
    }
}

fn check_kernel(kernel: impl Kernel, binary: &[u8; 64], text: &[u8; 128]) {
    let copies = binary.iter().map(|byte| match byte {
        2 | 3 => 0,
        4 | 5 => 1,
        0 | 1 | 0x80 | 0x81 => 2,
        _ => 3,
    });
    let expected = meaningful(scalar_cells(copies));
    assert_eq!(meaningful(kernel.binary(binary)), expected);
    for word in 0..4 {
        let (mut four, mut alt) = ([[5; 64]; 4], [!0; 4]);
        (four[word], alt[word]) = (*binary, expected.alt);
        let called = expected.missing | expected.odd == 0;
        assert_eq!(kernel.all_called(&four), called.then_some(alt));
    }
    let copy = |allele| b"01.".iter().position(|&a| a == allele).unwrap_or(3) as u8;
    let copies = text.as_chunks().0.iter().flat_map(|call| match *call {
        [first, b'/' | b'|', second, b'\t'] => [copy(first), copy(second)],
        _ => [3, 3],
    });
    let expected = meaningful(scalar_cells(copies));
    for phased in [false, true] {
        assert_eq!(meaningful(kernel.text(text, phased)), expected);
    }
    let found = scalar_cells(binary.iter().map(|&byte| u8::from(byte == 4))).alt;
    assert_eq!(kernel.find(binary, 4), found);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn kernels_agree_with_their_scalar_twins(
        mut binary in prop::array::uniform::<_, 64>(2..6u8),
        alleles in prop::array::uniform::<_, 64>(b'0'..=b'1'),
        mark in prop::sample::select(b"/|"),
        place in 0..128usize,
    ) {
        let mut text = std::array::from_fn(|i| [alleles[i / 2], mark, alleles[i / 2], b'\t'][i % 4]);
        for byte in 0..=255 {
            (binary[place / 2], text[place]) = (byte, byte);
            check_kernel(Portable, &binary, &text);
            #[cfg(target_arch = "x86_64")]
            if let Some(kernel) = super::avx2::Avx2::new(crate::simd::Simd::detect()) {
                check_kernel(kernel, &binary, &text);
            }
        }
    }
}
