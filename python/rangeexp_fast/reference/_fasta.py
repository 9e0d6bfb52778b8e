"""Ancestral bases from a FASTA file."""

from pathlib import Path

from rangeexp_fast.reference._contigs import plain_name
from rangeexp_fast.reference._formats.content import open_content
from rangeexp_fast.reference._formats.genotype_file import Record


def read_fasta(path: Path) -> dict[str, str]:
    """Each sequence by its name, and by its plain name where that is free."""
    with open_content(path) as content:
        text = content.read().decode("utf-8-sig")
    entries = (entry.partition("\n") for entry in ("\n" + text).split("\n>")[1:])
    genome = {}
    for title, _, lines in entries:
        # Ensembl's titles look like ANCESTOR_for_chromosome:GRCh38:22:1:50818468:1.
        name = title.split(":")[2] if title.startswith("ANCESTOR_for_") else title.split()[0]
        genome[name] = "".join(lines.split())
    return {plain_name(name): bases for name, bases in genome.items()} | genome


def base_at(genome: dict[str, str], record: Record, position: int) -> str:
    """The base on the record's contig, in upper case; empty if there is none."""
    names = (record.contig, plain_name(record.contig), record.alias)
    bases = next((genome[name] for name in names if name in genome), "")
    return bases[position - 1 : position].upper() if position else ""
