"""Sets the outgroup's samples apart from those that form populations."""

from collections.abc import Sequence

import numpy as np

from rangeexp_fast._base.errors import DataError, counted
from rangeexp_fast._base.types import Flags
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.batch_columns import Labels
from rangeexp_fast._samples.names import NameIndex, tidy, with_suggestions
from rangeexp_fast._samples.table_rows import Rows


def set_outgroup_aside(
    rows: Rows,
    labels: Labels | None,
    outgroup: Sequence[str],
    index: NameIndex,
    excluded: Flags,
    warnings: list[Notice],
) -> tuple[Flags, str | None, Flags]:
    """The input's samples in the outgroup, its label, and the rows left to form populations."""
    marked = rows.marked_as_outgroup()
    ignored = np.zeros_like(marked)
    if labels:
        marked |= labels.among([name for name in labels.names if name.casefold() == "outgroup"])
        ignored = labels.among(["xxx"])  # Dsuite's mark for a sample to leave out.
    chosen, notes = _named_outgroup(outgroup, rows, labels, index)
    warnings += notes
    if not outgroup:
        chosen[rows.keys[marked]] = True
    elif passed_over := int((marked & ~chosen[rows.keys]).sum()):
        warnings.append(
            Notice(
                "table-outgroup-left-out",
                source=rows.source,
                samples=counted(passed_over, "sample"),
            )
        )
    if chosen.any() and not (chosen := chosen & ~excluded).any():
        raise DataError("--exclude-samples leaves none of the samples that --outgroup names")
    label = ", ".join(outgroup) or ("Outgroup" if chosen.any() else None)
    return chosen, label, ~(marked | ignored | chosen[rows.keys])


def _named_outgroup(
    names: Sequence[str], rows: Rows, populations: Labels | None, index: NameIndex
) -> tuple[Flags, list[Notice]]:
    """Which of the input's samples ``--outgroup`` names, and any warnings."""
    chosen = np.zeros(len(index), dtype=np.bool_)
    known = populations.names if populations else []
    warnings = []
    for name in map(tidy, names):
        if populations and name in known:
            members = rows.keys[populations.among([name])]
            chosen[members] = True
            if name in index and index[name] not in members:
                warnings.append(Notice("outgroup-name-ambiguous", name=name))
        elif name in index:
            chosen[index[name]] = True
        else:
            raise DataError(
                f"--outgroup {with_suggestions([name], [*known, *index])}: the genotypes have no "
                "such sample, and no sample of such a population"
            )
    return chosen, warnings
