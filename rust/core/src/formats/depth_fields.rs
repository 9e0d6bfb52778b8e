//! The fields of VCF and BCF that hold a sample's reads: AD, RD with AD, RO with AO, and CATG.

use memchr::memchr_iter;

use super::Format;
use super::bcf::{Bcf, Kind, Vector};
use super::vcf::{Vcf, check_columns};
use crate::bail;
use crate::count::calls::Context;
use crate::count::read_depths::MOST_READS;
use crate::error::Result;
use crate::read::record::Fields;
use crate::read::{number, shown};

/// What a field's values are.
#[derive(Clone, Copy)]
pub struct Meaning {
    key: &'static str,
    count: usize,
    /// Which of them are the reads of the SNP's two alleles. Either may be beyond the last.
    places: [usize; 2],
}

/// A format whose records can have reads.
pub trait WithDepths: Format {
    type Field<'a>: Copy;

    fn fields<'a, 'b>(genotypes: &'b Self::Genotypes<'a>) -> &'b Fields<Self::Field<'a>>;

    /// Sets those of each sample's reads of REF and of ALT that this field has.
    fn read_field<'a>(
        genotypes: &Self::Genotypes<'a>,
        field: Self::Field<'a>,
        meaning: Meaning,
        context: Context,
        reads: &mut [[u32; 2]],
    ) -> Result<()>;
}

pub fn has_reads<T>(fields: &Fields<T>) -> bool {
    let [_, ro, ao, catg] = fields.other_reads.each_ref().map(Option::is_some);
    fields.ad.is_some() || (ro && ao) || catg
}

/// Sets each sample's reads of the SNP's two alleles, which are these `bases`.
pub fn read_depths<'a, F: WithDepths>(
    genotypes: &F::Genotypes<'a>,
    bases: [u8; 2],
    context: Context,
    reads: &mut [[u32; 2]],
) -> Result<()> {
    let of_alleles = |key, first: usize, count| Meaning {
        key,
        count,
        places: context.snp.map(|allele| allele.wrapping_sub(first)),
    };
    let whole = of_alleles("AD", 0, context.alleles);
    let (of_ref, of_alts) = (
        |key| of_alleles(key, 0, 1),
        |key| of_alleles(key, 1, context.alleles - 1),
    );
    let mut read = |parts: &[(F::Field<'a>, Meaning)]| {
        reads.fill([0; 2]);
        (parts.iter()).try_for_each(|&(field, meaning)| {
            F::read_field(genotypes, field, meaning, context, reads)
        })
    };
    let fields = F::fields(genotypes);
    match (fields.ad, fields.other_reads) {
        // Beside an AD of every allele, RD means something else.
        (Some(ad), [Some(rd), ..]) => read(&[(rd, of_ref("RD")), (ad, of_alts("AD"))])
            .or_else(|error| read(&[(ad, whole)]).map_err(|_| error)),
        (Some(ad), _) => read(&[(ad, whole)]),
        (_, [_, Some(ro), Some(ao), _]) => read(&[(ro, of_ref("RO")), (ao, of_alts("AO"))]),
        (_, [.., Some(catg)]) => {
            let [Some(first), Some(second)] = bases.map(|b| b"CATG".iter().position(|&c| c == b))
            else {
                bail!("CATG has the reads of four bases, and the alleles are not two of those");
            };
            let (key, count, places) = ("CATG", 4, [first, second]);
            read(&[(catg, Meaning { key, count, places })])
        }
        _ => read(&[]),
    }
}

/// Sets one sample's reads from its values, each of which may be missing.
#[inline(always)]
fn set(
    reads: &mut [u32; 2],
    values: impl Iterator<Item = Result<Option<u64>>>,
    Meaning { key, count, places }: Meaning,
) -> Result<()> {
    let (mut found, mut any) = (0, false);
    for value in values {
        let value = value?.unwrap_or(0);
        if value > MOST_READS {
            bail!("{key} has {value} reads, which is more than the limit of {MOST_READS}");
        }
        if let Some(allele) = places.iter().position(|&place| place == found) {
            reads[allele] = value as u32;
        }
        (found, any) = (found + 1, any || value > 0);
    }
    match key {
        _ if !any || found == count => Ok(()),
        "AD" => bail!(
            "the record has {count} alleles, and AD has the reads of {found}. It needs a value for \
             each allele, starting with REF, as `bcftools mpileup -a FORMAT/AD` writes them"
        ),
        _ => bail!("{key} has {found} values, where this record needs {count}"),
    }
}

#[inline(always)]
fn set_from_text(reads: &mut [u32; 2], text: &[u8], meaning: Meaning) -> Result<()> {
    let values = text.split(|&byte| byte == b',');
    let values = values.map(|value| match number(value) {
        None if !matches!(value, b"." | b"") => {
            let (key, text) = (meaning.key, shown(text));
            bail!("{key} is '{text}', which is not counts of reads")
        }
        reads => Ok(reads),
    });
    set(reads, values, meaning)
}

impl WithDepths for Vcf {
    type Field<'a> = usize;

    fn fields<'a, 'b>(line: &'b Self::Genotypes<'a>) -> &'b Fields<Self::Field<'a>> {
        &line.fields
    }

    fn read_field(
        line: &Self::Genotypes<'_>,
        index: usize,
        meaning: Meaning,
        context: Context,
        reads: &mut [[u32; 2]],
    ) -> Result<()> {
        check_columns(line.columns, reads.len())?;
        let mut start = 0;
        let ends = memchr_iter(b'\t', line.columns).chain([line.columns.len()]);
        for (sample, (reads, end)) in reads.iter_mut().zip(ends).enumerate() {
            let mut fields = line.columns[start..end].split(|&byte| byte == b':');
            let field = fields.nth(index).unwrap_or(b".");
            set_from_text(reads, field, meaning).map_err(|error| context.blame(sample, error))?;
            start = end + 1;
        }
        Ok(())
    }
}

impl WithDepths for Bcf {
    type Field<'a> = Vector<'a>;

    fn fields<'a, 'b>(fields: &'b Self::Genotypes<'a>) -> &'b Fields<Vector<'a>> {
        fields
    }

    fn read_field(
        _: &Self::Genotypes<'_>,
        field: Vector,
        meaning: Meaning,
        context: Context,
        reads: &mut [[u32; 2]],
    ) -> Result<()> {
        let (key, kind, size) = (meaning.key, field.kind, field.kind.size());
        if field.length == 0 {
            return Ok(());
        } else if kind == Kind::Float {
            bail!("{key} is not stored as integers; declare it as Type=Integer in the header");
        }
        let samples = reads
            .iter_mut()
            .zip(field.bytes.chunks_exact(field.length * size));
        for (sample, (reads, own)) in samples.enumerate() {
            // The mark that ends a shorter vector is the one of the two marks that is odd (§6.3.3).
            let values = own.chunks_exact(size).map(|v| (kind.integer(v), v[0] & 1));
            let values = values.take_while(|&value| value != (None, 1));
            let values = values.map(|(value, _)| match value {
                Some(reads @ ..0) => bail!("{key} is {reads}, which is not a count of reads"),
                reads => Ok(reads.map(|reads| reads as u64)),
            });
            let outcome = match kind {
                // ipyrad declares CATG as text, which NULs pad.
                Kind::Text => {
                    set_from_text(reads, own.split(|&b| b == 0).next().unwrap_or(own), meaning)
                }
                _ => set(reads, values, meaning),
            };
            outcome.map_err(|error| context.blame(sample, error))?;
        }
        Ok(())
    }
}
