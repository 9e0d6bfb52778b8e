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
}

impl Skip {
    /// As in `summary.json`, in the order of the variants.
    pub const NAMES: [&str; 8] = [
        "no_alt",
        "multiallelic",
        "not_snp",
        "filtered",
        "no_genotypes",
        "ancestral_unknown",
        "ancestral_mismatch",
        "outgroup_polymorphic",
    ];
}

/// Which allele is derived.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Derived {
    Alt,
    Ref,
}

/// A usable site's REF and ALT, in upper case.
#[derive(Debug, Clone, Copy)]
pub struct Snp(pub [u8; 2]);

impl Snp {
    pub fn of(record: &Record, keep_filtered: bool) -> Result<Self, Skip> {
        let alleles = &record.alleles;
        match alleles.count - usize::from(alleles.unspecified_last) {
            0 | 1 => return Err(Skip::NoAlt),
            2 if alleles.first[1] == b"0" => return Err(Skip::NoAlt),
            2 => {}
            _ => return Err(Skip::Multiallelic),
        }
        let [&[reference], &[alt]] = alleles.first else {
            return Err(Skip::NotSnp);
        };
        let bases = [reference, alt].map(|base| base.to_ascii_uppercase());
        if bases[0] == bases[1] || bases.iter().any(|base| b"*.N".contains(base)) {
            Err(Skip::NotSnp)
        } else if !(record.passes || keep_filtered) {
            Err(Skip::Filtered)
        } else if !record.has_genotypes {
            Err(Skip::NoGenotypes)
        } else {
            Ok(Self(bases))
        }
    }

    /// From a FASTA base, or from INFO/AA, of which 1000 Genomes puts more after a `|`.
    pub fn polarise(self, ancestral: &[u8]) -> Result<Derived, Skip> {
        match *ancestral.split(|&b| b == b'|').next().unwrap_or_default() {
            [] | [b'.' | b'N' | b'n' | b'-' | b'?'] => Err(Skip::AncestralUnknown),
            [base] if base.to_ascii_uppercase() == self.0[0] => Ok(Derived::Alt),
            [base] if base.to_ascii_uppercase() == self.0[1] => Ok(Derived::Ref),
            _ => Err(Skip::AncestralMismatch),
        }
    }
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
