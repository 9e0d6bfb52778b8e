//! Turns calls into sites of derived counts.

use super::between_individuals;
use super::calls::Calls;
use super::carriers::Carriers;
use super::kernel::{Kernel, with_kernel};
use super::rules::Derived;
use super::samples::{SampleCounts, first_two_copies};
use super::tally::{Membership, ROWS, Tally};
use crate::bits::{self, LOW};
use crate::simd::Simd;
use crate::sites::{Count, Locus, SiteTable, UNCALLED};
use crate::spectra::Shape;
use crate::two_copies::{Estimate, TwoCopies};

/// Who is in which population, for one input. Shared by all threads.
pub struct Groups {
    /// Each sample's population; the number of populations for the outgroup; or -1.
    pub(super) of_sample: Vec<i32>,
    membership: Membership,
    pub(super) outgroup: Vec<usize>,
    /// Each population's one sample, if sites are to be stored as diploids. A population that
    /// this input lacks has the cell after the last sample's.
    individuals: Option<Vec<usize>>,
    /// Whether those are simply the first samples, in order.
    in_order: bool,
    shape: Shape,
}

impl Groups {
    pub fn new(of_sample: Vec<i32>, shape: Shape, as_diploids: bool) -> Self {
        let populations = shape.populations;
        let membership = Membership::new(&of_sample, populations);
        let (mut outgroup, mut individuals) = (Vec::new(), vec![of_sample.len(); populations]);
        for (sample, &group) in of_sample.iter().enumerate() {
            if let Some(individual) = individuals.get_mut(group as usize) {
                *individual = sample;
            } else if group as usize == populations {
                outgroup.push(sample);
            }
        }
        let single = as_diploids
            && !shape.between_individuals
            && membership.sizes.iter().all(|&size| size <= 1);
        Self {
            of_sample,
            shape,
            membership,
            outgroup,
            in_order: individuals.iter().copied().eq(0..populations),
            individuals: single.then_some(individuals),
        }
    }

    pub(super) fn populations(&self) -> usize {
        self.membership.sizes.len()
    }

    /// The outgroup's ALT copies and called copies.
    pub fn outgroup_copies(&self, calls: &Calls) -> (u32, u32) {
        let first_two = self
            .outgroup
            .iter()
            .map(|&sample| first_two_copies(calls, sample));
        let extra = (calls.extra.iter())
            .filter(|extra| self.of_sample[extra.sample] as usize == self.populations())
            .map(|extra| (extra.alt, extra.called));
        (first_two.chain(extra)).fold((0, 0), |sum, more| (sum.0 + more.0, sum.1 + more.1))
    }
}

/// A site whose rows are still in the tally.
struct Waiting {
    handle: usize,
    derived: Derived,
    alt_row: usize,
    missing_row: Option<usize>,
}

/// The same, for the projection between individuals.
struct WaitingIndividuals {
    handle: usize,
    derived: Derived,
    rows: [usize; 3],
    /// The site's ALT copies and called copies, as counted.
    copies: [usize; 2],
    polyploids: Vec<(usize, u32, u32)>,
}

pub struct Counter<'a> {
    pub(super) groups: &'a Groups,
    simd: Simd,
    tally: Tally,
    waiting: Vec<Waiting>,
    waiting_individuals: Vec<WaitingIndividuals>,
    individual_rows: between_individuals::Rows,
    cells: Vec<u64>,
    /// A list of carriers as planes, where it cannot be counted as it is.
    expanded: Option<Calls>,
    /// What a site's carriers change in each population's copies, and last in those of none.
    changes: Vec<u64>,
    pub samples: SampleCounts,
    /// Complete only after [`Self::settle`].
    pub table: SiteTable,
}

impl<'a> Counter<'a> {
    pub fn new(groups: &'a Groups, calls: &Calls, simd: Simd) -> Self {
        Self {
            groups,
            simd,
            tally: Tally::new(calls.alt.len(), groups.populations()),
            waiting: Vec::new(),
            waiting_individuals: Vec::new(),
            individual_rows: between_individuals::Rows::default(),
            samples: SampleCounts::default(),
            cells: calls.alt.clone(),
            expanded: None,
            changes: vec![0; groups.populations() + 1],
            table: SiteTable::new(groups.populations()),
        }
    }

    pub fn add(&mut self, locus: Locus, calls: &Calls, derived: Derived) {
        let groups = self.groups;
        if self.tally.free_rows()
            < if groups.shape.between_individuals {
                5
            } else {
                2
            }
        {
            self.sum_waiting();
        }
        let counted = |sample: usize| (groups.of_sample[sample] as usize) < groups.populations();
        self.simd.narrow(
            #[inline(always)]
            || {
                let any_missing = calls.missing.iter().fold(0, |any, word| any | word) != 0;
                self.samples.add(calls, any_missing);
                match &groups.individuals {
                    Some(samples) if !calls.extra.iter().any(|extra| counted(extra.sample)) => {
                        self.add_diploids(locus, calls, derived, samples);
                    }
                    _ if groups.shape.between_individuals => {
                        self.add_individuals(locus, calls, derived)
                    }
                    _ => self.add_counts(locus, calls, derived, any_missing),
                }
            },
        );
    }

    /// Takes time for the carriers and the populations, but none for the other samples.
    pub fn add_carriers(&mut self, locus: Locus, site: &Carriers, derived: Derived) {
        let groups = self.groups;
        if groups.individuals.is_some() || groups.shape.between_individuals {
            let new = || Calls::of(groups.of_sample.len());
            let mut calls = self.expanded.take().unwrap_or_else(new);
            site.expand(&mut calls);
            self.add(locus, &calls, derived);
            self.expanded = Some(calls);
            return;
        }
        self.simd.narrow(
            #[inline(always)]
            || self.add_listed(locus, site, derived),
        );
    }

    #[inline(always)]
    fn add_listed(&mut self, locus: Locus, site: &Carriers, derived: Derived) {
        // Derived copies are in the low half of a word, and called copies in the high half.
        let [none, one, two] = [0, 1, 2].map(|copies: u64| 2 << 32 | copies);
        let copies = match derived {
            Derived::Alt => [none, one, two, 0],
            Derived::Ref => [two, one, none, 0],
        };
        let common = copies[usize::from(site.common)];
        let differences = copies.map(|own| own.wrapping_sub(common));
        let (groups, changes) = (self.groups, &mut self.changes[..]);
        let mut add_to_sample = (self.samples).add_listed(site.common, groups.of_sample.len());
        for &carrier in &site.list {
            add_to_sample(carrier);
            let population = groups.of_sample[carrier.sample()] as u32 as usize;
            let change = &mut changes[population.min(changes.len() - 1)];
            *change = change.wrapping_add(differences[usize::from(carrier.genotype())]);
        }
        let handle = self.table.push_counts(locus);
        let counts = self.table.counts_mut(handle).iter_mut();
        for ((count, change), &size) in counts.zip(changes).zip(&groups.membership.sizes) {
            let both = (common * u64::from(size)).wrapping_add(std::mem::take(change));
            (count.derived, count.called) = (both as u32, (both >> 32) as u32);
        }
    }

    #[inline(always)]
    fn add_diploids(&mut self, locus: Locus, calls: &Calls, derived: Derived, samples: &[usize]) {
        let flip = if derived == Derived::Ref { !0 } else { 0 };
        for ((cells, alt), missing) in self.cells.iter_mut().zip(&calls.alt).zip(&calls.missing) {
            *cells = bits::cell_sums(alt ^ flip) | (UNCALLED * ((missing | missing >> 1) & LOW));
        }
        let absent = self.groups.of_sample.len();
        self.cells[absent / bits::CELLS] |= UNCALLED << (2 * (absent % bits::CELLS));
        if self.groups.in_order {
            self.table.push_cells(locus, &self.cells);
        } else {
            (self.table).push_diploids(locus, |p| bits::cell(&self.cells, samples[p]));
        }
    }

    #[inline(always)]
    fn add_counts(&mut self, locus: Locus, calls: &Calls, derived: Derived, any_missing: bool) {
        let handle = self.table.push_counts(locus);
        let counts = self.table.counts_mut(handle);
        for extra in &calls.extra {
            if let Some(count) = counts.get_mut(self.groups.of_sample[extra.sample] as usize) {
                count.derived += extra.alt;
                count.called += extra.called;
            }
        }
        self.waiting.push(Waiting {
            handle,
            derived,
            alt_row: self.tally.push(&calls.alt),
            missing_row: any_missing.then(|| self.tally.push(&calls.missing)),
        });
    }

    #[inline(always)]
    fn add_individuals(&mut self, locus: Locus, calls: &Calls, derived: Derived) {
        let rows = &mut self.individual_rows;
        rows.fill(calls);
        let handle = self.table.push_estimates(locus);
        let estimates = self.table.estimates_mut(handle);
        for extra in &calls.extra {
            if let Some(estimate) = estimates.get_mut(self.groups.of_sample[extra.sample] as usize)
            {
                estimate.count.derived += extra.alt;
                estimate.count.called += extra.called;
            }
        }
        self.waiting_individuals.push(WaitingIndividuals {
            handle,
            derived,
            rows: [&rows.alt, &rows.uncalled, &rows.heterozygous].map(|row| self.tally.push(row)),
            copies: [&calls.alt, &calls.missing].map(|row| self.tally.push(row)),
            polyploids: between_individuals::polyploids(calls).collect(),
        });
    }

    /// Completes the table.
    pub fn settle(&mut self) {
        self.sum_waiting();
        if self.groups.shape.unpolarised {
            self.simd.narrow(
                #[inline(always)]
                || self.table.count_minor_alleles(),
            );
        }
    }

    /// Fills in the sites whose rows are in the tally.
    fn sum_waiting(&mut self) {
        if self.tally.free_rows() < ROWS {
            with_kernel!(self.simd, kernel => self.settle_with(kernel));
        }
    }

    #[inline(always)]
    fn settle_with(&mut self, kernel: impl Kernel) {
        let membership = &self.groups.membership;
        let sums = self.tally.sum(kernel, membership);
        for site in self.waiting.drain(..) {
            let counts = self.table.counts_mut(site.handle).iter_mut();
            for ((count, sums), size) in counts.zip(sums).zip(&membership.sizes) {
                let missing = site.missing_row.map_or(0, |row| sums[row % ROWS]);
                count.called += 2 * size - missing;
                count.derived += sums[site.alt_row % ROWS];
                if site.derived == Derived::Ref {
                    count.derived = count.called - count.derived;
                }
            }
        }
        for site in self.waiting_individuals.drain(..) {
            let diploids = |(sums, &size): (&[u32; ROWS], _)| {
                between_individuals::diploids(size, site.rows.map(|row| sums[row]))
            };
            let mut members: Vec<_> = sums.iter().zip(&membership.sizes).map(diploids).collect();
            for (sample, alt, reference) in site.polyploids {
                if let Some(members) = members.get_mut(self.groups.of_sample[sample] as usize) {
                    members.add(alt.into(), reference.into());
                }
            }
            for (p, estimate) in self.table.estimates_mut(site.handle).iter_mut().enumerate() {
                let [alt, missing] = site.copies.map(|row| sums[p][row]);
                let count = Count {
                    derived: estimate.count.derived + alt,
                    called: estimate.count.called + 2 * membership.sizes[p] - missing,
                };
                let of_alt = Estimate {
                    chances: members[p].chances(),
                    count,
                };
                *estimate = if site.derived == Derived::Ref {
                    of_alt.reversed()
                } else {
                    of_alt
                };
            }
        }
    }
}
