"""Runs the commands of every ``console`` block on the example, and puts what they print below them.

python docs/example_output.py

It also renews the maps that the manual takes from reports.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from PIL import Image

TOP = Path(__file__).parent.parent
_SCAN = "rangeexp-fast scan examples/expansion.vcf.gz --pops examples/pops.tsv"
_BLOCK = re.compile(r"^```console\n(.*?)^```$", re.S | re.M)
_COMMAND = re.compile(r"^\$ (.+)$", re.M)
#: The worked studies make their own data.
_MAKES_DATA = re.compile(r"^rangeexp-fast (?:simulate|scan) .+$", re.M)
_MAPS = {"map": ("rangeexp-out", "map"), "ice": ("ice", "map"), "ship": ("ship", "sources")}


@cache
def printed(line: str, folder: Path) -> str:
    """What a command prints in ``folder``, less its warnings. It runs only the first time."""
    program, *arguments = shlex.split(line, comments=True)
    start = [sys.executable, "-m", "rangeexp_fast"] if program == "rangeexp-fast" else [program]
    return subprocess.run(
        [*start, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        check=True,
    ).stdout


def refilled_pages(folder: Path) -> dict[Path, str]:
    """Each page as it should be. The commands run in ``folder``, after the scans."""
    shutil.copytree(TOP / "examples", folder / "examples")

    def refilled(block: re.Match[str]) -> str:
        runs = (f"$ {line}\n{printed(line, folder)}" for line in _COMMAND.findall(block[1]))
        return f"```console\n{''.join(runs)}```"

    printed(_SCAN, folder)
    for study in TOP.glob("docs/study-*.md"):
        for line in _MAKES_DATA.findall(study.read_text("utf-8").replace("\\\n", "")):
            printed(line, folder)
    pages = [TOP / "README.md", *sorted(TOP.glob("docs/*.md"))]
    return {page: _BLOCK.sub(refilled, page.read_text("utf-8")) for page in pages}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for path, text in refilled_pages(Path(scratch)).items():
            path.write_text(text, "utf-8")
        for name, (results, figure) in _MAPS.items():
            printed(f"rangeexp-fast report {results}", Path(scratch))
            with Image.open(Path(scratch, results, "figures", f"{figure}.png")) as image:
                image.thumbnail((1100, 700))
                image.save(TOP / "docs" / "images" / f"{name}.png", optimize=True)
