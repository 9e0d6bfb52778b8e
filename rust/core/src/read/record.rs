//! What a scan needs of a record, whatever the format.

pub struct Record<'a> {
    pub contig: &'a [u8],
    pub position: u64,
    pub alleles: Alleles<'a>,
    pub passes: bool,
    /// The value of INFO/AA, if it was asked for and is there.
    pub aa: Option<&'a [u8]>,
    pub has_genotypes: bool,
    /// Whether its calls have a DP, and whether they have a GQ.
    pub has_quality: [bool; 2],
}

#[derive(Default)]
pub struct Alleles<'a> {
    /// REF and the first ALT.
    pub first: [&'a [u8]; 2],
    /// All that a genotype may refer to, REF included.
    pub count: usize,
    /// Whether the last one is a gVCF's stand-in for any other allele.
    pub unspecified_last: bool,
}

impl<'a> Alleles<'a> {
    #[inline]
    pub fn push(&mut self, allele: &'a [u8]) {
        if let Some(slot) = self.first.get_mut(self.count) {
            *slot = allele;
        }
        self.unspecified_last = self.count > 0 && matches!(allele, b"<NON_REF>" | b"<*>" | b"<X>");
        self.count += 1;
    }
}

/// Where GT is, and the two fields that calls can be filtered by: DP and GQ.
pub struct Fields<T> {
    pub gt: Option<T>,
    pub quality: [Option<T>; 2],
    /// The reads of each allele.
    pub ad: Option<T>,
}

impl<T> Fields<T> {
    pub const NONE: Self = Self {
        gt: None,
        quality: [None, None],
        ad: None,
    };

    pub fn has_depths(&self) -> bool {
        self.quality[0].is_some() || self.ad.is_some()
    }

    pub fn has_quality(&self) -> [bool; 2] {
        self.quality.each_ref().map(Option::is_some)
    }
}
