//! What the reads at a file's first SNPs say of each sample's rate of sequencing errors.

use super::calls::Calls;
use super::samples::first_two_copies;
use crate::bail;
use crate::error::Result;

/// The SNPs that are looked at: enough for this many samples' reads, but no more than so many.
const MOST_CALLS: usize = 2_000_000;
const MOST_SNPS: usize = 50_000;
/// The other samples must have this many reads of each allele, so that a site is not among the
/// SNPs only because of the reads that are being weighed.
const FEWEST_OTHER_READS: u64 = 3;
/// Homozygous calls with so many reads are held against them: at least so many, and about so many.
const TELLING_DEPTH: u32 = 6;
const FEWEST_HOMOZYGOTES: u64 = 30;
const MOST_HOMOZYGOTES: u64 = 5000;

/// For each sample, three sums: the ratio of the first two estimates e(1 − e), where e is the
/// chance that a read of one allele shows the other; the third is the variance of the first.
pub struct ErrorEvidence {
    pub sums: Vec<[f64; 3]>,
    /// Whether each sample is in a population. The others are passed over.
    members: Vec<bool>,
    snps_wanted: usize,
    /// For REF and for ALT: the homozygous calls, and those with a third of their reads for the other.
    homozygotes: [[u64; 2]; 2],
}

impl ErrorEvidence {
    pub fn new(members: Vec<bool>) -> Self {
        let count = members.iter().filter(|&&is_member| is_member).count();
        Self {
            sums: vec![[0.0; 3]; members.len()],
            snps_wanted: (MOST_CALLS / count.max(1)).clamp(1, MOST_SNPS),
            members,
            homozygotes: [[0; 2]; 2],
        }
    }

    pub fn is_enough(&self) -> bool {
        self.snps_wanted == 0
    }

    pub fn wants_calls(&self) -> bool {
        (self.homozygotes.iter()).any(|[calls, _]| *calls < MOST_HOMOZYGOTES)
    }

    /// Notes how often a SNP's reads contradict its homozygous calls.
    pub fn hold_against(&mut self, calls: &Calls, reads: &[[u32; 2]]) {
        for (sample, own) in reads.iter().enumerate() {
            if let (alt @ (0 | 2), 2) = first_two_copies(calls, sample)
                && calls.extra.is_empty()
                && own[0] + own[1] >= TELLING_DEPTH
            {
                let allele = alt as usize / 2;
                self.homozygotes[allele][0] += 1;
                self.homozygotes[allele][1] += u64::from(2 * own[1 - allele] >= own[allele]);
            }
        }
    }

    /// Refuses depths that cannot be the reads of REF and of ALT.
    pub fn check_against_calls(&self) -> Result<()> {
        for (call, [calls, contradicted]) in ["0/0", "1/1"].into_iter().zip(self.homozygotes) {
            if calls >= FEWEST_HOMOZYGOTES && 2 * contradicted > calls {
                bail!(
                    "AD is not the reads of REF and of ALT here: {contradicted} of the first \
                     {calls} calls {call} have a third or more of their reads for the other \
                     allele. Early versions of Stacks wrote it so. Scan the calls, without \
                     --use-reads, or call the SNPs again"
                );
            }
        }
        Ok(())
    }

    /// Adds a SNP's reads of two alleles, from diploids.
    ///
    /// A share x of a diploid's reads is expected to show the second allele: e, 1/2 or 1 − e. At
    /// all three, x(1 − x)(1 − 2x) = e(1 − e)(1 − 2x), and three reads estimate both sides without
    /// bias. So no genotype and no Hardy-Weinberg proportions are needed. Heterozygotes add only
    /// noise, so a site weighs more where the other samples make them rare.
    pub fn add_diploids(&mut self, reads: &[[u32; 2]]) {
        self.snps_wanted -= 1;
        let sequenced = || {
            let samples = reads.iter().zip(&self.members).enumerate();
            samples.filter_map(|(s, (&own, &is_member))| {
                (is_member && own != [0; 2]).then_some((s, own))
            })
        };
        let shares = |own: [u32; 2]| own.map(|reads| f64::from(reads) / f64::from(own[0] + own[1]));
        let (mut all_reads, mut all_shares) = ([0; 2], [0.0; 2]);
        for (_, own) in sequenced() {
            all_reads = [0, 1].map(|k| all_reads[k] + u64::from(own[k]));
            all_shares = [0, 1].map(|k| all_shares[k] + shares(own)[k]);
        }
        for (sample, own) in sequenced().filter(|(_, own)| own[0] + own[1] >= 3) {
            if (0..2).any(|k| all_reads[k] - u64::from(own[k]) < FEWEST_OTHER_READS) {
                continue;
            }
            let [y, x] = [0, 1].map(|k| all_shares[k] - shares(own)[k]);
            let [a, b] = own.map(f64::from);
            let depth = a + b;
            let by_site = (y - x) * (x + y) / (4.0 * (x * y) + 0.05 * (x + y).powi(2));
            let weighted = by_site * (depth - 2.0).min(10.0) * (a - b) / depth;
            let errors = weighted * (a * b) / ((depth - 1.0) * (depth - 2.0));
            add(&mut self.sums[sample], [errors, weighted, errors * errors]);
        }
    }

    /// Adds a SNP from each sample's reads of the two alleles and of the other two bases. Errors
    /// make those as often as they make an allele, whatever the frequencies in a pool.
    pub fn add_other_bases(&mut self, reads: impl Iterator<Item = (u32, u32)>) {
        self.snps_wanted -= 1;
        for (sums, (of_alleles, of_others)) in self.sums.iter_mut().zip(reads) {
            let errors = f64::from(of_others) / 2.0;
            add(sums, [errors, of_alleles.into(), errors / 2.0]);
        }
    }
}

fn add(sums: &mut [f64; 3], terms: [f64; 3]) {
    *sums = std::array::from_fn(|k| sums[k] + terms[k]);
}
