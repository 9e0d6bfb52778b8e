//! Opens an input as the format that its content is of.

use std::path::{Path, PathBuf};

use super::ledger::Ledger;
use super::preview::Preview;
use super::{Job, read_records};
use crate::bail;
use crate::control::Control;
use crate::error::Result;
use crate::formats::allele_depths::AlleleDepths;
use crate::formats::arrays::FromArrays;
use crate::formats::{Format, bcf, convertible, dadi, plink, snapp, sync, treemix, unknown, vcf};
use crate::read::header::Header;
use crate::read::index::Index;
use crate::read::regions::Alias;
use crate::read::source::{Landmarks, Source};
use crate::read::start::{OpenOptions, Start};
use crate::spectra::Spectra;

/// Every format, in the order in which they are asked whether they recognise a file.
const FORMATS: &[Opener] = &[
    open_as::<plink::Plink>,
    open_as::<AlleleDepths<bcf::Bcf>>,
    open_as::<bcf::Bcf>,
    open_as::<dadi::Dadi>,
    open_as::<sync::SyncFile>,
    open_as::<treemix::TreeMix>,
    |start| convertible::refuse(start).map(|()| None),
    open_as::<snapp::Snapp>,
    open_as::<AlleleDepths<vcf::Vcf>>,
    open_as::<vcf::Vcf>,
];

type Opener = fn(&mut Start) -> Result<Option<(Box<dyn AnyFormat>, Header)>>;

fn open_as<F: Format>(start: &mut Start) -> Result<Option<(Box<dyn AnyFormat>, Header)>> {
    if !F::recognises(start)? {
        return Ok(None);
    }
    let (format, header) = F::open(start)?;
    Ok(Some((Box::new(format), header)))
}

/// Hides which format an input has, while the loop over its records is compiled for that one.
pub(super) trait AnyFormat: Send {
    fn record_bytes(&self, header: &Header) -> usize;
    fn contig_aliases(&self) -> Result<&'static [Alias]>;
    fn read(&self, job: &Job, source: Source, spectra: &mut Spectra) -> Result<Ledger>;
    fn preview(&self, preview: &mut Preview, header: &Header, source: &mut Source) -> Result<()>;
}

impl<F: Format> AnyFormat for F {
    fn record_bytes(&self, header: &Header) -> usize {
        Format::record_bytes(self, header)
    }

    fn contig_aliases(&self) -> Result<&'static [Alias]> {
        Format::contig_aliases(self)
    }

    fn read(&self, job: &Job, source: Source, spectra: &mut Spectra) -> Result<Ledger> {
        read_records(self, job, source, spectra)
    }

    fn preview(&self, preview: &mut Preview, header: &Header, source: &mut Source) -> Result<()> {
        preview.read(self, header, source)
    }
}

pub struct Input {
    pub header: Header,
    pub(super) format: Box<dyn AnyFormat>,
    pub(super) source: Source,
    /// The file's path, if it is of a kind that can have an index beside it.
    indexable: Option<PathBuf>,
    index_bytes: usize,
}

impl Input {
    /// Opens a file, or standard input if there is no `path`.
    pub fn open(path: Option<&Path>, options: OpenOptions, control: &Control) -> Result<Self> {
        let mut start = Start::new(path, options, control)?;
        let Some(opened) = FORMATS.iter().find_map(|open| open(&mut start).transpose()) else {
            bail!("{}", unknown::explain(&start.bytes));
        };
        let (format, header) = opened?;
        let (source, indexable) = start.finish()?;
        Ok(Self {
            header,
            format,
            source,
            indexable,
            // A header may take a quarter of the room. An index is dropped before any is needed.
            index_bytes: options.header_bytes.saturating_mul(4),
        })
    }

    /// The records that [`crate::formats::arrays::Arrays`] writes, as they come from `source`.
    pub fn of_arrays(mut header: Header, source: Source, use_reads: bool) -> Self {
        let format: Box<dyn AnyFormat> = match use_reads {
            true => Box::new(AlleleDepths::of(FromArrays, &mut header)),
            false => Box::new(FromArrays),
        };
        Self {
            header,
            format,
            source,
            indexable: None,
            index_bytes: 0,
        }
    }

    /// The length that a record is expected to have.
    pub fn record_bytes(&self) -> usize {
        self.format.record_bytes(&self.header) + (1 << 20)
    }

    /// See [`Format::contig_aliases`].
    pub fn contig_aliases(&self) -> Result<&'static [Alias]> {
        self.format.contig_aliases()
    }

    /// Reads the first records. The input can be scanned afterwards only if their content is kept.
    pub fn preview(&mut self, preview: &mut Preview) -> Result<()> {
        self.format.preview(preview, &self.header, &mut self.source)
    }

    /// Where shards may be cut. None unless parts of the file can be read without the rest.
    pub fn landmarks(&mut self) -> Result<Option<Vec<Landmarks>>> {
        if let Some(assembler) = self.source.assembler() {
            return assembler.landmarks();
        }
        let listed = |index: Index| index.contigs.into_iter().map(|c| (c.name, c.landmarks));
        let usable = self.index().ok().flatten();
        Ok(usable.map(|index| listed(index).collect()))
    }

    /// An error means that the file has an index that cannot be used.
    pub(super) fn index(&self) -> Result<Option<Index>> {
        (self.indexable.as_deref()).map_or(Ok(None), |path| {
            Index::find(path, &self.header, self.index_bytes)
        })
    }
}
