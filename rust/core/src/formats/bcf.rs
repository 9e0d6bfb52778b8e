//! BCF (§6): the header of a VCF, then binary records.

mod calls;

use memchr::memchr;

use super::Format;
use crate::bail;
use crate::count::calls::{Calls, Context};
use crate::count::kernel::with_kernel;
use crate::count::read_support::Reads;
use crate::error::{Error, Result};
use crate::read::framing::{Framing, parts};
use crate::read::header::Header;
use crate::read::record::{Alleles, Fields, Record};
use crate::read::start::Start;

pub struct Bcf;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Int8,
    Int16,
    Int32,
    Float,
    Text,
}

impl Kind {
    pub fn size(self) -> usize {
        match self {
            Self::Int8 | Self::Text => 1,
            Self::Int16 => 2,
            Self::Int32 | Self::Float => 4,
        }
    }

    /// The integer at the start of `bytes`. None for the marks "missing" and "end of vector",
    /// which are the type's two lowest values (§6.3.3), and for other kinds.
    #[inline(always)]
    pub fn integer(self, bytes: &[u8]) -> Option<i32> {
        let (value, lowest) = match self {
            Self::Int8 => ((*bytes.first()? as i8).into(), i8::MIN.into()),
            Self::Int16 => (
                i16::from_le_bytes(*bytes.first_chunk()?).into(),
                i16::MIN.into(),
            ),
            Self::Int32 => (i32::from_le_bytes(*bytes.first_chunk()?), i32::MIN),
            Self::Float | Self::Text => return None,
        };
        (value > lowest + 1).then_some(value)
    }
}

/// Typed values: `length` of them for the site, or for each sample.
#[derive(Debug, Clone, Copy)]
pub struct Vector<'a> {
    pub kind: Kind,
    pub length: usize,
    pub bytes: &'a [u8],
}

struct Reader<'a>(&'a [u8]);

#[cold]
fn corrupt() -> Error {
    Error::Data("the record is corrupt: its fields do not fit its length".into())
}

impl<'a> Reader<'a> {
    #[inline(always)]
    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.0.split_off(..count).ok_or_else(corrupt)
    }

    #[inline(always)]
    fn word(&mut self) -> Result<u32> {
        Ok(u32::from_le_bytes(self.take(4)?.as_chunks().0[0]))
    }

    #[inline(always)]
    fn descriptor(&mut self) -> Result<(Kind, usize)> {
        let byte = self.take(1)?[0];
        let length = usize::from(byte >> 4);
        Ok(match byte & 15 {
            0 => (Kind::Text, 0),
            1 => (Kind::Int8, length),
            2 => (Kind::Int16, length),
            3 => (Kind::Int32, length),
            5 => (Kind::Float, length),
            7 => (Kind::Text, length),
            code => bail!("the record is corrupt: {code} is not a BCF type"),
        })
    }

    #[inline(always)]
    fn integer(&mut self) -> Result<i32> {
        let (kind, 1) = self.descriptor()? else {
            return Err(corrupt());
        };
        kind.integer(self.take(kind.size())?).ok_or_else(corrupt)
    }

    #[inline(always)]
    fn vector(&mut self, rows: usize) -> Result<Vector<'a>> {
        let (kind, mut length) = self.descriptor()?;
        if length == 15 {
            length = self.integer()?.try_into().map_err(|_| corrupt())?;
        }
        let bytes = self.take(length.saturating_mul(rows * kind.size()))?;
        Ok(Vector {
            kind,
            length,
            bytes,
        })
    }

    /// A string without the NULs that may pad it.
    #[inline(always)]
    fn text(&mut self) -> Result<&'a [u8]> {
        let bytes = self.vector(1)?.bytes;
        Ok(&bytes[..bytes.iter().position(|&b| b == 0).unwrap_or(bytes.len())])
    }
}

impl Format for Bcf {
    const FRAMING: Framing = Framing::Lengths;
    type Genotypes<'a> = Fields<Vector<'a>>;
    type Decoded = Calls;
    type Scratch = ();

    fn recognises(start: &mut Start) -> Result<bool> {
        Ok(start.bytes.starts_with(b"BCF"))
    }

    /// §6.2: the magic, the version, and the length and text of a VCF header.
    fn open(start: &mut Start) -> Result<(Self, Header)> {
        let length = match *start.bytes {
            [_, _, _, 2, 1 | 2, a, b, c, d, ..] => u32::from_le_bytes([a, b, c, d]) as usize,
            [_, _, _, 2, 1 | 2, ..] => 0,
            _ => bail!("only BCF 2.1 and 2.2 are read; convert the file with `bcftools view`"),
        };
        let end = length.saturating_add(9);
        if !start.extend_to(end)? {
            bail!("the file is truncated inside its header");
        }
        start.records_from(end);
        let text = &start.bytes[9..];
        let mut header = Header::parse(&text[..memchr(0, text).unwrap_or(text.len())], None)?;
        header.indexed_by_number = true;
        Ok((Self, header))
    }

    fn record_bytes(&self, header: &Header) -> usize {
        header.declared_record_bytes()
    }

    /// §6.3.
    fn parse<'a>(
        &self,
        record: &'a [u8],
        header: &'a Header,
        want_aa: bool,
        (): &mut (),
    ) -> Result<Option<(Record<'a>, Self::Genotypes<'a>)>> {
        let (shared, genotypes) = parts(record);
        let mut site = Reader(shared);
        let number = site.word()? as i32;
        let Some(contig) = header.contigs.name(number) else {
            bail!("the record is corrupt: the header has no contig number {number}");
        };
        // Counted from 0, so a telomere's POS of 0 is stored as -1.
        let position = site.word()?.wrapping_add(1).into();
        site.take(8)?;
        let (counts, sizes) = (site.word()?, site.word()?);
        let (infos, samples, formats) = (counts & 0xffff, sizes as usize & 0xff_ffff, sizes >> 24);
        if formats > 0 && samples != header.samples {
            let expected = header.samples;
            bail!("the record has {samples} samples where the header has {expected}");
        }
        site.text()?;
        let mut alleles = Alleles::default();
        for _ in 0..counts >> 16 {
            alleles.push(site.text()?);
        }
        // PASS is always number 0. A FILTER of "." is no values, or the value "missing".
        let filters = site.vector(1)?;
        let numbers = filters.bytes.chunks_exact(filters.kind.size());
        let numbers = numbers.filter_map(|number| filters.kind.integer(number));
        let passes = numbers.min().unwrap_or(0) == 0;
        let mut aa = None;
        for _ in 0..if want_aa { infos } else { 0 } {
            let (key, value) = (site.integer()?, site.text()?);
            if Some(key) == header.keys.aa {
                aa = Some(value);
                break;
            }
        }
        let (mut reader, mut fields) = (Reader(genotypes), Fields::NONE);
        for _ in 0..formats {
            let (key, values) = (Some(reader.integer()?), Some(reader.vector(samples)?));
            if key == header.keys.gt {
                fields.gt = fields.gt.or(values);
            } else if key == header.keys.ad {
                fields.ad = fields.ad.or(values);
            } else if let Some(which) = header.keys.other_reads.iter().position(|&k| k == key) {
                fields.other_reads[which] = fields.other_reads[which].or(values);
            } else if key == header.keys.ds {
                fields.has_dosages = true;
            } else if let Some(which) = [header.keys.dp, header.keys.gq]
                .iter()
                .position(|&k| k == key)
            {
                fields.quality[which] = fields.quality[which].or(values);
            }
        }
        if !reader.0.is_empty() {
            return Err(corrupt());
        }
        let record = Record {
            contig,
            position,
            alleles,
            passes,
            aa,
            has_genotypes: fields.gt.is_some(),
            has_quality: fields.has_quality(),
        };
        Ok(Some((record, fields)))
    }

    fn decode(
        &self,
        fields: &Fields<Vector>,
        context: Context,
        (): &mut (),
        calls: &mut Calls,
    ) -> Result<()> {
        calls.extra.clear();
        with_kernel!(context.simd, kernel => {
            calls::decode(kernel, fields, context, calls)?;
            calls.drop_failed(context.thresholds);
            Ok(())
        })
    }

    fn has_dosages(&self, fields: &Fields<Vector>) -> bool {
        fields.has_dosages
    }

    fn reads(
        &self,
        fields: &Self::Genotypes<'_>,
        header: &Header,
    ) -> Option<impl Iterator<Item = Reads>> {
        let [depths, by_allele] =
            [fields.quality[0], fields.whole_ad().copied()].map(|v| v.unwrap_or(Vector::EMPTY));
        let reads = move |s| Reads::of(depths.counts_of(s).next(), by_allele.counts_of(s));
        fields.has_depths().then(|| (0..header.samples).map(reads))
    }
}

impl<'a> Vector<'a> {
    const EMPTY: Self = Self {
        kind: Kind::Int8,
        length: 0,
        bytes: &[],
    };

    /// A sample's values, without those that are missing or negative.
    #[inline(always)]
    fn counts_of(self, sample: usize) -> impl Iterator<Item = u64> + 'a {
        let value = move |index: usize| self.kind.integer(&self.bytes[index * self.kind.size()..]);
        let own = sample * self.length..(sample + 1) * self.length;
        own.filter_map(move |index| u64::try_from(value(index)?).ok())
    }
}
