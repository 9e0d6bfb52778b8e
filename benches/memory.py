"""Peak resident memory, beside plink2's: ``memory.py``. Needs what ``speed.py`` needs."""

import subprocess

import workloads as w
from measure import heading, plink2, prepare, row, run, scan


def main() -> None:
    prepare()
    heading("samples", "sites", "format", "scan", "at ten times the sites", "plink2")
    for workload in (w.BIOBANK, w.HALF_MILLION):
        for ending in ("bcf", "vcf.gz"):
            path, table = workload.path(ending), workload.table(True)
            # The same records ten times over, which is quicker to make than a longer genome.
            longer = path.with_name(f"tenfold-{path.name}")
            subprocess.run(
                ["bcftools", "concat", "--naive-force", "-o", longer, *[path] * 10],
                check=True,
                capture_output=True,
            )
            commands = [scan(path, table), scan(longer, table), plink2(path, table)]
            peaks = [f"{run(command).peak_mb:.0f} MB" for command in commands]
            longer.unlink()
            row([f"{workload.samples:,}", f"{workload.sites:,}", ending, *peaks])


if __name__ == "__main__":
    main()
