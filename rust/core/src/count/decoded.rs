//! What counting asks of a record's genotypes once they have been read.

use super::calls::Calls;
use super::counter::{Counter, Groups};
use super::rules::Derived;
use crate::sites::Locus;

/// One site's data, in whatever form its format counts fastest. Each thread reuses one.
pub trait Decoded: Send {
    fn new(samples: usize) -> Self;

    /// The outgroup's ALT copies and called copies.
    fn outgroup_copies(&self, groups: &Groups) -> (u32, u32);

    /// Adds the site to the counter's table.
    fn add_to(&self, counter: &mut Counter, locus: Locus, derived: Derived);

    /// The calls as bit planes, for the checks of samples. None for data that are not calls.
    fn calls(&mut self) -> Option<&mut Calls> {
        None
    }
}

impl Decoded for Calls {
    fn new(samples: usize) -> Self {
        Self::of(samples)
    }

    fn outgroup_copies(&self, groups: &Groups) -> (u32, u32) {
        groups.outgroup_copies(self)
    }

    #[inline]
    fn add_to(&self, counter: &mut Counter, locus: Locus, derived: Derived) {
        counter.add(locus, self, derived);
    }

    fn calls(&mut self) -> Option<&mut Calls> {
        Some(self)
    }
}
