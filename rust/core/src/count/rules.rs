//! Which records are usable sites, and which of their alleles is ancestral.

use crate::read::record::Record;

/// Why a record is not used. It gets the first of these that applies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Skip {
    NoAlt,
    Multiallelic,
    NotSnp,
    Filtered,
    NoGenotypes,
    AncestralUnknown,
    AncestralMismatch,
    OutgroupPolymorphic,
    /// Found only when the calls are read, and only on request.
    Unreadable,
}

impl Skip {
    /// As in `summary.json`, in the order of the variants.
    pub const NAMES: [&str; 9] = [
        "no_alt",
        "multiallelic",
        "not_snp",
        "filtered",
        "no_genotypes",
        "ancestral_unknown",
        "ancestral_mismatch",
        "outgroup_polymorphic",
        "unreadable",
    ];
}

/// Which allele is derived.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Derived {
    Alt,
    Ref,
}

/// A usable site.
#[derive(Debug, Clone, Copy)]
pub struct Snp {
    /// REF and ALT, in upper case.
    pub bases: [u8; 2],
    /// Where they differ: after POS, if both are padded with the bases before them.
    pub position: u64,
}

impl Snp {
    #[inline(always)]
    pub fn of(record: &Record, keep_filtered: bool) -> Result<Self, Skip> {
        let alleles = &record.alleles;
        match alleles.spelled {
            _ if !alleles.has_alt => return Err(Skip::NoAlt),
            0 | 1 => return Err(Skip::NotSnp),
            2 if alleles.first[1] == b"0" => return Err(Skip::NoAlt),
            2 => {}
            _ => return Err(Skip::Multiallelic),
        }
        let offset = match alleles.first {
            [[_], [_]] => 0,
            [reference, alt] => only_difference(reference, alt).ok_or(Skip::NotSnp)?,
        };
        let bases = (alleles.first).map(|allele| allele[offset].to_ascii_uppercase());
        // I and D are PLINK's codes for an insertion and a deletion.
        if bases[0] == bases[1] || bases.iter().any(|base| matches!(base, b'N' | b'I' | b'D')) {
            Err(Skip::NotSnp)
        } else if !(record.passes || keep_filtered) {
            Err(Skip::Filtered)
        } else if !record.has_genotypes {
            Err(Skip::NoGenotypes)
        } else {
            let position = record.position + offset as u64;
            Ok(Self { bases, position })
        }
    }

    /// From the ancestral base at [`Self::position`], if there is one.
    #[inline]
    pub fn polarise(self, ancestral: Option<u8>) -> Result<Derived, Skip> {
        match ancestral.map(|base| base.to_ascii_uppercase()) {
            None | Some(b'.' | b'N' | b'-' | b'?') => Err(Skip::AncestralUnknown),
            Some(base) if base == self.bases[0] => Ok(Derived::Alt),
            Some(base) if base == self.bases[1] => Ok(Derived::Ref),
            Some(_) => Err(Skip::AncestralMismatch),
        }
    }

    /// From INFO/AA, of which 1000 Genomes puts more after a `|`.
    #[inline]
    pub fn polarise_by_aa(self, record: &Record) -> Result<Derived, Skip> {
        let aa = record.aa.and_then(|aa| aa.split(|&b| b == b'|').next());
        let reference = record.alleles.first[0];
        let offset = (self.position - record.position) as usize;
        match aa.unwrap_or_default() {
            [] => Err(Skip::AncestralUnknown),
            whole if whole.len() == reference.len() => self.polarise(Some(whole[offset])),
            // This may well be the ancestor of the padding at POS, and say nothing of the SNP.
            [base] if offset > 0 && base.eq_ignore_ascii_case(&reference[0]) => {
                Err(Skip::AncestralUnknown)
            }
            &[base] => self.polarise(Some(base)),
            _ => Err(Skip::AncestralMismatch),
        }
    }
}

/// Where two sequences of bases differ, if that is in just one place, as `TCA` and `TCG` do.
fn only_difference(reference: &[u8], alt: &[u8]) -> Option<usize> {
    let is_base = |base: &u8| b"ACGTN".contains(&base.to_ascii_uppercase());
    if reference.len() != alt.len() || !reference.iter().chain(alt).all(is_base) {
        return None;
    }
    let mut places = (0..alt.len()).filter(|&at| !reference[at].eq_ignore_ascii_case(&alt[at]));
    places.next().filter(|_| places.next().is_none())
}

/// From the outgroup's ALT copies and called copies.
pub fn polarise_by_outgroup(alt: u32, called: u32) -> Result<Derived, Skip> {
    match (alt, called - alt) {
        (0, 0) => Err(Skip::AncestralUnknown),
        (0, _) => Ok(Derived::Alt),
        (_, 0) => Ok(Derived::Ref),
        _ => Err(Skip::OutgroupPolymorphic),
    }
}
