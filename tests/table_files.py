"""Writes a sample table, and reads it as a scan would."""

from rangeexp_fast._samples.panel import read_panel
from rangeexp_fast._samples.table_options import TableOptions


def write_table(folder, content, name="table.txt"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def reader(folder, usual_samples):
    """A function from the text of the tables, and options, to the panel."""

    def run(content, samples=usual_samples, coords=None, name="table.txt", **options):
        coords = coords and write_table(folder, coords, "coords.txt")
        table = None if content is None else write_table(folder, content, name)
        return read_panel(table, samples, TableOptions(coords=coords, **options))

    return run
