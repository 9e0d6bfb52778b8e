//! The contigs that a header declares. A draft assembly has millions, so they are packed.

use std::collections::HashSet;
use std::ops::Range;

use crate::sites::contig_key;

#[derive(Debug, Default)]
pub struct Contigs {
    names: Vec<u8>,
    /// Each one's number in BCF records and its part of `names`, sorted by number.
    entries: Vec<(i32, Range<u32>)>,
}

/// Numbers contigs in order of first appearance, or as their `IDX` says (§6.2.1).
#[derive(Default)]
pub struct ContigNumbering {
    contigs: Contigs,
    seen: HashSet<u64>,
    next: i32,
}

impl ContigNumbering {
    pub fn add(&mut self, name: &[u8], stated: Option<i32>) {
        if self.seen.insert(contig_key(name)) {
            let Contigs { names, entries } = &mut self.contigs;
            let (number, start) = (stated.unwrap_or(self.next), names.len() as u32);
            names.extend(name);
            entries.push((number, start..names.len() as u32));
            self.next = self.next.max(number.saturating_add(1));
        }
    }

    pub fn finish(mut self) -> Contigs {
        self.contigs.entries.sort_unstable_by_key(|entry| entry.0);
        self.contigs
    }
}

impl Contigs {
    #[inline]
    pub fn name(&self, number: i32) -> Option<&[u8]> {
        let in_place = self.entries.get(number as usize).filter(|e| e.0 == number);
        let elsewhere = || {
            let index = self.entries.binary_search_by_key(&number, |entry| entry.0);
            Some(&self.entries[index.ok()?])
        };
        in_place.or_else(elsewhere).map(|entry| self.text(&entry.1))
    }

    pub fn names(&self) -> impl Iterator<Item = &[u8]> {
        self.entries.iter().map(|entry| self.text(&entry.1))
    }

    fn text(&self, range: &Range<u32>) -> &[u8] {
        &self.names[range.start as usize..range.end as usize]
    }
}
