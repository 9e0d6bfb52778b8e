//! A site whose alleles the file has already counted, by population.

use super::counter::{Counter, Groups};
use super::decoded::Decoded;
use super::rules::Derived;
use crate::sites::{Count, Locus};
use crate::two_copies::TwoCopies;

/// The most copies that a site may have in all, so that no sum of them overflows.
pub const MOST_COPIES: u64 = 1_000_000_000;

/// The copies of REF and of ALT in each of the file's populations.
pub struct AlleleCounts(pub Vec<[u32; 2]>);

impl Decoded for AlleleCounts {
    fn new(populations: usize) -> Self {
        Self(vec![[0; 2]; populations])
    }

    fn outgroup_copies(&self, groups: &Groups) -> (u32, u32) {
        let columns = self.0.iter().zip(&groups.of_sample);
        let outgroup = columns.filter(|&(_, &group)| group as usize == groups.populations());
        outgroup.fold((0, 0), |(alt, called), (copies, _)| {
            (alt + copies[1], called + copies[0] + copies[1])
        })
    }

    fn add_to(&self, counter: &mut Counter, locus: Locus, derived: Derived) {
        let handle = counter.table.push_counts(locus);
        let counts = counter.table.counts_mut(handle);
        for (&[reference, alt], &group) in self.0.iter().zip(&counter.groups.of_sample) {
            if let Some(count) = counts.get_mut(group as usize) {
                count.derived += alt;
                count.called += reference + alt;
            }
        }
        if derived == Derived::Ref {
            (counts.iter_mut()).for_each(|count| *count = Count::reversed(*count));
        }
    }
}
