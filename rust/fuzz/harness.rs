//! Runs fuzzed files through the whole pipeline. Any result will do but a panic or a hang.

use std::path::PathBuf;
use std::sync::LazyLock;

use rangeexp_core::control::Control;
use rangeexp_core::error::Result;
use rangeexp_core::pipeline::input::Input;
use rangeexp_core::pipeline::{self, Ancestral, Options};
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
    let (bit, control) = (|n: u8| choice >> n & 1 == 1, Control::default());
    let opening = OpenOptions {
        allow_missing_eof: bit(0),
        header_bytes: 1 << 20,
    };
    let input = Input::open(Some(&path), opening, &control)?;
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
        record_bytes: 1 << 20,
    };
    let shape = Shape {
        populations: 2,
        project: 2,
        diploids: bit(1),
        unpolarised: bit(0),
        between_individuals: bit(4) && !bit(1),
        diversity_blocks: true,
    };
    let storage = Storage::new(1 << 20, FOLDER.path().into());
    let mut spectra = Spectra::new(shape, Layout::new(None, 3), None, storage);
    pipeline::scan(input, groups, &options, &mut spectra, &control)?;
    let is_count = |&cell: &f64| (0.0..1e9).contains(&cell);
    assert!(spectra.cells.iter().all(is_count));
    Ok(spectra.cells)
}

/// Scans the data after the first byte, which picks the options, behind `magic`.
pub fn scan_behind(magic: &[u8], data: &[u8]) {
    if let [choice, content @ ..] = data {
        drop(scan(write("input", &[magic, content].concat()), *choice));
    }
}
