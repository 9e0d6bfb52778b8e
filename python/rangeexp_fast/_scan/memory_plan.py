"""Fits a job into the memory it may use, or refuses it before it starts."""

from typing import NamedTuple

from rangeexp_fast import _core
from rangeexp_fast._base import machine
from rangeexp_fast._base.budget import MIB, Budget, format_size
from rangeexp_fast._scan.accumulator import Shape
from rangeexp_fast._stats.pair_table import statistics_bytes
from rangeexp_fast._sums.blocks import MOST_DIVERSITY_CELLS, diversity_bytes
from rangeexp_fast._sums.settings import Settings

_LEAST_SITE_BYTES, _MOST_SITE_BYTES = 8 * MIB, 64 * MIB
#: The budget's reserve has this much to lend, as it is not needed until the input has been read.
_LEAST_SPAN_BYTES = 28 * MIB
_SPARE_PER_SPAN_BYTE = 4
#: Pairs times blocks, for populations of one diploid: 300 of them by default. Such scans are so
#: fast that the terms of F_ST would take several times as long as all else.
_MOST_CELLS_OF_DIPLOIDS = 9_000_000


class Plan(NamedTuple):
    """How a scan shares out its budget.

    Attributes:
        site_bytes: Sites that are gathered before they are added to the sums.
        record_bytes: The longest record that may be read.
        span_bytes: For the core's list of the contigs that have sites.
        full_speed_bytes: The room beyond which none goes to more threads or gathering space.
    """

    threads: int
    site_bytes: int
    record_bytes: int
    span_bytes: int
    full_speed_bytes: int
    shape: Shape
    accumulator: _core.Accumulator

    def room_for_spans(self, span_bytes: int) -> int:
        """The room under which a plan has so many ``span_bytes``."""
        return self.full_speed_bytes + _SPARE_PER_SPAN_BYTE * (span_bytes - _LEAST_SPAN_BYTES)


def plan(
    budget: Budget,
    settings: Settings,
    copies: list[int],
    threads: int,
    *,
    diploids: bool,
    small_blocks: bool = False,
    reader_bytes: int = 0,
    record_bytes: int = 0,
    input_bytes: int = 0,
) -> Plan:
    """Give up gathering space and then threads until the scan fits; block sums get the rest.

    Args:
        budget: The room there is.
        settings: The scan's settings.
        copies: Each population's expected number of copies.
        threads: The most threads to use.
        diploids: Whether every population is expected to be a single diploid.
        small_blocks: Whether smaller blocks may stand in where the usual ones would be few.
        reader_bytes: What each thread needs for reading, beside the record it holds.
        record_bytes: The expected length of a record.
        input_bytes: What reading takes outside the core, however many threads there are.
    """
    count = len(copies)
    pairs = count * (count - 1) // 2
    sides = [n + 1 for n in copies]
    full = (
        4 * (sum(sides) ** 2 - sum(s * s for s in sides)) + 64 * pairs if settings.full_sfs else 0
    )
    diploids = diploids and settings.project == 2 and not settings.full_sfs
    most_cells = _MOST_CELLS_OF_DIPLOIDS if diploids else MOST_DIVERSITY_CELLS
    keeps_diversity = pairs * settings.max_blocks <= most_cells
    shape = Shape(
        count,
        settings.project,
        diploids,
        settings.unpolarised,
        settings.between_individuals,
        keeps_diversity,
    )

    def need(project: int, threads: int, site_bytes: int, full: int) -> int:
        cells = (project + 1) ** 2
        # The full spectra are copied once, and heterozygosity by block twice.
        held = 8 * pairs * (cells + 1) + 2 * full + 32 * count * min(settings.max_blocks, 10_000)
        held += keeps_diversity * diversity_bytes(pairs, settings.max_blocks)
        if held > 1 << 56:
            return held
        each = _core.accumulator_thread_bytes(shape._replace(project=project))
        scanning = 3 * site_bytes + threads * (each + reader_bytes + 3 * record_bytes)
        return held + max(input_bytes + scanning, statistics_bytes(pairs) + 96 * cells)

    least = need(settings.project, 1, _LEAST_SITE_BYTES, full)
    if least > budget.room:
        what = f"a scan of {count:,} populations with --project {settings.project}"
        remedy = ", or use fewer populations"
        fits = [
            n
            for n in range(2, min(settings.project, 4096))
            if need(n, 1, _LEAST_SITE_BYTES, full) <= budget.room
        ]
        if fits:
            remedy = f", or use --project {max(fits)} or less"
        elif full:
            what += f" and --full-sfs (spectra of {format_size(full)})"
            remedy = ", or do without --full-sfs"
        elif pairs < 10_000:
            remedy = ""
        raise budget.refusal(what, least, remedy)

    site_bytes = min(max(128 * pairs, _LEAST_SITE_BYTES), _MOST_SITE_BYTES)
    full_speed = need(settings.project, threads, site_bytes, full)
    while (
        site_bytes > _LEAST_SITE_BYTES and need(settings.project, 1, site_bytes, full) > budget.room
    ):
        site_bytes = max(site_bytes // 2, _LEAST_SITE_BYTES)
    while need(settings.project, threads, site_bytes, full) > budget.room:
        threads -= 1
    spare = budget.room - need(settings.project, threads, site_bytes, full)
    accumulator = _core.Accumulator(
        shape,
        block_size=settings.window,
        max_blocks=settings.max_blocks,
        small_blocks=small_blocks,
        # Polyploids make the full spectra larger than expected.
        full_bytes=full + spare // 8 if settings.full_sfs else None,
        block_bytes=spare // 2,
        scratch=machine.scratch_directory(),
    )
    record_bytes += spare // (12 * threads)
    span_bytes = _LEAST_SPAN_BYTES + spare // _SPARE_PER_SPAN_BYTE
    return Plan(threads, site_bytes, record_bytes, span_bytes, full_speed, shape, accumulator)
