//! Lineages walk over the grid until all have met.
//!
//! No waiting time is drawn: each event takes its mean time given the state. SNPs fall in
//! proportion to branch length, which is linear in those times, so their distribution is exact.

use super::Ancestry;
use super::grid::Grid;
use super::random::Random;
use super::tree::Genealogy;
use crate::control::Control;
use crate::error::Result;

/// In `occupancy`, a cell with no deme. A move into it is a move that does not happen.
const WALL: u16 = u16::MAX;
/// The most events between two looks at the stop switch.
const EVENTS_BETWEEN_CHECKS: usize = 1 << 22;

/// How lineages move. All try at one rate, and an attempt on a cell with no deme fails.
pub trait Migration {
    fn attempt_rate(&self) -> f64;

    /// Draws one of the lineages, which are in `cells`, and the other cell that it tries for.
    fn attempt(&self, cells: &[u32], random: &mut Random) -> (usize, u32);
}

/// The paper's migration: one rate to each adjacent deme, whatever the sizes.
pub struct EqualMigration {
    offsets: [i32; 4],
    attempt_rate: f64,
}

impl EqualMigration {
    pub fn new(grid: &Grid, rate: f64) -> Self {
        Self {
            offsets: grid.offsets(),
            attempt_rate: rate * grid.directions() as f64,
        }
    }
}

impl Migration for EqualMigration {
    fn attempt_rate(&self) -> f64 {
        self.attempt_rate
    }

    #[inline(always)]
    fn attempt(&self, cells: &[u32], random: &mut Random) -> (usize, u32) {
        let choice = random.below(4 * cells.len());
        (
            choice / 4,
            cells[choice / 4].wrapping_add_signed(self.offsets[choice % 4]),
        )
    }
}

pub struct EquilibriumAncestry<'a, M> {
    samples: &'a [u32],
    coalescence: &'a [f64],
    migration: &'a M,
    /// By cell: how many lineages are there.
    occupancy: Vec<u16>,
    cells: Vec<u32>,
    lineages: Vec<u32>,
    time: f64,
}

impl<'a, M: Migration> EquilibriumAncestry<'a, M> {
    /// `coalescence` is the rate for a pair in each cell, or 0 where there is no deme.
    pub fn new(coalescence: &'a [f64], migration: &'a M, samples: &'a [u32]) -> Self {
        let empty = |&rate: &f64| if rate > 0.0 { 0 } else { WALL };
        Self {
            samples,
            coalescence,
            migration,
            occupancy: coalescence.iter().map(empty).collect(),
            cells: Vec::new(),
            lineages: Vec::new(),
            time: 0.0,
        }
    }

    /// Each lineage's half of the rate at which it coalesces.
    fn rates(&self) -> impl Iterator<Item = f64> {
        self.cells.iter().map(|&cell| {
            f64::from(self.occupancy[cell as usize] - 1) * self.coalescence[cell as usize] / 2.0
        })
    }

    /// Walks until a coalescence is due, and says so, or for a stretch.
    fn walk(&mut self, stream: &mut Random) -> bool {
        let mut rate: f64 = self.rates().sum();
        let (cells, occupancy) = (&mut self.cells[..], &mut self.occupancy[..]);
        let others_in_deme = |&cell: &u32| i64::from(occupancy[cell as usize] - 1);
        let mut pairs = cells.iter().map(others_in_deme).sum::<i64>() / 2;
        let (migration, coalescence) = (self.migration, self.coalescence);
        let move_rate = migration.attempt_rate() * cells.len() as f64;
        let (mut random, mut time, mut events) = (stream.clone(), self.time, 0);
        let due = loop {
            if events >= EVENTS_BETWEEN_CHECKS {
                break false;
            }
            if pairs == 0 {
                // Most events find every lineage alone, and need no rates at all.
                let before = events;
                rate = 0.0;
                while events < EVENTS_BETWEEN_CHECKS {
                    events += 1;
                    let (index, to) = migration.attempt(cells, &mut random);
                    let from = cells[index];
                    let found = occupancy[to as usize];
                    if found == WALL {
                        continue;
                    }
                    cells[index] = to;
                    occupancy[from as usize] = 0;
                    occupancy[to as usize] = found + 1;
                    if found != 0 {
                        (pairs, rate) = (1, coalescence[to as usize]);
                        break;
                    }
                }
                time += (events - before) as f64 / move_rate;
                continue;
            }
            events += 1;
            time += 1.0 / (move_rate + rate);
            if random.uniform() * (move_rate + rate) < rate {
                break true;
            }
            let (index, to) = migration.attempt(cells, &mut random);
            let from = cells[index];
            if occupancy[to as usize] == WALL {
                continue;
            }
            cells[index] = to;
            let left = occupancy[from as usize] - 1;
            occupancy[from as usize] = left;
            let found = occupancy[to as usize];
            occupancy[to as usize] = found + 1;
            pairs += i64::from(found) - i64::from(left);
            rate += f64::from(found) * coalescence[to as usize]
                - f64::from(left) * coalescence[from as usize];
        };
        (*stream, self.time) = (random, time);
        due
    }

    fn coalesce(&mut self, tree: &mut Genealogy, random: &mut Random) {
        let chosen = random.weighted(self.rates(), self.rates().sum());
        let index = chosen.expect("two lineages share a deme");
        let (cell, ended) = (
            self.cells.swap_remove(index),
            self.lineages.swap_remove(index),
        );
        self.occupancy[cell as usize] -= 1;
        let partner = (0..self.cells.len())
            .filter(|&other| self.cells[other] == cell)
            .nth(random.below(self.occupancy[cell as usize].into()))
            .expect("the occupancy counts the lineages");
        tree.join(self.lineages[partner], ended, self.time);
    }
}

impl<M: Migration> Ancestry for EquilibriumAncestry<'_, M> {
    fn trace(
        &mut self,
        tree: &mut Genealogy,
        random: &mut Random,
        control: &Control,
    ) -> Result<()> {
        for cell in self.cells.drain(..) {
            self.occupancy[cell as usize] = 0;
        }
        self.cells.extend(self.samples);
        for &cell in self.samples {
            self.occupancy[cell as usize] += 1;
        }
        self.lineages.clear();
        self.lineages.extend(0..self.samples.len() as u32);
        self.time = 0.0;
        while self.cells.len() > 1 {
            if self.walk(random) {
                self.coalesce(tree, random);
            }
            control.check()?;
        }
        Ok(())
    }
}
