//! Lineages go back through the numbers of a forward wave, a Wright-Fisher generation at a time,
//! and then into one ancestral population.

use super::demography::Demography;
use super::random::Random;
use super::tree::Genealogy;
use super::{Ancestry, refuges};
use crate::control::Control;
use crate::error::Result;

/// The gene copies of the ancestral population, which is also the unit of time in generations.
const ANCESTRAL_COPIES: f64 = 10_000.0;

/// A slot of the hash table of the parents that lineages have chosen.
#[derive(Clone, Copy, Default)]
struct ChosenParent {
    /// Slots of earlier rounds are free, so the table is never cleared.
    round: u32,
    cell: u32,
    parent: u32,
    lineage: u32,
}

pub struct WaveAncestry<'a> {
    demography: &'a Demography,
    samples: &'a [u32],
    /// Each lineage with its cell.
    lineages: Vec<(u32, u32)>,
    chosen: Vec<ChosenParent>,
    round: u32,
}

impl<'a> WaveAncestry<'a> {
    pub fn new(demography: &'a Demography, samples: &'a [u32]) -> Self {
        Self {
            demography,
            samples,
            lineages: Vec::new(),
            chosen: vec![ChosenParent::default(); (16 * samples.len()).next_power_of_two()],
            round: 0,
        }
    }

    fn next_round(&mut self) -> u32 {
        if self.round == u32::MAX {
            self.chosen.fill(ChosenParent::default());
            self.round = 0;
        }
        self.round += 1;
        self.round
    }
}

impl Ancestry for WaveAncestry<'_> {
    fn trace(&mut self, tree: &mut Genealogy, stream: &mut Random, _: &Control) -> Result<()> {
        self.lineages.clear();
        self.lineages
            .extend((0..).zip(self.samples.iter().copied()));
        let (demography, mask) = (self.demography, self.chosen.len() - 1);
        let (mut random, mut time) = (stream.clone(), 0.0);
        for generation in demography.backwards() {
            time += 1.0 / ANCESTRAL_COPIES;
            let (round, mut kept) = (self.next_round(), 0);
            let (lineages, chosen) = (&mut self.lineages[..], &mut self.chosen[..=mask]);
            for index in 0..lineages.len() {
                // One draw decides both whether the lineage migrates and whether it coalesces.
                let (lineage, cell) = lineages[index];
                let parents = &generation[cell as usize];
                let parent = random.below(parents.count() as usize) as u32;
                let key = u64::from(cell) << 32 | u64::from(parent);
                let mut slot = (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize;
                loop {
                    let found = &mut chosen[slot & mask];
                    if found.round != round {
                        *found = ChosenParent {
                            round,
                            cell,
                            parent,
                            lineage,
                        };
                        lineages[kept] = (lineage, demography.birthplace(cell, parents, parent));
                        kept += 1;
                        break;
                    }
                    if (found.cell, found.parent) == (cell, parent) {
                        tree.join(found.lineage, lineage, time);
                        break;
                    }
                    slot += 1;
                }
            }
            self.lineages.truncate(kept);
        }
        *stream = random;
        let ancestors = self.lineages.iter().map(|&(lineage, _)| lineage).collect();
        refuges::coalesce(&mut [ancestors], 0.0, time, tree, stream);
        Ok(())
    }
}
