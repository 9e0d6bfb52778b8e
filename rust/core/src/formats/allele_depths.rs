//! VCF and BCF read for FORMAT/AD, each sample's reads of each allele, in place of their calls.

use memchr::memchr_iter;

use super::Format;
use super::bcf::{Bcf, Kind};
use super::vcf::{Vcf, check_columns};
use crate::bail;
use crate::count::calls::Context;
use crate::count::read_depths::{MOST_READS, ReadDepths};
use crate::count::read_errors::ErrorEvidence;
use crate::count::rules::Snp;
use crate::error::Result;
use crate::read::framing::Framing;
use crate::read::header::{Content, Header};
use crate::read::record::Record;
use crate::read::start::Start;
use crate::read::{number, shown};
use crate::simd::Simd;

pub struct AlleleDepths<F> {
    format: F,
    simd: Simd,
}

impl<F> AlleleDepths<F> {
    /// Also marks the `header` as that of reads.
    pub fn of(format: F, header: &mut Header) -> Self {
        header.content = Content::Reads;
        let simd = Simd::detect();
        Self { format, simd }
    }
}

/// A format whose records can have AD.
pub trait WithDepths: Format {
    fn has_depths(genotypes: &Self::Genotypes<'_>) -> bool;

    /// Sets each sample's reads of REF and of ALT, from a record that has AD.
    fn depths(
        genotypes: &Self::Genotypes<'_>,
        context: Context,
        reads: &mut [[u32; 2]],
    ) -> Result<()>;
}

/// One sample's reads of REF and of ALT, from its values of AD, each of which may be missing.
#[inline(always)]
fn of_the_snp(
    values: impl Iterator<Item = Result<Option<u64>>>,
    context: Context,
) -> Result<[u32; 2]> {
    let (mut reads, mut found, mut any) = ([0; 2], 0, false);
    for value in values {
        let value = value?.unwrap_or(0);
        if value > MOST_READS {
            bail!("AD has {value} reads, which is more than the limit of {MOST_READS}");
        }
        if let Some(allele) = context.snp.iter().position(|&number| number == found) {
            reads[allele] = value as u32;
        }
        (found, any) = (found + 1, any || value > 0);
    }
    if any && found != context.alleles {
        bail!(
            "the record has {} alleles, and AD has the reads of {found}. It needs a value for \
             each allele, starting with REF, as `bcftools mpileup -a FORMAT/AD` writes them",
            context.alleles
        );
    }
    Ok(reads)
}

impl WithDepths for Vcf {
    fn has_depths(genotypes: &Self::Genotypes<'_>) -> bool {
        genotypes.fields.ad.is_some()
    }

    fn depths(line: &Self::Genotypes<'_>, context: Context, reads: &mut [[u32; 2]]) -> Result<()> {
        check_columns(line.columns, reads.len())?;
        let (index, mut start) = (line.fields.ad.unwrap_or(0), 0);
        let ends = memchr_iter(b'\t', line.columns).chain([line.columns.len()]);
        for (sample, (reads, end)) in reads.iter_mut().zip(ends).enumerate() {
            let mut fields = line.columns[start..end].split(|&byte| byte == b':');
            let field = fields.nth(index).unwrap_or(b".");
            let values = field.split(|&byte| byte == b',');
            let values = values.map(|value| match number(value) {
                None if !matches!(value, b"." | b"") => {
                    bail!("AD is '{}', which is not counts of reads", shown(field))
                }
                reads => Ok(reads),
            });
            *reads = of_the_snp(values, context).map_err(|error| context.blame(sample, error))?;
            start = end + 1;
        }
        Ok(())
    }
}

impl WithDepths for Bcf {
    fn has_depths(fields: &Self::Genotypes<'_>) -> bool {
        fields.ad.is_some()
    }

    fn depths(
        fields: &Self::Genotypes<'_>,
        context: Context,
        reads: &mut [[u32; 2]],
    ) -> Result<()> {
        let Some(ad) = fields.ad.filter(|ad| ad.length > 0) else {
            reads.fill([0; 2]);
            return Ok(());
        };
        if matches!(ad.kind, Kind::Float | Kind::Text) {
            bail!(
                "AD is not stored as integers; declare it as Number=R,Type=Integer in the header"
            );
        }
        let size = ad.kind.size();
        let samples = reads
            .iter_mut()
            .zip(ad.bytes.chunks_exact(ad.length * size));
        for (sample, (reads, own)) in samples.enumerate() {
            // The mark that ends a shorter vector is the one of the two marks that is odd (§6.3.3).
            let values = own
                .chunks_exact(size)
                .map(|v| (ad.kind.integer(v), v[0] & 1));
            let values = values.take_while(|&value| value != (None, 1));
            let values = values.map(|(value, _)| match value {
                Some(reads @ ..0) => bail!("AD is {reads}, which is not a count of reads"),
                reads => Ok(reads.map(|reads| reads as u64)),
            });
            *reads = of_the_snp(values, context).map_err(|error| context.blame(sample, error))?;
        }
        Ok(())
    }
}

impl<F: WithDepths> Format for AlleleDepths<F> {
    const FRAMING: Framing = F::FRAMING;
    type Genotypes<'a> = F::Genotypes<'a>;
    type Decoded = ReadDepths;
    type Scratch = F::Scratch;

    fn recognises(start: &mut Start) -> Result<bool> {
        Ok(start.options.use_reads && F::recognises(start)?)
    }

    fn open(start: &mut Start) -> Result<(Self, Header)> {
        let (format, mut header) = F::open(start)?;
        Ok((Self::of(format, &mut header), header))
    }

    fn record_bytes(&self, header: &Header) -> usize {
        self.format.record_bytes(header) + size_of::<[f64; 6]>() * header.samples
    }

    fn place(&self, header: &Header, record: u64) -> String {
        self.format.place(header, record)
    }

    fn parse<'a>(
        &'a self,
        bytes: &'a [u8],
        header: &'a Header,
        want_aa: bool,
        scratch: &mut F::Scratch,
    ) -> Result<Option<(Record<'a>, F::Genotypes<'a>)>> {
        let mut parsed = self.format.parse(bytes, header, want_aa, scratch)?;
        if let Some((record, genotypes)) = &mut parsed {
            record.has_genotypes = F::has_depths(genotypes);
            record.has_quality = [true, false];
        }
        Ok(parsed)
    }

    fn decode(
        &self,
        genotypes: &F::Genotypes<'_>,
        context: Context,
        _: &mut F::Scratch,
        depths: &mut ReadDepths,
    ) -> Result<()> {
        F::depths(genotypes, context, &mut depths.reads)?;
        depths.finish(&context.header.libraries, context.thresholds[0]);
        Ok(())
    }

    fn check_skipped(&self, genotypes: &F::Genotypes<'_>, header: &Header) -> Result<()> {
        self.format.check_skipped(genotypes, header)
    }

    fn weigh_errors(
        &self,
        bytes: &[u8],
        header: &Header,
        scratch: &mut F::Scratch,
        evidence: &mut ErrorEvidence,
    ) -> Result<()> {
        if let Some((record, genotypes)) = self.parse(bytes, header, false, scratch)?
            && Snp::of(&record, false).is_ok()
        {
            let context = Context {
                header,
                alleles: record.alleles.count,
                snp: record.alleles.numbers,
                thresholds: [None; 2],
                simd: self.simd,
            };
            let mut reads = vec![[0; 2]; header.samples];
            F::depths(&genotypes, context, &mut reads)?;
            evidence.add_diploids(&reads);
        }
        Ok(())
    }
}
