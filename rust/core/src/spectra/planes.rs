//! Pair spectra of single diploids, as popcounts of ANDed bit planes.

use std::array::from_fn;

use super::stripe::{Stripe, Sums};
use crate::bits::{self, CELLS, LOW};
use crate::simd::{LANES, Simd, Vector, VectorJob};

type Lanes = [u64; LANES];
/// The low and the high bit of the cells of 64 sites, for eight populations.
type Word = [Lanes; 2];

/// Sites of [`crate::sites::Row::Diploids`], turned so that a word runs along sites.
pub struct Planes {
    sites: usize,
    /// For each group of eight populations, its words.
    words: Vec<Word>,
    /// Without uncalled cells, four popcounts and the margins give all nine cells.
    complete: bool,
    /// Each population's number of sites with 0, 1 and 2 derived copies.
    pub margins: Vec<[u64; 3]>,
}

impl Planes {
    pub fn new(simd: Simd, populations: usize, rows: &[&[u64]]) -> Self {
        simd.narrow(
            #[inline(always)]
            || Self::transposed(populations, rows),
        )
    }

    #[inline(always)]
    fn transposed(populations: usize, rows: &[&[u64]]) -> Self {
        let length = rows.len().div_ceil(64);
        let mut words = vec![[[0; LANES]; 2]; populations.div_ceil(LANES) * length];
        let mut margins = vec![[rows.len() as u64, 0, 0]; populations];
        let mut uncalled = 0;
        for (word, rows) in rows.chunks(64).enumerate() {
            for first in (0..populations).step_by(4 * CELLS) {
                let mut square = [[0; 4]; 64];
                for (quad, row) in square.iter_mut().zip(rows) {
                    *quad = from_fn(|lane| row.get(first / CELLS + lane).copied().unwrap_or(0));
                    uncalled = quad.iter().fold(uncalled, |any, w| any | (w & (w >> 1)));
                }
                bits::transpose(&mut square);
                for p in first..populations.min(first + 4 * CELLS) {
                    let (lane, bit) = ((p - first) / CELLS, 2 * (p % CELLS));
                    let (low, high) = (square[bit][lane], square[bit + 1][lane]);
                    let planes = &mut words[p / LANES * length + word];
                    (planes[0][p % LANES], planes[1][p % LANES]) = (low, high);
                    margins[p][0] -= u64::from((low | high).count_ones());
                    margins[p][1] += u64::from((low & !high).count_ones());
                    margins[p][2] += u64::from((high & !low).count_ones());
                }
            }
        }
        Self {
            sites: rows.len(),
            words,
            complete: uncalled & LOW == 0,
            margins,
        }
    }

    pub fn add_to(&self, simd: Simd, stripe: &Stripe, sums: &mut Sums) {
        struct Job<'a, 'b>(&'a Planes, &'a Stripe, &'a mut Sums<'b>);
        impl VectorJob for Job<'_, '_> {
            #[inline(always)]
            fn run<V: Vector>(self) {
                self.0.tiles::<V>(self.1, self.2);
            }
        }
        simd.wide(Job(self, stripe, sums));
    }

    #[inline(always)]
    fn tiles<V: Vector>(&self, stripe: &Stripe, sums: &mut Sums) {
        let length = self.sites.div_ceil(64);
        let words_of = |population: usize| &self.words[population / LANES * length..][..length];
        for start in (stripe.rows.start / LANES * LANES..stripe.populations).step_by(LANES) {
            // Lanes beyond the last population have empty planes.
            let none = [self.sites as u64, 0, 0];
            let margins: [Lanes; 3] =
                from_fn(|k| from_fn(|l| self.margins.get(start + l).unwrap_or(&none)[k]));
            for i in stripe.rows.clone() {
                let partners = stripe.partners(i, start..start + LANES);
                if partners.is_empty() {
                    break;
                }
                let (own, others) = (words_of(i), words_of(start));
                let cells = if self.complete {
                    let inner = overlaps::<V, 2>(own, i % LANES, others);
                    from_margins(inner, self.margins[i], margins)
                } else {
                    let mut cells = overlaps::<V, 3>(own, i % LANES, others);
                    let padding = (64 * length - self.sites) as u64;
                    cells[0][0] = cells[0][0].map(|count| count - padding);
                    cells
                };
                let first_pair = stripe.pair(i, partners.start);
                for (pair, j) in (first_pair..).zip(partners) {
                    let mut spectrum = [0.0; 9];
                    for (cell, lanes) in spectrum.iter_mut().zip(cells.as_flattened()) {
                        *cell = f64::from(lanes[j % LANES] as i32);
                    }
                    let mut squares = spectrum[5] + spectrum[7];
                    if sums.unpolarised {
                        squares = (squares + spectrum[1] + spectrum[3]) / 4.0;
                    }
                    sums.add(pair, 3, &spectrum, squares);
                }
            }
        }
    }
}

/// The sites with 1 and 2 derived copies if none is uncalled (`N` = 2), or with 0, 1 and 2.
#[inline(always)]
fn states<V: Vector, const N: usize>(low: V, high: V) -> [V; N] {
    let mut states = [low; N];
    states[N - 1] = high;
    if N == 3 {
        states[0] = V::splat(!0).and_not(low).and_not(high);
        (states[1], states[N - 1]) = (low.and_not(high), high.and_not(low));
    }
    states
}

/// For each state of one population and each state of eight others, the sites that have both.
#[inline(always)]
fn overlaps<V: Vector, const N: usize>(
    own: &[Word],
    lane: usize,
    others: &[Word],
) -> [[Lanes; N]; N] {
    let mut counters = [[V::splat(0); N]; N];
    for (own, other) in own.iter().zip(others) {
        let x: [V; N] = states(V::splat(own[0][lane]), V::splat(own[1][lane]));
        let y: [V; N] = states(V::new(other[0]), V::new(other[1]));
        for (counters, x) in counters.iter_mut().zip(x) {
            for (counter, y) in counters.iter_mut().zip(y) {
                *counter = counter.count_overlap(x, y);
            }
        }
    }
    let mut counts = [[[0; LANES]; N]; N];
    for (count, counter) in counts
        .as_flattened_mut()
        .iter_mut()
        .zip(counters.as_flattened())
    {
        *count = counter.counts();
    }
    counts
}

#[inline(always)]
fn from_margins(inner: [[Lanes; 2]; 2], own: [u64; 3], others: [Lanes; 3]) -> [[Lanes; 3]; 3] {
    let [[f11, f12], [f21, f22]] = inner;
    let (f01, f02) = (rest(others[1], f11, f21), rest(others[2], f12, f22));
    [
        [rest([own[0]; LANES], f01, f02), f01, f02],
        [rest([own[1]; LANES], f11, f12), f11, f12],
        [rest([own[2]; LANES], f21, f22), f21, f22],
    ]
}

#[inline(always)]
fn rest(mut total: Lanes, a: Lanes, b: Lanes) -> Lanes {
    for (lane, total) in total.iter_mut().enumerate() {
        *total -= a[lane] + b[lane];
    }
    total
}
