//! Pair spectra at any projection size, as products of sites-by-probabilities matrices.

use std::ops::Range;

use super::shape::Shape;
use super::stripe::Stripe;
use crate::control::Control;
use crate::error::Result;
use crate::sites::Count;

/// Columns of the right-hand matrix that are multiplied at once.
pub const TILE_COLUMNS: usize = 512;

/// Writes each pair's `side`² cells and its Σd² to `out`.
pub fn product(
    shape: Shape,
    stripe: &Stripe,
    sites: &[&[Count]],
    out: &mut [f64],
    control: &Control,
) -> Result<()> {
    let side = shape.side();
    let own = Projected::new(side, stripe.rows.clone(), sites);
    let step = TILE_COLUMNS.div_ceil(side);
    for start in (stripe.rows.start + 1..stripe.populations).step_by(step) {
        control.check()?;
        let columns = start..stripe.populations.min(start + step);
        let others = Projected::new(side, columns.clone(), sites);
        let cells = own.times(&others);
        for (row, i) in stripe.rows.clone().enumerate() {
            for j in stripe.partners(i, columns.clone()) {
                let pair = &mut out[stripe.pair(i, j) * (side * side + 1)..];
                for a in 0..side {
                    let from = (row * side + a) * others.width + (j - start) * side;
                    pair[a * side..][..side].copy_from_slice(&cells[from..][..side]);
                }
                let term = |x: Presence, y: Presence| x.mean * y.present - x.present * y.mean;
                let d = |(x, y): (&[Presence; 2], &[Presence; 2])| match shape.unpolarised {
                    true => (term(x[0], y[0]) + term(x[1], y[1])) / 2.0,
                    false => term(x[0], y[0]),
                };
                let both = own.shared(row).iter().zip(others.shared(j - start));
                pair[side * side] = both.map(d).map(|d| d * d).sum();
            }
        }
    }
    Ok(())
}

/// E[k] and P(k ≥ 1), for the k copies of one allele.
#[derive(Clone, Copy, Default)]
struct Presence {
    mean: f64,
    present: f64,
}

struct Projected {
    sites: usize,
    width: usize,
    /// A row for each site, with each population's probabilities side by side.
    matrix: Vec<f64>,
    /// A row for each population: the derived allele, and the ancestral one.
    shared: Vec<[Presence; 2]>,
}

impl Projected {
    fn new(side: usize, populations: Range<usize>, sites: &[&[Count]]) -> Self {
        let width = populations.len() * side;
        let mut matrix = vec![0.0; sites.len() * width];
        let mut shared = vec![[Presence::default(); 2]; populations.len() * sites.len()];
        for (site, row) in matrix.chunks_exact_mut(width).enumerate() {
            let counts = &sites[site][populations.clone()];
            for (p, (q, &count)) in row.chunks_exact_mut(side).zip(counts).enumerate() {
                hypergeometric(count, q);
                let mean: f64 = q.iter().enumerate().map(|(k, q)| k as f64 * q).sum();
                let present: f64 = q[1..].iter().sum();
                let total = present + q[0];
                let ancestral = Presence {
                    mean: total * (side - 1) as f64 - mean,
                    present: total - q[side - 1],
                };
                shared[p * sites.len() + site] = [Presence { mean, present }, ancestral];
            }
        }
        Self {
            sites: sites.len(),
            width,
            matrix,
            shared,
        }
    }

    fn shared(&self, population: usize) -> &[[Presence; 2]] {
        &self.shared[population * self.sites..][..self.sites]
    }

    /// The transpose of this matrix times `other`.
    fn times(&self, other: &Self) -> Vec<f64> {
        assert_eq!(self.sites, other.sites);
        let (m, n) = (self.width, other.width);
        let mut product = vec![0.0; m * n];
        let (a, b, c) = (
            self.matrix.as_ptr(),
            other.matrix.as_ptr(),
            product.as_mut_ptr(),
        );
        let (a_row, b_row) = (m as isize, n as isize);
        // SAFETY: `a` is sites by m, `b` sites by n and `c` m by n, row-major as the strides say.
        unsafe {
            matrixmultiply::dgemm(
                m, self.sites, n, 1.0, a, 1, a_row, b, b_row, 1, 0.0, c, b_row, 1,
            );
        }
        product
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
