"""Peak resident memory, beside plink2's: ``memory.py``. Needs what ``speed.py`` needs."""

from dataclasses import replace

import workloads as w
from measure import heading, plink2, prepare, row, run, scan


def main() -> None:
    prepare()
    heading("samples", "sites", "format", "scan", "at ten times the sites", "plink2")
    for workload in (replace(w.BIOBANK, repeats=4), w.HALF_MILLION):
        for ending in ("bcf", "vcf.gz"):
            path, table = workload.path(ending), workload.table(True)
            longer = replace(workload, repeats=10 * workload.repeats).path(ending)
            commands = [scan(path, table), scan(longer, table), plink2(path, table)]
            peaks = [f"{run(command).peak_mb:.0f} MB" for command in commands]
            longer.unlink()
            row([f"{workload.samples:,}", f"{workload.records:,}", ending, *peaks])


if __name__ == "__main__":
    main()
