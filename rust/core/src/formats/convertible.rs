//! Formats that are recognised but not read, each with the command that converts it.

use super::text_table::{first_rows, words};
use crate::bail;
use crate::error::Result;
use crate::read::number;
use crate::read::start::Start;

/// The first bytes, and the first lines that are neither blank nor comments.
struct Beginning<'a> {
    bytes: &'a [u8],
    rows: &'a [Vec<u8>],
}

struct Convertible {
    name: &'static str,
    recognises: fn(&Beginning) -> bool,
    /// `{file}` stands for the file's name, `{stem}` for that without its ending, and
    /// `{write table}` for R's call that writes the matrix `g` as a SNAPP table.
    remedy: &'static str,
}

const WRITE_TABLE: &str = "write.table(g, '{stem}.snapp', sep = ',', na = '?', quote = FALSE, \
    col.names = FALSE)";

/// In the order in which they are tried.
const CONVERTIBLES: &[Convertible] = &[
    Convertible {
        name: "a BGEN file",
        recognises: |start| start.bytes.get(16..20) == Some(b"bgen"),
        remedy: "Convert it with `plink2 --bgen '{file}' ref-first --sample '{stem}.sample' \
            --allow-extra-chr --make-bed --out '{stem}'`, with ref-last if its second allele is REF",
    },
    Convertible {
        name: "a genepop file",
        recognises: |start| {
            let is_pop = |row: &[u8]| {
                words(row)
                    .next()
                    .is_some_and(|w| w.eq_ignore_ascii_case(b"pop"))
            };
            (start.rows.windows(2)).any(|two| is_pop(&two[0]) && is_genepop_sample(&two[1]))
        },
        remedy: "Make a SNAPP table of its SNPs in R, with the file's name ending in .gen, and \
            ncode = 3 if alleles have three digits: `library(adegenet); \
            x <- read.genepop('{stem}.gen', ncode = 2); g <- tab(x)[, !duplicated(locFac(x))]; \
            {write table}`",
    },
    Convertible {
        name: "a DArT report",
        recognises: |start| {
            let mut cells = (start.rows.iter().take(12)).flat_map(|row| row.split(|&b| b == b','));
            cells.any(|cell| matches!(cell, b"AlleleID" | b"CloneID" | b"\"AlleleID\""))
        },
        remedy: "Make a SNAPP table in R: `library(dartR.base); \
            g <- as.matrix(gl.read.dart('{file}')); {write table}`",
    },
    Convertible {
        name: "an EIGENSTRAT or ANCESTRYMAP .geno file",
        recognises: |start| {
            let is_calls = |row: &Vec<u8>| row.len() > 1 && row.iter().all(|b| b"0129".contains(b));
            (start.bytes.starts_with(b"GENO ") || start.bytes.starts_with(b"TGENO "))
                || (start.rows.len() > 1 && start.rows.iter().all(is_calls))
        },
        remedy: "Convert it with EIGENSOFT: `printf '%s\\n' 'genotypename: {file}' \
            'snpname: {stem}.snp' 'indivname: {stem}.ind' 'outputformat: PACKEDPED' \
            'genotypeoutname: {stem}.bed' 'snpoutname: {stem}.bim' 'indivoutname: {stem}.fam' \
            'familynames: NO' > convert.par && convertf -p convert.par`",
    },
    Convertible {
        name: "a PLINK .ped file",
        recognises: |start| start.rows.first().is_some_and(|row| is_ped_sample(row)),
        remedy: "Convert it with `plink2 --ped '{file}' --map '{stem}.map' --allow-extra-chr \
            --make-bed --out '{stem}'`",
    },
    Convertible {
        name: "a STRUCTURE file",
        recognises: |start| {
            let is_allele = |word: &[u8]| number(word.strip_prefix(b"-").unwrap_or(word)).is_some();
            let is_sample =
                |row: &Vec<u8>| words(row).count() > 6 && words(row).skip(2).all(is_allele);
            start.rows.get(1).is_some_and(is_sample)
        },
        remedy: "Make a SNAPP table of its SNPs in R, which asks how the file is laid out, with \
            the file's name ending in .str: `library(adegenet); x <- read.structure('{stem}.str'); \
            g <- tab(x)[, !duplicated(locFac(x))]; {write table}`",
    },
];

/// A name, a comma, and genotypes of two alleles with two or three digits each.
fn is_genepop_sample(row: &[u8]) -> bool {
    let genotypes = row.splitn(2, |&byte| byte == b',').nth(1);
    let first = genotypes.and_then(|genotypes| words(genotypes).next());
    first.is_some_and(|first| first.len() >= 2 && number(first).is_some())
}

/// Six columns, of which the third and fourth are the parents and the fifth is the sex, and then
/// alleles. Where those are digits, only unknown parents tell the row from one of STRUCTURE.
fn is_ped_sample(row: &[u8]) -> bool {
    let cells: Vec<_> = words(row).take(200).collect();
    let [
        _,
        _,
        father,
        mother,
        b"0" | b"1" | b"2" | b"-9",
        phenotype,
        alleles @ ..,
    ] = &cells[..]
    else {
        return false;
    };
    let all_among = |codes: &[u8]| (alleles.iter()).all(|a| a.len() == 1 && codes.contains(&a[0]));
    let founder = *father == b"0" && *mother == b"0";
    !alleles.is_empty()
        && (all_among(b"ACGTDIN0") && !all_among(b"0")
            || founder && all_among(b"01234") && (*phenotype == b"-9" || cells[4] == b"0"))
}

/// An error that says how to convert the file, if it is of one of these formats.
pub fn refuse(start: &mut Start) -> Result<()> {
    let rows: Vec<_> = first_rows(start)?.map(|row| row.text.to_vec()).collect();
    let (bytes, rows) = (&start.bytes[..], &rows[..]);
    let beginning = Beginning { bytes, rows };
    let Some(format) = CONVERTIBLES.iter().find(|f| (f.recognises)(&beginning)) else {
        return Ok(());
    };
    let name = start.path.as_deref().and_then(|path| path.file_name());
    let name = name.map_or("FILE".into(), |name| name.to_string_lossy());
    let file = name.strip_suffix(".gz").unwrap_or(&name);
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    let remedy = format.remedy.replace("{write table}", WRITE_TABLE);
    let remedy = remedy.replace("{stem}", stem).replace("{file}", file);
    let unpacked = if file == name {
        ""
    } else {
        " Decompress it first."
    };
    bail!(
        "this is {}, which is not read.{unpacked} {remedy}",
        format.name
    )
}
