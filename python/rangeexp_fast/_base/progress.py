"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(wanted: bool, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the bytes done so far. It draws only on a terminal."""
    if not (wanted and sys.stderr is not None and sys.stderr.isatty()):
        yield lambda done: None
        return
    from tqdm import tqdm

    with tqdm(desc="scanning", total=total, unit="B", unit_scale=True, leave=False) as bar:
        yield lambda done: bar.update(done - bar.n) and None
