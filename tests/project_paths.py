"""Where the tests find the project's own files."""

from pathlib import Path

TOP = Path(__file__).parent.parent
EXAMPLES = TOP / "examples"
SAVED_SCANS = TOP / "tests" / "saved_scans"
