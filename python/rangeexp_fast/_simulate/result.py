"""Simulated genotypes and the truth behind them."""

import math
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast import __version__
from rangeexp_fast._base.machine import scratch_directory
from rangeexp_fast._base.output import publish, write_json
from rangeexp_fast._base.result_table import Table, titled_html, write_tsv
from rangeexp_fast._base.types import Flags, Floats, Integers, PathLike
from rangeexp_fast._formats.genotype_arrays import Genotypes
from rangeexp_fast._geography.places import Places
from rangeexp_fast._notices.notice import DataWarning, Notice, json_keys, warn
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._scan.from_arrays import scan_arrays
from rangeexp_fast._scan.from_genotypes import scan
from rangeexp_fast._scan.options import ScanOptions
from rangeexp_fast._simulate.faults import MISSING
from rangeexp_fast._simulate.files import (
    ANCESTRAL,
    CONTIG,
    DERIVED,
    alt_copies,
    vcf_text,
    write_bgzf,
    write_habitat,
)
from rangeexp_fast._simulate.flaws import Flaws, FlawTruth, flawed
from rangeexp_fast._simulate.model import DemeMaps
from rangeexp_fast._simulate.scenario import Scenario
from rangeexp_fast._sums.contents import ScanContents

if TYPE_CHECKING:
    import pandas

# A scan's default number of blocks, so that each contig becomes one.
_CONTIGS = 200
# By copies of ALT. Dosages could be taken for haploids where no SNP has a homozygote.
_CALLS = np.array([[0, 0], [0, 1], [1, 1], [-1, -1]], np.int8)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """What ``simulate`` returns. Each sampled deme is a population, named like ``x20y32``.

    Attributes:
        genotypes: The derived copies (0, 1 or 2) by SNP and diploid, population by population.
            A missing call is 3.
        tree: The gene tree of each SNP. SNPs on one tree are linked.
        warnings: Caveats.
    """

    genotypes: NDArray[np.uint8]
    tree: Integers
    warnings: tuple[Notice, ...]
    _scenario: Scenario
    _maps: DemeMaps
    _flaws: FlawTruth

    def __repr__(self) -> str:
        return f"<Simulation of {len(self.tree):,} SNPs in {len(self.populations):,} populations>"

    @property
    def populations(self) -> tuple[str, ...]:
        """The names of the sampled demes, in the order of ``demes``."""
        return tuple(f"x{x}y{y}" for x, y in self._scenario.design.sampled)

    @property
    def places(self) -> Places:
        """Where the populations are."""
        return Places(np.array(self._scenario.design.sampled, np.float64))

    @property
    def origins(self) -> Floats:
        """The true origins, a row each, in the coordinates of ``places``. Empty at equilibrium."""
        return np.array(self._scenario.model._origins, np.float64).reshape(-1, 2)

    @cached_property
    def derived(self) -> NDArray[np.uint16]:
        """The derived copies by SNP and population, among at most ``2 * diploids`` called."""
        by_population = self.genotypes.reshape(len(self.tree), len(self.populations), -1)
        called = by_population != MISSING
        return np.asarray(by_population.sum(axis=2, dtype=np.uint16, where=called))

    @property
    def contigs(self) -> Integers:
        """The contig of each SNP, from 1. A tree's SNPs share one, and so a jackknife block."""
        rank = np.cumsum(np.diff(self.tree, prepend=self.tree[0]) > 0)
        trees = int(rank[-1]) + 1
        return rank * min(trees, _CONTIGS) // trees + 1

    @property
    def arrival(self) -> Floats:
        """When the front reached each population, from its start. NaN at equilibrium."""
        return np.array([self.arrival_map[y, x] for x, y in self._scenario.design.sampled])

    @property
    def source(self) -> Integers:
        """The row of ``origins`` that each population was colonised from. -1 at equilibrium."""
        origins, demes = self._scenario.model._origins, self._scenario.design.sampled
        if not origins:
            return np.full(len(demes), -1)
        return np.array([origins.index(self._maps.source(*deme)) for deme in demes])

    @property
    def habitat(self) -> Flags:
        """Where there are demes, indexed ``[y, x]``."""
        return self._maps.sizes > 0

    @property
    def arrival_map(self) -> Floats:
        """When the front reached each deme, indexed ``[y, x]``. NaN where it has not."""
        return self._maps.arrival

    @property
    def parent_map(self) -> Integers:
        """The x and y of the deme whose migrants founded each deme, indexed ``[y, x]``.

        An origin is its own parent, as is any deme that the front has not reached.
        """
        return self._maps.parents

    @property
    def size_map(self) -> Floats:
        """Each deme's relative size, indexed ``[y, x]``. 0 outside the habitat."""
        return self._maps.sizes

    @property
    def settings(self) -> dict[str, Any]:
        """Arguments for ``simulate`` that, with ``habitat``, repeat this simulation."""
        return self._scenario.arguments()

    def scan(self, *, project: int = 2, full_sfs: bool = False, threads: int | None = None) -> Scan:
        """What a scan of the saved files gives, without saving them. The arguments are those of
        ``rangeexp_fast.scan``."""
        table = self._sample_table()
        pops = dict(zip(self._samples(), table["population"].tolist(), strict=True))
        options = ScanOptions(project=project, full_sfs=full_sfs, threads=threads)
        if self._flaws.fault and self._flaws.fault.reads is not None:
            contents = self._scanned_as_a_file(pops, options)
        else:
            chunks = self._chunks()
            contents = contents_of(scan_arrays(chunks, list(pops), pops, "simulation", options))
        without_names = replace(contents.provenance, inputs=[], table_notes=[])
        result = Scan(replace(contents, provenance=without_names, places=self.places))
        warn(result.warnings)
        return result

    def to_pandas(self) -> "pandas.DataFrame":
        """A row per population: its name, place, ``arrival`` and ``source``. Needs pandas."""
        return self._table().to_pandas()

    def _repr_html_(self) -> str:
        return titled_html(repr(self).strip("<>"), self._table())

    def _table(self) -> Table:
        return Table({**self._located(), "arrival": self.arrival, "source": self.source})

    def save(self, directory: PathLike) -> None:
        """Write ``simulated.vcf.gz``, ``pops.tsv``, ``truth.json`` and, with barriers,
        ``habitat.asc``."""
        with publish(directory, "simulate") as folder:
            write_bgzf(self._vcf_text(), folder / "simulated.vcf.gz")
            write_tsv(self._sample_table(), folder / "pops.tsv")
            write_json(self._truth(), folder / "truth.json")
            if not self.habitat.all():
                write_habitat(self.habitat, folder / "habitat.asc")

    def _samples(self) -> list[str]:
        numbers = range(1, self._scenario.design.diploids + 1)
        return [f"{name}_{number}" for name in self.populations for number in numbers]

    def _sample_table(self) -> Table:
        diploids = self._scenario.design.diploids
        located = {name: np.repeat(column, diploids) for name, column in self._located().items()}
        return Table({"sample": self._samples(), **located})

    def _sites(self) -> Integers:
        """Each SNP's contig, position and tree."""
        contigs = self.contigs
        positions = np.arange(len(contigs)) - np.searchsorted(contigs, contigs) + 1
        return np.stack([contigs, positions, self.tree], axis=1)

    def _vcf_text(self) -> Iterator[bytes]:
        flaws = self._flaws
        return vcf_text(
            self._sites(), self.genotypes, self._samples(), flaws.ref_is_derived, flaws.fault
        )

    def _scanned_as_a_file(self, pops: dict[str, str], options: ScanOptions) -> ScanContents:
        """Arrays have no dosages beside their calls."""
        with (
            tempfile.TemporaryDirectory(dir=scratch_directory()) as folder,
            warnings.catch_warnings(action="ignore", category=DataWarning),
        ):
            with (path := Path(folder, "simulated.vcf")).open("wb") as file:
                file.writelines(self._vcf_text())
            return contents_of(scan(path, pops, **options))

    def _chunks(self) -> Iterator[Genotypes]:
        """What the VCF holds, as arrays."""
        sites, ref_is_derived = self._sites(), self._flaws.ref_is_derived
        names = np.array([f"{CONTIG}{number}" for number in range(_CONTIGS + 1)], object)
        alleles = np.array([[ANCESTRAL, DERIVED], [DERIVED, ANCESTRAL]], object)
        for part, swapped, alt in alt_copies(self.genotypes, ref_is_derived):
            yield Genotypes(
                _CALLS.take(alt, axis=0),
                contigs=names[sites[part, 0]],
                positions=sites[part, 1],
                alleles=alleles[swapped.astype(np.intp)],
                ancestral_alleles=[ANCESTRAL] * len(alt) if ref_is_derived is None else None,
            )

    def _located(self) -> dict[str, NDArray[Any]]:
        places = self.places
        return {
            "population": np.array(self.populations),
            **dict(zip(places.axes, places.xy.T, strict=True)),
        }

    def _truth(self) -> dict[str, Any]:
        histories = zip(self.populations, self.arrival.tolist(), self.source.tolist(), strict=True)
        return {
            "version": __version__,
            "origins": [
                dict(zip(self.places.axes, xy, strict=True)) for xy in self.origins.tolist()
            ],
            # JSON has no infinity.
            "settings": {k: "inf" if v == math.inf else v for k, v in self.settings.items()},
            "populations": {
                name: {"arrival": arrival, "source": source} if source >= 0 else {}
                for name, arrival, source in histories
            },
            "flaws": self._flaw_truth(),
            **json_keys(self.warnings),
        }

    def _flaw_truth(self) -> dict[str, Any]:
        samples, flaws = self._samples(), self._flaws
        truth: dict[str, Any] = {}
        if self._scenario.flaws.ref == "genome":
            truth["ref_genome"] = samples[0]
        if flaws.contaminants:
            truth["contaminants"] = {samples[a]: samples[b] for a, b in flaws.contaminants.items()}
        if flaws.dropout is not None:
            truth["dropout"] = dict(zip(self.populations, flaws.dropout.tolist(), strict=True))
        if flaws.fault:
            truth["struck"] = [samples[k] for k in np.flatnonzero(flaws.fault.struck)]
        return truth


def with_flaws(flawless: Simulation, flaws: Flaws) -> Simulation:
    """The true genotypes as a study with these flaws reports them."""
    scenario = replace(flawless._scenario, flaws=flaws)
    genotypes, tree, truth = flawed(
        flawless.genotypes, flawless.tree, flaws, np.array(scenario.design.sampled), scenario.seed
    )
    return replace(flawless, genotypes=genotypes, tree=tree, _scenario=scenario, _flaws=truth)
