"""Runs a command, and writes its seconds in the core to a file: ``core_time.py FILE ARGUMENTS``."""

import runpy
import sys
import time
from pathlib import Path
from typing import Any

from rangeexp_fast import _core

report, scan_input = Path(sys.argv.pop(1)), _core.scan_input


def timed(*arguments: Any) -> _core.Ledger:
    start = time.perf_counter()
    ledger = scan_input(*arguments)
    report.write_text(str(time.perf_counter() - start))
    return ledger


_core.scan_input = timed
runpy.run_module("rangeexp_fast", run_name="__main__")
