"""Lists what a user's program may rely on, a line each. Defaults are left out: they may improve."""

import dataclasses
import inspect
import json
import subprocess
import sys
import typing
from functools import cached_property
from importlib import import_module

import click
import numpy as np
from project_paths import TOP

import rangeexp_fast as rx
from rangeexp_fast._cli import _COMMANDS
from rangeexp_fast._inference.evidence.withheld import Code
from rangeexp_fast._inference.finding import OriginWithheld
from rangeexp_fast._inference.routes.sources.introduction import Kind
from rangeexp_fast._inference.verdict import Verdict
from rangeexp_fast._notices.notice import WORDING
from rangeexp_fast._quality.flags import FLAGS
from rangeexp_fast._sums.provenance import SKIP_REASONS
from rangeexp_fast._sums.settings import Settings

#: Objects whose keys are the names of populations, and so no part of the interface.
BY_POPULATION = ("populations", "flagged", "left_out", "lineages", "nearest")
INNER_BASES = ("object", "ABC", "Model")


def python_names():
    public = {name: getattr(rx, name) for name in rx.__all__}
    for module in ("plot", "reference"):
        home = getattr(rx, module)
        public |= {f"{module}.{name}": getattr(home, name) for name in home.__all__}
    for name, item in public.items():
        yield from class_members(name, item) if inspect.isclass(item) else arguments(name, item)


def arguments(name, function):
    yield f"{name}()"
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, p in enumerate(parameters):
        yield f"{name}({p.name})"
        if p.kind != p.KEYWORD_ONLY:
            yield f"{name}({p.name}) at {position}"
        if p.default is not p.empty:
            yield f"{name}({p.name}) is optional"


def class_members(name, kind):
    bases = [base.__name__ for base in kind.__mro__]
    yield from (f"class {name} is a {base}" for base in bases if base not in INNER_BASES)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    attributes = [field.name for field in fields] or inspect.get_annotations(kind)
    yield from (f"{name}.{field}" for field in attributes if not field.startswith("_"))
    for member_name, member in vars(kind).items():
        if member_name.startswith("_"):
            continue
        if inspect.isfunction(member):
            yield from arguments(f"{name}.{member_name}", member)
        elif isinstance(member, property | cached_property):
            yield f"{name}.{member_name}"
    if kind is rx.Places:
        yield from arguments(name, kind)


def command_flags():
    for name in _COMMANDS:
        for p in import_module(f"rangeexp_fast._cli.{name.replace('-', '_')}").command.params:
            for flag in (*p.opts, *p.secondary_opts):
                yield f"rangeexp-fast {name} {flag}"
                if isinstance(p.type, click.Choice):
                    yield from (f"rangeexp-fast {name} {flag} {value}" for value in p.type.choices)


def coded_values():
    """The words that programs compare results with."""
    yield from (f"verdict {value}" for value in typing.get_args(Verdict))
    yield from (f"Detection.withheld {value}" for value in typing.get_args(Code))
    yield from (f"OriginFit.withheld {value}" for value in typing.get_args(OriginWithheld))
    yield from (f"introductions.tsv finding {value}" for value in typing.get_args(Kind))
    yield from (f"Notice.code {code}" for code in WORDING)
    yield from (f"flag of quality {flag}" for flag in FLAGS)
    yield from (f"summary.json key skipped.{reason}" for reason in SKIP_REASONS)
    yield from (f"summary.json key settings.{field.name}" for field in dataclasses.fields(Settings))


def outputs(folder):
    """Runs every step on the example, and lists the files with their columns and keys."""
    scan = rx.scan(TOP / "examples/expansion.vcf.gz", TOP / "examples/pops.tsv", full_sfs=True)
    scan.save(folder)
    rx.report(scan, folder)
    rx.sources(scan, native=scan.populations[:-2]).save(folder)
    rx.power(scan, snps=300, replicates=1).save(folder)
    rx.sfs(scan, pair=scan.populations[:2]).save(folder)
    simulation = rx.simulate("line", snps=50)
    simulation.save(folder / "simulate")
    simulation.scan().save(folder / "planar")
    tables = {
        "Detection.pairs": rx.detect(scan).pairs,
        "Graphs.arrows": rx.graph(scan).arrows,
        "Simulation.to_pandas()": simulation.to_pandas(),
    }
    yield from (f"{name} column {column}" for name, table in tables.items() for column in table)
    for path in folder.rglob("[!.]*.*"):
        name = path.relative_to(folder).as_posix()
        if path.suffix != ".fs":
            yield f"file {name}"
        if path.suffix == ".tsv":
            header = path.read_text("utf-8").partition("\n")[0]
            yield from (f"{name} column {column}" for column in header.split("\t"))
        elif path.suffix in (".json", ".geojson"):
            yield from (f"{name} key {key}" for key in keys(json.loads(path.read_text("utf-8"))))
        elif path.suffix == ".npz":
            with np.load(path) as arrays:
                yield from (f"{name} array {array}" for array in arrays)


def keys(value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield key
            if key not in BY_POPULATION:
                yield from (f"{key}.{deeper}" for deeper in keys(inner))
    elif isinstance(value, list):
        for inner in value:
            yield from keys(inner)


def exit_codes(folder):
    """Ctrl-C gives 130, which base/test_faults.py holds."""
    runs = {"success": ["--version"], "bad data": ["detect", folder], "bad usage": ["scan", "-x"]}
    for case, words in runs.items():
        done = subprocess.run([sys.executable, "-m", "rangeexp_fast", *words], capture_output=True)
        yield f"exit code {done.returncode} for {case}"


def surface(empty_folder):
    listed = [*python_names(), *command_flags(), *coded_values(), *exit_codes(empty_folder)]
    return {*listed, *outputs(empty_folder)}
