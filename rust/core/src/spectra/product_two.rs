//! The matrix product for the default projection to two copies.
//!
//! A general product would work out both triangles and all nine cells, and need a second pass
//! for Σd². Here four cells and Σd² come from one pass, and the margins usually give the rest.

use super::batch::COUNT_SITES;
use super::stripe::Stripe;
use crate::simd::{LANES, Vector, VectorJob};
use crate::two_copies::TwoCopies;

/// Writes each pair's nine cells and its Σd² to `out`.
pub struct ProductTwo<'a, T> {
    pub stripe: &'a Stripe,
    pub sites: &'a [&'a [T]],
    pub unpolarised: bool,
    pub out: &'a mut [f64],
}

/// A population's P(k = 0), P(k = 1) and P(k = 2) at each site, and their sums.
#[repr(C, align(64))]
struct Projected {
    chances: [[f64; COUNT_SITES]; 3],
    margins: [f64; 3],
    /// Whether it has two called copies at every site, and no chance that is negative.
    complete: bool,
}

const EMPTY: Projected = Projected {
    chances: [[0.0; COUNT_SITES]; 3],
    margins: [0.0; 3],
    complete: true,
};

impl<T: TwoCopies> VectorJob for ProductTwo<'_, T> {
    #[inline(always)]
    fn run<V: Vector>(self) {
        let (rows, length) = (self.stripe.rows.clone(), self.sites.len().div_ceil(LANES));
        // The stripe's own populations stay projected; the last slot serves each later one.
        let mut slots: Vec<Projected> = Vec::with_capacity(rows.len() + 1);
        for j in rows.start..self.stripe.populations {
            if slots.len() <= rows.len() {
                slots.push(EMPTY);
            }
            let Some((other, own)) = slots.split_last_mut() else {
                return;
            };
            other.project::<V, T>(self.sites, j);
            for (i, own) in rows.clone().zip(own) {
                let cells = match self.unpolarised {
                    true => own.times::<V, true>(other, length),
                    false => own.times::<V, false>(other, length),
                };
                self.out[self.stripe.pair(i, j) * 10..][..10].copy_from_slice(&cells);
            }
        }
    }
}

impl Projected {
    #[inline(always)]
    fn project<V: Vector, T: TwoCopies>(&mut self, sites: &[&[T]], population: usize) {
        let mut counts = [T::default(); COUNT_SITES];
        for (count, site) in counts.iter_mut().zip(sites) {
            *count = site[population];
        }
        let counts = &counts[..sites.len()];
        let [none, one, two] = &mut self.chances;
        for (((count, none), one), two) in counts.iter().zip(none).zip(one).zip(two) {
            [*none, *one, *two] = count.chances();
        }
        self.complete = counts
            .iter()
            .fold(!T::MAY_BE_NEGATIVE, |all, c| all & c.is_called());
        let mut sums = [V::splat(0); 3];
        for at in 0..sites.len().div_ceil(LANES) {
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum = sum.add_product(self.at(k, at), V::of_floats([1.0; LANES]));
            }
        }
        self.margins = [sums[0].sum(), sums[1].sum(), sums[2].sum()];
    }

    #[inline(always)]
    fn at<V: Vector>(&self, k: usize, index: usize) -> V {
        V::of_floats(self.chances[k].as_chunks().0[index % (COUNT_SITES / LANES)])
    }

    #[inline(always)]
    fn times<V: Vector, const UNPOLARISED: bool>(&self, other: &Self, length: usize) -> [f64; 10] {
        let mut sums = [V::splat(0); 5];
        for at in 0..length {
            let (p1, p2, q1, q2): (V, V, V, V) = (
                self.at(1, at),
                self.at(2, at),
                other.at(1, at),
                other.at(2, at),
            );
            let (below, above) = (p1.multiply(q2), p2.multiply(q1));
            let mut d = above.subtract(below);
            if UNPOLARISED {
                // Twice the mean of d over the two polarisations.
                let (p0, q0): (V, V) = (self.at(0, at), other.at(0, at));
                d = d.add_product(p0, q1).subtract(p1.multiply(q0));
            }
            sums = [
                sums[0].add_product(p1, q1),
                sums[1].plus(below),
                sums[2].plus(above),
                sums[3].add_product(p2, q2),
                sums[4].add_product(d, d),
            ];
        }
        let [f11, f12, f21, f22, squares] = totals(sums);
        let [f00, f01, f02, f10, f20] = if self.complete && other.complete {
            cells_from_margins([f11, f12, f21, f22], self.margins, other.margins)
        } else {
            let mut sums = [V::splat(0); 5];
            for at in 0..length {
                for (sum, (a, b)) in sums
                    .iter_mut()
                    .zip([(0, 0), (0, 1), (0, 2), (1, 0), (2, 0)])
                {
                    *sum = sum.add_product(self.at(a, at), other.at(b, at));
                }
            }
            totals(sums)
        };
        let squares = if UNPOLARISED { squares / 4.0 } else { squares };
        [f00, f01, f02, f10, f11, f12, f20, f21, f22, squares]
    }
}

/// The cells 00, 01, 02, 10 and 20 of a pair that is called at every site, from its other four.
#[inline(always)]
pub fn cells_from_margins([f11, f12, f21, f22]: [f64; 4], p: [f64; 3], q: [f64; 3]) -> [f64; 5] {
    let rest = |total: f64, a: f64, b: f64| (total - a - b).max(0.0);
    let (f01, f02) = (rest(q[1], f11, f21), rest(q[2], f12, f22));
    let (f10, f20) = (rest(p[1], f11, f12), rest(p[2], f21, f22));
    [rest(p[0], f01, f02), f01, f02, f10, f20]
}

/// If the compiler sees these sums across lanes, it rearranges the loop before them to suit, with
/// shuffles that cost more than the products.
#[inline(always)]
fn totals<V: Vector>(sums: [V; 5]) -> [f64; 5] {
    let [a, b, c, d, e] = std::hint::black_box(sums);
    [a.sum(), b.sum(), c.sum(), d.sum(), e.sum()]
}
