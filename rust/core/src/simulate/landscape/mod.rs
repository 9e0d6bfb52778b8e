//! The mean coalescence time between every two demes of a landscape, stepped through a history.
//!
//! Diversity within and between demes is proportional to these times, so no gene tree is drawn.
//! Sizes are in gene copies and times in generations.

mod counts;
mod pair_times;

use rayon::prelude::*;

use super::random::{Purpose, Random};
use crate::control::Control;
use crate::error::Result;
use crate::simd::Simd;
pub use counts::CorrelatedCounts;
use pair_times::{Generation, Jump, PairTimes};

/// No deme sends more than this share of itself to one neighbour.
const MOST_TO_A_NEIGHBOUR: f64 = 0.17;
/// More migrants than this are taken at their mean, which spares drawing them.
const MANY_MIGRANTS: f64 = 12.0;
/// A spread is over once all but `UNFILLED` of the demes have this share of their full size.
const NEARLY_FULL: f64 = 0.8;
const UNFILLED: f64 = 0.06;
/// A deme below this share of its full size at the end of a spread has not been settled.
const SETTLED: f64 = 0.3;
/// Trades the precision of an equilibrium for time. The classifier of histories was trained with it.
const TOLERANCE: f64 = 0.02;

/// A grid of cells, row by row, and what happened on it.
pub struct History {
    pub width: usize,
    /// By cell: how easily migrants pass to the next cell east, and north. 0 off the habitat.
    pub ease: Vec<[f64; 2]>,
    /// Whether large demes supply small ones. Otherwise the flows between two demes balance.
    pub source_sink: bool,
    /// By cell: the lineage that it holds at the start.
    pub lineages: Vec<usize>,
    /// The mean coalescence time between every two lineages at the start.
    pub ancestral_times: Vec<Vec<f64>>,
    pub epochs: Vec<Epoch>,
    pub seed: u64,
}

pub struct Epoch {
    pub course: Course,
    /// By cell: the full size.
    pub sizes: Vec<f64>,
    /// The share of a deme that leaves in a generation, where migration has the usual ease.
    pub emigration: f64,
    /// How long it lasts; for an equilibrium or a spread, the most steps to take.
    pub generations: usize,
}

pub enum Course {
    /// The demes have been as they are for ever, so that nothing earlier matters.
    Equilibrium,
    /// The demes that are inhabited, or at the start all that have a size, keep their full sizes.
    Constant,
    /// They grow logistically and send out migrants, until the habitat is full.
    Spread {
        growth: f64,
        /// The mean number of long jumps in a generation, and the most copies in one.
        jumps: f64,
        most_jumpers: usize,
    },
}

/// The demes that are inhabited at the end, as cells, and the times between them, row by row.
pub struct Times {
    pub demes: Vec<usize>,
    pub times: Vec<f32>,
}

/// Steps each history on the current thread pool. Progress is counted in histories.
pub fn coalescence_times(histories: &[History], control: &Control) -> Result<Vec<Times>> {
    let simd = Simd::detect();
    let run = |history: &History| {
        control.check()?;
        let times = history.run(simd);
        control.advance(1);
        Ok(times)
    };
    histories.par_iter().map(run).collect()
}

impl History {
    fn run(&self, simd: Simd) -> Times {
        let cells = 0..self.ease.len();
        let has_size = |&cell: &usize| self.epochs.iter().any(|epoch| epoch.sizes[cell] > 0.0);
        let habitat: Vec<usize> = cells.clone().filter(has_size).collect();
        let ancestral =
            |a: usize, b: usize| self.ancestral_times[self.lineages[a]][self.lineages[b]];
        let mut times = PairTimes::new(self.width, cells.len(), habitat, ancestral, simd);
        let mut random = Random::new(self.seed, Purpose::Demography, 0);
        let mut sizes = self.epochs[0].sizes.clone();
        for epoch in &self.epochs {
            let Course::Spread {
                growth,
                jumps,
                most_jumpers,
            } = epoch.course
            else {
                keep_settled(&mut sizes, &epoch.sizes, 0.0);
                let generation = self.migration(epoch, &sizes, |mean| mean);
                match epoch.course {
                    Course::Equilibrium => times.settle(generation, epoch.generations, TOLERANCE),
                    _ => times.advance(&generation, epoch.generations),
                }
                continue;
            };
            let demes: Vec<usize> = cells.clone().filter(|&c| epoch.sizes[c] > 0.0).collect();
            for _ in 0..epoch.generations {
                let unfilled = |&&cell: &&usize| sizes[cell] < NEARLY_FULL * epoch.sizes[cell];
                if demes.iter().filter(unfilled).count() as f64 <= UNFILLED * demes.len() as f64 {
                    break;
                }
                let mut generation = self.migration(epoch, &sizes, |mean| match mean {
                    ..MANY_MIGRANTS => f64::from(random.poisson(mean)),
                    _ => mean,
                });
                for _ in 0..random.poisson(jumps) {
                    let from = random.weighted(sizes.iter().copied(), sizes.iter().sum());
                    generation.jumps.push(Jump {
                        from: from.expect("a spread starts from somewhere"),
                        to: demes[random.below(demes.len())],
                        copies: (1 + random.below(most_jumpers)) as f64,
                    });
                }
                times.advance(&generation, 1);
                let breeders = generation.breeders();
                for &cell in &demes {
                    let (count, full) = (breeders[cell], epoch.sizes[cell]);
                    sizes[cell] = count * (1.0 + growth) / (1.0 + growth * count / full);
                }
            }
            keep_settled(&mut sizes, &epoch.sizes, SETTLED);
        }
        let demes: Vec<usize> = cells.filter(|&cell| sizes[cell] > 0.0).collect();
        let times = times.between(&demes);
        Times { demes, times }
    }

    /// One generation's parents, with `migrants(mean)` copies moving between each two neighbours.
    fn migration(
        &self,
        epoch: &Epoch,
        sizes: &[f64],
        mut migrants: impl FnMut(f64) -> f64,
    ) -> Generation {
        let mut parents: Vec<[f64; 5]> = sizes.iter().map(|&n| [n, 0., 0., 0., 0.]).collect();
        for (cell, ease) in self.ease.iter().enumerate() {
            for (axis, step) in [1, self.width].into_iter().enumerate() {
                if ease[axis] == 0.0 || epoch.sizes[cell] * epoch.sizes[cell + step] == 0.0 {
                    continue;
                }
                let share = (ease[axis] * epoch.emigration / 4.0).min(MOST_TO_A_NEIGHBOUR);
                for (from, to, side) in [(cell, cell + step, 1), (cell + step, cell, 2)] {
                    let room = (epoch.sizes[to] / epoch.sizes[from]).min(1.0);
                    let mean = sizes[from] * share * if self.source_sink { 1.0 } else { room };
                    parents[to][side + 2 * axis] = migrants(mean);
                    parents[from][0] -= mean;
                }
            }
        }
        Generation {
            parents,
            jumps: Vec::new(),
        }
    }
}

/// Gives its full size to each deme that has over this share of it, and empties the others.
fn keep_settled(sizes: &mut [f64], full: &[f64], share: f64) {
    for (size, &full) in sizes.iter_mut().zip(full) {
        *size = if *size > share * full { full } else { 0.0 };
    }
}
