"""The options that decide a scan's numbers."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

from rangeexp_fast._base.arguments import whole_number
from rangeexp_fast._base.errors import UsageError

ANCESTRAL_MODES = ("auto", "aa", "ref", "outgroup", "fasta", "none")


@dataclass(frozen=True)
class Settings:
    """Scans can be merged only if these are equal.

    ``ancestral`` is the mode that was used, never ``auto``; ``given`` means that the caller
    supplied derived counts or spectra.

    The repr is part of a scan's checksum, which results on disk refer to. So a field that format 1
    lacks stays out of it.
    """

    project: int = 2
    ancestral: str = "given"
    outgroup: str | None = None
    individuals: bool = False
    keep_filtered: bool = False
    min_dp: int | None = None
    min_gq: int | None = None
    block_size: int | None = None
    max_blocks: int = 200
    unlinked: bool = False
    full_sfs: bool = False
    between_individuals: bool = field(default=False, repr=False)
    use_reads: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        ranges = {"project": 2, "max_blocks": 1, "min_dp": 0, "min_gq": 0, "block_size": 1}
        for name, least in ranges.items():
            value = getattr(self, name)
            if value is not None or name in ("project", "max_blocks"):
                most = 2**53 if name == "block_size" else 2**31 - 1
                object.__setattr__(self, name, whole_number(name, value, least, most))
        for name in (f.name for f in fields(self) if f.type is bool):
            object.__setattr__(self, name, bool(getattr(self, name)))
        if self.unlinked and self.block_size is not None:
            raise UsageError("--unlinked makes each SNP a window, so cannot go with --block-size")
        if self.use_reads:
            if self.full_sfs or self.project != 2 or self.min_gq is not None:
                raise UsageError(
                    "--use-reads draws two copies without calling genotypes, so cannot go with"
                    " --min-gq, --full-sfs or a --project other than 2"
                )
            object.__setattr__(self, "between_individuals", True)
        elif self.between_individuals and (self.individuals or self.full_sfs or self.project != 2):
            raise UsageError(
                "--between-individuals draws two copies from two individuals of a population, so"
                " cannot go with --individuals, --full-sfs or a --project other than 2"
            )

    def record(self) -> dict[str, Any]:
        """The settings as JSON has them. Those that format 1 lacks are there only if they were
        chosen, so that a saved scan's summary stays as it was written."""
        values = asdict(self)
        return {
            f.name: values[f.name] for f in fields(self) if f.repr or values[f.name] != f.default
        }

    @property
    def unpolarised(self) -> bool:
        """Whether every site counts half in each polarisation."""
        return self.ancestral == "none"

    @property
    def window(self) -> int | None:
        """The window size, if it is fixed."""
        return 1 if self.unlinked else self.block_size
