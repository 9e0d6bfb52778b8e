"""Which files belong to one PLINK fileset."""

from pathlib import Path

#: The endings of a fileset's other files, and the genotypes that each most likely goes with.
_COMPANIONS = {
    **dict.fromkeys([".bim", ".fam"], (".bed", ".pgen")),
    **dict.fromkeys([".pvar", ".pvar.zst", ".pvar.gz", ".psam", ".pgen.pgi"], (".pgen", ".bed")),
}


def genotypes_of(path: Path) -> Path:
    """The ``.pgen`` or ``.bed`` of the fileset that ``path`` is a file or the stem of, if any."""
    for ending, choices in _COMPANIONS.items():
        if path.name.endswith(ending):
            files = [Path(str(path).removesuffix(ending) + choice) for choice in choices]
            return next(filter(Path.is_file, files), files[0])
    return next(filter(Path.is_file, [path, Path(f"{path}.bed"), Path(f"{path}.pgen")]), path)


def companions_of(genotypes: Path) -> list[Path]:
    """The files that may be read along with these genotypes."""
    return list(filter(Path.is_file, map(genotypes.with_suffix, _COMPANIONS)))
