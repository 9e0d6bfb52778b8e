//! From records to each population's allele counts.
//!
//! A record's genotypes become two bit planes ([`calls`]), whatever their format. [`tally`] then
//! counts many sites' planes at once, at a cost that does not depend on the order of the samples.
//! A format that lists a rare variant's [`carriers`] has them counted one by one instead.

pub mod allele_counts;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
mod between_individuals;
pub mod calls;
pub mod carriers;
pub mod counter;
pub mod decoded;
pub mod kept_sites;
pub(crate) mod kernel;
pub mod read_depths;
pub mod read_errors;
pub mod read_support;
pub mod rules;
pub mod sample_pairs;
pub mod samples;
mod tally;
#[cfg(test)]
mod tests;
