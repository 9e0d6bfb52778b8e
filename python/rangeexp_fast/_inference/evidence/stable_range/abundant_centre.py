"""Habitats whose demes shrink from a centre, where ψ points outwards as it does from an origin."""

from collections.abc import Iterator

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.stable_range.coalescence import Demes, Lattice


def shrinking(demes: Demes, name: str, distance: Floats, *, centred: bool) -> Demes:
    """The habitat with demes that shrink exponentially with their `distance`, from 0 to 1.

    Each deme sends out the same share of itself, so the margins take in more than they send, and
    lineages gather in the centre as the square of its density.
    """
    density = tuning.CENTRE_TO_MARGIN ** -np.minimum(distance, 1)
    links = demes.lattice.links * np.outer(density, density)
    lattice = Lattice(demes.lattice.sizes * density**2, links, crowding=density)
    return Demes(name, lattice, demes.sampled, centred=centred)


def shrinking_in_map(demes: Demes) -> Iterator[Demes]:
    """A mapped range whose demes shrink from its own centre, and from the middle of the samples.

    The second stands for a rich patch anywhere, which no map of the range's outline rules out.
    """
    assert demes.middles is not None
    middles, sampled = demes.middles @ [1, 1j], demes.middles[demes.sampled]
    distance = np.abs(middles - np.average(middles, weights=demes.lattice.sizes))
    name = f"{demes.name} with an abundant centre"
    yield shrinking(demes, name, distance / distance.max(), centred=True)
    distance = np.abs(middles - (sampled.min(axis=0) + sampled.max(axis=0)) @ [0.5, 0.5j])
    name = f"{demes.name} with an abundant patch"
    yield shrinking(demes, name, distance / distance[demes.sampled].max(), centred=False)
