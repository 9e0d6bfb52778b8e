//! Adds sites to every pair's spectrum and block sums.
//!
//! Floating-point sums depend on their order. Threads work out batches side by side, but the
//! batches are cut at the same sites and added in the same order for any number of threads.
//! There is one copy of the sums, so more threads need little more memory.

mod batch;
mod block_sums;
mod full;
pub mod layout;
mod margins;
mod planes;
mod product;
mod product_rare;
mod product_two;
mod projections;
mod shape;
mod stripe;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use crate::control::{Control, Serial};
use crate::error::Result;
use crate::simd::Simd;
use crate::sites::{Count, Locus, Site};
use crate::two_copies::TwoCopies;
use batch::{Batch, Rows, Sorted};
use block_sums::BlockSums;
pub use block_sums::{Storage, Width};
pub use full::FullSpectra;
use layout::{Layout, Unplaced};
use margins::Margins;
pub use margins::Pooled;
use planes::Planes;
use product::Product;
use product_rare::product_rare;
use product_two::ProductTwo;
pub use shape::Shape;
use stripe::{Stripe, Sums, Terms};

/// Everything that a scan sums.
pub struct Spectra {
    pub shape: Shape,
    pub layout: Layout,
    /// A row-major spectrum for each pair (i, j), i < j, ordered by i and then j.
    pub cells: Vec<f64>,
    /// Σd² of each pair.
    pub squares: Vec<f64>,
    pub pooled: Pooled,
    pub full: Option<FullSpectra>,
    /// Each stripe's block sums of ψ's terms, and of F_ST's.
    stripes: Vec<(Stripe, [BlockSums; 2])>,
    unplaced: Unplaced,
    heterozygosity: BlockSums,
    storage: Storage,
    simd: Simd,
}

impl Spectra {
    pub fn new(shape: Shape, layout: Layout, full: Option<FullSpectra>, storage: Storage) -> Self {
        let terms = [2, 4 * usize::from(shape.diversity_blocks)];
        let with_blocks = |stripe: Stripe| {
            (
                stripe.clone(),
                terms.map(|n| BlockSums::new(n * stripe.pairs())),
            )
        };
        Self {
            shape,
            layout,
            cells: vec![0.0; shape.pairs() * shape.cells()],
            squares: vec![0.0; shape.pairs()],
            pooled: Pooled::default(),
            full,
            stripes: shape.stripes().into_iter().map(with_blocks).collect(),
            unplaced: Unplaced::default(),
            heterozygosity: BlockSums::new(2 * shape.populations),
            storage,
            simd: Simd::detect(),
        }
    }

    /// Whether sites may come as [`crate::sites::Row::Diploids`].
    pub fn takes_diploids(&self) -> bool {
        self.shape.diploids && self.shape.project == 2 && self.full.is_none()
    }

    /// Adds sites, using the threads of the current pool.
    pub fn add(&mut self, sites: &[Site], control: &Control) -> Result<()> {
        let place = |site: &Site| self.unplaced.place(site.locus);
        let loci: Vec<_> = control.timed(Serial::Ordering, || sites.iter().map(place).collect());
        self.make_blocks_for(&loci, control)?;
        let mut sorted = Sorted::new(sites, &loci, &self.layout, control);
        if self.shape.project == 2 && self.full.is_none() {
            sorted.separate_rare(self.simd);
            self.add_rare(&sorted.rare(), control)?;
        }
        self.add_at_two_copies(&sorted.estimates(), control)?;
        self.add_counts(&sorted.counts(self.shape.batch_sites()), control)?;
        self.add_diploids(&sorted.diploids(), control)
    }

    fn make_blocks_for(&mut self, loci: &[Locus], control: &Control) -> Result<()> {
        let before = self.layout.clone();
        let loci = loci.iter().copied();
        control.timed(Serial::Ordering, || self.layout.extend(loci));
        let (numbers, count) = (self.layout.numbers_of(&before), self.layout.keys.len());
        self.heterozygosity
            .regroup(&numbers, count, &self.storage)?;
        self.stripes.par_iter_mut().try_for_each(|(_, blocks)| {
            control.check()?;
            blocks
                .iter_mut()
                .try_for_each(|b| b.regroup(&numbers, count, &self.storage))
        })
    }

    fn add_counts(&mut self, batches: &[Batch<Rows<Count>>], control: &Control) -> Result<()> {
        if let Some(full) = &mut self.full {
            let rows: Vec<_> = batches.iter().flat_map(|b| b.sites).copied().collect();
            full.add(&rows, control)?;
        }
        let (shape, simd) = (self.shape, self.simd);
        if shape.project == 2 {
            return self.add_at_two_copies(batches, control);
        }
        self.add_products(batches, control, |stripe, sites, _, out| {
            simd.wide(Product {
                shape,
                stripe,
                sites,
                out,
                control,
            });
            control.check()
        })
    }

    fn add_rare(&mut self, batches: &[Batch<Rows<Count>>], control: &Control) -> Result<()> {
        let (simd, unpolarised) = (self.simd, self.shape.unpolarised);
        self.add_products(batches, control, |stripe, sites, _, out| {
            simd.narrow(
                #[inline(always)]
                || product_rare(stripe, sites, unpolarised, out),
            );
            Ok(())
        })
    }

    fn add_at_two_copies<T: TwoCopies>(
        &mut self,
        batches: &[Batch<Rows<T>>],
        control: &Control,
    ) -> Result<()> {
        let (simd, unpolarised) = (self.simd, self.shape.unpolarised);
        self.add_products(batches, control, |stripe, sites, all_called, out| {
            simd.wide(ProductTwo {
                all_called,
                stripe,
                sites,
                unpolarised,
                out,
            });
            Ok(())
        })
    }

    /// `product` writes each pair's spectrum and Σd² for one stripe and one batch. It is told
    /// whether every population has two copies at every site of that.
    fn add_products<T: TwoCopies>(
        &mut self,
        batches: &[Batch<Rows<T>>],
        control: &Control,
        product: impl Fn(&Stripe, Rows<T>, bool, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<()> {
        let (shape, simd) = (self.shape, self.simd);
        let of_batch = |batch: &Batch<Rows<T>>| Margins::of_counts(simd, shape, batch.sites);
        let margins: Vec<_> = batches.par_iter().map(of_batch).collect();
        let marked = batches.iter().zip(&margins).map(|(batch, margins)| Batch {
            block: batch.block,
            sites: (batch.sites, margins.all_called(batch.sites.len())),
        });
        let batches = &marked.collect::<Vec<_>>()[..];
        control.timed(Serial::Ordering, || self.add_margins(batches, margins))?;
        let prepare = |stripe: &Stripe, &(sites, all_called): &(Rows<T>, bool)| {
            control.check()?;
            let mut out = vec![0.0; stripe.pairs() * (shape.cells() + 1)];
            product(stripe, sites, all_called, &mut out)?;
            let terms = simd.narrow(
                #[inline(always)]
                || Terms::of_each(shape, &out),
            );
            Ok((out, terms))
        };
        let at_once = shape.batches_at_once(rayon::current_num_threads());
        self.each_stripe(batches, at_once, prepare, |_, _, (out, terms), sums| {
            // This is serial where there is one stripe, as with up to 33 populations.
            control.timed(Serial::Ordering, || {
                sums.add_all(shape.side(), &out, &terms)
            });
        })
    }

    fn add_diploids(&mut self, batches: &[Batch<Rows<u64>>], control: &Control) -> Result<()> {
        let (
            Shape {
                populations,
                unpolarised,
                ..
            },
            simd,
        ) = (self.shape, self.simd);
        let turn = |batch: &Batch<Rows<u64>>| {
            let planes = Planes::new(simd, populations, batch.sites);
            let margins = simd.narrow(
                #[inline(always)]
                || Margins::of_diploids(&planes.margins, batch.sites, unpolarised),
            );
            let block = batch.block;
            (
                Batch {
                    block,
                    sites: planes,
                },
                margins,
            )
        };
        // Planes take as much memory as the rows, so only some exist at a time.
        for batches in batches.chunks(48) {
            let (planes, margins): (Vec<_>, _) = batches.par_iter().map(turn).unzip();
            control.timed(Serial::Ordering, || self.add_margins(batches, margins))?;
            self.each_stripe(
                &planes,
                1,
                |_, _| control.check(),
                |stripe, planes, (), sums| {
                    planes.add_to(simd, stripe, sums);
                },
            )?;
        }
        Ok(())
    }

    fn add_margins<S>(&mut self, batches: &[Batch<S>], margins: Vec<Margins>) -> Result<()> {
        for (batch, mut margins) in batches.iter().zip(margins) {
            self.pooled.add(&margins.pooled);
            (self.heterozygosity).add(batch.block, &mut margins.heterozygosity, &self.storage)?;
        }
        Ok(())
    }

    /// For every stripe, `prepare`s the batches `at_once` in parallel and `add`s them in order.
    fn each_stripe<S: Sync, T: Send>(
        &mut self,
        batches: &[Batch<S>],
        at_once: usize,
        prepare: impl Fn(&Stripe, &S) -> Result<T> + Sync,
        add: impl Fn(&Stripe, &S, T, &mut Sums) + Sync,
    ) -> Result<()> {
        if batches.is_empty() {
            return Ok(());
        }
        let (mut cells, mut squares) = (&mut self.cells[..], &mut self.squares[..]);
        let shares = self.stripes.iter_mut().map(|(stripe, blocks)| {
            let spectra = cells.split_off_mut(..stripe.pairs() * self.shape.cells());
            let both = spectra.zip(squares.split_off_mut(..stripe.pairs()));
            (stripe, blocks, both.expect("the stripes cover the pairs"))
        });
        // The bridge hands out stripes in order, and so the longest first.
        (shares.par_bridge()).try_for_each(|(stripe, blocks, (spectra, squares))| {
            let block = &mut vec![0.0; 2 * stripe.pairs()];
            let diversity =
                &mut vec![[0.0; 4]; stripe.pairs() * usize::from(self.shape.diversity_blocks)];
            let mut keep = |block: usize, sums: &mut Sums| {
                blocks[0].add(block, sums.block, &self.storage)?;
                blocks[1].add(block, sums.diversity.as_flattened_mut(), &self.storage)
            };
            let mut sums = Sums {
                spectra,
                squares,
                block,
                diversity,
                unpolarised: self.shape.unpolarised,
            };
            let mut current = batches[0].block;
            for wave in batches.chunks(at_once) {
                let prepared: Vec<_> = wave.par_iter().map(|b| prepare(stripe, &b.sites)).collect();
                for (batch, prepared) in wave.iter().zip(prepared) {
                    if batch.block != current {
                        keep(current, &mut sums)?;
                        current = batch.block;
                    }
                    add(stripe, &batch.sites, prepared?, &mut sums);
                }
            }
            keep(current, &mut sums)
        })
    }

    /// The narrowest type that holds every block sum.
    pub fn block_width(&self) -> Width {
        let widths = self.stripes.iter().map(|(_, blocks)| blocks[0].width());
        widths.max().unwrap_or(Width::I16)
    }

    /// Writes a block's numerators of all pairs, then its denominators, as little-endian bytes.
    pub fn read_block(&self, block: usize, width: Width, out: &mut [u8]) -> Result<()> {
        let (numerators, denominators) = out.split_at_mut(out.len() / 2);
        let mut done = 0;
        for (_, blocks) in &self.stripes {
            let bytes = blocks[0].read(block, width, &self.storage)?;
            let half = bytes.len() / 2;
            numerators[done..][..half].copy_from_slice(&bytes[..half]);
            denominators[done..][..half].copy_from_slice(&bytes[half..]);
            done += half;
        }
        Ok(())
    }

    /// For each block, the populations' sums of heterozygosity and then their numbers of sites.
    pub fn heterozygosity(&self) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for block in 0..self.layout.keys.len() {
            values.extend(self.heterozygosity.values(block, &self.storage)?);
        }
        Ok(values)
    }

    /// A block's four terms of F_ST, each for all pairs in turn; empty unless they were kept.
    pub fn diversity(&self, block: usize) -> Result<Vec<f64>> {
        let pairs = self.shape.pairs() * usize::from(self.shape.diversity_blocks);
        let (mut out, mut pair) = (vec![0.0; 4 * pairs], 0);
        for (_, blocks) in &self.stripes {
            for terms in blocks[1].values(block, &self.storage)?.as_chunks::<4>().0 {
                for (term, &value) in terms.iter().enumerate() {
                    out[term * pairs + pair] = value;
                }
                pair += 1;
            }
        }
        Ok(out)
    }
}
