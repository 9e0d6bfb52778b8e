//! Sorts sites by block and cuts them into the batches that the kernels take.

use rayon::prelude::*;

use super::layout::{Key, Layout, Window};
use super::product_rare::is_rare;
use crate::control::{Control, Serial};
use crate::simd::Simd;
use crate::sites::{Count, Locus, Row, Site};
use crate::two_copies::Estimate;

/// Sites in a batch: few enough for their projections to stay in cache.
pub const COUNT_SITES: usize = 256;
pub const TWO_COPY_SITES: usize = 4 * COUNT_SITES;
/// A batch of rare variants has no projections to keep, and its cost is that of adding it up.
const RARE_SITES: usize = 8 * COUNT_SITES;
const DIPLOID_SITES: usize = 64 * crate::simd::MOST_OVERLAPS;

/// Sites of one block, in input order.
pub struct Batch<Sites> {
    pub block: usize,
    pub sites: Sites,
}

pub type Rows<'a, Cell> = &'a [&'a [Cell]];

/// The rows of each block.
pub struct Sorted<'a> {
    counts: Vec<Vec<&'a [Count]>>,
    /// The counts that have been set apart as rare variants.
    rare: Vec<Vec<&'a [Count]>>,
    estimates: Vec<Vec<&'a [Estimate]>>,
    diploids: Vec<Vec<&'a [u64]>>,
}

impl<'a> Sorted<'a> {
    /// `loci` has the place that decides each site's block.
    pub fn new(sites: &[Site<'a>], loci: &[Locus], layout: &Layout, control: &Control) -> Self {
        let keys: Vec<Key> = layout.keys.iter().copied().collect();
        // Neighbours are usually in one window, which spares the division and the search.
        let number = |last: &mut (Window, usize), &locus: &Locus| {
            if !last.0.contains(locus) {
                let key = layout.key(locus);
                *last = (
                    layout.window(locus),
                    keys.partition_point(|&other| other < key),
                );
            }
            last.1
        };
        let each_site = loci.par_iter().with_min_len(1024);
        let blocks: Vec<usize> = each_site.map_with(Default::default(), number).collect();
        let mut sorted = Self {
            counts: vec![Vec::new(); keys.len()],
            rare: Vec::new(),
            estimates: vec![Vec::new(); keys.len()],
            diploids: vec![Vec::new(); keys.len()],
        };
        control.timed(Serial::Ordering, || {
            for (site, block) in sites.iter().zip(blocks) {
                match site.row {
                    Row::Counts(row) => sorted.counts[block].push(row),
                    Row::Estimates(row) => sorted.estimates[block].push(row),
                    Row::Diploids(row) => sorted.diploids[block].push(row),
                }
            }
        });
        sorted
    }

    /// Sets apart the rare variants of each block that has enough to be worth another batch.
    pub fn separate_rare(&mut self, simd: Simd) {
        let separate = |rows: &mut Vec<&'a [Count]>| {
            let (mut rare, mut others) = (Vec::new(), Vec::new());
            simd.narrow(
                #[inline(always)]
                || {
                    for &row in &*rows {
                        if is_rare(row) { &mut rare } else { &mut others }.push(row);
                    }
                },
            );
            if rare.len() < COUNT_SITES / 2 {
                return Vec::new();
            }
            *rows = others;
            rare
        };
        self.rare = self.counts.par_iter_mut().map(separate).collect();
    }

    pub fn rare(&self) -> Vec<Batch<Rows<'_, Count>>> {
        batches(&self.rare, RARE_SITES)
    }

    pub fn counts(&self, most: usize) -> Vec<Batch<Rows<'_, Count>>> {
        batches(&self.counts, most)
    }

    pub fn estimates(&self) -> Vec<Batch<Rows<'_, Estimate>>> {
        batches(&self.estimates, TWO_COPY_SITES)
    }

    pub fn diploids(&self) -> Vec<Batch<Rows<'_, u64>>> {
        batches(&self.diploids, DIPLOID_SITES)
    }
}

fn batches<'a, Cell>(blocks: &'a [Vec<&'a [Cell]>], most: usize) -> Vec<Batch<Rows<'a, Cell>>> {
    let cut = |(block, rows): (usize, &'a Vec<&'a [Cell]>)| {
        rows.chunks(most).map(move |sites| Batch { block, sites })
    };
    blocks.iter().enumerate().flat_map(cut).collect()
}
