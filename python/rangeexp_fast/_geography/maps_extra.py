"""The packages of the ``maps`` extra, which may not be installed."""

from importlib.util import find_spec

from rangeexp_fast._base.errors import UsageError


class MapsMissingError(UsageError):
    """The ``maps`` extra is not installed. The message says how to install it."""

    @classmethod
    def needed_for(cls, purpose: str) -> "MapsMissingError":
        return cls(
            f'the maps extra is needed for {purpose}; run pip install ".[maps]" in the '
            "rangeexp-fast source folder"
        )


def require_packages(purpose: str, *packages: str) -> None:
    """Refuse to go on unless all of these can be imported."""
    if not all(map(find_spec, packages)):
        raise MapsMissingError.needed_for(purpose)
