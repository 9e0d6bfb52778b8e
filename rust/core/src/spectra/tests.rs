//! Holds every kernel, on every instruction set, to a site-by-site loop over pairs.

use proptest::prelude::*;

use super::*;
use crate::control::with_threads;
use crate::sites::{Locus, SiteTable, UNCALLED, mix};
use crate::testing::seeded;

fn choose(n: u32, k: u32) -> f64 {
    let factor = |i| f64::from(n.saturating_sub(i)) / f64::from(i + 1);
    (0..k).map(factor).product()
}

fn projected(count: Count, n: u32) -> Vec<f64> {
    let (derived, ancestral) = (count.derived, count.called - count.derived);
    let ways = |k| choose(derived, k) * choose(ancestral, n - k);
    (0..=n)
        .map(|k| ways(k) / choose(count.called, n).max(1.0))
        .collect()
}

/// Of an unpolarised spectrum, a scan keeps only the mean of each cell and the opposite one.
fn as_kept(spectrum: &[f64], unpolarised: bool) -> Vec<f64> {
    let both = spectrum.iter().zip(spectrum.iter().rev());
    let kept = |(&own, &opposite): (&f64, &f64)| match unpolarised {
        true => (own + opposite) / 2.0,
        false => own,
    };
    both.map(kept).collect()
}

/// The spectra, Σd², the numerators followed by the denominators, and F_ST's terms.
fn scalar(sites: &[Vec<Count>], n: usize, unpolarised: bool) -> [Vec<f64>; 4] {
    let mut diversity = vec![];
    let (mut cells, mut squares, mut numerators, mut denominators) =
        (vec![], vec![], vec![], vec![]);
    let project = |site: &Vec<Count>| site.iter().map(|&c| projected(c, n as u32)).collect();
    let chances: Vec<Vec<Vec<f64>>> = sites.iter().map(project).collect();
    let populations = sites[0].len();
    for (i, j) in (0..populations).flat_map(|i| (i + 1..populations).map(move |j| (i, j))) {
        let mut spectrum = vec![0.0; (n + 1) * (n + 1)];
        let (mut square, mut numerator, mut denominator) = (0.0, 0.0, 0.0);
        let (polarisations, mut terms) = (1 + usize::from(unpolarised), [0.0; 4]);
        for q in &chances {
            let mut d = 0.0;
            for (index, cell) in spectrum.iter_mut().enumerate() {
                let (a, b) = (index / (n + 1), index % (n + 1));
                *cell += q[i][a] * q[j][b];
                let chance = q[i][a] * q[j][b];
                for (a, b) in [(a, b), (n - a, n - b)].into_iter().take(polarisations) {
                    if a > 0 && b > 0 && (a, b) != (n, n) {
                        d += (a as f64 - b as f64) * chance;
                        denominator += chance;
                    }
                }
                let within = |k: usize| (2 * k * (n - k)) as f64 / (n * (n - 1)) as f64;
                let between = (a * (n - b) + b * (n - a)) as f64 / (n * n) as f64;
                let own = [within(a), within(b), between, 1.0];
                terms = std::array::from_fn(|k| terms[k] + chance * own[k]);
            }
            numerator += d;
            square += (d / polarisations as f64).powi(2);
        }
        cells.extend(as_kept(&spectrum, unpolarised));
        squares.push(square);
        diversity.extend(terms);
        numerators.push(numerator);
        denominators.push(denominator);
    }
    [
        cells,
        squares,
        [numerators, denominators].concat(),
        diversity,
    ]
}

fn fast(sites: &[Vec<Count>], shape: Shape, simd: Simd, threads: usize) -> [Vec<f64>; 4] {
    let mut table = SiteTable::new(shape.populations);
    for (index, counts) in sites.iter().enumerate() {
        let position = 1 + 1500 * index as u64;
        let locus = Locus {
            contig: 0,
            position,
        };
        if shape.diploids {
            table.push_diploids(locus, |p| match counts[p].called {
                2 => counts[p].derived.into(),
                _ => UNCALLED,
            });
        } else {
            let handle = table.push_counts(locus);
            table.counts_mut(handle).copy_from_slice(counts);
        }
    }
    let storage = Storage::new(4000, std::env::temp_dir());
    let mut spectra = Spectra::new(shape, Layout::new(None, 3), None, storage);
    spectra.simd = simd;
    let all: Vec<_> = (0..table.len()).map(|index| table.site(index)).collect();
    for part in all.chunks(350) {
        with_threads(threads, || spectra.add(part, &Control::default())).unwrap();
    }
    let mut totals = vec![0.0; 2 * shape.pairs()];
    for block in 0..spectra.layout.keys.len() {
        let mut values = vec![0.0f64; totals.len()];
        let bytes = bytemuck::cast_slice_mut(&mut values);
        spectra.read_block(block, Width::F64, bytes).unwrap();
        totals.iter_mut().zip(values).for_each(|(t, v)| *t += v);
    }
    let mut diversity = vec![0.0; 4 * shape.pairs()];
    for block in 0..spectra.layout.keys.len() {
        for (index, value) in spectra.diversity(block).unwrap().into_iter().enumerate() {
            diversity[4 * (index % shape.pairs()) + index / shape.pairs()] += value;
        }
    }
    let cells = spectra.cells.chunks(shape.cells());
    let cells = cells.flat_map(|pair| as_kept(pair, shape.unpolarised));
    [cells.collect(), spectra.squares, totals, diversity]
}

fn check(sites: &[Vec<Count>], shape: Shape) {
    let expected = scalar(sites, shape.project, shape.unpolarised);
    for simd in Simd::available() {
        let got = fast(sites, shape, simd, 1);
        assert_eq!(got.concat().len(), expected.concat().len());
        for (got, expected) in got.concat().iter().zip(expected.concat()) {
            assert!(
                (got - expected).abs() < 1e-9,
                "{simd:?}: {got} != {expected}"
            );
        }
        assert_eq!(got, fast(sites, shape, simd, 3));
    }
}

#[test]
fn rare_variants_agree_with_the_scalar_loop() {
    for (populations, unpolarised) in [(7, false), (7, true), (40, false), (40, true)] {
        let count = |draw: u64| {
            let called = if draw.is_multiple_of(500) {
                1
            } else {
                2 + (draw >> 16) as u32 % 9
            };
            let has_derived = (draw >> 32).is_multiple_of(5);
            let derived = (draw >> 40) as u32 % (called + 1) * u32::from(has_derived);
            Count { derived, called }
        };
        let site = |s: u64| (0..populations).map(|p| count(mix(s << 16 | p))).collect();
        let sites: Vec<Vec<Count>> = (0..700).map(site).collect();
        let rare = sites.iter().filter(|site| product_rare::is_rare(site));
        assert!((550..700).contains(&rare.count()));
        let shape = Shape {
            populations: populations as usize,
            project: 2,
            unpolarised,
            diversity_blocks: true,
            ..Shape::default()
        };
        check(&sites, shape);
    }
}

proptest! {
    #![proptest_config(proptest::test_runner::Config { cases: 32, ..seeded() })]

    #[test]
    fn kernels_agree_with_the_scalar_loop(
        populations in prop_oneof![4 => 2..40usize, 1 => 129..135usize],
        length in 1..600u64,
        (project, diploids) in prop_oneof![Just((2, true)), Just((2, false)), (prop::sample::select(&[3, 4, 5, 9, 17, 26][..]), Just(false))],
        complete: bool,
        unpolarised: bool,
        seed: u64,
    ) {
        let most = if diploids { 2 } else { 4 + project.max(5) as u32 };
        let populations = if project > 5 { 2 + populations % 4 } else { populations };
        let count = |draw: u64| {
            let called = if complete { most } else { most.min(draw as u32 % (most.max(9) + 3)) };
            Count { derived: (draw >> 40) as u32 % (called + 1), called }
        };
        let site = |s| (0..populations as u64).map(|p| count(mix(seed ^ mix(s << 16 | p)))).collect();
        let sites: Vec<Vec<Count>> = (0..length).map(site).collect();
        check(&sites, Shape { populations, project, diploids, unpolarised, diversity_blocks: true, ..Shape::default() });
    }
}
