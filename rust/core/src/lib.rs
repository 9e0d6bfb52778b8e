//! Genotype files in, pairwise site frequency spectra and block sums out.

mod bits;
pub mod control;
mod count;
pub mod error;
pub mod formats;
pub mod from_counts;
pub mod jackknife;
pub mod pipeline;
pub mod read;
pub mod simd;
pub mod simulate;
pub mod sites;
pub mod spectra;
#[cfg(test)]
mod testing;
pub mod text_cells;
pub mod tsv;
pub mod two_copies;
