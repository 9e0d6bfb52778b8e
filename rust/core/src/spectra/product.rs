//! Pair spectra at any projection size.
//!
//! A spectrum is Σ q_i ⊗ q_j over sites. A population has few distinct counts in a batch, so the
//! sites are grouped by the first population's count: the other's projections are only added up
//! within a group, and each group takes one outer product.

use super::shape::Shape;
use super::stripe::Stripe;
use crate::control::Control;
use crate::simd::{LANES, Vector, VectorJob};
use crate::sites::Count;

type Lanes = [f64; LANES];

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
        let mut cells = vec![[0.0; LANES]; 3 * side];
        for j in rows.start..self.stripe.populations {
            if self.control.check().is_err() {
                return;
            }
            let other = Projected::new(side, self.sites, j);
            for (i, own) in rows.clone().zip(&own) {
                let out = &mut self.out[self.stripe.pair(i, j) * (side * side + 1)..];
                let mut first = 0;
                while first < side {
                    // Several vectors at once share the look-ups, and do not wait for each other.
                    first += match (side - first).div_ceil(LANES) {
                        1 => own.times::<V, 1>(&other, first, side, &mut cells, out),
                        2 => own.times::<V, 2>(&other, first, side, &mut cells, out),
                        _ => own.times::<V, 3>(&other, first, side, &mut cells, out),
                    };
                }
                out[side * side] = own.squares::<V>(&other, self.shape.unpolarised);
            }
            if rows.contains(&j) {
                own.push(other);
            }
        }
    }
}

/// One population in a batch of sites. A group is the sites at which it has the same count.
struct Projected {
    /// The sites, group by group, and where each group ends among them.
    sorted: Vec<u32>,
    ends: Vec<usize>,
    group_of_site: Vec<u32>,
    /// Each group's chances, padded to whole vectors.
    chances: Vec<Lanes>,
    vectors: usize,
    /// For eight sites at a time: E[k] and P(k ≥ 1) of the derived allele's k copies, and then of
    /// the ancestral allele's.
    presence: Vec<[Lanes; 4]>,
}

impl Projected {
    fn new(side: usize, sites: &[&[Count]], population: usize) -> Self {
        let key = |count: Count| u64::from(count.called) << 32 | u64::from(count.derived);
        let keys: Vec<u64> = sites.iter().map(|site| key(site[population])).collect();
        let mut sorted: Vec<u32> = (0..sites.len() as u32).collect();
        sorted.sort_by_key(|&site| keys[site as usize]);
        let (mut ends, mut chances, vectors) = (Vec::new(), Vec::new(), side.div_ceil(LANES));
        let mut group_of_site = vec![0; sites.len()];
        let mut presence = vec![[[0.0; LANES]; 4]; sites.len().div_ceil(LANES)];
        for members in sorted.chunk_by(|&a, &b| keys[a as usize] == keys[b as usize]) {
            let group = ends.len();
            ends.push(ends.last().unwrap_or(&0) + members.len());
            chances.resize((group + 1) * vectors, [0.0; LANES]);
            let q = &mut chances[group * vectors..].as_flattened_mut()[..side];
            hypergeometric(sites[members[0] as usize][population], q);
            let mean: f64 = q.iter().enumerate().map(|(k, q)| k as f64 * q).sum();
            let present: f64 = q[1..].iter().sum();
            let total = present + q[0];
            let terms = [
                mean,
                present,
                total * (side - 1) as f64 - mean,
                total - q[side - 1],
            ];
            for site in members.iter().map(|&site| site as usize) {
                group_of_site[site] = group as u32;
                for (lanes, term) in presence[site / LANES].iter_mut().zip(terms) {
                    lanes[site % LANES] = term;
                }
            }
        }
        Self {
            sorted,
            ends,
            group_of_site,
            chances,
            vectors,
            presence,
        }
    }

    /// Writes `N` vectors' columns of the pair's spectrum from the `first`, and returns how many.
    #[inline(always)]
    fn times<V: Vector, const N: usize>(
        &self,
        other: &Self,
        first: usize,
        side: usize,
        cells: &mut [Lanes],
        out: &mut [f64],
    ) -> usize {
        let rows = &mut cells.as_chunks_mut::<N>().0[..side];
        rows.fill([[0.0; LANES]; N]);
        let (theirs, mut start) = (&other.chances[first / LANES..], 0);
        for (&end, chances) in self
            .ends
            .iter()
            .zip(self.chances.chunks_exact(self.vectors))
        {
            let mut sums = [V::splat(0); N];
            for &site in &self.sorted[start..end] {
                let group = other.group_of_site[site as usize] as usize;
                let added = &theirs[group * self.vectors..][..N];
                for k in 0..N {
                    sums[k] = sums[k].plus(V::of_floats(added[k]));
                }
            }
            start = end;
            for (row, chance) in rows.iter_mut().zip(chances.as_flattened()) {
                for k in 0..N {
                    let sum = V::of_floats(row[k]).add_product(V::splat(chance.to_bits()), sums[k]);
                    row[k] = bytemuck::cast(sum.words());
                }
            }
        }
        let width = (N * LANES).min(side - first);
        for (a, row) in rows.iter().enumerate() {
            out[a * side + first..][..width].copy_from_slice(&row.as_flattened()[..width]);
        }
        width
    }

    /// Σd², where an unpolarised site's d is the mean of its two alleles' terms.
    #[inline(always)]
    fn squares<V: Vector>(&self, other: &Self, unpolarised: bool) -> f64 {
        let mut sum = V::splat(0);
        for (own, theirs) in self.presence.iter().zip(&other.presence) {
            let x = [V::of_floats(own[0]), V::of_floats(own[1])];
            let y = [V::of_floats(theirs[0]), V::of_floats(theirs[1])];
            let mut d = x[0].multiply(y[1]).subtract(x[1].multiply(y[0]));
            if unpolarised {
                let x = [V::of_floats(own[2]), V::of_floats(own[3])];
                let y = [V::of_floats(theirs[2]), V::of_floats(theirs[3])];
                d = d.plus(x[0].multiply(y[1]).subtract(x[1].multiply(y[0])));
            }
            sum = sum.add_product(d, d);
        }
        sum.sum() / if unpolarised { 4.0 } else { 1.0 }
    }
}

/// Fills `q`, which is zero, with the chances of 0, 1, ... derived copies among `q.len() - 1`
/// drawn. It stays zero if there are too few to draw from.
///
/// Works outwards from the mode by ratios, which cannot overflow as binomial coefficients do.
fn hypergeometric(count: Count, q: &mut [f64]) {
    let draws = q.len() - 1;
    let (derived, called) = (count.derived as usize, count.called as usize);
    if called < draws {
        return;
    }
    let ancestral = called - derived;
    let (least, most) = (draws.saturating_sub(ancestral), draws.min(derived));
    let mode = ((draws + 1) * (derived + 1) / (called + 2)).clamp(least, most);
    let rise = |k: usize| {
        ((derived - k) * (draws - k)) as f64 / ((k + 1) * (ancestral + k + 1 - draws)) as f64
    };
    q[mode] = 1.0;
    for k in mode..most {
        q[k + 1] = q[k] * rise(k);
    }
    for k in (least..mode).rev() {
        q[k] = q[k + 1] / rise(k);
    }
    let total: f64 = q[least..=most].iter().sum();
    for chance in &mut q[least..=most] {
        // Products of smaller chances would be subnormal, which CPUs multiply very slowly.
        *chance = if *chance < 1e-150 {
            0.0
        } else {
            *chance / total
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn project<const N: usize>(derived: u32, called: u32) -> [f64; N] {
        let mut q = [0.0; N];
        hypergeometric(Count { derived, called }, &mut q);
        q
    }

    #[test]
    fn projection_is_hypergeometric() {
        for (got, expected) in project::<4>(2, 5).iter().zip([0.1, 0.6, 0.3, 0.0]) {
            assert!((got - expected).abs() < 1e-15);
        }
        assert_eq!(project(1, 3), [0.0, 1.0, 0.0, 0.0]);
        assert_eq!(project(1, 2), [0.0; 4]);
        let large = project::<2001>(300_000, 1_000_000);
        let mean: f64 = large.iter().enumerate().map(|(k, q)| k as f64 * q).sum();
        assert!((mean - 600.0).abs() < 1e-9);
    }
}
