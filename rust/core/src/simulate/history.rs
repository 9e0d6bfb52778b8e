//! The expansion as lineages meet it, going back in time. Demes are known by their rank in the
//! order of colonisation, so the next one to be emptied is the highest that is occupied.

use super::{Expansion, Model};

/// The rank of a neighbour that does not exist.
const NEVER: u32 = u32::MAX;

pub const CERTAIN: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub struct Founding {
    /// The time before sampling. Negative if the front has yet to arrive.
    pub time: f64,
    pub parent: u32,
    /// Times a group's pairs, and out of [`CERTAIN`]: at least the chance that its step back
    /// changes its rate of coalescence, through a shared founder or a deme of another size.
    pub change_chance: u32,
}

pub struct History {
    pub foundings: Vec<Founding>,
    /// The rate at which two lineages coalesce in each deme.
    pub coalescence: Vec<f64>,
    /// The chance that two lineages in each deme descend from the same founder.
    pub same_founder: Vec<f64>,
    neighbours: Vec<[u32; 4]>,
    /// The origins have the ranks below this.
    pub origins: usize,
    /// The deme of each sampled gene copy.
    pub samples: Vec<u32>,
    /// The rate at which one lineage tries to move.
    pub move_rate: f64,
    pub refuge_migration: f64,
}

impl History {
    pub fn new(model: &Model, expansion: &Expansion, sampled_cells: &[u32]) -> Self {
        let (grid, colonisation) = (&model.grid, &expansion.colonisation);
        let mut ranks = vec![NEVER; grid.coalescence.len()];
        for (rank, &cell) in colonisation.order.iter().enumerate() {
            ranks[cell as usize] = rank as u32;
        }
        let rank = |cell: u32| ranks[cell as usize];
        let parent = |cell: u32| colonisation.parent[cell as usize];
        let distance = |cell: u32| colonisation.distance[cell as usize];
        let rate = |cell: u32| grid.coalescence[cell as usize];
        // Scaling by the advance gives every path the same drift per unit of distance.
        let same_founder =
            |cell: u32| ((distance(cell) - distance(parent(cell))) / expansion.founders).min(1.0);
        let founding = |cell: u32| Founding {
            time: expansion.age - distance(cell) * expansion.step_time,
            parent: rank(parent(cell)),
            change_chance: if rate(cell) == rate(parent(cell)) {
                (same_founder(cell) * f64::from(CERTAIN)).ceil() as u32
            } else {
                CERTAIN
            },
        };
        let around = |cell: u32| grid.offsets().map(|by| rank(cell.wrapping_add_signed(by)));
        let cells = || colonisation.order.iter().copied();
        Self {
            coalescence: cells().map(rate).collect(),
            same_founder: cells().map(same_founder).collect(),
            foundings: cells().map(founding).collect(),
            neighbours: cells().map(around).collect(),
            origins: colonisation.origins,
            samples: sampled_cells.iter().map(|&cell| rank(cell)).collect(),
            move_rate: model.migration * grid.directions() as f64,
            refuge_migration: expansion.refuge_migration,
        }
    }

    /// The deme in one of four directions, if it is inhabited at `time`.
    #[inline]
    pub fn neighbour(&self, deme: usize, direction: usize, time: f64) -> Option<usize> {
        let rank = self.neighbours[deme][direction] as usize;
        (self.foundings.get(rank)?.time > time).then_some(rank)
    }
}
