"""What the experiments of paper.py share: their size, their cache and their output."""

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
BLACK, RED, BLUE, ORANGE = "#000000", "#D55E00", "#0072B2", "#E69F00"


@dataclass(frozen=True)
class Run:
    quick: bool
    out: Path
    cache: Path | None

    def size(self, full: int, quick: int) -> int:
        return quick if self.quick else full

    def measure(self, function: Callable[..., Any], **arguments: Any) -> Floats:
        """The numbers that ``function(**arguments)`` returns, from the cache if they are there."""
        if self.cache is None:
            return np.asarray(function(**arguments), np.float64)
        key = hashlib.sha256(json.dumps(arguments, sort_keys=True).encode()).hexdigest()[:20]
        path = self.cache / f"{function.__name__}-{key}.npy"
        if not path.exists():
            self.cache.mkdir(parents=True, exist_ok=True)
            np.save(self.cache / "unfinished.npy", np.asarray(function(**arguments), np.float64))
            (self.cache / "unfinished.npy").replace(path)
        return np.asarray(np.load(path))

    def replicates(self, function: Callable[..., Any], count: int, **arguments: Any) -> Floats:
        """A row for each seed. Settings share their seeds, which are 5000 and up."""
        return np.array([self.measure(function, seed=5000 + n, **arguments) for n in range(count)])

    def save(self, figure: Figure, name: str) -> None:
        self.out.mkdir(parents=True, exist_ok=True)
        figure.savefig(self.out / f"paper-{name}.png", dpi=100)


def new_figure(rows: int, columns: int, height: float = 2.7, **options: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(10, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown."""
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)
