"""Rewrites ``docs/api.md`` from the docstrings. A test checks that it is up to date."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import rangeexp_fast as rx

TOP = Path(__file__).parent.parent
INTRODUCTION = """# Python API

`import rangeexp_fast as rx`. These names are the whole public interface, and later releases keep
them working; anything with a leading underscore may change. An argument has the name of its flag:
`--min-dp` is `min_dp=`. Bad data raise `DataError` and bad options `UsageError`. Caveats are issued
as `DataWarning` and kept in the result's `warnings`. Results come from the functions, so of the
classes only `Places` is for you to construct.

`docs/make_api.py` makes this page from the docstrings.
"""


def public() -> Iterator[tuple[str, Any]]:
    """Functions in the order of a piece of work, then classes, then the two submodules."""
    steps = "scan scan_counts scan_spectra load merge detect origin graph report sfs simulate"
    for name in dict.fromkeys([*steps.split(), *sorted(rx.__all__)]):
        yield name, getattr(rx, name)
    for module in ("plot", "reference"):
        for name in getattr(rx, module).__all__:
            yield f"{module}.{name}", getattr(getattr(rx, module), name)


def members(kind: type) -> Iterator[tuple[str, Any]]:
    for name, member in vars(kind).items():
        documented = isinstance(member, property | cached_property) or inspect.isfunction(member)
        if documented and not name.startswith("_"):
            yield name, member


def parameters(function: Any) -> list[inspect.Parameter]:
    found = inspect.signature(function).parameters.values()
    return [p.replace(annotation=p.empty) for p in found if p.name != "self"]


def markdown(item: Any) -> str:
    """A docstring with its Args, Returns, Raises and Attributes as lists."""
    text = re.sub(r":\w+:(?=`)", "", inspect.getdoc(item) or "").replace("``", "`")
    text = re.sub(r"\n {8,}", " ", text)
    text = re.sub(r"^ {4}(\w+): ", r"- `\1`: ", text, flags=re.M)
    text = re.sub(r"^(Args|Returns|Raises|Attributes):$", r"**\1**\n", text, flags=re.M)
    return re.sub(r"^ {4}", "", text, flags=re.M)


def api_page() -> str:
    parts = [INTRODUCTION, " · ".join(f"[{n}](#{anchor(n, item)})" for n, item in public()) + "\n"]
    for name, item in public():
        if inspect.isclass(item):
            parts.append(f"## class {name}\n\n{markdown(item)}\n")
            for member_name, member in members(item):
                call = inspect.Signature(parameters(member)) if inspect.isfunction(member) else ""
                parts.append(f"### `{name}.{member_name}{call}`\n\n{markdown(member)}\n")
        else:
            call = f"{name}{inspect.Signature(parameters(item))}"
            wrapped = re.sub(r"(.{60,90},) ", "\\1\n    ", call) if len(call) > 95 else call
            parts.append(f"## {name}\n\n```text\n{wrapped}\n```\n\n{markdown(item)}\n")
    return "\n".join(parts)


def anchor(name: str, item: Any) -> str:
    return "class-" * inspect.isclass(item) + name.replace(".", "").lower()


if __name__ == "__main__":
    (TOP / "docs" / "api.md").write_text(api_page(), "utf-8")
