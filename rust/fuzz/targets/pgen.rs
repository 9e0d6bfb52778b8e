//! The data are an options byte, the number of samples, and records of a type, a length and bytes.
//! They get an index and text files that fit, so that the fuzzer gets past those to the records.
//! The `plink` target has the three files as they come.

#![no_main]

use std::fmt::Write;

use rangeexp_fuzz::{scan, write};

const ALLELES: [&str; 6] = [
    "A G",
    "A G",
    "A G,*",
    "A <*>,G",
    "- A,G,*",
    "A *,<A>,<B>,G,<C>,<D>",
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choice, samples, rest @ ..] = data else {
        return;
    };
    let (samples, mut rest) = (1 + 2 * u32::from(*samples), rest);
    let (mut types, mut lengths, mut records) = (Vec::new(), Vec::new(), Vec::<u8>::new());
    let mut variants = String::from("#CHROM POS REF ALT INFO\n");
    while let [kind, length, later @ ..] = rest
        && let Some((record, later)) = later.split_at_checked((*length).into())
    {
        let alleles = ALLELES[types.len() % ALLELES.len()];
        writeln!(variants, "1 {} {alleles} AA=G", 1 + 3 * types.len()).expect("a string");
        types.push(*kind);
        lengths.push(*length);
        records.extend(record);
        rest = later;
    }
    let names: String = (0..samples).map(|sample| format!("s{sample}\n")).collect();
    let genotypes = [
        &b"\x6c\x1b\x10"[..],
        &(types.len() as u32).to_le_bytes(),
        &samples.to_le_bytes(),
        &[0x44],
        &(20 + 2 * types.len() as u64).to_le_bytes(),
        &types,
        &lengths,
        &records,
    ];
    write("set.psam", format!("#IID\n{names}").as_bytes());
    write("set.pvar", variants.as_bytes());
    drop(scan(write("set.pgen", &genotypes.concat()), *choice));
});
