//! What a scan needs of a record, whatever the format.

pub struct Record<'a> {
    pub contig: &'a [u8],
    pub position: u64,
    pub alleles: Alleles<'a>,
    /// Whether FILTER is empty or includes PASS.
    pub passes: bool,
    /// The value of INFO/AA, if it was asked for and is there.
    pub aa: Option<&'a [u8]>,
    pub has_genotypes: bool,
    /// Whether its calls have a DP, and whether they have a GQ.
    pub has_quality: [bool; 2],
}

/// A record's alleles. Those that spell out no bases are passed over: symbolic ones such as `<*>`
/// and `<DEL>`, the gaps `*`, `-` and `+`, and the unknown `N` and `.`.
#[derive(Default)]
pub struct Alleles<'a> {
    /// All that a genotype may refer to, REF included.
    pub count: usize,
    /// How many are spelled out.
    pub spelled: usize,
    /// The first two of those, which play REF and ALT.
    pub first: [&'a [u8]; 2],
    /// The numbers that genotypes know those two by.
    pub numbers: [usize; 2],
    /// Whether there is an ALT other than a gVCF's stand-in for any other allele.
    pub has_alt: bool,
}

impl<'a> Alleles<'a> {
    /// Adds the next allele, starting with REF.
    #[inline(always)]
    pub fn push(&mut self, allele: &'a [u8]) {
        if !matches!(
            allele,
            [b'<', ..] | [b'*' | b'-' | b'+' | b'.' | b'N' | b'n']
        ) {
            if self.spelled < 2 {
                (self.first[self.spelled], self.numbers[self.spelled]) = (allele, self.count);
            }
            self.spelled += 1;
        }
        self.has_alt |= self.count > 0 && !matches!(allele, b"<NON_REF>" | b"<*>" | b"<X>" | b".");
        self.count += 1;
    }
}

/// Fields in which some callers give the reads: VarScan's of REF, beside an AD of ALT alone;
/// freebayes' of REF and of ALT; and ipyrad's of each base.
pub const OTHER_READS: [&str; 4] = ["RD", "RO", "AO", "CATG"];

/// Where GT is, and the two fields that calls can be filtered by: DP and GQ.
pub struct Fields<T> {
    pub gt: Option<T>,
    pub quality: [Option<T>; 2],
    /// The reads of each allele.
    pub ad: Option<T>,
    /// The fields of [`OTHER_READS`].
    pub other_reads: [Option<T>; 4],
    /// Whether there is a DS.
    pub has_dosages: bool,
}

impl<T> Fields<T> {
    pub const NONE: Self = Self {
        gt: None,
        quality: [None, None],
        ad: None,
        other_reads: [None, None, None, None],
        has_dosages: false,
    };

    /// AD, unless it may hold the reads of ALT alone.
    pub fn whole_ad(&self) -> Option<&T> {
        self.ad.as_ref().filter(|_| self.other_reads[0].is_none())
    }

    pub fn has_depths(&self) -> bool {
        self.quality[0].is_some() || self.whole_ad().is_some()
    }

    pub fn has_quality(&self) -> [bool; 2] {
        self.quality.each_ref().map(Option::is_some)
    }
}
