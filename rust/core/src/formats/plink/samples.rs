//! The samples' names, from a `.psam` or `.fam` file (§3).

use std::io::Read;

use hashbrown::HashSet;

use super::companion::{Companion, words};
use crate::bail;
use crate::error::Result;
use crate::read::header::Header;

/// Samples go by their IIDs. Where those repeat they go by FID_IID, and failing that by all of
/// their FID, IID and SID that the file has.
pub fn read(file: &Companion, limit: usize) -> Result<Header> {
    let mut text = Vec::new();
    let read = file.open()?.0.take(limit as u64).read_to_end(&mut text);
    if read.map_err(|error| file.unreadable(&error))? == limit {
        bail!("its {file} is longer than the limit of {limit} bytes");
    }
    // Without a header line it is a `.fam` file, whose sixth column is optional.
    let (mut columns, mut individual, mut id_columns) = (5, 1, 2);
    let mut lines = Vec::new();
    for (line, number) in text.split(|&byte| byte == b'\n').zip(1u64..) {
        if lines.is_empty() && line.starts_with(b"#") {
            let names: Vec<_> = words(&line[1..]).collect();
            individual = match names[..] {
                [b"IID", ..] => 0,
                [b"FID", b"IID", ..] => 1,
                [b"FID", ..] => bail!("line {number} of its {file} must have IID after #FID"),
                _ => continue,
            };
            let has_source = names.get(individual + 1).is_some_and(|name| name == b"SID");
            (columns, id_columns) = (names.len(), individual + 1 + usize::from(has_source));
            continue;
        }
        match words(line).take(columns).count() {
            0 => {}
            found if found == columns => lines.push(line),
            _ => bail!("line {number} of its {file} has too few columns: {columns} are expected"),
        }
    }
    if lines.is_empty() {
        bail!("its {file} has no samples");
    }
    let mut names = Vec::new();
    for (first, last) in [
        (individual, individual),
        (0, individual),
        (0, id_columns - 1),
    ] {
        names.clear();
        for line in &lines {
            for part in words(line).take(last + 1).skip(first) {
                names.extend(part);
                names.push(b'_');
            }
            names.pop();
            names.push(b'\t');
        }
        names.pop();
        let distinct = || names.split(|&b| b == b'\t').collect::<HashSet<_>>().len();
        if id_columns == 1 || distinct() == lines.len() {
            break;
        }
    }
    Ok(Header {
        names,
        samples: lines.len(),
        ..Header::default()
    })
}
