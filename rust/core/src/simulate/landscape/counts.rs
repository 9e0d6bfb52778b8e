//! Allele counts with given diversities, and no gene trees: a gene copy is derived if a normal
//! variable, which is correlated between populations, passes its SNP's threshold.

use super::super::random::{Purpose, Random};

/// A normal variable is one of so many quantiles, so five are drawn from 64 bits.
const QUANTILES: usize = 1 << 12;

pub struct CorrelatedCounts<'a> {
    /// A row for each independent factor, with its part in each population's variable.
    pub loadings: &'a [f32],
    /// By population: the standard deviation that each copy has to itself.
    pub own: &'a [f32],
    pub copies: &'a [u8],
    /// Each SNP draws one of these.
    pub thresholds: &'a [f32],
    pub normal_quantiles: &'a [f32; QUANTILES],
}

impl CorrelatedCounts<'_> {
    /// The derived copies, by SNP and population.
    pub fn draw(&self, snps: usize, seed: u64) -> Vec<u8> {
        let populations = self.copies.len();
        let mut random = Random::new(seed, Purpose::Snps, 0);
        let copies: usize = self.copies.iter().map(|&count| usize::from(count)).sum();
        let factors = self.loadings.len() / populations;
        let mut normals = vec![0.0; (factors + copies).next_multiple_of(5)];
        let (mut margins, mut derived) = (vec![0.0; populations], Vec::new());
        for _ in 0..snps {
            for five in normals.chunks_exact_mut(5) {
                let bits = random.bits();
                for (k, normal) in five.iter_mut().enumerate() {
                    *normal = self.normal_quantiles[(bits >> (12 * k)) as usize % QUANTILES];
                }
            }
            let (of_factors, mut of_copies) = normals.split_at(factors);
            margins.fill(self.thresholds[random.below(self.thresholds.len())]);
            for (row, factor) in self.loadings.chunks_exact(populations).zip(of_factors) {
                (margins.iter_mut().zip(row)).for_each(|(margin, part)| *margin -= part * factor);
            }
            for ((&count, own), margin) in self.copies.iter().zip(self.own).zip(&margins) {
                let (these, least);
                ((these, of_copies), least) = (of_copies.split_at(count.into()), margin / own);
                derived.push(these.iter().map(|&x| u32::from(x > least)).sum::<u32>() as u8);
            }
        }
        derived
    }
}
