//! VCF and BCF read for each sample's reads of each allele, in place of their calls.

use super::Format;
use super::depth_fields::{WithDepths, has_reads, read_depths};
use crate::count::calls::Context;
use crate::count::decoded::Decoded;
use crate::count::read_depths::ReadDepths;
use crate::count::read_errors::ErrorEvidence;
use crate::count::rules::Snp;
use crate::error::Result;
use crate::read::framing::Framing;
use crate::read::header::{Content, Header};
use crate::read::record::Record;
use crate::read::start::Start;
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

impl<F: WithDepths> Format for AlleleDepths<F> {
    const FRAMING: Framing = F::FRAMING;
    /// With the bases of the SNP, if the record is one.
    type Genotypes<'a> = (F::Genotypes<'a>, [u8; 2]);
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
    ) -> Result<Option<(Record<'a>, Self::Genotypes<'a>)>> {
        let parsed = self.format.parse(bytes, header, want_aa, scratch)?;
        Ok(parsed.map(|(mut record, genotypes)| {
            record.has_genotypes = has_reads(F::fields(&genotypes));
            record.has_quality = [true, false];
            let bases = Snp::of(&record, true).map_or([0; 2], |snp| snp.bases);
            (record, (genotypes, bases))
        }))
    }

    fn decode(
        &self,
        (genotypes, bases): &Self::Genotypes<'_>,
        context: Context,
        _: &mut F::Scratch,
        depths: &mut ReadDepths,
    ) -> Result<()> {
        read_depths::<F>(genotypes, *bases, context, &mut depths.reads)?;
        depths.finish(&context.header.libraries, context.thresholds[0]);
        Ok(())
    }

    fn check_skipped(&self, (genotypes, _): &Self::Genotypes<'_>, header: &Header) -> Result<()> {
        self.format.check_skipped(genotypes, header)
    }

    fn weigh_errors(
        &self,
        bytes: &[u8],
        header: &Header,
        scratch: &mut F::Scratch,
        evidence: &mut ErrorEvidence,
    ) -> Result<()> {
        if let Some((record, (genotypes, bases))) = self.parse(bytes, header, false, scratch)?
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
            read_depths::<F>(&genotypes, bases, context, &mut reads)?;
            evidence.add_diploids(&reads);
            if F::fields(&genotypes).gt.is_some() && evidence.wants_calls() {
                let mut decoded = F::Decoded::new(header.samples);
                (self.format).decode(&genotypes, context, scratch, &mut decoded)?;
                if let Some(calls) = decoded.calls() {
                    evidence.hold_against(calls, &reads);
                }
            }
        }
        Ok(())
    }
}
