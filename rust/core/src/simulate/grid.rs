//! The demes, stored with a border of empty cells so that a step never needs an edge test.

/// A deme's x and y.
pub type Deme = (usize, usize);

pub struct Grid {
    width: usize,
    height: usize,
    /// By cell: the rate at which a pair of lineages coalesces, or 0 where there is no deme.
    pub(super) coalescence: Vec<f64>,
}

impl Grid {
    /// A cell of the border.
    pub(super) const OUTSIDE: u32 = 0;

    /// `sizes` holds the deme sizes row by row from y = 0, with 0 where there is no deme.
    pub fn new(width: usize, sizes: &[f64]) -> Self {
        let height = sizes.len() / width;
        let mut grid = Self {
            width,
            height,
            coalescence: vec![0.0; (width + 2) * (height + 2)],
        };
        for (index, &size) in sizes.iter().enumerate().filter(|(_, size)| **size > 0.0) {
            let cell = grid.cell((index % width, index / width));
            grid.coalescence[cell as usize] = 1.0 / size;
        }
        grid
    }

    pub(super) fn cell(&self, (x, y): Deme) -> u32 {
        ((y + 1) * (self.width + 2) + x + 1) as u32
    }

    pub(super) fn deme(&self, cell: u32) -> Deme {
        let stride = self.width + 2;
        (cell as usize % stride - 1, cell as usize / stride - 1)
    }

    /// The cells inside the border, row by row.
    pub(super) fn cells(&self) -> impl Iterator<Item = u32> {
        (0..self.height).flat_map(move |y| (0..self.width).map(move |x| self.cell((x, y))))
    }

    /// The cells that are habitat, row by row.
    pub(super) fn demes(&self) -> impl Iterator<Item = u32> {
        self.cells().filter(|&cell| self.is_habitat(cell))
    }

    /// Values by cell, without those of the border.
    pub(super) fn by_row<T: Copy>(&self, values: &[T]) -> impl Iterator<Item = T> {
        self.cells().map(|cell| values[cell as usize])
    }

    /// 0 where there is no deme.
    pub(super) fn size(&self, cell: u32) -> f64 {
        let rate = self.coalescence[cell as usize];
        if rate > 0.0 { 1.0 / rate } else { 0.0 }
    }

    pub(super) fn is_habitat(&self, cell: u32) -> bool {
        self.coalescence[cell as usize] > 0.0
    }

    /// How many ways a lineage can try to move: two along a line, four on a plane.
    pub(super) fn directions(&self) -> usize {
        if self.width == 1 || self.height == 1 {
            2
        } else {
            4
        }
    }

    /// The cell offsets of the directions. A line repeats its two, so any of four may be drawn.
    pub(super) fn offsets(&self) -> [i32; 4] {
        let row = self.width as i32 + 2;
        match (self.width, self.height) {
            (_, 1) => [-1, 1, -1, 1],
            (1, _) => [-row, row, -row, row],
            _ => [-1, 1, -row, row],
        }
    }

    pub(super) fn neighbours(&self, cell: u32) -> impl Iterator<Item = u32> + Clone {
        (self.offsets().into_iter().take(self.directions()))
            .map(move |offset| cell.wrapping_add_signed(offset))
            .filter(|&next| self.is_habitat(next))
    }

    pub(super) fn distance(&self, from: u32, to: u32) -> f64 {
        let ((x0, y0), (x1, y1)) = (self.deme(from), self.deme(to));
        ((x0.abs_diff(x1).pow(2) + y0.abs_diff(y1).pow(2)) as f64).sqrt()
    }

    /// Whether the straight line between two cells, taken in steps along the axes, is all habitat.
    pub(super) fn in_sight(&self, from: u32, to: u32) -> bool {
        let ((x0, y0), (x1, y1)) = (self.deme(from), self.deme(to));
        let (across, up) = (x0.abs_diff(x1), y0.abs_diff(y1));
        let x_step = if x1 < x0 { -1 } else { 1 };
        let y_step = (self.width as i32 + 2) * if y1 < y0 { -1 } else { 1 };
        let (mut cell, mut x, mut y) = (from, 0, 0);
        (0..across + up).all(|_| {
            let sideways = (2 * x + 1) * up < (2 * y + 1) * across;
            *(if sideways { &mut x } else { &mut y }) += 1;
            cell = cell.wrapping_add_signed(if sideways { x_step } else { y_step });
            self.is_habitat(cell)
        })
    }
}
