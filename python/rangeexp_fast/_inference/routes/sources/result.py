"""What the sources step returns, and its files."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rangeexp_fast._base.errors import counted, listed_in_words, name_some
from rangeexp_fast._base.output import write_json
from rangeexp_fast._base.result_table import Table, titled_html, write_tsv
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._inference.routes.sources.introduction import Introduction
from rangeexp_fast._notices.notice import Notice, json_keys
from rangeexp_fast._results.step_files import publish_step

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False)
class Sources:
    """Where each introduced population came from.

    Attributes:
        ranking: The columns of ``sources.tsv``: for each introduced population, a row for each
            native one, the likeliest source first.
        groups: The sets of introductions that share a founding event, the largest first.
        native: The native populations.
        resamples: How many resamples of the blocks each support rests on.
        options: ``sources(scan, **options)`` repeats this run.
        warnings: Every caveat, those of the scan included.
    """

    ranking: Table
    groups: tuple[tuple[str, ...], ...]
    native: tuple[str, ...] = field(repr=False)
    resamples: int = field(repr=False)
    options: dict[str, Any] = field(repr=False)
    warnings: tuple[Notice, ...] = field(repr=False)
    _introductions: tuple[Introduction, ...] = field(repr=False)
    _scan_id: str = field(repr=False)

    @cached_property
    def introductions(self) -> Table:
        """The columns of ``introductions.tsv``: what is found for each introduced population."""
        rows = self._records()
        for row in rows:
            row["alternatives"] = ",".join(row["alternatives"]) or None
            row["flagged"] = ",".join(row["flagged"]) or None
            row["source_is_close"] = int(row["source_is_close"])
            row["group"] = row["group"] or np.nan
        columns = {name: [row[name] for row in rows] for name in rows[0]}
        return Table(
            {
                name: np.array(cells, object if isinstance(cells[0], str | None) else None)
                for name, cells in columns.items()
            }
        )

    @property
    def headline(self) -> str:
        """The finding in one sentence."""
        traced = self._traced()
        everyone = counted(len(self._introductions), "introduced population")
        if not self.resamples:
            return f"The sources of {everyone} could be ranked, but not tested"
        if not traced and any(each.source_is_close for each in self._introductions):
            return f"No single source can be named for the {everyone}"
        if not traced:
            return f"No native population is close to the {everyone}"
        commonest = self._named()
        some = "" if len(traced) == len(self._introductions) else f"{len(traced):,} of "
        leads = "source of {} is" if len(commonest) == 1 else "sources of {} are"
        return f"The likeliest {leads.format(f'{some}the {everyone}')} {listed_in_words(commonest)}"

    def to_pandas(self) -> "pandas.DataFrame":
        """``ranking`` as a data frame. Needs pandas."""
        return self.ranking.to_pandas()

    def save(self, directory: PathLike) -> None:
        """Write ``sources.tsv``, ``introductions.tsv`` and ``sources.json``."""
        with publish_step(directory, "sources", self._scan_id) as folder:
            self._write(folder)

    def _write(self, folder: Path) -> None:
        write_tsv(self.ranking, folder / "sources.tsv")
        write_tsv(self.introductions, folder / "introductions.tsv")
        record = {
            "headline": self.headline,
            "native": self.native,
            "introductions": [
                {key: value if value == value else None for key, value in row.items()}
                for row in self._records()
            ],
            "groups": self.groups,
            "resamples": self.resamples,
            "options": self.options,
            **json_keys(self.warnings),
            "scan_id": self._scan_id,
        }
        write_json(record, folder / "sources.json")

    def _repr_html_(self) -> str:
        remarks = [*self._groups_in_words(), *self.warnings]
        return titled_html(self.headline, self.introductions, remarks)

    def _traced(self) -> list[Introduction]:
        return [
            each for each in self._introductions if each.source_is_close and not each.alternatives
        ]

    def _named(self) -> list[str]:
        """The sources of the introductions that were traced, the commonest first."""
        traced = self._traced()
        named = [name for each in traced for name in (each.source, each.second_source) if name]
        return sorted(dict.fromkeys(named), key=named.count, reverse=True)

    def _by_route(self) -> list[list[Introduction]]:
        """The introductions of which the same is found, the largest set first."""
        alike: dict[object, list[Introduction]] = {}
        for each in self._introductions:
            ends = frozenset(filter(None, (each.source, each.second_source, *each.alternatives)))
            route = each.by_way_of or (ends if each.finding != "none-close" else None)
            alike.setdefault((each.finding, route), []).append(each)
        return sorted(alike.values(), key=len, reverse=True)

    def _records(self) -> list[dict[str, Any]]:
        return [asdict(each) | {"in_words": each.in_words} for each in self._introductions]

    def _is_traced(self, group: int) -> bool:
        """Whether any member of the group of this number has a firm source."""
        return any(each.group == group and each.finding == "source" for each in self._introductions)

    def _groups_in_words(self) -> list[str]:
        lines = []
        for number, group in enumerate(self.groups, 1):
            cause = "a founding event" + (
                "" if self._is_traced(number) else ", or an unsampled source"
            )
            lines.append(f"Group {number} shares {cause}: {name_some(list(group), most=12)}.")
        return lines
