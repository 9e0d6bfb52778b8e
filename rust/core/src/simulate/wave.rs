//! Lineages go back through the numbers of a forward wave, a Wright-Fisher generation at a time,
//! and then into one ancestral population.

use super::demography::{Demography, Parents};
use super::random::Random;
use super::tree::Genealogy;
use super::{GroupAncestry, refuges};
use crate::control::Control;
use crate::error::Result;

/// The gene copies of the ancestral population, which is also the unit of time in generations.
const ANCESTRAL_COPIES: f64 = 10_000.0;

/// The lineages of one tree: their names, and their cells in the same order.
#[derive(Clone, Default)]
struct Lineages {
    names: Vec<u32>,
    cells: Vec<u32>,
}

/// Gives each lineage a parent, and finds those that have the same one.
struct ParentChoices {
    /// By lineage: its parent's number.
    parents: Vec<u32>,
    /// A hash table of parents. A slot holds `round` plus a lineage, and is free if it holds less.
    takers: Vec<u32>,
    round: u32,
    /// Each lineage whose parent was taken, after the lineage that took it.
    shared: Vec<(usize, usize)>,
}

impl ParentChoices {
    /// More than there are lineages.
    const ROUND: u32 = 1 << 16;

    fn new(copies: usize) -> Self {
        Self {
            parents: vec![0; copies],
            takers: vec![0; (16 * copies).next_power_of_two()],
            round: 0,
            shared: Vec::new(),
        }
    }

    /// One draw for each lineage decides both where it goes and whether it coalesces.
    #[inline(never)]
    fn choose(
        &mut self,
        cells: &mut [u32],
        demography: &Demography,
        generation: &[Parents],
        random: &mut Random,
    ) {
        let chosen = &mut self.parents[..cells.len()];
        random.fill(chosen);
        for (cells, chosen) in cells.chunks_mut(64).zip(chosen.chunks_mut(64)) {
            // Most lineages stay. A bit for each of the others spares a branch that would mispredict.
            let mut migrants = 0u64;
            for (&cell, parent) in cells.iter().zip(&mut *chosen) {
                let parents = &generation[cell as usize];
                *parent = parents.pick(*parent);
                migrants = 2 * migrants + u64::from(parents.is_migrant(*parent));
            }
            while migrants != 0 {
                let lineage = cells.len() - 1 - migrants.trailing_zeros() as usize;
                let cell = cells[lineage];
                cells[lineage] =
                    demography.birthplace(cell, &generation[cell as usize], chosen[lineage]);
                migrants &= migrants - 1;
            }
        }
        self.find_shared(cells.len());
    }

    #[inline(never)]
    fn find_shared(&mut self, lineages: usize) {
        self.round = self.round.wrapping_add(Self::ROUND);
        if self.round == 0 {
            self.takers.fill(0);
            self.round = Self::ROUND;
        }
        let (round, mask) = (self.round, self.takers.len() - 1);
        let (parents, takers) = (&self.parents[..lineages], &mut self.takers[..=mask]);
        'lineages: for (lineage, &parent) in parents.iter().enumerate() {
            let mut slot = parent as usize & mask;
            while let Some(taker) = takers[slot].checked_sub(round) {
                if parents[taker as usize] == parent {
                    self.shared.push((taker as usize, lineage));
                    continue 'lineages;
                }
                slot = (slot + 1) & mask;
            }
            takers[slot] = round + lineage as u32;
        }
    }
}

pub struct WaveAncestry<'a> {
    demography: &'a Demography,
    samples: &'a [u32],
    choices: ParentChoices,
}

impl<'a> WaveAncestry<'a> {
    pub fn new(demography: &'a Demography, samples: &'a [u32]) -> Self {
        Self {
            demography,
            samples,
            choices: ParentChoices::new(samples.len()),
        }
    }
}

impl GroupAncestry for WaveAncestry<'_> {
    /// These trees go through a generation together, while its numbers are in the cache.
    const TREES: usize = 16;

    fn trace_group(&mut self, trees: &mut [(Genealogy, Random)], control: &Control) -> Result<()> {
        let sampled = Lineages {
            names: (0..self.samples.len() as u32).collect(),
            cells: self.samples.to_vec(),
        };
        let (mut all_lineages, mut time) = (vec![sampled; trees.len()], 0.0);
        for generation in self.demography.backwards() {
            control.check()?;
            time += 1.0 / ANCESTRAL_COPIES;
            for ((tree, random), lineages) in trees.iter_mut().zip(&mut all_lineages) {
                (self.choices).choose(&mut lineages.cells, self.demography, generation, random);
                // From the last, so that a removal moves no lineage that has yet to be joined.
                while let Some((kept, ended)) = self.choices.shared.pop() {
                    tree.join(lineages.names[kept], lineages.names[ended], time);
                    lineages.names.swap_remove(ended);
                    lineages.cells.swap_remove(ended);
                }
            }
        }
        for ((tree, random), lineages) in trees.iter_mut().zip(all_lineages) {
            refuges::coalesce(&mut [lineages.names], 0.0, time, tree, random);
        }
        Ok(())
    }
}
