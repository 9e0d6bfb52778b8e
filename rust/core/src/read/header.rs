//! The little that a scan needs from a VCF header. Lines it does not need cannot upset it.

use std::collections::HashMap;

use super::contigs::{ContigNumbering, Contigs};
use super::record::OTHER_READS;
use super::shown;
use crate::bail;
use crate::count::read_depths::Library;
use crate::error::Result;
use crate::sites::{contig_key, mix};

const FIXED: [&str; 9] = [
    "#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT",
];

/// The numbers that stand for keys in BCF records.
#[derive(Debug, Default, Clone, Copy)]
pub struct Keys {
    pub gt: Option<i32>,
    pub ad: Option<i32>,
    pub dp: Option<i32>,
    pub gq: Option<i32>,
    pub ds: Option<i32>,
    pub aa: Option<i32>,
    pub other_reads: [Option<i32>; OTHER_READS.len()],
}

/// What a file holds for each of its samples.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    #[default]
    Genotypes,
    /// Reads of each allele, from an individual or a pool.
    Reads,
    /// Reads of each base, from a pool.
    PoolReads,
    /// Copies of each allele: a "sample" is a population.
    Counts,
}

#[derive(Debug, Default)]
pub struct Header {
    /// The samples' names, joined by tabs.
    pub names: Vec<u8>,
    pub samples: usize,
    pub contigs: Contigs,
    /// Whether an index knows contigs by their numbers, and not by names of its own.
    pub indexed_by_number: bool,
    pub keys: Keys,
    pub has_aa: bool,
    /// Whether FORMAT/LEN is declared, by which samples have reference blocks of their own (§5.5).
    pub has_len: bool,
    /// Whether `bcftools merge` has recorded that it wrote missing calls as REF.
    pub missing_to_ref: bool,
    /// How many FORMAT fields are declared.
    pub formats: usize,
    pub lines: u64,
    pub content: Content,
    /// Whether the sites go by their order, and whether the samples do.
    pub lacks_positions: bool,
    pub lacks_names: bool,
    /// Whether the samples were judged to be haploid, where the file does not say.
    pub taken_as_haploid: bool,
    /// For reads, each sample's; the caller sets them. Without them, samples are error-free diploids.
    pub libraries: Vec<Library>,
}

/// Numbers names in order of first appearance, or as their `IDX` says (§6.2.1).
#[derive(Default)]
struct Dictionary<'a> {
    numbers: HashMap<&'a [u8], i32>,
    next: i32,
}

impl<'a> Dictionary<'a> {
    fn add(&mut self, name: &'a [u8], stated: Option<i32>) {
        let number = *self
            .numbers
            .entry(name)
            .or_insert(stated.unwrap_or(self.next));
        self.next = self.next.max(number.saturating_add(1));
    }
}

impl Header {
    /// `text` ends with the `#CHROM` line. The first record's number of columns, where known,
    /// settles whether spaces in that line separate names or belong to them.
    pub fn parse(text: &[u8], columns: Option<usize>) -> Result<Self> {
        let mut header = Self::default();
        let (mut strings, mut contigs) = (Dictionary::default(), ContigNumbering::default());
        strings.add(b"PASS", None);
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            header.lines += 1;
            if line.starts_with(b"#CHROM") {
                let names = sample_names(line, columns);
                let names = names.map_err(|e| e.at(format_args!("line {}", header.lines)))?;
                (header.samples, header.names) = (names.len(), names.join(&b'\t'));
                let number = |name: &[u8]| strings.numbers.get(name).copied();
                let [gt, ad, dp, gq, ds, aa] =
                    [b"GT", b"AD", b"DP", b"GQ", b"DS", b"AA"].map(|name| number(name));
                header.keys = Keys {
                    gt,
                    ad,
                    dp,
                    gq,
                    ds,
                    aa,
                    other_reads: OTHER_READS.map(|name| number(name.as_bytes())),
                };
                header.contigs = contigs.finish();
                return Ok(header);
            }
            header.missing_to_ref |= is_merge_with_missing_to_ref(line);
            let Some((kind, id, stated)) = definition(line) else {
                continue;
            };
            match kind {
                b"##contig" => contigs.add(id, stated),
                b"##FILTER" | b"##INFO" | b"##FORMAT" => strings.add(id, stated),
                _ => {}
            }
            header.has_aa |= kind == b"##INFO" && id == b"AA";
            header.has_len |= kind == b"##FORMAT" && id == b"LEN";
            header.formats += usize::from(kind == b"##FORMAT");
        }
        if memchr::memmem::find(text, b"\r#CHROM").is_some() {
            bail!("its lines end in carriage returns alone; convert it with `tr '\\r' '\\n'`");
        }
        bail!("the header has no #CHROM line, which names the samples")
    }

    /// The length of a record's genotypes in VCF or BCF, going by the fields that are declared.
    pub fn declared_record_bytes(&self) -> usize {
        (4 + 6 * (self.formats.clamp(1, 8) - 1)) * self.samples
    }

    /// Checks a `#CHROM` line among the records, as concatenated files have.
    pub fn check_repeat(&self, line: &[u8]) -> Result<()> {
        if sample_names(line, Some(FIXED.len() + self.samples))?.join(&b'\t') != self.names {
            bail!("a second #CHROM line names other samples; give the files separately");
        }
        Ok(())
    }
}

fn is_merge_with_missing_to_ref(line: &[u8]) -> bool {
    let is_the_option = |word: &[u8]| word.starts_with(b"-0") || word == b"--missing-to-ref";
    line.starts_with(b"##bcftools_mergeCommand=")
        && line.split(|byte| b" ;".contains(byte)).any(is_the_option)
}

/// Identifies which of the tab-joined `names` is in which group, whatever their order. Saved scans
/// hold it, so it must never change.
pub fn samples_digest(names: &[u8], groups: &[i32]) -> u64 {
    let members = names.split(|&byte| byte == b'\t').zip(groups);
    let hashes = members.map(|(name, &group)| match u64::try_from(group) {
        Ok(group) => mix(contig_key(name) ^ mix(group)),
        Err(_) => 0,
    });
    hashes.fold(0, u64::wrapping_add)
}

fn sample_names(line: &[u8], columns: Option<usize>) -> Result<Vec<&[u8]>> {
    let mut rest = line.trim_ascii_end();
    for (index, expected) in FIXED.iter().enumerate() {
        rest = rest.trim_ascii_start();
        let end = rest.iter().position(u8::is_ascii_whitespace);
        let (word, after) = rest.split_at(end.unwrap_or(rest.len()));
        if index >= 7 && after.is_empty() {
            bail!("the file has no samples, and so no genotypes");
        } else if !word.eq_ignore_ascii_case(expected.as_bytes()) {
            let (column, word) = (index + 1, shown(word));
            bail!("column {column} of the #CHROM line is '{word}', where {expected} must be");
        }
        rest = after;
    }
    let words = || {
        rest.split(u8::is_ascii_whitespace)
            .filter(|w| !w.is_empty())
    };
    let cells = || rest.trim_ascii_start().split(|&byte| byte == b'\t');
    let fits = |count: usize| columns == Some(FIXED.len() + count);
    if !rest.contains(&b'\t') || (!fits(cells().count()) && fits(words().count())) {
        return Ok(words().collect());
    }
    Ok(cells().collect())
}

/// The kind, `ID` and `IDX` of a line such as `##INFO=<ID=AA,Description="a, \"b\"",IDX=3>`.
fn definition(line: &[u8]) -> Option<(&[u8], &[u8], Option<i32>)> {
    let (kind, body) = line.split_at(memchr::memchr(b'=', line)?);
    let body = body[1..].trim_ascii().strip_prefix(b"<")?;
    let (mut quoted, mut escaped) = (false, false);
    let items = body.strip_suffix(b">").unwrap_or(body).split(|&byte| {
        quoted ^= byte == b'"' && !escaped;
        escaped = quoted && byte == b'\\' && !escaped;
        byte == b',' && !quoted
    });
    let (mut id, mut stated) = (None, None);
    for item in items.map(<[u8]>::trim_ascii) {
        id = id.or(item.strip_prefix(b"ID="));
        if let Some(number) = item.strip_prefix(b"IDX=") {
            stated = str::from_utf8(number).ok()?.parse().ok();
        }
    }
    Some((kind, id?, stated))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_numbered_by_appearance_or_by_idx() {
        let text = "##INFO=<ID=DP,Description=\"a \\\",IDX=9\">\n##FORMAT=<ID=DP>\n##odd\n\
            ##FORMAT=<ID=GT,IDX=7>\n##INFO=<ID=AA>\n##contig=<ID=x,IDX=2>\n"
            .to_owned()
            + &FIXED.join("\t")
            + "\ta b\tc\r\n";
        let header = Header::parse(text.as_bytes(), None).unwrap();
        let keys = header.keys;
        assert_eq!((keys.dp, keys.gt, keys.aa), (Some(1), Some(7), Some(8)));
        assert_eq!(header.contigs.name(2), Some(&b"x"[..]));
        assert_eq!(header.names, b"a b\tc");
        assert_eq!(Header::parse(text.as_bytes(), Some(12)).unwrap().samples, 3);
    }
}
