//! The colonisation history that all loci share: when each deme is reached, and from where.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::grid::{Deme, Grid};
use super::random::{Purpose, Random};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Front {
    /// Distance is counted in steps along the axes.
    Diamond,
    /// Distance is measured in straight lines, which bend only at barriers.
    Round,
}

pub struct Colonisation {
    /// The cells that are reached, earliest first. The origins lead, in the order given.
    pub(super) order: Vec<u32>,
    pub(super) origins: usize,
    /// By cell: the distance the front has come, infinite where it never arrives.
    pub(super) distance: Vec<f64>,
    /// By cell: where its founders came from. An origin is its own parent.
    pub(super) parent: Vec<u32>,
}

impl Colonisation {
    /// `origins` must be distinct demes of the habitat.
    pub fn new(grid: &Grid, origins: &[Deme], front: Front, seed: u64) -> Self {
        let starts: Vec<u32> = origins.iter().map(|&deme| grid.cell(deme)).collect();
        let (mut order, distance) = spread(grid, &starts, front);
        order[..starts.len()].copy_from_slice(&starts);
        let mut random = Random::new(seed, Purpose::Colonisation, 0);
        let mut parent: Vec<u32> = (0..distance.len() as u32).collect();
        for &cell in &order[starts.len()..] {
            // Weighting by the lead makes the mean path run straight back to the origin.
            let lead = |other: u32| (distance[cell as usize] - distance[other as usize]).max(0.0);
            let leads = grid.neighbours(cell).map(lead);
            let chosen = random.weighted(leads.clone(), leads.sum());
            parent[cell as usize] = chosen
                .and_then(|index| grid.neighbours(cell).nth(index))
                .expect("the front came through a neighbour");
        }
        Self {
            order,
            origins: starts.len(),
            distance,
            parent,
        }
    }

    /// The distance the front has come at each deme, row by row.
    pub fn distances(&self, grid: &Grid) -> Vec<f64> {
        grid.by_row(&self.distance).collect()
    }

    /// The parent of each deme, row by row. Itself for an origin, or where no founders arrive.
    pub fn parents(&self, grid: &Grid) -> Vec<Deme> {
        (grid.by_row(&self.parent).map(|cell| grid.deme(cell))).collect()
    }
}

/// Dijkstra's algorithm; for a round front Theta*, which measures from the
/// last corner in sight.
fn spread(grid: &Grid, starts: &[u32], front: Front) -> (Vec<u32>, Vec<f64>) {
    /// Keeps a deme strictly later than the neighbour it was reached through.
    const LEAST_LEAD: f64 = 1e-6;
    let open = grid.cells().all(|cell| grid.is_habitat(cell));
    let mut distance = vec![f64::INFINITY; grid.coalescence.len()];
    let mut corner: Vec<u32> = (0..distance.len() as u32).collect();
    let mut order = Vec::new();
    // The bits of non-negative floats sort as the floats do.
    let mut queue = BinaryHeap::new();
    for &cell in starts {
        distance[cell as usize] = 0.0;
        queue.push(Reverse((0, cell)));
    }
    while let Some(Reverse((bits, cell))) = queue.pop() {
        let here = f64::from_bits(bits);
        if here > distance[cell as usize] {
            continue;
        }
        order.push(cell);
        for next in grid.neighbours(cell) {
            if distance[next as usize] <= here {
                continue;
            }
            let last = corner[cell as usize];
            let straight = front == Front::Round && (open || grid.in_sight(last, next));
            let from = if straight { last } else { cell };
            let there = distance[from as usize] + grid.distance(from, next);
            let there = there.max(here + LEAST_LEAD);
            if there < distance[next as usize] {
                (distance[next as usize], corner[next as usize]) = (there, from);
                queue.push(Reverse((there.to_bits(), next)));
            }
        }
    }
    (order, distance)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn distances(width: usize, sizes: &[f64], front: Front) -> Vec<f64> {
        let grid = Grid::new(width, sizes);
        Colonisation::new(&grid, &[(0, 0)], front, 1).distances(&grid)
    }

    #[test]
    fn a_front_goes_around_a_barrier() {
        let sizes = [1.0, 0.0, 1.0, 1.0, 1.0, 1.0];
        let expected = [0.0, f64::INFINITY, 4.0, 1.0, 2.0, 3.0];
        assert_eq!(distances(3, &sizes, Front::Diamond), expected);
    }

    #[test]
    fn a_round_front_does_not_slip_between_corners() {
        let reached = distances(2, &[1.0, 0.0, 0.0, 1.0], Front::Round);
        assert!(reached[3].is_infinite());
    }

    #[test]
    fn origins_lead_in_the_order_given() {
        let grid = Grid::new(5, &[1.0; 5]);
        let colonisation = Colonisation::new(&grid, &[(4, 0), (0, 0)], Front::Diamond, 1);
        let first: Vec<Deme> = (colonisation.order[..2].iter().map(|&c| grid.deme(c))).collect();
        assert_eq!(first, [(4, 0), (0, 0)]);
        assert_eq!(colonisation.parents(&grid)[3], (4, 0));
    }
}
