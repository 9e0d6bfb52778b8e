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


def refilled_pages(folder: Path) -> dict[Path, str]:
    """Each page as it should be. The commands run in ``folder``, each once, after a scan and its
    verdict."""
    shutil.copytree(TOP / "examples", folder / "examples")

    @cache
    def printed(line: str) -> str:
        program, *arguments = shlex.split(line)
        start = [sys.executable, "-m", "rangeexp_fast"] if program == "rangeexp-fast" else [program]
        done = subprocess.run(
            [*start, *arguments],
            cwd=folder,
            env=os.environ | {"PYTHONUTF8": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            check=True,
        )
        return f"$ {line}\n{done.stdout}"

    def refilled(block: re.Match[str]) -> str:
        return f"```console\n{''.join(map(printed, re.findall(_COMMAND, block[1])))}```"

    printed(_SCAN)
    printed("rangeexp-fast detect rangeexp-out")
    pages = [TOP / "README.md", *sorted(TOP.glob("docs/*.md"))]
    return {page: _BLOCK.sub(refilled, page.read_text("utf-8")) for page in pages}


_BLOCK = re.compile(r"^```console\n(.*?)^```$", re.S | re.M)
_COMMAND = re.compile(r"^\$ (.+)$", re.M)

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for path, text in refilled_pages(Path(scratch)).items():
            path.write_text(text, "utf-8")
