//! Formats that the core recognises but does not read, each with the way on.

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
    /// `{file}` stands for the file's name, and `{stem}` for that without its ending.
    remedy: &'static str,
}

/// In the order in which they are tried.
const CONVERTIBLES: &[Convertible] = &[
    Convertible {
        name: "a BGEN file",
        recognises: |start| start.bytes.get(16..20) == Some(b"bgen"),
        remedy: "Convert it with `plink2 --bgen '{file}' ref-first --sample '{stem}.sample' \
            --allow-extra-chr --chr-set 95 --make-bed --out '{stem}'`, with ref-last if its second \
            allele is REF",
    },
    Convertible {
        name: "a packed EIGENSTRAT (ANCESTRYMAP) file",
        recognises: |start| start.bytes.starts_with(b"GENO "),
        remedy: "Unpack it with EIGENSOFT, and scan '{stem}.text.geno': `printf '%s\\n' \
            'genotypename: {file}' 'snpname: {stem}.snp' 'indivname: {stem}.ind' \
            'outputformat: EIGENSTRAT' 'genotypeoutname: {stem}.text.geno' \
            'snpoutname: {stem}.text.snp' 'indivoutname: {stem}.text.ind' > convert.par \
            && convertf -p convert.par`",
    },
    Convertible {
        name: "a transposed, packed EIGENSTRAT (TGENO) file",
        recognises: |start| start.bytes.starts_with(b"TGENO "),
        remedy: "Scan the same genotypes as a PLINK fileset or as EIGENSTRAT text",
    },
    Convertible {
        name: "a Beagle file of genotype likelihoods",
        recognises: |start| {
            let titles = [&b"marker"[..], b"allele1", b"allele2"];
            (start.rows.first()).is_some_and(|row| words(row).take(3).eq(titles))
        },
        remedy: "Calls made from likelihoods would bias ψ at low coverage. Give the spectrum of each \
            pair of populations, from realSFS or winsfs, to import-sfs; or scan a VCF that has \
            FORMAT/AD with --use-reads",
    },
    Convertible {
        name: "a table of allele counts without names, as for BayPass",
        recognises: |start| is_baypass(start.rows),
        remedy: "If it counts copies of alleles, and not reads, make TreeMix input of it: `awk \
            'NR == 1 { for (i = 1; i <= NF / 2; i++) printf \"pop%d \", i; print \"\" } \
            { for (i = 1; i < NF; i += 2) printf \"%s,%s \", $i, $(i + 1); print \"\" }' '{file}' \
            > '{stem}.treemix'`. The populations are then pop1, pop2 and so on",
    },
];

/// Rows of the same, even number of counts, of which some are too high to be genotypes.
fn is_baypass(rows: &[Vec<u8>]) -> bool {
    let rows = &rows[..rows.len().saturating_sub(1).min(20)];
    let width = rows.first().map_or(0, |row| words(row).count());
    let counts = || rows.iter().flat_map(|row| words(row)).map(number);
    (width >= 4 && width.is_multiple_of(2))
        && rows.iter().all(|row| words(row).count() == width)
        && counts().all(|count| count.is_some())
        && counts().flatten().any(|count| count > 2 && count != 9)
}

/// Which of the formats that Python reads, and only from a file, this seems to be.
fn read_only_from_files(rows: &[Vec<u8>]) -> Option<&'static str> {
    let is_pop = |row: &[u8]| {
        words(row)
            .next()
            .is_some_and(|w| w.eq_ignore_ascii_case(b"pop"))
    };
    let mut cells = (rows.iter().take(12)).flat_map(|row| row.split(|&byte| byte == b','));
    let is_number = |word: &[u8]| number(word.strip_prefix(b"-").unwrap_or(word)).is_some();
    let is_sample = |row: &Vec<u8>| {
        words(row).count() > 6 && words(row).skip(2).all(|w| w == b"NA" || is_number(w))
    };
    let is_calls = |row: &Vec<u8>| row.len() > 1 && row.iter().all(|b| b"0129".contains(b));
    if (rows.windows(2)).any(|two| is_pop(&two[0]) && is_genepop_sample(&two[1])) {
        Some("a genepop file")
    } else if cells.any(|cell| matches!(cell, b"AlleleID" | b"CloneID" | b"\"AlleleID\"")) {
        Some("a DArT report")
    } else if rows.len() > 1 && rows.iter().all(is_calls) {
        Some("a .geno file")
    } else if rows.first().is_some_and(|row| is_ped_sample(row)) {
        Some("a PLINK .ped file")
    } else if rows.get(1).is_some_and(is_sample) {
        Some("a STRUCTURE file or a matrix of genotypes")
    } else {
        None
    }
}

/// A name, a comma, and genotypes of two alleles with two or three digits each.
fn is_genepop_sample(row: &[u8]) -> bool {
    let genotypes = row.splitn(2, |&byte| byte == b',').nth(1);
    let first = genotypes.and_then(|genotypes| words(genotypes).next());
    first.is_some_and(|first| first.len() >= 2 && number(first).is_some())
}

/// Six columns, of which the fifth is the sex, and then bases.
fn is_ped_sample(row: &[u8]) -> bool {
    let cells: Vec<_> = words(row).take(200).collect();
    let [_, _, _, _, b"0" | b"1" | b"2" | b"-9", _, alleles @ ..] = &cells[..] else {
        return false;
    };
    let all_among = |codes: &[u8]| (alleles.iter()).all(|a| a.len() == 1 && codes.contains(&a[0]));
    all_among(b"ACGTDIN0") && !all_among(b"0")
}

/// An error that says how to convert the file, if it is of one of these formats.
pub fn refuse(start: &mut Start) -> Result<()> {
    let rows: Vec<_> = first_rows(start)?.map(|row| row.text.to_vec()).collect();
    let (bytes, rows) = (&start.bytes[..], &rows[..]);
    let beginning = Beginning { bytes, rows };
    let Some(format) = CONVERTIBLES.iter().find(|f| (f.recognises)(&beginning)) else {
        let is_file = start.file.metadata().is_ok_and(|status| status.is_file());
        let is_named = (start.path.as_deref()).is_some_and(|path| !path.starts_with("/dev"));
        if let Some(name) = read_only_from_files(rows).filter(|_| !(is_file && is_named)) {
            bail!("this looks like {name}, which cannot be read from a pipe; name the file itself");
        }
        return Ok(());
    };
    let name = start.path.as_deref().and_then(|path| path.file_name());
    let name = name.map_or("FILE".into(), |name| name.to_string_lossy());
    let file = name.strip_suffix(".gz").unwrap_or(&name);
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    let remedy = format
        .remedy
        .replace("{stem}", stem)
        .replace("{file}", file);
    let unpacked = if file == name || !format.remedy.contains("{file}") {
        ""
    } else {
        " Decompress it first."
    };
    bail!(
        "this is {}, which is not read.{unpacked} {remedy}",
        format.name
    )
}
