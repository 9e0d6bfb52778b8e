"""Runs the commands of every ``console`` block on the example, and puts what they print below them.

python docs/example_output.py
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

TOP = Path(__file__).parent.parent
_SCAN = "rangeexp-fast scan examples/expansion.vcf.gz --pops examples/pops.tsv"
_BLOCK = re.compile(r"^```console\n(.*?)^```$", re.S | re.M)
_COMMAND = re.compile(r"^\$ (.+)$", re.M)


@cache
def printed(line: str, folder: Path) -> str:
    """What a command prints in ``folder``. It runs only the first time that it is asked for."""
    program, *arguments = shlex.split(line, comments=True)
    start = [sys.executable, "-m", "rangeexp_fast"] if program == "rangeexp-fast" else [program]
    return subprocess.run(
        [*start, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONUTF8": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        check=True,
    ).stdout


def refilled_pages(folder: Path) -> dict[Path, str]:
    """Each page as it should be. The commands run in ``folder``, after a scan and its verdict."""
    shutil.copytree(TOP / "examples", folder / "examples")

    def refilled(block: re.Match[str]) -> str:
        runs = (f"$ {line}\n{printed(line, folder)}" for line in _COMMAND.findall(block[1]))
        return f"```console\n{''.join(runs)}```"

    printed(_SCAN, folder)
    printed("rangeexp-fast detect rangeexp-out", folder)
    pages = [TOP / "README.md", *sorted(TOP.glob("docs/*.md"))]
    return {page: _BLOCK.sub(refilled, page.read_text("utf-8")) for page in pages}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for path, text in refilled_pages(Path(scratch)).items():
            path.write_text(text, "utf-8")
