#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| rangeexp_fuzz::scan_behind(b"a b c\n1,", data));
