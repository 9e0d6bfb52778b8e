"""How often `sources` is right on invasions from msprime, and how often it claims too much.

    python benches/validation/sources.py --replicates 300

A third of the replicates have each kind of native range in invasions.py.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from experiment import Record, options, print_table, run
from invasions import NATIVES, RANGES, Invasion, invasion

import rangeexp_fast as rx


def _found(world: Invasion, introduced: list[str], natives: dict[str, str]) -> Record:
    """What is said of the last of the ``introduced``."""
    scan = world.scan(natives | {name: name for name in introduced})
    result = rx.sources(scan, native=list(natives))
    *_, row = rows = result.introductions._rows()
    return row | {
        "range": world.native_range,
        "right": row["source"] in (world.source, world.other if "mixture" in introduced else None),
        "both_right": {row["source"], row["second_source"]} == {world.source, world.other},
        "any_bridgehead": any(each["by_way_of"] for each in rows),
        "true_loss": world.lost[introduced[-1]],
        "f3_p": scan.population_table["f3_p"][-1],
    }


def replicate(seed: int) -> dict[str, Record]:
    world = invasion(seed)
    natives = {name: name for name in NATIVES}
    at = NATIVES.index(world.source)
    shuffled = dict(zip(NATIVES, np.random.default_rng(seed).permutation(NATIVES), strict=True))
    scenarios = {
        "one source": (["direct"], natives),
        "a neighbour of low diversity": (
            ["direct"],
            natives | {world.neighbour: "crashed_neighbour"},
        ),
        "a source that crashed since": (["direct"], natives | {world.source: "crashed_source"}),
        "two introductions from one source": (["direct", "independent"], natives),
        "a mixture": (["mixture"], natives),
        "a bridgehead": (["direct", "onward"], natives),
        "two from an unsampled bridgehead": (["sister", "onward"], natives),
        "the source unsampled": (["direct"], {n: n for n in NATIVES if n != world.source}),
        "nothing sampled near the source": (
            ["direct"],
            {n: n for k, n in enumerate(NATIVES) if abs(k - at) > 2},
        ),
        "control: native names shuffled": (["direct"], shuffled),
    }
    return {name: _found(world, *scenario) for name, scenario in scenarios.items()}


def _share(records: list[Record], holds: Callable[[Record], Any]) -> str:
    return f"{np.mean([bool(holds(record)) for record in records]):.0%}" if records else "-"


def _row(name: str, records: list[Record]) -> list[str]:
    firm = [record for record in records if record["support"] >= 0.95]
    by_range = [[record for record in records if record["range"] == kind] for kind in RANGES]
    key = "both_right" if name == "a mixture" else "right"
    return [
        name,
        " / ".join(_share(part, lambda r: r[key]) for part in by_range),
        f"{sum(r['right'] for r in firm)} of {len(firm)}",
        " / ".join(_share(part, lambda r: r["finding"] == "mixture") for part in by_range),
        _share(records, lambda r: r["finding"] == "between"),
        _share(records, lambda r: r["any_bridgehead"]),
        _share(records, lambda r: r["group"]),
        _share(records, lambda r: not r["source_is_close"]),
        _share(records, lambda r: r["f3_p"] <= 0.05),
    ]


def main() -> None:
    rows = {
        name.split(", ", 1)[1]: records
        for name, records in run({"invasion": replicate}, options(__doc__)).items()
    }
    ranges = " / ".join(RANGES)
    columns = ["truth", f"right source first: {ranges}", "right, of those with support ≥ 0.95"]
    columns += ["`mixture`", "`between`", "`bridgehead`", "grouped", "none close", "f3 < 0"]
    print_table(columns, (_row(name, records) for name, records in rows.items()))
    errors = np.array([r["diversity_lost"] - r["true_loss"] for r in rows["one source"]])
    stated = np.mean([r["diversity_lost_se"] for r in rows["one source"]])
    print(f"Diversity lost: bias {errors.mean():.3f}, SD {errors.std():.3f}, mean SE {stated:.3f}")


if __name__ == "__main__":
    main()
