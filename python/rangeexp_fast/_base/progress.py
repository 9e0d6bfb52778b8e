"""Progress, shown on a terminal."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager


@contextmanager
def progress_bar(
    wanted: bool, total: int | None, task: str = "scanning", unit: str = "B"
) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the units done so far. It draws only on a terminal."""
    if not (wanted and _on_a_terminal()):
        yield lambda done: None
        return
    from tqdm import tqdm

    with tqdm(desc=task, total=total, unit=unit, unit_scale=unit == "B", leave=False) as bar:
        yield lambda done: bar.update(done - bar.n) and None


@contextmanager
def stage_display(task: str, stages: Sequence[str]) -> Iterator[Callable[[str], None]]:
    """Yield a function that takes the stage now begun. It draws only on a terminal."""
    if not _on_a_terminal():
        yield lambda stage: None
        return

    def show(text: str) -> None:
        width = len(task) + max(map(len, stages)) + 16
        print(f"\r{text:{width}}\r{text}", end="", file=sys.stderr, flush=True)

    show(f"{task}: starting")
    try:
        yield lambda stage: show(f"{task}: {stage} ({stages.index(stage) + 1} of {len(stages)})")
    finally:
        show("")


def _on_a_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()
