//! The product for two copies, over sites at which few populations have a derived copy.
//!
//! A pair's four cells with a derived copy on both sides get nothing from such a site unless both
//! populations are among those few. The margins give the other cells, as all populations are called.

use super::product_two::cells_from_margins;
use super::stripe::Stripe;
use crate::sites::Count;
use crate::two_copies::TwoCopies;

/// Whether a site is one for this product, and would take longer in the other.
#[inline(always)]
pub fn is_rare(site: &[Count]) -> bool {
    // Four populations at a time make one comparison of vectors.
    let ((fours, rest), mut above) = (site.as_chunks::<4>(), [[0; 2]; 4]);
    let add = |[holders, called]: [u32; 2], count: Count| {
        [
            holders + u32::from(count.derived > 0),
            called + u32::from(count.is_called()),
        ]
    };
    for four in fours {
        above = std::array::from_fn(|k| add(above[k], four[k]));
    }
    let total = [0, 1].map(|k| above[0][k] + above[1][k] + above[2][k] + above[3][k]);
    let [holders, called] = rest.iter().copied().fold(total, add);
    called as usize == site.len() && 3 * holders as usize <= site.len()
}

/// Writes each pair's nine cells and its Σd² to `out`, which is zero before.
#[inline(always)]
pub fn product_rare(stripe: &Stripe, sites: &[&[Count]], unpolarised: bool, out: &mut [f64]) {
    let (first, out) = (stripe.rows.start, out.as_chunks_mut::<10>().0);
    // Each population's sums of P(k = 1), of P(k = 2), and of the square of the first.
    let mut margins = vec![[0.0; 3]; stripe.populations];
    let mut holders = vec![0; stripe.populations + 1];
    let mut chances = vec![[0.0; 3]; stripe.populations];
    for site in sites {
        let mut found = 0;
        for (population, count) in site.iter().enumerate().skip(first) {
            holders[found] = population;
            found += usize::from(count.derived > 0);
        }
        let (holders, chances) = (&holders[..found], &mut chances[..found]);
        for (&population, own) in holders.iter().zip(&mut *chances) {
            *own = site[population].chances();
            let [one, two, squares] = margins[population];
            margins[population] = [one + own[1], two + own[2], squares + own[1] * own[1]];
        }
        for (at, (&i, p)) in holders.iter().zip(&*chances).enumerate() {
            if i >= stripe.rows.end {
                break;
            }
            let row = &mut out[stripe.pair(i, i + 1)..];
            for (&j, q) in holders[at + 1..].iter().zip(&chances[at + 1..]) {
                let (below, above) = (p[1] * q[2], p[2] * q[1]);
                let d = above - below;
                let square = match unpolarised {
                    // The margins count each side as if the other had no derived copy.
                    true => (d + p[0] * q[1] - p[1] * q[0]).powi(2) - p[1] * p[1] - q[1] * q[1],
                    false => d * d,
                };
                let terms = [p[1] * q[1], below, above, p[2] * q[2], square];
                (row[j - i - 1].iter_mut().zip(terms)).for_each(|(sum, term)| *sum += term);
            }
        }
    }
    let all = |[one, two, _]: [f64; 3]| [sites.len() as f64 - one - two, one, two];
    for i in stripe.rows.clone() {
        for j in i + 1..stripe.populations {
            let cells = &mut out[stripe.pair(i, j)];
            let [f11, f12, f21, f22, mut squares, ..] = *cells;
            let [f00, f01, f02, f10, f20] =
                cells_from_margins([f11, f12, f21, f22], all(margins[i]), all(margins[j]));
            if unpolarised {
                squares = (squares + margins[i][2] + margins[j][2]).max(0.0) / 4.0;
            }
            *cells = [f00, f01, f02, f10, f11, f12, f20, f21, f22, squares];
        }
    }
}
