//! The projection to two copies that takes them from two different individuals.
//!
//! It needs each population's number of individuals called, their derived copies, and how many of
//! them are heterozygous: three rows of the tally. Polyploids are added one by one.

use super::calls::Calls;
use super::samples::first_two_copies;
use crate::bits::{CELLS, LOW};
use crate::two_copies::Individuals;

/// A site's rows for the tally. An individual with one called copy counts as a homozygote.
#[derive(Default)]
pub struct Rows {
    pub alt: Vec<u64>,
    pub uncalled: Vec<u64>,
    pub heterozygous: Vec<u64>,
}

impl Rows {
    /// Polyploids are left uncalled.
    #[inline(always)]
    pub fn fill(&mut self, calls: &Calls) {
        for row in [&mut self.alt, &mut self.uncalled, &mut self.heterozygous] {
            row.resize(calls.alt.len(), 0);
        }
        for (word, (&alt, &missing)) in calls.alt.iter().zip(&calls.missing).enumerate() {
            let any = |plane: u64| (plane | plane >> 1) & LOW;
            let (has_alt, has_ref) = (any(alt), any(!alt & !missing));
            self.alt[word] = has_alt | (has_alt & !has_ref) << 1;
            self.uncalled[word] = LOW & !(has_alt | has_ref);
            self.heterozygous[word] = has_alt & has_ref;
        }
        for extra in &calls.extra {
            let (word, shift) = (extra.sample / CELLS, 2 * (extra.sample % CELLS));
            self.alt[word] &= !(3 << shift);
            self.heterozygous[word] &= !(1 << shift);
            self.uncalled[word] |= 1 << shift;
        }
    }
}

/// Each polyploid sample of a site, with its ALT copies and its REF copies.
pub fn polyploids(calls: &Calls) -> impl Iterator<Item = (usize, u32, u32)> {
    calls.extra.iter().map(|extra| {
        let (alt, called) = first_two_copies(calls, extra.sample);
        let alt = alt + extra.alt;
        (extra.sample, alt, called + extra.called - alt)
    })
}

/// A population's diploids, from its number of samples and its sums of the three rows.
pub fn diploids(samples: u32, [alt, uncalled, heterozygous]: [u32; 3]) -> Individuals {
    let (number, derived) = (f64::from(samples - uncalled), f64::from(alt) / 2.0);
    Individuals {
        number,
        sums: [derived, number - derived],
        products: f64::from(heterozygous) / 4.0,
    }
}
