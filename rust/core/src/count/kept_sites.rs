//! The genotypes of a bounded share of the sites, kept until an input has been read so that its
//! samples can be compared with each other.
//!
//! A site is kept if its hash starts with `level` zero bits, and the level is the lowest at which
//! the sites fit. So which are kept depends on the sites alone, and not on their order.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::calls::Calls;
use crate::bits::{self, CELLS, LOW};

/// The cell of a sample without a usable call. The others are its copies of ALT.
pub const UNUSABLE: u64 = 3;

/// Shared by all threads.
pub struct KeptSites {
    most: usize,
    level: AtomicU32,
    /// Each site's hash, and a cell for each sample.
    rows: Mutex<Vec<(u64, Vec<u64>)>>,
}

impl KeptSites {
    pub fn at_most(most: usize) -> Self {
        Self {
            most,
            level: AtomicU32::new(if most == 0 { u32::MAX } else { 0 }),
            rows: Mutex::default(),
        }
    }

    #[inline]
    pub fn wants(&self, hash: u64) -> bool {
        hash.leading_zeros() >= self.level.load(Relaxed)
    }

    pub fn add(&self, hash: u64, calls: &Calls) {
        let row = cells_of(calls);
        let mut rows = self.rows.lock().expect("no panic while adding a row");
        if self.wants(hash) {
            rows.push((hash, row));
        }
        while rows.len() > self.most {
            self.level.fetch_add(1, Relaxed);
            rows.retain(|(hash, _)| self.wants(*hash));
        }
    }

    pub fn into_rows(self) -> Vec<Vec<u64>> {
        let rows = self.rows.into_inner().expect("no panic while adding a row");
        rows.into_iter().map(|(_, row)| row).collect()
    }
}

/// A single called copy counts as a homozygote, as in PLINK. A polyploid's call is unusable.
fn cells_of(calls: &Calls) -> Vec<u64> {
    let cells = |(&alt, &missing): (&u64, &u64)| {
        let doubled = |plane: u64| (plane & LOW) << 1 | (plane >> 1) & LOW;
        let uncalled = missing & missing >> 1 & LOW;
        bits::cell_sums(alt | (doubled(alt) & missing)) | (UNUSABLE * uncalled)
    };
    let mut row: Vec<u64> = calls.alt.iter().zip(&calls.missing).map(cells).collect();
    for extra in &calls.extra {
        row[extra.sample / CELLS] |= UNUSABLE << (2 * (extra.sample % CELLS));
    }
    row
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sites::mix;

    #[test]
    fn the_same_sites_are_kept_in_any_order() {
        let kept = |sites: &mut dyn Iterator<Item = u64>| {
            let (kept, mut calls) = (KeptSites::at_most(100), Calls::of(40));
            for site in sites.filter(|&site| kept.wants(mix(site))) {
                calls.alt[0] = ((site * 4) & LOW) | (((site * 2) & LOW) << 32);
                kept.add(mix(site), &calls);
            }
            let mut rows = kept.into_rows();
            rows.sort();
            rows
        };
        let forwards = kept(&mut (1..5000));
        assert!((40..=100).contains(&forwards.len()));
        assert_eq!(forwards, kept(&mut (1..5000).rev()));
    }
}
