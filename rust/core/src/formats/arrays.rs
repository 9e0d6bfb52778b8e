//! Genotypes that the caller holds in arrays. [`Arrays::records`] writes their rows as records,
//! which are then read as a pipe's are, so it does not matter where the caller's arrays end.
//!
//! A record's first part describes the site. Its second has the samples' values as BCF stores
//! them (§6.3.3), for the kernels of that format.

use std::iter::repeat_n;

use super::Format;
use super::bcf::{Bcf, Kind, Vector};
use super::depth_fields::{Meaning, WithDepths};
use crate::bail;
use crate::count::calls::{Calls, Context};
use crate::count::read_support::Reads;
use crate::error::{Error, Result};
use crate::read::MAX_RECORD_BYTES;
use crate::read::framing::{Framing, join_parts, parts};
use crate::read::header::Header;
use crate::read::record::{Alleles, Fields, Record};
use crate::read::start::Start;

/// The last allele whose code fits in a byte.
const LAST_NARROW_ALLELE: i8 = 62;
const MISSING_VALUE: i32 = i32::MIN;
/// The calls of 0, 1 and 2 copies of ALT, and a missing one.
const DOSAGE_CODES: [[u8; 2]; 4] = [[2, 2], [2, 4], [4, 4], [0, 0]];
/// What stands in for alleles that are not named: REF, ALT, and each further one.
const UNNAMED: [&[u8]; 3] = [b"A", b"C", b"G"];

/// Consecutive sites. Each array has a row for each site, and a negative value is a missing one.
#[derive(Default)]
pub struct Arrays<'a> {
    pub samples: usize,
    pub positions: &'a [u64],
    /// A line for each site, as `alleles` and `ancestral` have.
    pub contigs: &'a [u8],
    /// A site's alleles are separated by tabs, and empty ones pad the line.
    pub alleles: Option<&'a [u8]>,
    pub ancestral: Option<&'a [u8]>,
    pub passes: Option<&'a [bool]>,
    /// Each copy's allele or, with `dosages`, a diploid's copies of ALT.
    pub calls: Option<&'a [i8]>,
    pub dosages: bool,
    /// DP and GQ.
    pub quality: [Option<&'a [i32]>; 2],
    pub allele_depths: Option<&'a [i32]>,
}

/// What ends a record's first part, after the contig, ancestral allele and alleles, which are a line each.
#[derive(Clone, Copy)]
struct Site {
    position: u64,
    /// Each sample's values of GT, DP, GQ and AD.
    lengths: [u32; 4],
    /// Whether the calls take two bytes a copy.
    wide: bool,
    passes: bool,
}

impl Site {
    const BYTES: usize = 26;

    fn write(self, out: &mut Vec<u8>) {
        out.extend(self.position.to_le_bytes());
        out.extend(self.lengths.map(u32::to_le_bytes).as_flattened());
        out.extend([u8::from(self.wide), u8::from(self.passes)]);
    }

    fn read(bytes: &[u8]) -> Self {
        Self {
            position: u64::from_le_bytes(bytes.as_chunks().0[0]),
            lengths: std::array::from_fn(|i| u32::from_le_bytes(bytes.as_chunks().0[2 + i])),
            wide: bytes[24] != 0,
            passes: bytes[25] != 0,
        }
    }
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| byte == b'\n')
}

impl Arrays<'_> {
    /// The sites as records of [`FromArrays`].
    pub fn records(&self) -> Result<Vec<u8>> {
        self.check_lengths()?;
        let sites = self.positions.len();
        let mut alleles = lines(self.alleles.unwrap_or_default());
        let mut ancestral = lines(self.ancestral.unwrap_or_default());
        let (mut out, mut site, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for (index, contig) in lines(self.contigs).enumerate() {
            let calls = row(self.calls, index, sites);
            let depths = row(self.allele_depths, index, sites);
            let highest = calls.iter().fold(0, |most, &allele| most.max(allele));
            let wide = !self.dosages && highest > LAST_NARROW_ALLELE;
            site.clear();
            for line in [contig, ancestral.next().unwrap_or_default()] {
                site.extend(line);
                site.push(b'\n');
            }
            let count = match alleles.next().filter(|_| self.alleles.is_some()) {
                Some(line) => write_alleles(line, &mut site),
                None => self.write_unnamed_alleles(highest, depths, &mut site),
            };
            values.clear();
            self.write_calls(calls, wide, &mut values);
            let mut lengths = [values.len() >> usize::from(wide), 0, 0, 0];
            for (length, field) in lengths[1..].iter_mut().zip(self.quality) {
                let own = row(field, index, sites);
                values.extend(own.iter().flat_map(|&value| stored(value)));
                *length = own.len();
            }
            if !depths.is_empty() {
                for own in depths.chunks_exact(depths.len() / self.samples) {
                    let padded = own.iter().copied().chain(repeat_n(-1, count));
                    values.extend(padded.take(count).flat_map(stored));
                }
                lengths[3] = count * self.samples;
            }
            let described = Site {
                position: self.positions[index],
                lengths: lengths.map(|length| (length / self.samples) as u32),
                wide,
                passes: self.passes.is_none_or(|passes| passes[index]),
            };
            described.write(&mut site);
            if site.len() + values.len() > MAX_RECORD_BYTES {
                bail!("a site takes more than the limit of 1 GiB");
            }
            join_parts(&site, &values, &mut out);
        }
        Ok(out)
    }

    fn check_lengths(&self) -> Result<()> {
        let sites = self.positions.len();
        let cells = sites * self.samples;
        let texts = [Some(self.contigs), self.alleles, self.ancestral];
        let mut rows = (texts.into_iter().flatten().map(|text| lines(text).count()))
            .chain(self.passes.map(<[_]>::len));
        let (calls, depths) = (self.calls, self.allele_depths);
        let mut values = (self.quality.into_iter().chain([depths]).flatten())
            .map(<[_]>::len)
            .chain(calls.map(<[_]>::len));
        if cells == 0 || rows.any(|rows| rows != sites) || values.any(|n| n % cells != 0) {
            bail!("the arrays are not all of the same sites and samples");
        }
        Ok(())
    }

    /// Stands in for as many alleles as are called or have reads, and returns their number.
    fn write_unnamed_alleles(&self, highest: i8, depths: &[i32], out: &mut Vec<u8>) -> usize {
        let called = if self.dosages { 1 } else { highest as usize };
        let by_sample = depths.chunks((depths.len() / self.samples).max(1));
        let read = by_sample.filter_map(|own| own.iter().rposition(|&reads| reads > 0));
        let count = 1 + read.fold(called.max(1), usize::max);
        for allele in 0..count {
            out.extend(UNNAMED[allele.min(2)]);
            out.push(b'\t');
        }
        out.pop();
        count
    }

    fn write_calls(&self, calls: &[i8], wide: bool, out: &mut Vec<u8>) {
        if self.dosages {
            out.resize(2 * calls.len(), 0);
            for (codes, &copies) in out.as_chunks_mut().0.iter_mut().zip(calls) {
                *codes = DOSAGE_CODES[usize::from((copies as u8).min(3))];
            }
        } else if wide {
            let code = |&allele: &i8| (2 * (i16::from(allele.max(-1)) + 1)).to_le_bytes();
            out.extend(calls.iter().flat_map(code));
        } else {
            out.extend(calls.iter().map(|&allele| 2 * (allele.max(-1) + 1) as u8));
        }
    }
}

/// Empty if there is no such array.
fn row<T>(array: Option<&[T]>, site: usize, sites: usize) -> &[T] {
    let all = array.unwrap_or_default();
    let length = all.len() / sites;
    &all[site * length..][..length]
}

fn stored(value: i32) -> [u8; 4] {
    (if value < 0 { MISSING_VALUE } else { value }).to_le_bytes()
}

/// Writes a line of alleles without its padding, and returns their number.
fn write_alleles(line: &[u8], out: &mut Vec<u8>) -> usize {
    let last = line.iter().rposition(|&byte| byte != b'\t');
    let line = &line[..last.map_or(0, |last| last + 1)];
    out.extend(line);
    line.split(|&byte| byte == b'\t').count()
}

/// The records that [`Arrays::records`] writes. No file is of this format.
pub struct FromArrays;

impl Format for FromArrays {
    const FRAMING: Framing = Framing::Lengths;
    type Genotypes<'a> = Fields<Vector<'a>>;
    type Decoded = Calls;
    type Scratch = ();

    fn recognises(_: &mut Start) -> Result<bool> {
        Ok(false)
    }

    fn open(_: &mut Start) -> Result<(Self, Header)> {
        Err(Error::Data("arrays are not read from a file".into()))
    }

    /// Two copies and nothing else. The caller knows what more its arrays hold.
    fn record_bytes(&self, header: &Header) -> usize {
        2 * header.samples
    }

    fn place(&self, _: &Header, record: u64) -> String {
        format!("row {}", record - 1)
    }

    fn parse<'a>(
        &self,
        record: &'a [u8],
        header: &'a Header,
        want_aa: bool,
        (): &mut (),
    ) -> Result<Option<(Record<'a>, Self::Genotypes<'a>)>> {
        let (described, mut values) = parts(record);
        let (text, site) = described.split_at(described.len() - Site::BYTES);
        let (site, mut text) = (Site::read(site), lines(text));
        let [contig, aa, listed] = std::array::from_fn(|_| text.next().unwrap_or_default());
        let mut alleles = Alleles::default();
        for allele in listed.split(|&byte| byte == b'\t') {
            alleles.push(if allele.is_empty() { b"." } else { allele });
        }
        let of_calls = if site.wide { Kind::Int16 } else { Kind::Int8 };
        let [gt, dp, gq, ad] = std::array::from_fn(|field| {
            let kind = if field == 0 { of_calls } else { Kind::Int32 };
            let length = site.lengths[field] as usize;
            let bytes = values.split_off(..length * header.samples * kind.size())?;
            (length > 0).then_some(Vector {
                kind,
                length,
                bytes,
            })
        });
        let quality = [dp, gq];
        let fields = Fields {
            gt,
            quality,
            ad,
            ..Fields::NONE
        };
        let record = Record {
            contig,
            position: site.position,
            alleles,
            passes: site.passes,
            aa: (want_aa && !aa.is_empty()).then_some(aa),
            has_genotypes: gt.is_some(),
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
        Bcf.decode(fields, context, &mut (), calls)
    }

    fn reads(
        &self,
        fields: &Self::Genotypes<'_>,
        header: &Header,
    ) -> Option<impl Iterator<Item = Reads>> {
        Bcf.reads(fields, header)
    }
}

impl WithDepths for FromArrays {
    type Field<'a> = Vector<'a>;

    fn fields<'a, 'b>(fields: &'b Self::Genotypes<'a>) -> &'b Fields<Vector<'a>> {
        fields
    }

    fn read_field(
        fields: &Self::Genotypes<'_>,
        field: Vector,
        meaning: Meaning,
        context: Context,
        reads: &mut [[u32; 2]],
    ) -> Result<()> {
        Bcf::read_field(fields, field, meaning, context, reads)
    }
}
