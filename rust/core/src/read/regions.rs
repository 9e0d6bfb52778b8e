//! The parts of the genome that a scan is limited to.

use std::collections::HashMap;
use std::ops::RangeInclusive;

/// The name without the differences between conventions: `chr1` and `1`, `chrM` and `MT`.
pub fn plain_name(name: &[u8]) -> &[u8] {
    let plain = match name.split_at_checked(3) {
        Some((prefix, rest)) if prefix.eq_ignore_ascii_case(b"chr") && !rest.is_empty() => rest,
        _ => name,
    };
    if plain == b"M" { b"MT" } else { plain }
}

/// A contig's name in a file, and the plain name that it has elsewhere.
pub type Alias = (&'static [u8], &'static [u8]);

pub type Interval = RangeInclusive<u64>;

/// Sorted, disjoint intervals of POS for each contig.
#[derive(Debug, Default, Clone)]
pub struct Regions {
    exact: HashMap<Vec<u8>, Vec<Interval>>,
    /// By plain name, for regions on contigs that the file does not declare as they are spelled.
    by_plain_name: HashMap<Vec<u8>, Vec<Interval>>,
}

impl Regions {
    pub fn new(regions: &[(Vec<u8>, u64, u64)], is_declared: impl Fn(&[u8]) -> bool) -> Self {
        let mut all = Self::default();
        for (name, first, last) in regions {
            let (map, key) = if is_declared(name) {
                (&mut all.exact, &name[..])
            } else {
                (&mut all.by_plain_name, plain_name(name))
            };
            map.entry(key.to_vec()).or_default().push(*first..=*last);
        }
        for (name, intervals) in &mut all.exact {
            let others = all.by_plain_name.get(plain_name(name));
            intervals.extend(others.into_iter().flatten().cloned());
        }
        for intervals in all.exact.values_mut().chain(all.by_plain_name.values_mut()) {
            intervals.sort_by_key(|interval| *interval.start());
            *intervals = join(intervals);
        }
        all
    }

    pub fn on(&self, contig: &[u8]) -> &[Interval] {
        let by_plain_name = || self.by_plain_name.get(plain_name(contig));
        (self.exact.get(contig).or_else(by_plain_name)).map_or(&[], Vec::as_slice)
    }

    /// Which of the contig's intervals has the position.
    pub fn find(&self, contig: &[u8], position: u64) -> Option<usize> {
        let intervals = self.on(contig);
        let index = intervals.partition_point(|interval| *interval.end() < position);
        intervals.get(index)?.contains(&position).then_some(index)
    }
}

/// Joins sorted intervals that overlap or adjoin.
fn join(intervals: &[Interval]) -> Vec<Interval> {
    let mut joined: Vec<Interval> = Vec::new();
    for next in intervals {
        match joined.last_mut() {
            Some(last) if *next.start() <= last.end().saturating_add(1) => {
                *last = *last.start()..=*last.end().max(next.end());
            }
            _ => joined.push(next.clone()),
        }
    }
    joined
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chr_prefixes_are_bridged_unless_the_file_has_the_name_itself() {
        let asked = [(b"1".to_vec(), 5, 9), (b"1".to_vec(), 1, 6)];
        assert_eq!(Regions::new(&asked, |_| false).on(b"chr1"), [1..=9]);
        let regions = Regions::new(&asked, |name| name == b"1");
        assert_eq!(regions.find(b"chr1", 3), None);
        assert_eq!(regions.find(b"1", 9), Some(0));
        assert_eq!(regions.find(b"1", 10), None);
    }
}
