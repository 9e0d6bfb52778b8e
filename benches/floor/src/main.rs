//! `inflate-floor FILE THREADS`: the least that any reader of a BGZF file has to do.
//!
//! Each thread inflates block after block into one 64 KiB buffer, checks the CRC, and discards it.

use std::error::Error;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::sync::Mutex;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const HEADER: usize = 18;
const BLOCKS_AT_ONCE: usize = 16;
/// Room after both buffers, which keeps libdeflate in its fast loop to the end, as a scan does.
const SLACK: usize = 512;

fn inflate(file: &Mutex<BufReader<File>>) -> Result<usize> {
    let (mut inflater, mut out) = (libdeflater::Decompressor::new(), vec![0; (1 << 16) + SLACK]);
    let (mut blocks, mut total) = (vec![Vec::new(); BLOCKS_AT_ONCE], 0);
    loop {
        let mut reader = file.lock().map_err(|_| "another thread failed")?;
        let mut count = 0;
        while count < BLOCKS_AT_ONCE && !reader.fill_buf()?.is_empty() {
            let mut header = [0; HEADER];
            reader.read_exact(&mut header)?;
            let length = usize::from(u16::from_le_bytes([header[16], header[17]])) + 1;
            blocks[count].resize(length - HEADER + SLACK, 0);
            reader.read_exact(&mut blocks[count][..length - HEADER])?;
            count += 1;
        }
        drop(reader);
        if count == 0 {
            return Ok(total);
        }
        for block in &blocks[..count] {
            let trailer = &block[block.len() - SLACK - 8..];
            let size = inflater.deflate_decompress(block, &mut out)?;
            if libdeflater::crc32(&out[..size]).to_le_bytes() != trailer[..4] {
                return Err("wrong CRC".into());
            }
            total += size;
        }
    }
}

fn main() -> Result<()> {
    let [_, path, threads] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: inflate-floor FILE THREADS".into());
    };
    let file = Mutex::new(BufReader::with_capacity(1 << 18, File::open(path)?));
    let threads: usize = threads.parse()?;
    let total: Result<usize> = std::thread::scope(|scope| {
        let spawn = |_| scope.spawn(|| inflate(&file));
        let workers: Vec<_> = (0..threads).map(spawn).collect();
        let results = workers.into_iter().map(|worker| worker.join());
        results.map(|r| r.map_err(|_| "a thread panicked")?).sum()
    });
    println!("{} bytes", total?);
    Ok(())
}
