//! The pairs are split into stripes, each of which one thread adds to at a time.

use std::ops::Range;

use super::shape::Shape;

/// The pairs (i, j) with i in `rows` and j > i. They are consecutive in the order of all pairs.
#[derive(Debug, Clone)]
pub struct Stripe {
    pub rows: Range<usize>,
    pub populations: usize,
}

impl Stripe {
    pub fn all(populations: usize, height: usize) -> Vec<Self> {
        let last = populations.saturating_sub(1);
        let stripe = |first: usize| Self {
            rows: first..last.min(first + height),
            populations,
        };
        (0..last).step_by(height).map(stripe).collect()
    }

    pub fn pairs(&self) -> usize {
        self.pair(self.rows.end, self.rows.end + 1)
    }

    /// The number of the pair (i, j) within the stripe.
    #[inline(always)]
    pub fn pair(&self, i: usize, j: usize) -> usize {
        let before = |row: usize| row * self.populations - row * (row + 1) / 2;
        before(i) - before(self.rows.start) + (j - i - 1)
    }

    /// The populations among `columns` that are paired with `i`.
    #[inline(always)]
    pub fn partners(&self, i: usize, columns: Range<usize>) -> Range<usize> {
        columns.start.max(i + 1)..columns.end.min(self.populations)
    }
}

/// A stripe's sums, to be added to.
pub struct Sums<'a> {
    /// (n + 1)² cells a pair.
    pub spectra: &'a mut [f64],
    /// Σd² of each pair.
    pub squares: &'a mut [f64],
    /// ψ's numerator of each pair, then its denominator of each pair, in the current block.
    /// If unpolarised, both are summed over the two polarisations, which keeps whole numbers whole.
    pub block: &'a mut [f64],
    /// Empty, or for each pair in the current block: both heterozygosities, the divergence and the
    /// number of sites.
    pub diversity: &'a mut [[f64; 4]],
    pub unpolarised: bool,
}

impl Sums<'_> {
    /// Adds what the products give, which is each pair's spectrum and then its Σd², and their terms.
    pub fn add_all(&mut self, side: usize, products: &[f64], terms: &[Terms]) {
        let pairs = products.chunks_exact(side * side + 1).zip(terms);
        for (pair, (cells, terms)) in pairs.enumerate() {
            match side {
                3 => self.add_with(pair, &cells[..9], cells[9], terms),
                _ => self.add_with(pair, &cells[..side * side], cells[side * side], terms),
            }
        }
    }

    /// Adds a pair's spectrum, `side` cells wide, and its Σd².
    #[inline(always)]
    pub fn add(&mut self, pair: usize, side: usize, spectrum: &[f64], squares: f64) {
        let (spectrum, diversity) = (&spectrum[..side * side], !self.diversity.is_empty());
        let terms = Terms::of(side, spectrum, self.unpolarised, diversity);
        self.add_with(pair, spectrum, squares, &terms);
    }

    #[inline(always)]
    fn add_with(&mut self, pair: usize, spectrum: &[f64], squares: f64, terms: &Terms) {
        let sums = &mut self.spectra[pair * spectrum.len()..][..spectrum.len()];
        for (sum, cell) in sums.iter_mut().zip(spectrum) {
            *sum += cell;
        }
        self.squares[pair] += squares;
        self.block[pair] += terms.psi[0];
        self.block[self.squares.len() + pair] += terms.psi[1];
        if let Some(sums) = self.diversity.get_mut(pair) {
            *sums = std::array::from_fn(|k| sums[k] + terms.diversity[k]);
        }
    }
}

/// What a pair's spectrum adds to [`Sums::block`] and [`Sums::diversity`].
pub struct Terms {
    psi: [f64; 2],
    diversity: [f64; 4],
}

impl Terms {
    /// For each pair of the `products`, as [`Sums::add_all`] takes them.
    #[inline(always)]
    pub fn of_each(shape: Shape, products: &[f64]) -> Vec<Self> {
        let (unpolarised, diversity) = (shape.unpolarised, shape.diversity_blocks);
        let pairs = products.chunks_exact(shape.cells() + 1);
        let mut terms = Vec::with_capacity(pairs.len());
        for cells in pairs {
            terms.push(match shape.side() {
                3 => Self::of(3, &cells[..9], unpolarised, diversity),
                side => Self::of(side, &cells[..side * side], unpolarised, diversity),
            });
        }
        terms
    }

    #[inline(always)]
    fn of(side: usize, spectrum: &[f64], unpolarised: bool, diversity: bool) -> Self {
        let mut psi = psi_terms(side, |cell| spectrum[cell]);
        if unpolarised {
            let reversed = psi_terms(side, |cell| spectrum[spectrum.len() - 1 - cell]);
            psi = [psi[0] + reversed[0], psi[1] + reversed[1]];
        }
        let diversity = match diversity {
            true => diversity_terms(side, spectrum),
            false => [0.0; 4],
        };
        Self { psi, diversity }
    }
}

/// ψ's numerator and denominator, from the cells of a row-major spectrum.
#[inline(always)]
fn psi_terms(side: usize, cell: impl Fn(usize) -> f64) -> [f64; 2] {
    let (mut numerator, mut denominator) = (0.0, 0.0);
    for a in 2..side {
        denominator += cell((a - 1) * (side + 1));
        for b in 1..a {
            let (above, below) = (cell(a * side + b), cell(b * side + a));
            numerator += f64::from((a - b) as i32) * (above - below);
            denominator += above + below;
        }
    }
    [numerator, denominator]
}

/// The sums over sites of the chance that two copies differ: within the first population, within
/// the second, and between them. Then the number of sites.
#[inline(always)]
fn diversity_terms(side: usize, spectrum: &[f64]) -> [f64; 4] {
    let n = (side - 1) as f64;
    let mut terms = [0.0; 4];
    for (a, row) in spectrum.chunks_exact(side).enumerate() {
        let (mut sites, mut copies, mut differing) = (0.0, 0.0, 0.0);
        for (cell, b) in row.iter().zip((0..).map(|b: i32| f64::from(b))) {
            sites += cell;
            copies += cell * b;
            differing += cell * (b * (n - b));
        }
        let a = a as f64;
        terms[0] += a * (n - a) * sites;
        terms[1] += differing;
        terms[2] += a * (n * sites - copies) + (n - a) * copies;
        terms[3] += sites;
    }
    let within = 2.0 / (n * (n - 1.0));
    [
        terms[0] * within,
        terms[1] * within,
        terms[2] / (n * n),
        terms[3],
    ]
}
