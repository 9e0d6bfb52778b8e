//! The pairs are split into stripes, each of which one thread adds to at a time.

use std::ops::Range;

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
    /// Adds what the products give: for each pair, its spectrum and then its Σd².
    pub fn add_all(&mut self, side: usize, products: &[f64]) {
        for (pair, cells) in products.chunks_exact(side * side + 1).enumerate() {
            match side {
                3 => self.add(pair, 3, cells, cells[9]),
                _ => self.add(pair, side, cells, cells[side * side]),
            }
        }
    }

    /// Adds a pair's spectrum, `side` cells wide, and its Σd².
    #[inline(always)]
    pub fn add(&mut self, pair: usize, side: usize, spectrum: &[f64], squares: f64) {
        let cells = side * side;
        let spectrum = &spectrum[..cells];
        for (sum, cell) in self.spectra[pair * cells..][..cells]
            .iter_mut()
            .zip(spectrum)
        {
            *sum += cell;
        }
        let [mut numerator, mut denominator] = psi_terms(side, |cell| spectrum[cell]);
        if self.unpolarised {
            let reversed = psi_terms(side, |cell| spectrum[cells - 1 - cell]);
            numerator += reversed[0];
            denominator += reversed[1];
        }
        self.squares[pair] += squares;
        self.block[pair] += numerator;
        self.block[self.squares.len() + pair] += denominator;
        if let Some(sums) = self.diversity.get_mut(pair) {
            let terms = diversity_terms(side, spectrum);
            *sums = std::array::from_fn(|k| sums[k] + terms[k]);
        }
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
            numerator += (a - b) as f64 * (above - below);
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
        for (b, cell) in row.iter().enumerate() {
            sites += cell;
            copies += cell * b as f64;
            differing += cell * (b as f64 * (n - b as f64));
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
