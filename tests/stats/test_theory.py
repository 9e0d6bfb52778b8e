import numpy as np
import pytest

import rangeexp_fast as rx

msprime = pytest.importorskip("msprime")

pytestmark = pytest.mark.slow


def test_psi_after_a_split_is_the_tanh_of_half_the_difference_in_drift(tmp_path):
    demography = msprime.Demography()
    for name, size in {"small": 500, "large": 2000, "before": 2000}.items():
        demography.add_population(name=name, initial_size=size)
    demography.add_population_split(400, derived=["small", "large"], ancestral="before")
    chromosomes = msprime.sim_ancestry(
        {"small": 4, "large": 4},
        demography=demography,
        sequence_length=1e6,
        recombination_rate=1e-8,
        num_replicates=150,
        random_seed=1,
    )
    with (tmp_path / "split.vcf").open("w") as file:
        for number, trees in enumerate(chromosomes, 1):
            mutated = msprime.sim_mutations(trees, 5e-8, random_seed=number)
            text = mutated.as_vcf(contig_id=f"chr{number}", allow_position_zero=True)
            file.writelines(
                line for line in text.splitlines(True) if number == 1 or not line.startswith("#")
            )
    pops = {f"tsk_{n}": "small" if n < 4 else "large" for n in range(8)}
    pairs = rx.scan(tmp_path / "split.vcf", pops).pairs
    assert pairs["se"][0] < 0.015
    assert pairs["psi"][0] == pytest.approx(np.tanh((0.4 - 0.1) / 2), abs=3 * pairs["se"][0])
    assert pairs["source"][0] == "large"
