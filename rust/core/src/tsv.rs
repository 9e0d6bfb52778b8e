//! Formats table rows. Python takes longer over half a million pairs than the scan does.

use std::io::Write;

use rayon::prelude::*;

pub enum Column<'a> {
    Floats(Vec<f64>),
    Integers(Vec<i64>),
    /// Finished cells.
    Text(Vec<&'a [u8]>),
}

/// Tab-separated lines. A float has the fewest digits that read back exactly; NaN is `NA`.
pub fn format_rows(columns: &[Column], rows: usize) -> Vec<u8> {
    let starts = (0..rows).into_par_iter().step_by(1024);
    let runs = starts.map(|start| {
        let mut text = Vec::new();
        for row in start..rows.min(start + 1024) {
            for column in columns {
                write_cell(column, row, &mut text);
                text.push(b'\t');
            }
            text.pop();
            text.push(b'\n');
        }
        text
    });
    runs.collect::<Vec<_>>().concat()
}

fn write_cell(column: &Column, row: usize, text: &mut Vec<u8>) {
    match column {
        Column::Floats(values) if values[row].is_nan() => text.extend(b"NA"),
        Column::Floats(values) => text.extend(zmij::Buffer::new().format(values[row]).as_bytes()),
        Column::Integers(values) => write!(text, "{}", values[row]).expect("a Vec takes all"),
        Column::Text(cells) => text.extend(cells[row]),
    }
}
