"""Expected F_ST and ψ in a stepping-stone model at equilibrium, from coalescence times.

At two copies per population both depend on at most three lineages. With T(i, j) the mean time for
lineages from demes i and j to coalesce, and S(i, j) the mean time to the first coalescence among
two lineages from i and one from j:

    F_ST = 1 − (T(i, i) + T(j, j)) / 2T(i, j)
    ψ = (A(j, i) − A(i, j)) / (A(j, i) + A(i, j)),  where A(i, j) = T(i, i) − S(i, j)

Lineages walk independently until two meet. So a mean time is a constant, less what is lost to
coalescence wherever the walks may meet, and only the times from states in which two lineages
share a deme are unknown: D of them for T and D² for S, in a habitat of D demes. Solving for these
gives the expectations without the Monte Carlo error that would swamp them at low F_ST.

That limits D to a few hundred, but each deme can stand for a square of K × K smaller ones. Two
lineages that start in one small deme then spend a further ln K / 4πM together, at migration rate
M, before they are lost in the square: twice that beside an edge, and four times in a corner.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._inference import tuning


class Lattice:
    """Connected demes, and the random walk of a lineage among them.

    Args:
        sizes: Each deme's relative size. Two lineages in a deme coalesce at rate 1 / size.
        links: Symmetric. A lineage moves from i to j at rate migration × links[i, j] / sizes[i].
        crowding: A factor on each deme's rate of coalescence. It is for migration that is not
            balanced, where ``sizes`` is instead the share of its time that a lineage spends there.
    """

    def __init__(self, sizes: Floats, links: Floats, crowding: Floats | float = 1.0) -> None:
        self._coalescing = sizes * crowding
        self.sizes, self.links, self.neighbours = sizes, links, np.count_nonzero(links, axis=1)
        root = np.sqrt(sizes)
        rates, modes = np.linalg.eigh((np.diag(links.sum(axis=1)) - links) / np.outer(root, root))
        rates[0] = 0
        modes /= root[:, None]
        # Integrals over time use the trapezoid rule in log time, from well before the fastest
        # mode decays until the slowest has. The first weight stands for all earlier times too.
        first, last = np.log(0.02 / rates[-1]), np.log(8 / rates[1])
        times = np.exp(np.arange(first, last + tuning.LOG_TIME_STEP / 2, tuning.LOG_TIME_STEP))
        self._weights = times * tuning.LOG_TIME_STEP
        self._weights[0] /= 1 - np.exp(-tuning.LOG_TIME_STEP)
        # [time, i, j]: the chance of having walked from i to j, over j's size.
        self._density = (modes * np.exp(-times[:, None, None] * rates)) @ modes.T
        self._meeting = np.tensordot(self._weights, self._density**2, 1)
        # Mirrored habitats share a lattice, and a habitat serves several tests.
        self._pair_fluxes: dict[float, Floats] = {}
        self._pair_times: dict[tuple[float, bytes], Floats] = {}
        self._triple_times: dict[float, Floats] = {}

    def pair_times(self, migration: float, sampled: Integers) -> Floats:
        """T between every two of these demes."""
        demes, order = np.unique(sampled, return_inverse=True)
        key = (migration, demes.tobytes())
        if key not in self._pair_times:
            if migration not in self._pair_fluxes:
                self._pair_fluxes[migration] = self._solve_pairs(migration)
            flux, density = self._pair_fluxes[migration], self._density[:, demes]
            lost = np.tensordot(self._weights, (density * flux) @ density.transpose(0, 2, 1), 1)
            self._pair_times[key] = (1 - lost / migration) * self.sizes.sum() ** 2 / flux.sum()
        return np.asarray(self._pair_times[key][np.ix_(order, order)])

    def triple_times(self, migration: float, sampled: Integers) -> Floats:
        """S, for two lineages from the row's deme and one from the column's."""
        if migration not in self._triple_times:
            self._triple_times[migration] = self._solve_triples(migration)
        return np.asarray(self._triple_times[migration][np.ix_(sampled, sampled)])

    def _solve_pairs(self, migration: float) -> Floats:
        system = np.diag(1 / self._coalescing) + self._meeting / migration
        return np.asarray(np.linalg.solve(system, np.ones(len(system))))

    def _solve_triples(self, migration: float) -> Floats:
        sizes = np.outer(self._coalescing, self.sizes)
        weights = self._weights / migration

        def apply(vector: Floats) -> Floats:
            flux = vector.reshape(sizes.shape)
            total = flux / sizes
            for weight, density in zip(weights, self._density, strict=True):
                # Either the two that start together meet, or one of them meets the third.
                total += weight * (density**2 @ flux + 2 * density * (density @ flux.T)) @ density
            return np.asarray(total.ravel())

        returned = np.diagonal(self._density, axis1=1, axis2=2)
        diagonal = (1 / sizes + (returned.T**2 * weights) @ returned).ravel()
        shape = (sizes.size, sizes.size)
        flux, unconverged = cg(
            LinearOperator(shape, apply, dtype=float),
            np.ones(sizes.size),
            rtol=1e-6,
            maxiter=1000,
            M=LinearOperator(shape, lambda vector: vector / diagonal, dtype=float),
        )
        if unconverged:
            raise ArithmeticError("the coalescence times of the null did not converge")
        scale = self.sizes.sum() ** 3 / (3 * flux.sum())
        return np.asarray(flux.reshape(sizes.shape) / sizes * scale)


@dataclass(frozen=True, eq=False)
class Demes:
    """A habitat with the sampled populations in it.

    Attributes:
        name: Its description, for users.
        lattice: Its demes.
        sampled: The deme of each population.
        subdivision: K, where each deme stands for K × K smaller ones.
        confinement: For each population, 1 over the share of its surroundings that is habitat:
            2 on an edge and 4 in a corner. It matters only with subdivision.
        middles: Where its demes are on a plane, if it comes from a map.
        centred: Whether it stands only for habitats whose centre is where its own is.
    """

    name: str
    lattice: Lattice
    sampled: Integers
    subdivision: float = 1.0
    confinement: Floats | float = 1.0
    middles: Floats | None = None
    centred: bool = False

    def separates(self, pairs: tuple[Integers, Integers]) -> Flags:
        """Whether each pair of populations is in two demes."""
        return np.asarray(self.sampled[pairs[0]] != self.sampled[pairs[1]])

    def expected(self, migration: float, *, unpolarised: bool = False) -> tuple[Floats, Floats]:
        """Hudson's F_ST and ψ between every two populations.

        Unpolarised ψ is what ψ would be if A were proportional to T(i, i). As an estimate of ψ it
        is far cheaper, right as F_ST goes to 0, and otherwise too low, most of all in narrow
        habitats.
        """
        lingering = np.log(self.subdivision) / (4 * np.pi)
        # The chance that two lineages leave their small deme without coalescing.
        escape = np.reshape(1 / (1 + self.confinement * lingering / migration), (-1, 1))
        # Lingering slows coalescence in whole demes, which is the same as faster migration.
        between = self.lattice.pair_times(migration + lingering, self.sampled)
        within = escape * np.diag(between)[:, None]
        fst = 1 - (within + within.T) / (2 * between)
        np.fill_diagonal(fst, 0)
        if not unpolarised:
            within = within - escape * self.lattice.triple_times(
                migration + lingering, self.sampled
            )
        return fst, (within.T - within) / (within.T + within)

    def migration_for(self, fst: float, pairs: tuple[Integers, Integers]) -> float:
        """The migration rate that gives this mean F_ST over these pairs, all of two demes."""
        migration = (1 - fst) / fst / 3
        for _ in range(50):
            # The odds of F_ST are nearly inversely proportional to migration.
            found = float(self.expected(migration, unpolarised=True)[0][pairs].mean())
            excess = found / (1 - found) / (fst / (1 - fst))
            if abs(excess - 1) < tuning.FST_TOLERANCE:
                break
            # In whole steps, so that habitats on one lattice often share a solution.
            migration *= tuning.MIGRATION_STEP ** round(
                np.log(excess) / np.log(tuning.MIGRATION_STEP)
            )
        return migration
