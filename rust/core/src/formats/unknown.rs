//! Says what a file is that no format recognises.

use crate::read::shown;
use crate::read::start::BYTE_ORDER_MARK;

pub fn explain(start: &[u8]) -> String {
    let start = start.strip_prefix(BYTE_ORDER_MARK).unwrap_or(start);
    let packer = match start {
        [] => return "the file is empty".into(),
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => return "it is UTF-16; VCF must be UTF-8".into(),
        [0x1f, 0x8b, ..] => "gzip twice over",
        [0x28, 0xb5, 0x2f, 0xfd, ..] => "zstd",
        [0xfd, b'7', b'z', ..] => "xz",
        [b'B', b'Z', b'h', ..] => "bzip2",
        [b'P', b'K', ..] => "zip",
        _ => {
            let line = start
                .trim_ascii_start()
                .split(|b| b"\r\n".contains(b))
                .next();
            let cells = line.unwrap_or_default().iter().take(20);
            let spaced: Vec<_> = cells.map(|&b| if b == b'\t' { b' ' } else { b }).collect();
            let start = shown(&spaced);
            return format!(
                "not a VCF, BCF or PLINK file, nor a table of genotypes or allele counts in a \
                 layout that is read: it starts with '{start}'. The manual's page on inputs lists \
                 the formats"
            );
        }
    };
    format!("it is compressed with {packer}; decompress it, or pipe it in as '-'")
}
