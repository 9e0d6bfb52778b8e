//! The data are an options byte, then a VCF or BCF file that is read for FORMAT/AD.

#![no_main]

use rangeexp_fuzz::{scan_as, write};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let [choice, content @ ..] = data {
        drop(scan_as(write("input", content), *choice, true));
    }
});
