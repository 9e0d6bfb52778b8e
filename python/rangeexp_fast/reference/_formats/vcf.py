"""VCF and BCF, through htslib."""

from collections.abc import Iterator
from contextlib import closing
from itertools import count, islice
from pathlib import Path
from typing import Any

from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast.reference._formats.content import open_content
from rangeexp_fast.reference._formats.genotype_file import GenotypeFile, Record

_EARLY_RECORDS = 1000


class VcfOrBcf(GenotypeFile):
    @staticmethod
    def recognises(start: bytes) -> bool:
        return start.removeprefix(b"\xef\xbb\xbf").lstrip().startswith((b"#", b"BCF"))

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with closing(self._reader()) as reader:
            self.samples = reader.samples
            header = [line.info() for line in reader.header_iter()]
        declared = [(line["HeaderType"], line.get("ID")) for line in header]
        self.contigs = [name for kind, name in declared if kind == "CONTIG"]
        self._declares_aa = ("INFO", "AA") in declared

    def has_aa(self) -> bool:
        """Any record counts if the header declares INFO/AA, and else only an early one."""
        examined = islice(self.records(), None if self._declares_aa else _EARLY_RECORDS)
        return any("AA" in record.info for record in examined)

    def records(self) -> Iterator[Record]:
        """htslib refuses a whole line for one call such as ``NA/NA``. That line is taken as the
        file has it, so that the rules decide what becomes of it."""
        with closing(self._reader()) as reader, open_content(self.path) as content:
            is_text = content.read(3) != b"BCF"
            content.seek(0)
            lines = enumerate(line for line in content if not line.startswith(b"#"))
            for number in count():
                try:
                    line = str(next(reader))
                except StopIteration:
                    return
                except Exception as error:  # cyvcf2 raises the base class.
                    own = next((text for n, text in lines if n == number), b"") if is_text else b""
                    line = own.decode(errors="replace")
                    if line.count("\t") != 8 + len(self.samples):
                        message = f"{self.path}: htslib cannot read a record ({error})"
                        raise DataError(message) from error
                yield self._record(line.rstrip("\r\n").split("\t"))

    def _record(self, fields: list[str]) -> Record:
        alts = [] if fields[4] == "." else fields[4].upper().split(",")
        return Record(
            fields[0],
            int(fields[1]),
            [fields[3].upper(), *alts],
            dict(zip(self.samples, fields[9:], strict=False)),
            format=fields[8].split(":") if len(fields) > 8 else [],
            filters=[] if fields[6] == "." else fields[6].split(";"),
            info=dict(reversed([entry.partition("=")[::2] for entry in fields[7].split(";")])),
        )

    def _reader(self) -> Any:
        try:
            from cyvcf2 import VCF
        except ImportError:
            raise UsageError("the reference needs cyvcf2, which does not run on Windows") from None
        try:
            return VCF(str(self.path))
        except Exception as error:  # cyvcf2 raises the base class.
            raise DataError(f"{self.path}: htslib cannot read the header ({error})") from error
