//! The matrix product for the default projection to two copies.
//!
//! A general product would work out both triangles and all nine cells, and need a second pass
//! for Σd². Here four cells and Σd² come from one pass, and the margins usually give the rest.
//! An unpolarised spectrum is the same from either end, and then takes only two sums.
//!
//! A vector holds eight populations at one site, so nothing has to be summed across lanes.

use std::array::from_fn;
use std::ops::Range;

use super::stripe::Stripe;
use crate::simd::{LANES, Vector, VectorJob};
use crate::two_copies::TwoCopies;

/// Writes each pair's nine cells and its Σd² to `out`. If `unpolarised`, a cell may be the mean of
/// itself and the opposite one.
pub struct ProductTwo<'a, T> {
    pub stripe: &'a Stripe,
    pub sites: &'a [&'a [T]],
    pub unpolarised: bool,
    /// Whether every population has two copies at every site.
    pub all_called: bool,
    pub out: &'a mut [f64],
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Lanes([f64; LANES]);

/// Up to eight neighbouring populations, in the last lanes.
#[derive(Default)]
struct Panel {
    populations: Range<usize>,
    /// P(k = 0), P(k = 1) and P(k = 2) at each site. A folded panel has none of the first, and in
    /// place of the last its excess over the first.
    chances: [Vec<Lanes>; 3],
    /// Their sums. A folded panel has that of P(k = 1)² in place of the first.
    margins: [[f64; LANES]; 3],
    /// Whether each has two called copies at every site, and no chance that is negative.
    complete: bool,
}

/// The kinds of pass, each of which makes some sums for a tile of pairs.
const FOLDED: u8 = 0;
const SHARED: u8 = 1;
const SHARED_UNPOLARISED: u8 = 2;
const UNSHARED: u8 = 3;

/// By the lanes of two panels.
type Tile = [[[f64; LANES]; 5]; LANES];

impl<T: TwoCopies> VectorJob for ProductTwo<'_, T> {
    #[inline(always)]
    fn run<V: Vector>(mut self) {
        let (rows, populations) = (self.stripe.rows.clone(), self.stripe.populations);
        let folded = self.unpolarised && self.all_called && !T::MAY_BE_NEGATIVE;
        // The stripe's own panels stay projected; the last slot serves each later one. A panel with
        // lanes to spare comes first, where it is in the fewest tiles.
        let mut slots: Vec<Panel> = Vec::new();
        let ends = (rows.start + 1..=populations).rev().step_by(LANES);
        for end in ends.collect::<Vec<_>>().into_iter().rev() {
            if slots
                .last()
                .is_none_or(|last| last.populations.start < rows.end)
            {
                slots.push(Panel::default());
            }
            let last = slots.len() - 1;
            let own = end.saturating_sub(LANES).max(rows.start)..end;
            slots[last].project::<V, T>(self.sites, own, folded);
            for own in &slots {
                self.write_pairs::<V>(own, &slots[last], folded);
            }
        }
    }
}

impl<T> ProductTwo<'_, T> {
    #[inline(always)]
    fn write_pairs<V: Vector>(&mut self, own: &Panel, other: &Panel, folded: bool) {
        let end = (own.populations.end.min(self.stripe.rows.end)).min(other.populations.end - 1);
        let rows = own.populations.start..end;
        if rows.is_empty() {
            return;
        }
        let lanes = own.lane(rows.start)..own.lane(rows.end);
        let (mut shared, mut unshared) = ([[[0.0; LANES]; 5]; LANES], None);
        match (folded, self.unpolarised) {
            (true, _) => own.times::<V, FOLDED>(other, lanes.clone(), &mut shared),
            (_, true) => own.times::<V, SHARED_UNPOLARISED>(other, lanes.clone(), &mut shared),
            _ => own.times::<V, SHARED>(other, lanes.clone(), &mut shared),
        }
        if !(own.complete && other.complete) {
            own.times::<V, UNSHARED>(other, lanes, unshared.insert([[[0.0; LANES]; 5]; LANES]));
        }
        for i in rows {
            let (row, partners) = (
                own.lane(i),
                self.stripe.partners(i, other.populations.clone()),
            );
            let out = self.out[self.stripe.pair(i, partners.start) * 10..]
                .as_chunks_mut()
                .0;
            for (cells, lane) in out.iter_mut().zip(other.lane(partners.start)..LANES) {
                let (p, q) = (own.margins_of(row), other.margins_of(lane));
                let [f11, f12, f21, f22, squares] = of_lane(&shared[row], lane);
                if folded {
                    *cells = folded_cells(self.sites.len() as f64, f11, f12, p, q);
                    continue;
                }
                let [f00, f01, f02, f10, f20] = match &unshared {
                    Some(tile) => of_lane(&tile[row], lane),
                    None => cells_from_margins([f11, f12, f21, f22], p, q),
                };
                let squares = squares * if self.unpolarised { 0.25 } else { 1.0 };
                *cells = [f00, f01, f02, f10, f11, f12, f20, f21, f22, squares];
            }
        }
    }
}

#[inline(always)]
fn of_lane(sums: &[[f64; LANES]; 5], lane: usize) -> [f64; 5] {
    let [a, b, c, d, e] = sums;
    [a[lane], b[lane], c[lane], d[lane], e[lane]]
}

impl Panel {
    #[inline(always)]
    fn lane(&self, population: usize) -> usize {
        population + LANES - self.populations.end
    }

    #[inline(always)]
    fn margins_of(&self, lane: usize) -> [f64; 3] {
        let [a, b, c] = &self.margins;
        [a[lane], b[lane], c[lane]]
    }

    #[inline(always)]
    fn project<V: Vector, T: TwoCopies>(
        &mut self,
        sites: &[&[T]],
        own: Range<usize>,
        folded: bool,
    ) {
        let [nones, ones, twos] = &mut self.chances;
        for plane in [&mut *ones, &mut *twos]
            .into_iter()
            .chain((!folded).then_some(&mut *nones))
        {
            plane.resize(sites.len(), Lanes([0.0; LANES]));
        }
        let mut sums = [V::splat(0); 3];
        for (at, ((site, one), two)) in sites.iter().zip(ones).zip(twos).enumerate() {
            // Spare lanes hold whichever populations are there, and are never read.
            let [p0, p1, p2] = match site[..own.end].last_chunk() {
                Some(eight) => T::chances_of::<V>(eight),
                None => T::chances_of(&from_fn(|lane| {
                    site[(lane + own.end).saturating_sub(LANES)]
                })),
            };
            *one = Lanes(p1.floats());
            if folded {
                *two = Lanes(p2.subtract(p0).floats());
                sums = [sums[0].add_product(p1, p1), sums[1].plus(p1), sums[2]];
            } else {
                (nones[at], *two) = (Lanes(p0.floats()), Lanes(p2.floats()));
                sums = [sums[0].plus(p0), sums[1].plus(p1), sums[2].plus(p2)];
            }
        }
        self.margins = [sums[0].floats(), sums[1].floats(), sums[2].floats()];
        let is_called = |lane| self.margins_of(lane).iter().sum::<f64>() > sites.len() as f64 - 0.5;
        self.complete =
            folded || (!T::MAY_BE_NEGATIVE && (LANES - own.len()..LANES).all(is_called));
        self.populations = own;
    }

    /// Fills these `lanes` of the tile, as many at a time as there are registers for.
    #[inline(always)]
    fn times<V: Vector, const PASS: u8>(&self, other: &Self, lanes: Range<usize>, tile: &mut Tile) {
        match (V::IS_ONE_REGISTER, PASS) {
            (true, FOLDED) if lanes.len() > 4 => self.rows::<V, PASS, 8>(other, lanes, tile),
            (true, _) => self.rows::<V, PASS, 4>(other, lanes, tile),
            (false, FOLDED) => self.rows::<V, PASS, 2>(other, lanes, tile),
            (false, _) => self.rows::<V, PASS, 1>(other, lanes, tile),
        }
    }

    #[inline(always)]
    fn rows<V: Vector, const PASS: u8, const ROWS: usize>(
        &self,
        other: &Self,
        lanes: Range<usize>,
        tile: &mut Tile,
    ) {
        let (own, other, sites) = (&self.chances, &other.chances, self.chances[1].len());
        // A pass that has no use for P(k = 0) is given another plane in its place.
        let zero = usize::from(matches!(PASS, FOLDED | SHARED));
        let (p0, p1, p2) = (&own[zero][..sites], &own[1][..sites], &own[2][..sites]);
        let (q0, q1, q2) = (
            &other[zero][..sites],
            &other[1][..sites],
            &other[2][..sites],
        );
        for first in lanes.step_by(ROWS) {
            let (first, mut sums) = (first.min(LANES - ROWS), [[V::splat(0); 5]; ROWS]);
            for site in 0..sites {
                let q = [
                    V::of_floats(q0[site].0),
                    V::of_floats(q1[site].0),
                    V::of_floats(q2[site].0),
                ];
                for (row, sums) in sums.iter_mut().enumerate() {
                    let lane = first + row;
                    let p = [
                        V::of_floats([p0[site].0[lane]; LANES]),
                        V::of_floats([p1[site].0[lane]; LANES]),
                        V::of_floats([p2[site].0[lane]; LANES]),
                    ];
                    *sums = with_site::<V, PASS>(*sums, p, q);
                }
            }
            for (out, sums) in tile[first..].iter_mut().zip(sums) {
                for (out, sum) in out.iter_mut().zip(sums) {
                    *out = sum.floats();
                }
            }
        }
    }
}

/// Adds one population's chances `p` times those of eight others to a pass's sums.
#[inline(always)]
fn with_site<V: Vector, const PASS: u8>([a, b, c, d, e]: [V; 5], p: [V; 3], q: [V; 3]) -> [V; 5] {
    match PASS {
        // f11, and f00 + f22 − f02 − f20.
        FOLDED => [
            a.add_product(p[1], q[1]),
            b.add_product(p[2], q[2]),
            c,
            d,
            e,
        ],
        // f00, f01, f02, f10 and f20.
        UNSHARED => [
            a.add_product(p[0], q[0]),
            b.add_product(p[0], q[1]),
            c.add_product(p[0], q[2]),
            d.add_product(p[1], q[0]),
            e.add_product(p[2], q[0]),
        ],
        // f11, f12, f21, f22, and the squares of d, or of its sum over both polarisations.
        _ => {
            let (below, above) = (p[1].multiply(q[2]), p[2].multiply(q[1]));
            let mut term = above.subtract(below);
            if PASS == SHARED_UNPOLARISED {
                term = term.add_product(p[0], q[1]).subtract(p[1].multiply(q[0]));
            }
            [
                a.add_product(p[1], q[1]),
                b.plus(below),
                c.plus(above),
                d.add_product(p[2], q[2]),
                e.add_product(term, term),
            ]
        }
    }
}

/// The cells 00, 01, 02, 10 and 20 of a pair that is called at every site, from its other four.
#[inline(always)]
pub fn cells_from_margins([f11, f12, f21, f22]: [f64; 4], p: [f64; 3], q: [f64; 3]) -> [f64; 5] {
    let rest = |total: f64, a: f64, b: f64| (total - a - b).max(0.0);
    let (f01, f02) = (rest(q[1], f11, f21), rest(q[2], f12, f22));
    let (f10, f20) = (rest(p[1], f11, f12), rest(p[2], f21, f22));
    [rest(p[0], f01, f02), f01, f02, f10, f20]
}

/// All of an unpolarised pair from the folded sums. At each site, d is half of q₁ − p₁.
#[inline(always)]
fn folded_cells(sites: f64, f11: f64, alike: f64, p: [f64; 3], q: [f64; 3]) -> [f64; 10] {
    let (f10, f01) = ((p[1] - f11).max(0.0) / 2.0, (q[1] - f11).max(0.0) / 2.0);
    let corners = (sites - p[1]) - (q[1] - f11);
    let (f00, f02) = (
        (corners + alike).max(0.0) / 4.0,
        (corners - alike).max(0.0) / 4.0,
    );
    let squares = ((p[0] - f11) + (q[0] - f11)).max(0.0) / 4.0;
    [f00, f01, f02, f10, f11, f10, f02, f01, f00, squares]
}
