//! What is to be accumulated, and the memory that takes.

use super::batch::{COUNT_SITES, TWO_COPY_SITES};
use super::stripe::{Stripe, Terms};
use crate::simd::LANES;

/// Memory for the batches' sums that wait to be added in order.
const WAITING_BYTES: usize = 2 << 20;

#[derive(Debug, Clone, Copy, Default)]
pub struct Shape {
    pub populations: usize,
    /// The copies that each population is projected to.
    pub project: usize,
    /// Whether sites are expected as [`crate::sites::Row::Diploids`].
    pub diploids: bool,
    /// Whether ψ counts every site in both polarisations.
    pub unpolarised: bool,
    /// Whether a population's two copies come from two different individuals.
    pub between_individuals: bool,
    /// Whether the terms of F_ST are kept for each block.
    pub diversity_blocks: bool,
}

impl Shape {
    pub fn pairs(&self) -> usize {
        self.populations * (self.populations - 1) / 2
    }

    pub fn side(&self) -> usize {
        self.project + 1
    }

    pub fn cells(&self) -> usize {
        self.side() * self.side()
    }

    /// The longer a batch, the more of its sites share a count, but the more memory it takes.
    pub(super) fn batch_sites(&self) -> usize {
        match self.project {
            2 => TWO_COPY_SITES,
            3..=40 => 8 * COUNT_SITES,
            _ => COUNT_SITES,
        }
    }

    fn stripe_height(&self) -> usize {
        match (self.diploids, self.project) {
            (true, _) => 8,
            (false, 2) => 32,
            _ => ((1 << 18) / (self.populations * self.cells()))
                .clamp(1, if self.project <= 40 { 24 } else { 8 }),
        }
    }

    pub(super) fn stripes(&self) -> Vec<Stripe> {
        Stripe::all(self.populations, self.stripe_height())
    }

    fn stripe_bytes(&self) -> usize {
        let pairs = self.pairs().min(self.stripe_height() * self.populations);
        pairs * (8 * (self.cells() + 1) + size_of::<Terms>())
    }

    /// How many batches of one stripe are worked on at once. Few stripes alone would leave
    /// threads idle. The sums do not depend on this.
    pub(super) fn batches_at_once(&self, threads: usize) -> usize {
        let stripes = (self.populations - 1).div_ceil(self.stripe_height());
        if stripes >= 4 * threads {
            return 1;
        }
        (WAITING_BYTES / self.stripe_bytes())
            .max(2 * threads / stripes)
            .max(1)
    }

    /// Memory that the accumulation needs for each thread.
    pub fn thread_bytes(&self) -> u64 {
        let site_bytes = 8 * self.side().next_multiple_of(LANES) + 120;
        let projections = (self.stripe_height() + 1) * self.batch_sites() * site_bytes;
        (2 * WAITING_BYTES.max(self.stripe_bytes()) + projections) as u64
    }
}
