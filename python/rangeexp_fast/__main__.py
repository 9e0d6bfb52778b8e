"""``python -m rangeexp_fast`` is the ``rangeexp-fast`` command."""

from rangeexp_fast._cli import main_and_leave

main_and_leave()
