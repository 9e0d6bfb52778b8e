//! From records to each population's allele counts.
//!
//! A record's genotypes become two bit planes ([`calls`]), whatever their format. [`tally`] then
//! counts many sites' planes at once, at a cost that does not depend on the order of the samples.

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
pub mod calls;
pub mod counter;
pub mod decoded;
pub(crate) mod kernel;
pub mod rules;
mod tally;
#[cfg(test)]
mod tests;
