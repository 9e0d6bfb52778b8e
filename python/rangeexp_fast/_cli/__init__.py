"""The ``rangeexp-fast`` command. Each subcommand is the ``command`` of the module of its name."""

import atexit
import gc
import os
import sys
import warnings
from importlib import import_module
from typing import NoReturn

import click

from rangeexp_fast import __version__
from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._cli.streams import failure_of, forgiving
from rangeexp_fast._notices.notice import DataWarning

_COMMANDS = (
    "scan",
    "detect",
    "origin",
    "graph",
    "sources",
    "report",
    "power",
    "sfs",
    "import-sfs",
    "merge",
    "select",
    "verify",
    "simulate",
)


class _LazyGroup(click.Group):
    """Imports only the subcommand that runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"{__name__}.{cmd_name.replace('-', '_')}").command
        return command


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="rangeexp-fast")
def _group() -> None:
    """Did a species expand its range, from where, and along which paths?

    `scan` reads the genotypes once and saves a scan; the other steps work from that.

    \b
    Example:
      rangeexp-fast scan cohort.bcf --pops pops.tsv -o out
      rangeexp-fast report out
    """


def _fail(message: object, status: int) -> NoReturn:
    click.echo(f"error: {message}", err=True)
    sys.exit(status)


def main() -> NoReturn:
    """Run the command line. Exit 0, 1 for bad data, 2 for bad usage, 130 after Ctrl-C."""
    shown: set[str] = set()

    def show_once(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            click.echo(f"warning: {message}", err=True)

    warnings.showwarning = show_once
    warnings.simplefilter("always", DataWarning)
    sys.stdout, sys.stderr = forgiving(sys.stdout), forgiving(sys.stderr)
    if sys.argv[1:2] == ["scan"]:
        # Idle BLAS threads spin on the cores that the scan needs.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # The collector would go through every imported object, again and again.
        gc.set_threshold(200_000)
    try:
        status = _group.main(prog_name="rangeexp-fast", standalone_mode=False) or 0
        # Lost warnings are no failure, since the results hold them too.
        if failure := failure_of(sys.stdout):
            _fail(f"standard output: {failure}. The command finished, and wrote any files", 1)
        sys.exit(status)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except UsageError as error:
        _fail(error, 2)
    except DataError as error:
        _fail(error, 1)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else error, 1)
    except MemoryError:
        _fail("out of memory; give the job more, or use fewer populations", 1)
    except (click.Abort, KeyboardInterrupt):
        _fail("interrupted", 130)


def main_and_leave() -> NoReturn:
    """`main`, in a process of its own. That ends without taking every module and object apart."""
    status: list[int] = []

    # Registered first, it runs after the clean-up of every library that the command imports.
    @atexit.register
    def leave() -> None:
        lost_output = False
        for stream in filter(None, (sys.stdout, sys.stderr)):
            try:
                stream.flush()
            except OSError:
                lost_output = True
        if status:
            os._exit(status[0] or int(lost_output))

    try:
        main()
    except SystemExit as end:
        if isinstance(end.code, int):
            status.append(end.code)
        raise
