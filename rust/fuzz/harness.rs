//! Runs fuzzed files through the whole pipeline. Any result will do but a panic or a hang.

use std::path::PathBuf;
use std::sync::LazyLock;

use rangeexp_core::control::Control;
use rangeexp_core::error::Result;
use rangeexp_core::pipeline::input::Input;
use rangeexp_core::pipeline::preview::{ErrorEvidence, Library, Preview};
use rangeexp_core::pipeline::{self, Ancestral, Options};
use rangeexp_core::read::header::Content;
use rangeexp_core::read::start::OpenOptions;
use rangeexp_core::spectra::layout::Layout;
use rangeexp_core::spectra::{Shape, Spectra, Storage};

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1);
    (pool.use_current_thread().build_global()).expect("the first pool");
    tempfile::tempdir().expect("a temporary folder")
});

pub fn write(name: &str, content: &[u8]) -> PathBuf {
    let path = FOLDER.path().join(name);
    std::fs::write(&path, content).expect("room for a small file");
    path
}

/// The bits of `choice` pick the options. Returns the spectra.
pub fn scan(path: PathBuf, choice: u8) -> Result<Vec<f64>> {
    scan_as(path, choice, false)
}

/// The same, with VCF and BCF read for their calls or for their reads.
pub fn scan_as(path: PathBuf, choice: u8, use_reads: bool) -> Result<Vec<f64>> {
    let (bit, control) = (|n: u8| choice >> n & 1 == 1, Control::default());
    let opening = OpenOptions {
        allow_missing_eof: bit(0),
        use_reads,
        header_bytes: 1 << 20,
    };
    let mut input = Input::open(Some(&path), opening, &control)?;
    let has_reads = matches!(input.header.content, Content::Reads | Content::PoolReads);
    if has_reads {
        input.preview(&mut Preview {
            evidence: ErrorEvidence::new(vec![true; input.header.samples]),
            keeps_content: true,
            bytes: 1 << 20,
            control: &control,
        })?;
        let library = |sample: usize| Library {
            error_rate: 0.01,
            copies: 2 + 5 * (sample as u32 % 2),
        };
        input.header.libraries = (0..input.header.samples).map(library).collect();
    }
    let diploids = bit(1) && input.header.content == Content::Genotypes;
    let group = |sample: usize| match bit(1) && sample > 2 {
        true => -1,
        false => sample as i32 % 3,
    };
    let groups = (0..input.header.samples).map(group).collect();
    let options = Options {
        ancestral: match (bit(2), bit(3)) {
            (false, _) => Ancestral::Reference,
            (true, false) => Ancestral::Aa,
            (true, true) => Ancestral::Outgroup,
        },
        keep_filtered: bit(4),
        thresholds: [bit(5).then_some(10), bit(6).then_some(20)],
        regions: bit(7).then(|| vec![(b"1".to_vec(), 5, 5000)]),
        skip_unreadable: bit(0),
        site_bytes: 1000,
        span_bytes: 1 << 20,
        compared: vec![vec![0, 1]],
        compared_sites: 4,
        record_bytes: 1 << 20,
    };
    let shape = Shape {
        populations: 2,
        project: 2,
        diploids,
        unpolarised: bit(0),
        between_individuals: bit(4) && !bit(1),
        diversity_blocks: true,
    };
    let storage = Storage::new(1 << 20, FOLDER.path().into());
    let mut spectra = Spectra::new(shape, Layout::new(None, 3), None, storage);
    pipeline::scan(input, groups, &options, &mut spectra, &control)?;
    // The allowance for errors can leave a cell below zero.
    let least = if has_reads { -1e3 } else { 0.0 };
    let is_count = |&cell: &f64| (least..1e9).contains(&cell);
    assert!(spectra.cells.iter().all(is_count));
    Ok(spectra.cells)
}

/// Scans the data after the first byte, which picks the options, behind `magic`.
pub fn scan_behind(magic: &[u8], data: &[u8]) {
    if let [choice, content @ ..] = data {
        drop(scan(write("input", &[magic, content].concat()), *choice));
    }
}
