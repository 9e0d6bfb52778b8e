//! The stretches of the genome that hold the used sites: one for each contig, or region on it.
//!
//! Marker studies have a contig for each SNP, so a span is packed into little more than its numbers.

/// Fewer spans than this are not worth joining before the end.
const FEW: usize = 4096;
/// Before each name: its length, and the number of the region.
const LABEL_PREFIX: usize = 8;

/// The first and last POS; a fingerprint, which is the same for the same sites in any order or
/// format; and where the span's label starts.
type Row = [u64; 4];

#[derive(Debug, Default)]
pub struct Spans {
    rows: Vec<Row>,
    labels: Vec<u8>,
    /// The contig's key and the region of the last row, while sites can be added to that.
    open: Option<(u64, usize)>,
    /// How many rows were left when they were last joined.
    joined: usize,
    /// The most memory that the spans have needed.
    pub peak_bytes: usize,
    /// Whether they outgrew their limit, after which they are only measured.
    overflowed: bool,
}

/// The contig's name and the region.
fn label<'a>(labels: &'a [u8], row: &Row) -> (&'a [u8], u32) {
    let (prefix, rest) = labels[row[3] as usize..].split_at(LABEL_PREFIX);
    let [length, region] = [0, 1].map(|index| u32::from_le_bytes(prefix.as_chunks().0[index]));
    (&rest[..length as usize], region)
}

fn push_label(labels: &mut Vec<u8>, (contig, region): (&[u8], u32)) -> u64 {
    let start = labels.len() as u64;
    labels.extend((contig.len() as u32).to_le_bytes());
    labels.extend(region.to_le_bytes());
    labels.extend(contig);
    start
}

#[inline]
fn widen(row: &mut Row, [first, last, fingerprint, _]: Row) {
    *row = [
        row[0].min(first),
        row[1].max(last),
        row[2].wrapping_add(fingerprint),
        row[3],
    ];
}

impl Spans {
    /// `key` is the contig's key and the number of the region.
    #[inline]
    pub fn add_site(&mut self, contig: &[u8], key: (u64, usize), position: u64, fingerprint: u64) {
        match self.rows.last_mut().filter(|_| self.open == Some(key)) {
            Some(row) => widen(row, [position, position, fingerprint, 0]),
            None => {
                let start = push_label(&mut self.labels, (contig, key.1 as u32));
                self.rows.push([position, position, fingerprint, start]);
                self.open = Some(key);
            }
        }
    }

    /// Empties `other` into these spans, which may take up to `limit` bytes.
    pub fn take_from(&mut self, other: &mut Self, limit: usize) {
        // A contig recurs in an unsorted file, and wherever threads took turns on it.
        other.join();
        if self.overflowed {
            self.peak_bytes += other.bytes();
        } else {
            let shift = self.labels.len() as u64;
            self.labels.extend(&other.labels);
            let shifted = |&[first, last, sum, start]: &Row| [first, last, sum, start + shift];
            self.rows.extend(other.rows.iter().map(shifted));
            self.peak_bytes = self.peak_bytes.max(self.bytes());
            if self.peak_bytes > limit {
                (self.rows, self.labels, self.overflowed) = (Vec::new(), Vec::new(), true);
            } else if self.rows.len() > FEW.max(2 * self.joined) {
                self.join();
            }
        }
        other.rows.clear();
        other.labels.clear();
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.rows[..]) + self.labels.len()
    }

    /// Leaves one row for each label, sorted by contig and position.
    fn join(&mut self) {
        let (labels, before) = (&self.labels, self.rows.len());
        (self.rows).sort_unstable_by(|a, b| label(labels, a).cmp(&label(labels, b)));
        self.rows.dedup_by(|next, kept| {
            let same = label(labels, next) == label(labels, kept);
            if same {
                widen(kept, *next);
            }
            same
        });
        // Dropping the labels that were left behind takes a copy, so it waits until they are many.
        if self.rows.len() < before - before / 4 {
            let old = std::mem::take(&mut self.labels);
            for row in &mut self.rows {
                row[3] = push_label(&mut self.labels, label(&old, row));
            }
        }
        (self.open, self.joined) = (None, self.rows.len());
    }

    /// The contigs' names, each ending in a newline, and the first three numbers of each [`Row`].
    pub fn finish(mut self) -> (Vec<u8>, Vec<u64>) {
        self.join();
        let mut names = Vec::with_capacity(self.labels.len());
        for row in &self.rows {
            names.extend(label(&self.labels, row).0);
            names.push(b'\n');
        }
        let (count, mut numbers) = (self.rows.len(), self.rows.into_flattened());
        for row in 0..count {
            numbers.copy_within(4 * row..4 * row + 3, 3 * row);
        }
        numbers.truncate(3 * count);
        numbers.shrink_to_fit();
        (names, numbers)
    }
}
