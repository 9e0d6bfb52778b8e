//! The inner loop of the block jackknife, which runs over every pair in every block.

/// Adds each pair's (N_b/D_b − ψ)² D_b / (D − D_b) to `total`, and counts the block in `used`
/// where D_b > 0. `block` holds all N_b and then all D_b; `shared` is D.
pub fn add_block<T: Copy + Into<f64>>(
    block: &[T],
    psi: &[f64],
    shared: &[f64],
    total: &mut [f64],
    used: &mut [i32],
) {
    let (numerators, denominators) = block.split_at(block.len() / 2);
    let sums = numerators.iter().zip(denominators);
    let pairs = psi.iter().zip(shared).zip(total.iter_mut().zip(used));
    for ((&numerator, &denominator), ((psi, shared), (total, used))) in sums.zip(pairs) {
        let own: f64 = denominator.into();
        let (residual, weight) = (numerator.into() - psi * own, own * (shared - own));
        // An empty block adds nothing, nor one that the allowance for errors took below zero.
        *total += residual * residual / if weight > 0.0 { weight } else { f64::INFINITY };
        *used += i32::from(own > 0.0);
    }
}
