//! Holds the counts of VCF and BCF genotypes to a plain sum over samples.

use proptest::prelude::*;

use super::Format;
use super::bcf::{Bcf, Kind, Vector};
use super::vcf::{Genotypes, Vcf};
use crate::count::calls::{Calls, Context};
use crate::count::counter::{Counter, Groups};
use crate::count::rules::Derived;
use crate::read::header::Header;
use crate::read::record::Fields;
use crate::simd::Simd;
use crate::sites::{Count, Locus, Row, mix};
use crate::testing::seeded;

/// A sample's copies (of three alleles, of which one is symbolic) and its depth.
type Call = (Vec<Option<u8>>, Option<u16>);

/// `style` adds, in turn: missing copies, haploids, depths, and polyploids and allele 2.
fn draw_call(seed: u64, style: u8) -> Call {
    let ploidy = match (style, seed % 7) {
        (2.., 0) => 1,
        (4.., 1) => 3 + seed as usize / 7 % 3,
        _ => 2,
    };
    let copy = |index: usize| match mix(seed + index as u64) % 9 {
        0 if style >= 1 => None,
        1 if style >= 4 => Some(2),
        draw => Some(u8::from(draw > 5)),
    };
    let depth = [3, 9, 10, 47, 250, 1200].get((seed >> 20) as usize % 7);
    ((0..ploidy).map(copy).collect(), depth.copied())
}

fn as_text(calls: &[Call], with_depth: bool) -> Vec<u8> {
    let column = |(copies, depth): &Call| {
        let name = |copy: &Option<u8>| copy.map_or(".".into(), |allele| allele.to_string());
        let gt = copies.iter().map(name).collect::<Vec<_>>().join("/");
        match depth.filter(|_| with_depth) {
            Some(depth) => format!("{gt}:{}:{depth}", "7".repeat(depth as usize % 80)),
            None => gt,
        }
    };
    let columns: Vec<String> = calls.iter().map(column).collect();
    columns.join("\t").into_bytes()
}

fn as_binary(calls: &[Call]) -> (usize, Vec<u8>, Vec<u8>) {
    let ploidy = calls.iter().map(|call| call.0.len()).max().unwrap_or(0);
    let code = |copy: Option<&Option<u8>>| copy.map_or(0x81, |c| c.map_or(0, |a| 2 * a + 2));
    let gt = (calls.iter()).flat_map(|call| (0..ploidy).map(|index| code(call.0.get(index))));
    let depths = (calls.iter()).flat_map(|call| call.1.unwrap_or(0x8000).to_le_bytes());
    (ploidy, gt.collect(), depths.collect())
}

fn scalar_counts(
    calls: &[Call],
    groups: &[i32],
    least: Option<u32>,
    snp: [usize; 2],
) -> Vec<Count> {
    let mut counts = vec![Count::default(); 3];
    for ((copies, depth), &group) in calls.iter().zip(groups) {
        if (0..3).contains(&group) && depth.map(u32::from) >= least {
            let count = &mut counts[group as usize];
            let of = |allele: usize| copies.iter().filter(|&&c| c == Some(allele as u8)).count();
            count.derived += of(snp[0]) as u32;
            count.called += (of(snp[0]) + of(snp[1])) as u32;
        }
    }
    counts
}

fn fast_counts(
    sites: &[Vec<Call>],
    groups: &[i32],
    least: Option<u32>,
    snp: [usize; 2],
    simd: Simd,
) -> Vec<Vec<Count>> {
    let header = Header {
        samples: groups.len(),
        ..Header::default()
    };
    let groups = Groups::new(
        groups.to_vec(),
        crate::spectra::Shape {
            populations: 3,
            ..Default::default()
        },
        false,
    );
    let context = Context {
        header: &header,
        alleles: 3,
        snp,
        thresholds: [least, None],
        simd,
    };
    let locus = Locus {
        contig: 0,
        position: 1,
    };
    let (mut decoded, mut columns) = (Calls::of(header.samples), Default::default());
    let mut counter = Counter::new(&groups, &decoded, simd);
    for calls in sites {
        let (text, (ploidy, gt, depths)) = (as_text(calls, least.is_some()), as_binary(calls));
        let vector = |kind, length, bytes| {
            Some(Vector {
                kind,
                length,
                bytes,
            })
        };
        let as_vcf = Genotypes {
            columns: &text,
            fields: Fields {
                gt: Some(0),
                quality: [Some(2), None],
                ..Fields::NONE
            },
        };
        let as_bcf = Fields {
            gt: vector(Kind::Int8, ploidy, &gt),
            quality: [vector(Kind::Int16, 1, &depths), None],
            ..Fields::NONE
        };
        Vcf.decode(&as_vcf, context, &mut columns, &mut decoded)
            .unwrap();
        counter.add(locus, &decoded, Derived::Ref);
        Bcf.decode(&as_bcf, context, &mut (), &mut decoded).unwrap();
        counter.add(locus, &decoded, Derived::Ref);
    }
    counter.settle();
    let counts = |index| match counter.table.site(index).row {
        Row::Counts(counts) => counts.to_vec(),
        _ => unreachable!("only counts were asked for"),
    };
    (0..counter.table.len()).map(counts).collect()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn counts_equal_a_sum_over_samples(
        samples in prop_oneof![8 => 1..200usize, 2 => Just(128), 1 => 4090..4200usize],
        length in 1..40u64,
        style in 0..5u8,
        snp in prop_oneof![3 => Just([0, 1]), 1 => Just([0, 2]), 1 => Just([1, 2])],
        seed: u32,
    ) {
        let draw = |a: u64, b: usize| mix(u64::from(seed) << 32 | a << 16 | b as u64) >> 1;
        let groups: Vec<i32> = (0..samples).map(|s| (draw(99, s) % 5) as i32 - 1).collect();
        // Some sites begin with a stretch of plain calls, which takes a path of its own.
        let style_of = |site, s| if (s as u64) < site % 3 * 140 { 0 } else { style };
        let site = |site| (0..samples).map(|s| draw_call(draw(site, s), style_of(site, s))).collect();
        let sites: Vec<Vec<Call>> = (0..length).map(site).collect();
        let least = (style >= 3).then_some(10);
        let twice = sites.iter().flat_map(|calls| vec![scalar_counts(calls, &groups, least, snp); 2]);
        let expected: Vec<_> = twice.collect();
        for simd in Simd::available().into_iter().take(2) {
            prop_assert_eq!(&fast_counts(&sites, &groups, least, snp, simd), &expected);
        }
    }
}
