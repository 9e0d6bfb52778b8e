"""Genotypes that take every kind of PGEN record, and the filesets that plink2 and pgenlib write."""

import shutil
import struct
import subprocess
from dataclasses import dataclass

import numpy as np
import pytest
from genotype_files import META, vcf

MISSING = -9
#: Alleles after the first ALT: SNPs with gaps or stand-ins beside them, and one with three bases.
FURTHER = ("A G,*", "A <*>,G", "A G,C", "A *,G,<DEL>", "A *,<A>,<B>,G,<C>,<D>", "- A,G")


@dataclass
class Study:
    """``copies`` has the allele numbers by site, sample and copy; ``sites`` has VCF's columns."""

    copies: np.ndarray
    sites: list[str]

    @property
    def samples(self):
        return [f"s{sample}" for sample in range(self.copies.shape[1])]

    def write_vcf(self, path, phased=0.0, dosages=False):
        """``phased`` is the share of samples. Dosages are near enough to leave the calls alone."""
        names = np.array([*map(str, range(9)), "."], object)[
            np.where(self.copies < 0, 9, self.copies)
        ]
        marks = np.where(np.arange(len(self.samples)) < phased * len(self.samples), "|", "/")
        records = []
        for number, (site, calls) in enumerate(zip(self.sites, names, strict=True)):
            cells, keys = calls[:, 0] + marks + calls[:, 1], "GT"
            if dosages and "," not in site:
                alt = self.copies[number].sum(axis=1)
                off = 0.05 * (np.arange(len(alt)) % (1, 3, 90)[number % 3] == 0)
                text = [f":{dosage:.2f}" if dosage < 3 else ":." for dosage in abs(alt - off)]
                cells, keys = cells + np.array(text, object), "GT:DS"
            records.append(f"{site} {keys} {' '.join(cells)}")
        declared = '##FORMAT=<ID=DS,Number=A,Type=Float,Description="Dosage">\n'
        path.write_text(vcf(self.samples, records, META + declared))
        return path

    def write_text_files(self, stem):
        header = META + "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
        stem.with_suffix(".pvar").write_text(header + "".join(f"{s}\n" for s in self.sites))
        stem.with_suffix(".psam").write_text("\n".join(["#IID", *self.samples]))

    def write_by_pgenlib(self, stem, phased=False):
        pgenlib = pytest.importorskip("pgenlib")
        path, (sites, samples, _) = stem.with_suffix(".pgen"), self.copies.shape
        counts = np.array([2 + site.count(",") for site in self.sites], np.uint32)
        options = {"allele_ct_limit": int(counts.max()), "hardcall_phase_present": phased}
        with pgenlib.PgenWriter(bytes(path), samples, sites, False, **options) as writer:
            for copies, count in zip(self.copies.astype(np.int32), counts, strict=True):
                writer.append_alleles(copies.ravel(), all_phased=phased, allele_ct=count)
        self.write_text_files(stem)
        return path


def study(samples=300, sites=240, seed=1, further=True):
    """Each kind of site is followed by near copies of it, some with REF and ALT exchanged."""
    random = np.random.default_rng(seed)
    rows, lines = [], []
    kinds = [(0.5, 0.1), (0.1, 0.01), (0.9, 0), (0.04, 0.01), (0.003, 0), (0.98, 0.01), (0.5, 0.95)]
    for site in range(sites):
        if site % 4 == 0:
            frequency, missing = kinds[site // 4 % len(kinds)]
            base = (random.random((samples, 2)) < frequency).astype(int)
            base[random.random(samples) < missing] = MISSING
        row, alleles = base.copy(), "A G"
        changed = random.choice(samples, site % 4 * (site % 3))
        row[changed] = np.array([[0, 0], [0, 1], [1, 1], [MISSING] * 2])[changed % 4]
        if site % 4 == 2:
            row = np.where(row < 0, row, 1 - row)
        if further and site % 5 == 1:
            alleles = FURTHER[site // 5 % len(FURTHER)]
            other = (row == 1) & (random.random(row.shape) < random.choice([0, 0.01, 0.6]))
            row[other] = random.integers(2, 2 + alleles.count(","), other.sum())
        rows.append(row)
        place = f"{('1', '2', 'scaffold_10')[3 * site // sites]} {1 + 5000 * site} ."
        rest = f"{'q10' if site % 17 == 0 else 'PASS'} END=1;AA={'AGAAN'[site % 11 % 5]}"
        lines.append(
            f"{place} {'A GT' if site % 23 == 0 and alleles == 'A G' else alleles} . {rest}"
        )
    return Study(np.array(rows), lines)


def plink2(*arguments):
    if not shutil.which("plink2"):
        pytest.skip("plink2 is not installed")
    limits = ["--allow-extra-chr", "--threads", "1", "--memory", "1000"]
    subprocess.run(["plink2", *map(str, arguments), *limits], check=True, capture_output=True)


def records(path):
    """The type and bytes of each record of a standard ``.pgen`` with up to 65,536 variants."""
    content = path.read_bytes()
    mode, variants, _, layout, offset = struct.unpack_from("<BIIBQ", content, 2)
    assert mode == 0x10
    at = 20 + (variants if layout & 4 else (variants + 1) // 2)
    types = content[20:at] if layout & 4 else [b >> s & 15 for b in content[20:at] for s in (0, 4)]
    found, width = [], 1 + layout % 4
    for number in range(variants):
        length = int.from_bytes(content[at + number * width :][:width], "little")
        found.append((types[number], content[offset : offset + length]))
        offset += length
    return found


def write_listed(path, all_records, samples, mode=0x10, length_bytes=2):
    """Files that plink2 reads but cannot be asked to write. This has every optional part."""
    count = len(all_records)
    layout = 0xC0 | 4 | length_bytes - 1
    index = bytes(kind for kind, _ in all_records)
    index += b"".join(len(record).to_bytes(length_bytes, "little") for _, record in all_records)
    index += bytes([0x01] * -(-count // 8))
    body, footer = b"".join(record for _, record in all_records), b"\x03end" * (mode & 1)
    start = 3 if mode & 0x20 else 20 + len(index) + 15 * (mode & 1)
    if footer:
        index += b"\x02\x01" + struct.pack("<Q", start + len(body)) + b"\x04test"
    header = struct.pack("<IIBQ", count, samples, layout, start) + index
    if mode & 0x20:
        path.with_suffix(".pgen.pgi").write_bytes(bytes([0x6C, 0x1B, mode + 0x10]) + header)
        header = b""
    path.write_bytes(bytes([0x6C, 0x1B, mode]) + header + body + footer)


def write_fixed(path, copies, mode):
    """Storage modes 1 to 4: a row of two-bit codes, then any dosages and their phases."""
    sites, samples, _ = copies.shape
    alt = np.where(copies[..., 0] < 0, 3, copies.sum(axis=2))
    codes = np.pad(np.array([3, 2, 0, 1])[alt] if mode == 1 else alt, [(0, 0), (0, -samples % 4)])
    tracks = [
        (codes.reshape(sites, -1, 4) << np.arange(0, 8, 2)).sum(axis=2).astype("u1"),
        np.where(alt == 3, 65535, alt * 16384).astype("<u2").view("u1"),
        np.where(alt == 3, -32768, 0).astype("<i2").view("u1"),
    ]
    header = b"" if mode == 1 else struct.pack("<IIB", sites, samples, 0xC0) + bytes(-(-sites // 8))
    body = np.hstack(tracks[: max(mode - 1, 1)]).tobytes()
    path.write_bytes(bytes([0x6C, 0x1B, mode]) + header + body)
