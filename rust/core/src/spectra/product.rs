//! Pair spectra at any projection size.
//!
//! A spectrum is Σ q_i ⊗ q_j over sites. A population has few distinct counts in a batch, so the
//! sites are grouped by the first population's count: the other's projections are only added up
//! within a group, and each group takes one outer product.

use super::projections::{Lanes, Projections};
use super::shape::Shape;
use super::stripe::Stripe;
use crate::control::Control;
use crate::simd::{LANES, Vector, VectorJob};
use crate::sites::Count;

/// The outer products of so many groups are added to so many rows, which stay in registers.
const TILE_GROUPS: usize = 32;
const TILE_ROWS: usize = 4;

/// Writes each pair's cells and its Σd² to `out`. Stops early if the job is interrupted.
pub struct Product<'a> {
    pub shape: Shape,
    pub stripe: &'a Stripe,
    pub sites: &'a [&'a [Count]],
    pub out: &'a mut [f64],
    pub control: &'a Control,
}

impl VectorJob for Product<'_> {
    #[inline(always)]
    fn run<V: Vector>(self) {
        let (rows, side) = (self.stripe.rows.clone(), self.shape.side());
        let mut own: Vec<Projected> = Vec::with_capacity(rows.len());
        let mut projections = Projections::new(side);
        let mut cells = vec![[0.0; LANES]; 3 * side.next_multiple_of(TILE_ROWS)];
        for j in rows.start..self.stripe.populations {
            if self.control.check().is_err() {
                return;
            }
            let known = projections.len();
            let other = Projected::new(self.sites, j, self.shape.unpolarised, &mut projections);
            for (i, own) in rows.clone().zip(&own) {
                let out = &mut self.out[self.stripe.pair(i, j) * (side * side + 1)..];
                let pair = Pair {
                    own,
                    other: &other,
                    projections: &projections,
                    side,
                };
                let mut first = 0;
                while first < side {
                    // Several vectors at once share the look-ups, and do not wait for each other.
                    first += match (side - first).div_ceil(LANES) {
                        1 => pair.columns::<V, 1>(first, &mut cells, out),
                        2 => pair.columns::<V, 2>(first, &mut cells, out),
                        _ => pair.columns::<V, 3>(first, &mut cells, out),
                    };
                }
                out[side * side] = pair.squares::<V>(self.shape.unpolarised);
            }
            if rows.contains(&j) {
                own.push(other);
            } else {
                projections.truncate(known);
            }
        }
    }
}

/// One population in a batch of sites. A group is the sites at which it has the same count.
struct Projected {
    /// The sites, group by group.
    sorted: Vec<u32>,
    /// Each group's number of sites, and where the chances of its projection start.
    groups: Vec<(usize, usize)>,
    /// Where each site's chances start.
    chances_of_site: Vec<u32>,
    /// [`Projections::presence`] for eight sites at a time: of the derived allele and, if
    /// unpolarised, of the ancestral one.
    presence: [Vec<[Lanes; 2]>; 2],
}

impl Projected {
    fn new(
        sites: &[&[Count]],
        population: usize,
        unpolarised: bool,
        projections: &mut Projections,
    ) -> Self {
        let key = |count: Count| u64::from(count.called) << 32 | u64::from(count.derived);
        let keys: Vec<u64> = sites.iter().map(|site| key(site[population])).collect();
        let sorted = stable_order(&keys);
        let (mut groups, mut numbers) = (Vec::new(), vec![0; sites.len()]);
        for members in sorted.chunk_by(|&a, &b| keys[a as usize] == keys[b as usize]) {
            let number = projections.number_of(sites[members[0] as usize][population]);
            groups.push((members.len(), number as usize * projections.vectors));
            (members.iter()).for_each(|&site| numbers[site as usize] = number);
        }
        let presence_of = |allele: usize| {
            let mut presence = vec![[[0.0; LANES]; 2]; sites.len().div_ceil(LANES)];
            for ([means, chances], numbers) in presence.iter_mut().zip(numbers.chunks(LANES)) {
                for ((mean, chance), &number) in means.iter_mut().zip(chances).zip(numbers) {
                    [*mean, *chance] = projections.presence[number as usize][allele];
                }
            }
            presence
        };
        let ancestral = if unpolarised {
            presence_of(1)
        } else {
            Vec::new()
        };
        let presence = [presence_of(0), ancestral];
        (numbers.iter_mut()).for_each(|number| *number *= projections.vectors as u32);
        Self {
            sorted,
            groups,
            chances_of_site: numbers,
            presence,
        }
    }
}

/// The indices that sort the keys, by a radix sort on only the bytes in which they differ.
fn stable_order(keys: &[u64]) -> Vec<u32> {
    let differing = keys.iter().fold(0, |bits, key| bits | (key ^ keys[0]));
    let mut order: Vec<u32> = (0..keys.len() as u32).collect();
    let mut next_order = order.clone();
    for shift in (0..64).step_by(8).filter(|s| (differing >> s) as u8 != 0) {
        let byte = |key: u64| usize::from((key >> shift) as u8);
        let (mut places, mut before) = ([0; 256], 0);
        keys.iter().for_each(|&key| places[byte(key)] += 1);
        for place in &mut places {
            (*place, before) = (before, before + *place);
        }
        for &index in &order {
            let place = &mut places[byte(keys[index as usize])];
            next_order[*place] = index;
            *place += 1;
        }
        std::mem::swap(&mut order, &mut next_order);
    }
    order
}

struct Pair<'a> {
    own: &'a Projected,
    other: &'a Projected,
    projections: &'a Projections,
    side: usize,
}

impl Pair<'_> {
    /// Writes `N` vectors' columns of the spectrum from the `first`, and returns how many.
    #[inline(always)]
    fn columns<V: Vector, const N: usize>(
        &self,
        first: usize,
        cells: &mut [Lanes],
        out: &mut [f64],
    ) -> usize {
        let (side, chances) = (self.side, &self.projections.chances[..]);
        let rows = &mut cells.as_chunks_mut::<N>().0[..side.next_multiple_of(TILE_ROWS)];
        rows.fill([[0.0; LANES]; N]);
        let (theirs, mut sites) = (&chances[first / LANES..], &self.own.sorted[..]);
        let (their_starts, mut tile) = (
            &self.other.chances_of_site[..],
            [[V::splat(0); N]; TILE_GROUPS],
        );
        for groups in self.own.groups.chunks(TILE_GROUPS) {
            for (&(size, _), group_sums) in groups.iter().zip(&mut tile) {
                let (mut sums, members) = ([V::splat(0); N], &sites[..size]);
                for &site in members {
                    let added = &theirs[their_starts[site as usize] as usize..][..N];
                    for k in 0..N {
                        sums[k] = sums[k].plus(V::of_floats(added[k]));
                    }
                }
                (*group_sums, sites) = (sums, &sites[size..]);
            }
            for (band, rows) in rows.as_chunks_mut::<TILE_ROWS>().0.iter_mut().enumerate() {
                let own = &chances.as_flattened()[band * TILE_ROWS..];
                add_outer_products(rows, groups, own, &tile);
            }
        }
        let width = (N * LANES).min(side - first);
        for (a, row) in rows[..side].iter().enumerate() {
            out[a * side + first..][..width].copy_from_slice(&row.as_flattened()[..width]);
        }
        width
    }

    /// Σd², where an unpolarised site's d is the mean of its two alleles' terms.
    #[inline(always)]
    fn squares<V: Vector>(&self, unpolarised: bool) -> f64 {
        #[inline(always)]
        fn difference<V: Vector>(x: &[Lanes; 2], y: &[Lanes; 2]) -> V {
            let above = V::of_floats(x[0]).multiply(V::of_floats(y[1]));
            above.subtract(V::of_floats(x[1]).multiply(V::of_floats(y[0])))
        }
        let (own, theirs, mut sum) = (&self.own.presence, &self.other.presence, V::splat(0));
        for (at, (x, y)) in own[0].iter().zip(&theirs[0]).enumerate() {
            let mut d: V = difference(x, y);
            if unpolarised {
                d = d.plus(difference(&own[1][at], &theirs[1][at]));
            }
            sum = sum.add_product(d, d);
        }
        sum.sum() / if unpolarised { 4.0 } else { 1.0 }
    }
}

/// Adds to each of the `rows` every group's `sums`, times the group's chance of that row.
#[inline(always)]
fn add_outer_products<V: Vector, const N: usize>(
    rows: &mut [[Lanes; N]; TILE_ROWS],
    groups: &[(usize, usize)],
    chances: &[f64],
    sums: &[[V; N]],
) {
    let mut totals = [[V::splat(0); N]; TILE_ROWS];
    for (totals, row) in totals.iter_mut().zip(&*rows) {
        for k in 0..N {
            totals[k] = V::of_floats(row[k]);
        }
    }
    for (&(_, start), sums) in groups.iter().zip(sums) {
        for (totals, chance) in totals
            .iter_mut()
            .zip(&chances[start * LANES..][..TILE_ROWS])
        {
            for k in 0..N {
                totals[k] = totals[k].add_product(V::splat(chance.to_bits()), sums[k]);
            }
        }
    }
    for (totals, row) in totals.iter().zip(rows) {
        for k in 0..N {
            row[k] = bytemuck::cast(totals[k].words());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn the_radix_sort_is_a_stable_sort(mut keys: Vec<u64>, bits: u64) {
            keys.iter_mut().for_each(|key| *key &= bits & 0x0101_0000_0300_0103);
            let mut expected: Vec<u32> = (0..keys.len() as u32).collect();
            expected.sort_by_key(|&index| keys[index as usize]);
            prop_assert_eq!(stable_order(&keys), expected);
        }
    }
}
