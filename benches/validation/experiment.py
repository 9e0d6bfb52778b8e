"""Runs the replicates of an experiment on every core, and goes on where an earlier run stopped."""

import argparse
import json
import os
import re
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from typical_study import DEVELOPMENT_SEEDS, FRESH_SEEDS

import rangeexp_fast as rx

Record = dict[str, Any]
#: From a seed to a record for each of some rows, by their names.
Replicate = Callable[[int], dict[str, Record]]


def options(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("words", nargs="*", default=[""], help="patterns that choose scenarios")
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--development", action="store_true", help="use the development seeds")
    parser.add_argument("--log", type=Path, help="keep the records here, to go on from")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    return parser.parse_args()


def run(
    scenarios: Mapping[str, Replicate], chosen: argparse.Namespace, skip: int = 0
) -> dict[str, list[Record]]:
    """The records of each row of the chosen scenarios, without the first ``skip`` fresh seeds."""
    seeds = (DEVELOPMENT_SEEDS if chosen.development else FRESH_SEEDS[skip:])[: chosen.replicates]
    names = [name for name in scenarios if any(re.search(word, name) for word in chosen.words)]
    with (
        tempfile.TemporaryDirectory() as scratch,
        (chosen.log or Path(scratch, "log")).open("a+", buffering=1) as log,
        ProcessPoolExecutor(chosen.processes, initializer=_quietly) as pool,
    ):
        log.seek(0)
        done = {(name, seed): rows for name, seed, rows in map(json.loads, log)}
        jobs = [(name, seed) for seed in seeds for name in names if (name, seed) not in done]
        for job, rows in zip(jobs, [pool.submit(scenarios[n], s) for n, s in jobs], strict=True):
            done[job] = rows.result()
            log.write(json.dumps([*job, done[job]]) + "\n")
    by_row = defaultdict(list)
    for name in names:
        for seed in seeds:
            for row, record in done[name, seed].items():
                by_row[f"{name}, {row}" if row else name].append(record)
    return by_row


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for cells in (columns, ["---"] * len(columns), *rows):
        print(f"| {' | '.join(map(str, cells))} |")
    print()


def _quietly() -> None:
    warnings.simplefilter("ignore", rx.DataWarning)
