//! Sorts sites by block and cuts them into the batches that the kernels take.

use rayon::prelude::*;

use super::layout::{Key, Layout, Window};
use crate::control::{Control, Serial};
use crate::sites::{Count, Locus, Row, Site};
use crate::two_copies::Estimate;

/// Sites in a batch that is projected to two copies: few enough for their projections to stay in cache.
pub const COUNT_SITES: usize = 256;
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

    pub fn counts(&self, most: usize) -> Vec<Batch<Rows<'_, Count>>> {
        batches(&self.counts, most)
    }

    pub fn estimates(&self) -> Vec<Batch<Rows<'_, Estimate>>> {
        batches(&self.estimates, COUNT_SITES)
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
