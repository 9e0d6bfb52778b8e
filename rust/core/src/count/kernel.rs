//! The innermost steps of reading genotypes, each on 32 samples or 64 bytes at a time.

use std::array::from_fn;

use crate::bits::Quad;

/// The words that [`Kernel::sum_cells`] picks from: 32 KiB, which stay in the first-level cache.
pub const TILE_WORDS: usize = 4096;
/// Every fourth cell of a word.
pub const SPREAD: u64 = 0x0303_0303_0303_0303;

/// A bit for each of the two copies of 32 samples.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Cells {
    pub alt: u64,
    pub missing: u64,
    /// Neither REF, the first ALT nor missing: left to scalar code. The other bits mean nothing
    /// for a sample that has one of these.
    pub odd: u64,
}

pub trait Kernel: Copy {
    /// Diploid calls as BCF bytes (§6.3.3): (allele + 1) * 2 + phased, or 0x80 and 0x81 for none.
    fn binary(self, calls: &[u8; 64]) -> Cells;

    /// The `alt` bits of four times as many, if every copy is REF or the first ALT.
    fn all_called(self, calls: &[[u8; 64]; 4]) -> Option<Quad>;

    /// Calls of the form `0|1<tab>`. `phased` is a guess at their marks, which only affects speed.
    fn text(self, calls: &[u8; 128], phased: bool) -> Cells;

    /// A bit for each byte that equals `wanted`.
    fn find(self, bytes: &[u8; 64], wanted: u8) -> u64;

    /// Adds up the `members` of `words` cell by cell. Cell c's sum is byte c % 4 * 8 + c / 4.
    fn sum_cells(self, words: &[u64; TILE_WORDS], members: &[u16]) -> [u8; 32];
}

/// Byte-wise loops that compilers vectorise for NEON and SSE2 alike.
#[derive(Clone, Copy)]
pub struct Portable;

#[inline(always)]
pub(crate) fn mask(is_set: impl Fn(usize) -> bool) -> u64 {
    let flags: [u8; 64] = from_fn(|index| u8::from(is_set(index)));
    // The product gathers the low bit of each of eight bytes in its top byte.
    let gather =
        |eight| (u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
    u64::from_le_bytes(from_fn(|index| gather(flags.as_chunks().0[index])))
}

impl Kernel for Portable {
    #[inline(always)]
    fn binary(self, calls: &[u8; 64]) -> Cells {
        let alt = mask(|i| calls[i] | 1 == 5);
        let missing = mask(|i| calls[i] & 0x7e == 0);
        let odd = !(alt | missing | mask(|i| calls[i] | 1 == 3));
        Cells { alt, missing, odd }
    }

    #[inline(always)]
    fn all_called(self, calls: &[[u8; 64]; 4]) -> Option<Quad> {
        let copies = calls.as_flattened().iter();
        let stray = copies.fold(0, |any, copy| any | copy.wrapping_sub(2));
        (stray < 4).then(|| from_fn(|word| mask(|i| calls[word][i] >= 4)))
    }

    #[inline(always)]
    fn text(self, calls: &[u8; 128], _: bool) -> Cells {
        let alleles: [u8; 64] = from_fn(|i| calls[2 * i]);
        let marks: [u8; 64] = from_fn(|i| calls[2 * i + 1]);
        let (phased, unphased): ([u8; 64], [u8; 64]) =
            (from_fn(|i| b"|\t"[i % 2]), from_fn(|i| b"/\t"[i % 2]));
        let plain = |i: usize| {
            (alleles[i] | 1 == b'1') & ((marks[i] == phased[i]) | (marks[i] == unphased[i]))
        };
        let alt = self.find(&alleles, b'1');
        if (0..64).fold(true, |all, i| all & plain(i)) {
            return Cells {
                alt,
                ..Cells::default()
            };
        }
        let missing = self.find(&alleles, b'.');
        let marked = mask(|i| (marks[i] == phased[i]) | (marks[i] == unphased[i]));
        let odd = !(marked & (alt | missing | self.find(&alleles, b'0')));
        Cells { alt, missing, odd }
    }

    #[inline(always)]
    fn find(self, bytes: &[u8; 64], wanted: u8) -> u64 {
        mask(|i| bytes[i] == wanted)
    }

    #[inline(always)]
    fn sum_cells(self, words: &[u64; TILE_WORDS], members: &[u16]) -> [u8; 32] {
        let add = |sums: [u64; 4], &member: &u16| {
            let word = words[usize::from(member) % TILE_WORDS];
            from_fn(|lane| sums[lane] + ((word >> (2 * lane)) & SPREAD))
        };
        bytemuck::cast(members.iter().fold([0; 4], add).map(u64::to_le))
    }
}

/// Evaluates `$body` with `$kernel` as the best [`Kernel`] that `$simd` allows.
macro_rules! with_kernel {
    ($simd:expr, $kernel:ident => $body:expr) => {{
        // Only x86-64 has a second kernel to break out for.
        #[cfg_attr(not(target_arch = "x86_64"), allow(unused_labels))]
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some($kernel) = $crate::count::avx2::Avx2::new($simd) {
                break 'chosen $simd.narrow(
                    #[inline(always)]
                    || $body,
                );
            }
            let $kernel = $crate::count::kernel::Portable;
            $simd.narrow(|| $body)
        }
    }};
}
pub(crate) use with_kernel;
