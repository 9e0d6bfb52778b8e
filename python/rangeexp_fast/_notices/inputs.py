"""Notices about genotypes, counts and spectra as they are read."""

from rangeexp_fast._notices.wording import Wording

_INDEX_UNUSED = "{source}: its index was not used ({cause}), so all of the file was read."

WORDING = {
    # Files and arrays of genotypes.
    "reference-blocks": Wording(
        "serious",
        "{source}: it declares FORMAT/LEN, and calls that only a reference block implies count as"
        " missing, which inflates derived frequencies. Scan a file with every call.",
    ),
    "no-end-marker": Wording(
        "serious", "{source}: it has no BGZF end marker, so records may be missing from its end."
    ),
    "index-unusable": Wording(
        "serious", _INDEX_UNUSED + " Make a new index with `bcftools index -f`."
    ),
    "index-too-large": Wording("serious", _INDEX_UNUSED + " Allow more with --max-memory."),
    "input-lacks-samples": Wording(
        "serious",
        "{source} lacks {samples} that other inputs have ({names}); they count as missing at its"
        " sites. Files that split the samples rather than the genome must be joined with"
        " `bcftools merge`.",
    ),
    "inputs-overlap": Wording(
        "serious",
        "{inputs} both have sites in {place}. Any site that is in both was counted twice;"
        " `bcftools concat -a -D` joins such files.",
    ),
    "read-as-haploid": Wording(
        "serious",
        "{source} has no genotype 2, so its samples were read as haploids. If they are diploids,"
        " write each one's copies of the allele as 0, 1 or 2.",
    ),
    "dosages-look-haploid": Wording(
        "serious",
        "{source} has no dosage 2, yet its samples were read as diploids. If they are haploids,"
        " give the array the shape (sites, samples, 1).",
    ),
    "call-filter-not-applied": Wording(
        "serious",
        "{option} could not be applied at sites whose FORMAT has no {key}; all calls there were"
        " kept. Use calls that have {key}, or drop the option.",
    ),
    "merged-missing-to-ref": Wording(
        "serious",
        "{source} was made by `bcftools merge --missing-to-ref`, which writes 0/0 for every site "
        "that a batch lacks, and has no depths to tell those calls by. Such a batch looks drifted. "
        "Merge again without that option.",
    ),
    "cannot-read-twice": Wording(
        "serious",
        "No sample was dropped, since {source} cannot be read twice. The samples to drop are in "
        "flagged-samples.txt, in the scan's directory; give that to --exclude-samples.",
    ),
    "empty-regions": Wording(
        "serious", "--regions gave no usable site on {contigs}. Check the contig names."
    ),
    # Files that Python reads. Each of these follows the file's name.
    "samples-in-table-order": Wording(
        "serious",
        "it does not name its samples, so they were taken to be the sample table's rows, in that"
        " order ({names}). If the order differs, every result is wrong.",
    ),
    "samples-numbered": Wording(
        "moderate",
        "some samples have the same name, so all but the first were numbered ({names}). A sample"
        " table must call them so, or they are left out.",
    ),
    "structure-columns-guessed": Wording(
        "minor",
        "no row of marker names says where the alleles start, so they were taken to start in"
        " column {column}. If that is wrong, add a first row with a name for each marker.",
    ),
    "no-map-file": Wording(
        "moderate",
        "there is no .map file of the same name beside it, so its SNPs go by their order.",
    ),
    "zarr-chunks-absent": Wording(
        "serious",
        "{absent:,} of the chunks of {array} are not in the store, and were read as its fill value."
        " That is right only if they were left out for being uniform; otherwise copy it again.",
    ),
    # Ancestral alleles.
    "fasta-unused": Wording("serious", "--ancestral-fasta was not used; --ancestral is '{mode}'."),
    "outgroup-unused": Wording(
        "serious", "The outgroup {outgroup} was left out and not used; --ancestral is '{mode}'."
    ),
    # Reads.
    "error-rate-unmeasured": Wording(
        "serious",
        "Too few samples have three or more reads at a site to measure the sequencing errors well."
        " Errors draw ψ towards 0, and make a population that has more of them look like the"
        " source. Count only bases of high quality, as `bcftools mpileup -Q 30` does.",
    ),
    "error-rate-implausible": Wording(
        "serious",
        "Over {rate:.0%} of the reads of {populations} look like sequencing errors, which is more"
        " likely of pools, polyploids or contaminated samples. For pools and polyploids, give the"
        " sample table a column pool_copies, with the copies of the genome in each sample.",
    ),
    # Spectra.
    "spectra-without-blocks": Wording(
        "serious",
        "Spectra do not say where their sites are, so there is no jackknife and no q-value. The"
        " binomial and permutation tests take every site to be independent and exactly known, and"
        " overstate significance if SNPs are linked or coverage is low.",
    ),
    "folded-spectra": Wording(
        "serious",
        "{sources}: the spectrum is folded, or has no site where the counted allele is the"
        " commoner one, so every pair is read without ancestral alleles.",
    ),
    "pairs-without-spectra": Wording(
        "serious",
        "No spectrum was given for {pairs} ({names}), so the ψ sums rest on different comparisons."
        " Add them before trusting the ranks.",
    ),
    "heterozygosity-undefined": Wording(
        "serious",
        "Heterozygosity is undefined: some spectra leave out the sites where both populations are"
        " ancestral, so they cover different sites. Keep that cell to get it.",
    ),
    # A cluster.
    "no-workers": Wording(
        "moderate",
        "The Dask cluster has no workers. The scan waits up to {minutes} minutes for one to start.",
    ),
}
