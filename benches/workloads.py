"""Makes the benchmarks' inputs from coalescent genotypes.

Needs msprime, pgenlib, bgzip, bcftools and plink2.
Files are kept in ``benches/inputs``, or in ``$RANGEEXP_BENCH_INPUTS``, and made only once.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import msprime
import numpy as np
import pgenlib
from numpy.typing import NDArray

FOLDER = Path(os.environ.get("RANGEEXP_BENCH_INPUTS", Path(__file__).parent / "inputs"))
_HEADER = """##fileformat=VCFv4.2
##contig=<ID=1>
##INFO=<ID=AA,Number=1,Type=String,Description="Ancestral allele">
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
"""
_RICH_HEADER = """##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads per allele">
##FORMAT=<ID=DP,Number=1,Type=Integer,Description="Reads">
##FORMAT=<ID=GQ,Number=1,Type=Integer,Description="Genotype quality">
##FORMAT=<ID=PL,Number=G,Type=Integer,Description="Likelihoods">
"""
_DEEPEST = 60
#: plink2 would otherwise take half of the machine's memory.
_AS_PGEN = ("--make-pgen", "--silent", "--memory", "3000")
_WRITERS = {"vcf": "cat", "vcf.gz": "bgzip", "bcf": "bcftools view -Ob"}


@dataclass(frozen=True)
class Workload:
    """``missing`` is the share of calls, and ``haploid`` the share of samples.

    Simulating is slow, so a long workload has the same records ``repeats`` times over.
    """

    name: str
    samples: int
    populations: int
    sites: int
    phased: bool = True
    missing: float = 0
    haploid: float = 0
    rich: bool = False
    repeats: int = 1

    @property
    def records(self) -> int:
        return self.sites * self.repeats

    @property
    def _stem(self) -> str:
        return self.name if self.repeats == 1 else f"{self.name}-x{self.repeats}"

    def path(self, ending: str) -> Path:
        """The genotypes as ``vcf.gz``, ``bcf`` or ``vcf``."""
        path = FOLDER / f"{self._stem}.{ending}"
        if not path.exists():
            print(f"making {path.name}", file=sys.stderr)
            FOLDER.mkdir(exist_ok=True)
            unfinished = path.with_name(f"unfinished-{path.name}")
            with unfinished.open("wb") as file:
                if self.repeats == 1:
                    _pipe(self._text(), _WRITERS[ending].split(), file.fileno())
                else:
                    parts = [replace(self, repeats=1).path(ending)] * self.repeats
                    join = ["bcftools", "concat", "--naive-force", *parts]
                    subprocess.run(join, stdout=file, stderr=subprocess.DEVNULL, check=True)
            unfinished.replace(path)
        return path

    def pgen(self) -> Path:
        """The genotypes as a PLINK 2 fileset."""
        path = FOLDER / f"{self._stem}.pgen"
        if not path.exists():
            print(f"making {path.name}", file=sys.stderr)
            FOLDER.mkdir(exist_ok=True)
            unfinished = path.with_name(f"unfinished-{path.name}")
            self._write_fileset(unfinished)
            for ending in (".psam", ".pvar", ".pgen"):
                unfinished.with_suffix(ending).replace(path.with_suffix(ending))
        return path

    def _write_fileset(self, path: Path) -> None:
        convert = ["plink2", "--bcf", str(self.path("bcf")), *_AS_PGEN]
        subprocess.run([*convert, "--out", path.with_suffix("")], check=True)

    def _write_names(self, path: Path) -> None:
        names = "".join(f"S{sample}\n" for sample in range(self.samples))
        path.with_suffix(".psam").write_text(f"#IID\n{names}")

    def table(self, shuffled: bool) -> Path:
        """The sample table. Shuffling its labels interleaves the populations in the same file."""
        labels = np.arange(self.samples) * self.populations // self.samples
        if shuffled:
            labels = np.random.default_rng(1).permutation(labels)
        FOLDER.mkdir(exist_ok=True)
        path = FOLDER / f"{self.name}.{'shuffled' if shuffled else 'contiguous'}.tsv"
        path.write_text("IID\tpop\n" + "".join(f"S{s}\tP{p}\n" for s, p in enumerate(labels)))
        return path

    def _copies(self) -> Iterator[NDArray[np.int32]]:
        """Each site's alleles, from a line of demes; the chromosome is redrawn as needed."""
        demography = msprime.Demography.stepping_stone_model(
            [1000] * self.populations, migration_rate=0.005, boundaries=True
        )
        each = dict.fromkeys(range(self.populations), self.samples // self.populations)
        for seed in range(1, 10**6):
            trees = msprime.sim_ancestry(
                each,
                demography=demography,
                sequence_length=1e6,
                recombination_rate=2e-10,
                random_seed=seed,
            )
            trees = msprime.sim_mutations(trees, 2e-8, model="binary", random_seed=seed)
            yield from (variant.genotypes for variant in trees.variants(copy=False))

    def _position(self, site: int) -> int:
        return 1 + site * (200_000_000 // self.sites)

    def _text(self) -> Iterator[bytes]:
        names = "\t".join(f"S{sample}" for sample in range(self.samples))
        fixed = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".replace(" ", "\t")
        yield f"{_HEADER}{_RICH_HEADER * self.rich}{fixed}\t{names}\n".encode()
        random = np.random.default_rng(2)
        cells = np.tile(
            np.frombuffer(b"0|0\t" if self.phased else b"0/0\t", "u1"), (self.samples, 1)
        )
        kept = np.ones(cells.shape, bool)
        kept[random.random(self.samples) < self.haploid, 1:3] = False
        keys, rich = ("GT:AD:DP:GQ:PL", _rich_calls()) if self.rich else ("GT", None)
        for site, copies in enumerate(islice(self._copies(), self.sites)):
            pairs = copies.reshape(-1, 2)
            missing = random.random(self.samples) < self.missing if self.missing else []
            if rich is not None:
                depth = np.clip(random.poisson(20, self.samples), 1, _DEEPEST)
                depth[missing] = 0
                dosage = pairs.sum(axis=1)
                calls = b"\t".join(rich[dosage, depth, random.binomial(depth, dosage / 2)].tolist())
            else:
                cells[:, ::2] = (pairs if self.phased else np.sort(pairs)) + ord("0")
                cells[missing, ::2] = ord(".")
                calls = (cells[kept] if self.haploid else cells).tobytes()[:-1]
            position = self._position(site)
            yield f"1\t{position}\t.\tA\tG\t.\tPASS\tAA=A\t{keys}\t".encode() + calls + b"\n"


class RareVariants(Workload):
    """Like a sequenced biobank, which the coalescent of a stable population is not. Only as PGEN.

    A site has k carriers with a chance that goes as k to the power -1.6, so that 44% of sites are
    singletons and 97% are rarer than 0.1%. Carriers are neighbours in the file's order.
    """

    def _write_fileset(self, path: Path) -> None:
        random, genotypes = np.random.default_rng(3), np.zeros(self.samples, np.int8)
        with pgenlib.PgenWriter(bytes(path), self.samples, self.sites, False) as writer:
            for count in np.minimum(random.zipf(1.6, self.sites), self.samples):
                spread = self.samples / self.populations * count**0.5
                near = random.normal(random.integers(self.samples), spread, count).astype(int)
                carriers, copies = np.unique(near % self.samples, return_counts=True)
                missing = random.integers(
                    0, self.samples, random.poisson(self.missing * self.samples)
                )
                genotypes[carriers], genotypes[missing] = np.minimum(copies, 2), -9
                writer.append_biallelic(genotypes)
                genotypes[carriers] = genotypes[missing] = 0
        self._write_names(path)
        lines = "".join(f"1\t{self._position(site)}\t.\tA\tG\tAA=A\n" for site in range(self.sites))
        path.with_suffix(".pvar").write_text(f"{_HEADER}#CHROM\tPOS\tID\tREF\tALT\tINFO\n{lines}")


class WholeGenome(Workload):
    """plink2's random genotypes. With few samples at many sites, the work by population counts."""

    def _write_fileset(self, path: Path) -> None:
        sizes = map(str, (self.samples, self.sites, self.missing))
        make = ["plink2", "--dummy", *sizes, "acgt", "--seed", "1", *_AS_PGEN]
        subprocess.run([*make, "--out", path.with_suffix("")], check=True)
        self._write_names(path)


def _rich_calls() -> NDArray[np.object_]:
    """The text of a call by its dosage, its depth and its ALT reads."""
    calls = np.full((3, _DEEPEST + 1, _DEEPEST + 1), b"./.:0,0:0:.:0,0,0", object)
    for dosage, depth, alt in np.ndindex(calls.shape):
        if depth and alt <= depth:
            costs = np.array([35 * alt, 3 * depth, 35 * (depth - alt)])
            costs -= costs.min()
            quality = min(99, np.sort(costs)[1])
            fields = f"{depth - alt},{alt}:{depth}:{quality}:{','.join(map(str, costs))}"
            calls[dosage, depth, alt] = f"{('0/0', '0/1', '1/1')[dosage]}:{fields}".encode()
    return calls


def _pipe(pieces: Iterator[bytes], command: list[str], out: int) -> None:
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=out, bufsize=1 << 20) as tool:
        assert tool.stdin is not None
        tool.stdin.writelines(pieces)
    if tool.returncode:
        raise subprocess.CalledProcessError(tool.returncode, command)


COHORT = Workload("cohort", 2_500, 25, 100_000, repeats=20)
BIOBANK = Workload("biobank", 100_000, 50, 2_500, repeats=60)
#: As PGEN they are scanned so much faster that start-up would otherwise weigh too much.
LONG_COHORT, LONG_BIOBANK = replace(COHORT, repeats=32), replace(BIOBANK, repeats=200)
RARE = RareVariants("rare", 100_000, 50, 2_400_000, phased=False, missing=0.0005)
RICH = Workload("rich", 500, 25, 100_000, phased=False, missing=0.1, rich=True, repeats=4)
GENOME = WholeGenome("genome", 1_000, 50, 4_000_000, missing=0.02)
PHASED = replace(COHORT, repeats=12)
UNPHASED = replace(PHASED, name="unphased", phased=False)
MISSING = replace(UNPHASED, name="missing", missing=0.1)
HAPLOID = replace(PHASED, name="haploid", haploid=0.5)
HALF_MILLION = Workload("half-million", 500_000, 50, 300)
DIPLOIDS_1000 = Workload("diploids-1000", 1_000, 25, 200_000)
DIPLOIDS_2500 = Workload("diploids-2500", 2_500, 25, 200_000)
