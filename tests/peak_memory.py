"""Runs the command in a process of its own, and measures its memory."""

import subprocess
import sys

#: Runs the command and prints its peak resident memory, which unlike ru_maxrss starts at exec.
WITH_PEAK = """
import atexit, re
peak = lambda: re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
atexit.register(lambda: print(peak()))
from rangeexp_fast._cli import main
main()
"""


def run_with_peak(*arguments, address_space=None):
    """The exit status, the messages and the peak in MiB."""
    command = [sys.executable, "-c", WITH_PEAK, *map(str, arguments)]
    if address_space:
        command = ["sh", "-c", f'ulimit -v {1024 * address_space}; exec "$@"', "sh", *command]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "Traceback" not in done.stderr
    return done.returncode, done.stderr, int(done.stdout.split()[-1]) / 1024
