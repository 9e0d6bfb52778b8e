//! A scan of allele counts that the caller already holds.

use crate::control::Control;
use crate::error::Result;
use crate::sites::{Count, Locus, SiteTable, UNCALLED};
use crate::spectra::Spectra;

/// Adds sites given as a row of derived and a row of called copies each, `derived <= called`.
pub fn add_counts(
    spectra: &mut Spectra,
    loci: &[Locus],
    derived: &[u32],
    called: &[u32],
    control: &Control,
) -> Result<()> {
    let populations = spectra.shape.populations;
    let mut table = SiteTable::new(populations);
    let rows = (derived.chunks_exact(populations)).zip(called.chunks_exact(populations));
    for (&locus, (derived, called)) in loci.iter().zip(rows) {
        if spectra.takes_diploids() && called.iter().all(|&copies| copies <= 2) {
            table.push_diploids(locus, |p| match called[p] {
                2 => derived[p].into(),
                _ => UNCALLED,
            });
        } else {
            let handle = table.push_counts(locus);
            for (p, count) in table.counts_mut(handle).iter_mut().enumerate() {
                *count = Count {
                    derived: derived[p],
                    called: called[p],
                };
            }
        }
    }
    if spectra.shape.unpolarised {
        table.count_minor_alleles();
    }
    let sites: Vec<_> = (0..table.len()).map(|index| table.site(index)).collect();
    spectra.add(&sites, control)
}
