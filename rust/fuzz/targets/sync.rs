#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| rangeexp_fuzz::scan_behind(b"#chr pos ref ", data));
