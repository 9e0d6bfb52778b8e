//! The recursion of mean coalescence times: with M the backward migration matrix, a generation is
//! T ← M T Mᵀ + 1, and then each T[i, i] loses its share 1/N of the pairs that have one parent.
//!
//! T is kept as a level less a matrix of shared drift, which single precision holds well. That has
//! a row for each deme and a column for each cell of the grid, so that M Mᵀ is a weighted sum of
//! five rows, and then of five shifts of that sum. Both are plain loops that vectorise. They use no
//! fused multiplication, so every instruction set gives the same bits.

use std::array::from_fn;
use std::mem::swap;

use crate::simd::Simd;

/// Rows are padded to a multiple of this many values.
const LANES: usize = 16;
/// Keeps shared drift clear of the subnormal numbers, which are slow.
const LEAST_DRIFT: f64 = 1.0;
/// Progress towards an equilibrium is judged on one row in so many.
const ROWS_APART: usize = 13;

pub struct Jump {
    pub from: usize,
    pub to: usize,
    pub copies: f64,
}

/// The gene copies that breed in one generation, and where they were born.
pub struct Generation {
    /// By cell: those born in it, and to its west, east, south and north.
    pub parents: Vec<[f64; 5]>,
    pub jumps: Vec<Jump>,
}

impl Generation {
    pub fn breeders(&self) -> Vec<f64> {
        let mut breeders: Vec<f64> = self.parents.iter().map(|p| p.iter().sum()).collect();
        (self.jumps.iter()).for_each(|jump| breeders[jump.to] += jump.copies);
        breeders
    }
}

/// A generation as the chances that a lineage meets, by cell.
struct Chances {
    /// Of each of the five birthplaces.
    birthplace: [Vec<f32>; 5],
    /// Of a jump: its source, its target and the chance.
    jumps: Vec<(usize, usize, f32)>,
    same_parent: Vec<f32>,
}

impl Chances {
    fn of(generation: &Generation, stride: usize) -> Self {
        let breeders = generation.breeders();
        let share = |copies: f64, cell: usize| (copies / breeders[cell].max(1e-9)) as f32;
        let by_cell = |value: &dyn Fn(usize) -> f32| {
            let mut values: Vec<f32> = (0..breeders.len()).map(value).collect();
            values.resize(stride, 0.0);
            values
        };
        let jump = |jump: &Jump| (jump.from, jump.to, share(jump.copies, jump.to));
        Self {
            birthplace: from_fn(|side| by_cell(&|c| share(generation.parents[c][side], c))),
            jumps: generation.jumps.iter().map(jump).collect(),
            same_parent: by_cell(&|cell| share(breeders[cell].min(1.0), cell)),
        }
    }

    /// Slows time until every lineage stays put at least half of the time. Gives the factor.
    fn slow_down(&mut self, demes: &[usize]) -> f32 {
        let leaving = |&cell: &usize| (1.0 - self.birthplace[0][cell]).max(self.same_parent[cell]);
        let factor = 0.5 / demes.iter().map(leaving).fold(0.5, f32::max);
        let all = self.birthplace.iter_mut().chain([&mut self.same_parent]);
        all.flatten().for_each(|chance| *chance *= factor);
        (demes.iter()).for_each(|&cell| self.birthplace[0][cell] += 1.0 - factor);
        factor
    }
}

pub struct PairTimes {
    width: usize,
    stride: usize,
    /// The cell of each row, and the row of each cell that has one.
    habitat: Vec<usize>,
    rows: Vec<usize>,
    level: f64,
    drift: Vec<f32>,
    next: Vec<f32>,
    /// One row of M × drift, with a margin of `width` zeros at each end.
    mixed: Vec<f32>,
    simd: Simd,
}

impl PairTimes {
    /// `start` gives the time between two cells of the `habitat`.
    pub fn new(
        width: usize,
        cells: usize,
        habitat: Vec<usize>,
        start: impl Fn(usize, usize) -> f64,
        simd: Simd,
    ) -> Self {
        let stride = cells.next_multiple_of(LANES);
        let level =
            LEAST_DRIFT + (habitat.iter().map(|&b| start(habitat[0], b))).fold(0., f64::max);
        let (mut rows, mut drift) = (vec![0; cells], vec![0.0; habitat.len() * stride]);
        for (row, &a) in habitat.iter().enumerate() {
            rows[a] = row;
            (habitat.iter()).for_each(|&b| drift[row * stride + b] = (level - start(a, b)) as f32);
        }
        Self {
            width,
            stride,
            habitat,
            rows,
            level,
            next: drift.clone(),
            drift,
            mixed: vec![0.0; stride + 2 * width],
            simd,
        }
    }

    /// The times between these cells, row by row.
    pub fn between(&self, demes: &[usize]) -> Vec<f32> {
        let time = |a: usize, b: usize| self.level as f32 - self.drift[self.index(a, b)];
        (demes
            .iter()
            .flat_map(|&a| demes.iter().map(move |&b| time(a, b))))
        .collect()
    }

    pub fn advance(&mut self, generation: &Generation, count: usize) {
        let chances = Chances::of(generation, self.stride);
        for _ in 0..count {
            self.step(&chances);
            swap(&mut self.drift, &mut self.next);
            self.level += 1.0;
        }
    }

    /// Goes to the equilibrium of such generations, in at most so many steps. It stops once the
    /// steps so far, at the last one's length, would change the shared drift by under `tolerance`.
    ///
    /// Its slowest part is the level, which is left free: times are in units of the mean within
    /// demes, and each step adds what restores that mean. The rest is hastened by Nesterov's
    /// momentum, which restarts when it overshoots. So the steps grow only as the range's width.
    pub fn settle(&mut self, generation: Generation, most_steps: usize, tolerance: f64) {
        let mut chances = Chances::of(&generation, self.stride);
        let is_inhabited = |&cell: &usize| chances.same_parent[cell] > 0.0;
        let demes: Vec<usize> = self.habitat.iter().copied().filter(is_inhabited).collect();
        let generations_a_step = chances.slow_down(&demes);
        self.level = 1.0;
        self.drift.fill(0.0);
        self.next.fill(0.0);
        let (mut last, mut run, mut added) = (self.drift.clone(), 0.0, 1.0);
        for steps in 1..=most_steps {
            self.step(&chances);
            let within = demes.iter().map(|&cell| self.next[self.index(cell, cell)]);
            added = (within.map(f64::from).sum::<f64>() / demes.len() as f64) as f32;
            let [mut ascent, mut moved, mut size] = [0.0; 3];
            for &a in demes.iter().step_by(ROWS_APART) {
                for at in demes.iter().map(|&b| self.index(a, b)) {
                    let new = self.next[at] - added;
                    ascent += (new - self.drift[at]) * (new - last[at]);
                    moved += (new - last[at]) * (new - last[at]);
                    size += new * new;
                }
            }
            let is_settled = f64::from(moved / size).sqrt() * steps as f64 <= tolerance;
            run = if ascent < 0.0 { 0.0 } else { run + 1.0 };
            let momentum = if is_settled { 0.0 } else { run / (run + 3.0) };
            let values = (self.drift.iter_mut().zip(&self.next)).zip(&mut last);
            self.simd.narrow(
                #[inline(always)]
                || {
                    for ((ahead, &next), last) in values {
                        let new = next - added;
                        (*ahead, *last) = (new + momentum * (new - *last), new);
                    }
                },
            );
            if is_settled {
                break;
            }
        }
        let unit = generations_a_step / added;
        self.level = f64::from(unit);
        self.drift.iter_mut().for_each(|drift| *drift *= unit);
    }

    fn index(&self, a: usize, b: usize) -> usize {
        self.rows[a] * self.stride + b
    }

    /// Puts the shared drift of the next generation into `next`, for the demes that have breeders.
    fn step(&mut self, chances: &Chances) {
        self.simd.narrow(
            #[inline(always)]
            || {
                for row in 0..self.habitat.len() {
                    if chances.same_parent[self.habitat[row]] > 0.0 {
                        self.step_row(row, chances);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn step_row(&mut self, row: usize, chances: &Chances) {
        let (cell, width, stride) = (self.habitat[row], self.width, self.stride);
        let shifts = [width, width - 1, width + 1, 0, 2 * width];
        let of_cell = |cell: usize| &self.drift[self.rows[cell] * stride..][..stride];
        let weights: [f32; 5] = from_fn(|side| chances.birthplace[side][cell]);
        let sources: [&[f32]; 5] = from_fn(|side| match weights[side] {
            0.0 => of_cell(cell),
            _ => of_cell(cell + shifts[side] - width),
        });
        let mixed = &mut self.mixed[width..][..stride];
        weighted_sum(mixed, sources, |side, _| weights[side]);
        for &(from, _, chance) in chances.jumps.iter().filter(|jump| jump.1 == cell) {
            (mixed.iter_mut().zip(of_cell(from))).for_each(|(sum, drift)| *sum += chance * drift);
        }

        let next = &mut self.next[row * stride..][..stride];
        let weights: [&[f32]; 5] = from_fn(|side| &chances.birthplace[side][..stride]);
        let shifted = shifts.map(|shift| &self.mixed[shift..][..stride]);
        weighted_sum(next, shifted, |side, column| weights[side][column]);
        for &(from, to, chance) in &chances.jumps {
            next[to] += chance * self.mixed[width + from];
        }
        next[cell] += (self.level as f32 - next[cell]) * chances.same_parent[cell];
    }
}

#[inline(always)]
fn weighted_sum(sums: &mut [f32], rows: [&[f32]; 5], weight: impl Fn(usize, usize) -> f32) {
    let [a, b, c, d, e] = rows.map(|row| &row[..sums.len()]);
    for (i, sum) in sums.iter_mut().enumerate() {
        *sum = (weight(0, i) * a[i] + weight(1, i) * b[i])
            + (weight(2, i) * c[i] + weight(3, i) * d[i])
            + weight(4, i) * e[i];
    }
}

#[cfg(test)]
mod tests {
    use super::super::super::random::{Purpose, Random};
    use super::*;

    const WIDTH: usize = 5;
    const CELLS: usize = 20;

    fn random_generation(seed: u64) -> Generation {
        let mut random = Random::new(seed, Purpose::Demography, 0);
        let parents = |cell: usize| {
            let (x, north) = (cell % WIDTH, cell + WIDTH < CELLS);
            let exists = [true, x > 0, x + 1 < WIDTH, cell >= WIDTH, north];
            from_fn(|side| f64::from(exists[side]) * random.uniform() * [200., 9.][side.min(1)])
        };
        Generation {
            parents: (0..CELLS).map(parents).collect(),
            jumps: Vec::new(),
        }
    }

    /// The recursion as it is written, with a dense matrix.
    fn plain_step(times: &[f64], generation: &Generation) -> Vec<f64> {
        let (breeders, mut from) = (generation.breeders(), [[0.0; CELLS]; CELLS]);
        for (cell, parents) in generation.parents.iter().enumerate() {
            for (&copies, by) in parents.iter().zip([0, -1, 1, -5, 5]).filter(|p| *p.0 > 0.0) {
                from[cell][cell.wrapping_add_signed(by)] += copies / breeders[cell];
            }
        }
        for jump in &generation.jumps {
            from[jump.to][jump.from] += jump.copies / breeders[jump.to];
        }
        let pairs = || (0..CELLS * CELLS).map(|at| (at / CELLS, at % CELLS));
        let time = |(i, j): (usize, usize)| {
            let earlier = pairs().map(|(k, l)| from[i][k] * from[j][l] * times[k * CELLS + l]);
            1.0 + earlier.sum::<f64>() * (1.0 - f64::from(i == j) / breeders[i])
        };
        pairs().map(time).collect()
    }

    fn started(simd: Simd) -> PairTimes {
        PairTimes::new(WIDTH, CELLS, (0..CELLS).collect(), |_, _| 5000.0, simd)
    }

    #[test]
    fn every_instruction_set_follows_the_plain_recursion() {
        let all: Vec<usize> = (0..CELLS).collect();
        let mut runs: Vec<_> = Simd::available().into_iter().map(started).collect();
        let mut expected = vec![5000.0; CELLS * CELLS];
        for seed in 0..12 {
            let mut generation = random_generation(seed);
            let (from, to, copies) = (seed as usize, 19 - seed as usize / 2, 30.0);
            generation.jumps.push(Jump { from, to, copies });
            expected = plain_step(&expected, &generation);
            runs.iter_mut().for_each(|run| run.advance(&generation, 1));
        }
        let found = runs[0].between(&all);
        assert!(runs.iter().all(|run| run.between(&all) == found));
        assert!((found.iter().zip(expected)).all(|(&a, b)| (f64::from(a) - b).abs() < 0.01));
    }

    #[test]
    fn an_equilibrium_is_where_the_recursion_stays() {
        let all: Vec<usize> = (0..CELLS).collect();
        let mut generation = random_generation(1);
        generation.parents.iter_mut().for_each(|p| p[0] += 40.0);
        let (mut settled, mut waited) = (started(Simd::detect()), started(Simd::detect()));
        waited.advance(&generation, 30_000);
        settled.settle(generation, 1000, 0.0);
        let times = settled.between(&all).into_iter().zip(waited.between(&all));
        times.for_each(|(a, b)| assert!((a / b - 1.0).abs() < 0.01, "{a} {b}"));
    }
}
