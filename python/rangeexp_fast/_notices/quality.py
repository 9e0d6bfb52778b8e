"""Notices about samples, populations, sites and blocks, which follow from a scan's sums."""

from rangeexp_fast._notices.wording import Wording

#: The summary and the verdict say this too.
SOURCES_DISAGREE = (
    "With the ancestral alleles, ψ points to {polarised} as the source; without them, it points "
    "to {unpolarised}. Wrong ancestral alleles cause such a difference, and so can poor genotype "
    "calls or an old expansion."
)
#: By the reason for which records were skipped. Those of the main reasons are the ``remedies`` of
#: ``many-records-skipped``, and of the error where no site is left.
SKIP_REMEDIES = {
    "no_alt": (
        "Records without an ALT are usual in a file of all sites, and do no harm there; gVCFs must"
        " first be genotyped jointly."
    ),
    "multiallelic": (
        "Where the further alleles have no carriers among these samples,"
        " `bcftools view --trim-alt-alleles` removes them."
    ),
    "not_snp": (
        "Indels cannot be used, but `bcftools norm --atomize` splits SNPs out of longer alleles."
        " If the alleles are SLiM's mutation numbers, make them bases with"
        " pyslim.generate_nucleotides and pyslim.convert_alleles."
    ),
    "filtered": "If FILTER does not mark bad sites in this file, use --keep-filtered.",
    "no_genotypes": "Call genotypes, or use --use-reads if the records have FORMAT/AD.",
    "ancestral_unknown": (
        "Check {source}, or choose another source of ancestral alleles with --ancestral."
    ),
    "ancestral_mismatch": (
        "Check that the ancestral alleles are of the same assembly and strand as the genotypes,"
        " or use --ancestral none."
    ),
    "outgroup_polymorphic": (
        "The outgroup may be too closely related: choose another, or use --ancestral none."
    ),
    "unreadable": "Scan without --skip-unreadable to see the first such call, and mend the file.",
}
SKIP_REMEDIES_FOR_READS = {
    "no_genotypes": (
        "--use-reads needs AD, as `bcftools mpileup -a FORMAT/AD` writes it; RO and AO; or CATG."
    ),
    "multiallelic": "Where errors are taken for further alleles, call the SNPs first.",
}
#: The ``source`` in the remedy for unknown ancestral alleles.
ANCESTRAL_CHECKS = {
    "aa": "INFO/AA",
    "fasta": "the FASTA's contig names and assembly",
    "outgroup": "the outgroup's missing calls",
    "ref": "for gaps in REF",
}

_THE_LIST = "--exclude-samples and the flagged-samples.txt of this scan."
#: The ``remedy`` for a bad sample, by whether the scan was made with --drop-flagged.
DROPPING = {
    False: "Scan again with --drop-flagged, or into another -o with " + _THE_LIST,
    True: "Scan again into another -o, with " + _THE_LIST,
}

#: The ``remedy`` for too few blocks, by what limits their number.
MORE_BLOCKS = {
    "max_blocks": "Raise --max-blocks.",
    "unlinked": "Scan more SNPs.",
    "genome": "Scan more of the genome, or use smaller blocks, or --unlinked if the SNPs are.",
}

#: The ``remedy`` for few shared SNPs, by whether a higher projection is open and untried.
MORE_SNPS = {
    True: "Use more SNPs, or raise --project if the samples allow.",
    False: "Use more SNPs.",
}

_INFLATED = (
    "Inflated diversity in {names}: two copies from the population differ more often than one "
    "from it and one from another, by the factor in brackets. Poor genotype calls, contamination "
    "or hybrids cause that, and such a population passes for the source. "
)
_OR_DROP = ", or leave it out with `select --drop`."
_RELATIVES = (
    "Duplicates, clones or first-degree relatives: {pairs} in {names}, such as {examples}; see "
    "relatives.tsv."
)
_POOL = (
    "Pool such populations with their neighbours, in the sample table or by grouping samples "
    "over a greater distance, or leave them out with `select --drop`."
)
_POLARISE = "Scan with --ancestral none, or take the ancestral alleles from another source."
_BY_DEFAULT = "By default, the verdict, origin and graph leave them out."

WORDING = {
    # Samples and populations
    "flagged-for-samples": Wording(
        "serious",
        "Flagged for some of their samples: {names}. "
        + _BY_DEFAULT
        + " Dropping {samples} would clear these flags. {remedy}",
    ),
    "one-sample-left": Wording(
        "moderate",
        "Only one sample is left in {names}. Its diversity is that of one individual, which "
        "inbreeding would lower.",
    ),
    "flagged-for-calls": Wording(
        "serious",
        "Flagged for a fault that dropping samples would not mend: {names}. "
        + _BY_DEFAULT
        + " The other warnings give the remedy.",
    ),
    "relatives": Wording("serious", _RELATIVES + " They make a population look drifted. {remedy}"),
    "few-relatives": Wording(
        "moderate", _RELATIVES + " They are too few to move any population's ψ much. {remedy}"
    ),
    "relatives-not-sought": Wording(
        "minor",
        "There are too many samples to compare in {names}, so relatives and foreign samples were "
        "not sought there. `plink2 --king-cutoff 0.177` finds relatives among any number.",
    ),
    "foreign-sample": Wording(
        "serious",
        "Unlike the rest of their population: {samples}, {names}, by the factor in brackets. Such "
        "a sample may be a migrant, of another species, or mislabelled, and makes its population "
        "look like the source. {remedy}",
    ),
    "outlying-population": Wording(
        "serious",
        "{names}: over twice as far from every other population as those are from each other, as "
        "another species would be. Give it as --outgroup" + _OR_DROP,
    ),
    "uneven-depth": Wording(
        "serious",
        "Read depth is low in {names}, against up to {deepest:.0f}× elsewhere. Calls from few "
        "reads lose rare alleles, so those populations look drifted. Scan again with --use-reads, "
        "which needs the reads of each allele; if the file lacks them, call the SNPs again with "
        "`bcftools mpileup -a FORMAT/AD`.",
    ),
    "lost-hard-calls": Wording(
        "serious",
        "The input has dosages, and in {names} the share in brackets has no hard call. Uncertain "
        "dosages are mostly those of heterozygotes, so these populations look drifted. Scan the "
        "reads instead, with --use-reads and a VCF that has FORMAT/AD; or keep only the sites that "
        "are called in nearly every sample.",
    ),
    "psi-follows-quality": Wording(
        "serious",
        "The populations' ψ sums follow {measure} (r = {r:.2f}), so their order may be that of "
        "the data's quality. To check, {remedy}.",
    ),
    "calls-without-reads": Wording(
        "serious",
        "About {calls:,.0f} calls ({share:.1%}) have a genotype but no read, as when GATK or "
        "ANGSD write missing calls so, or a merge fills them with REF. They change the diversity "
        "of poorly covered populations. Scan again with --min-dp 1.",
    ),
    "uneven-reads": Wording(
        "serious",
        "Uneven reads in {samples}, {names}: the depths of the two alleles (AD) differ too much "
        "for one diploid, as in a pool, a polyploid or a contaminated sample, so the genotypes "
        "misstate the allele frequencies. For pools, scan with --use-reads and a pool_size column "
        "in the sample table. Otherwise: {remedy}",
    ),
    "mixed-sample": Wording(
        "serious",
        "Excess heterozygosity in {samples}, {names}: it exceeds that of the population by the "
        "factor in brackets, as in a contaminated or hybrid sample. That makes a population look "
        "like the source. {remedy}",
    ),
    "no-heterozygotes": Wording(
        "serious",
        "Almost no heterozygous calls in {samples}, {names}, as in inbred lines or pseudo-haploid "
        "calls. Counted as diploids, they make small populations look drifted. Scan again with "
        "--between-individuals, which never pairs an individual's copies.",
    ),
    "one-homozygous-sample": Wording(
        "serious",
        "{names}: the population is one sample without heterozygotes, so its diversity cannot be "
        "measured. " + _POOL,
    ),
    "high-fis": Wording(
        "serious",
        "F_IS is high in {names}. If selfing or allele dropout is the cause, diversity is "
        "measured too low: scan again with --between-individuals. If a population pools separate "
        "demes or lineages, its diversity is too high and it can pass for the source: split it.",
    ),
    "inflated-diversity": Wording(
        "serious", _INFLATED + "Call or filter its genotypes more strictly" + _OR_DROP
    ),
    "inflated-diversity-in-counts": Wording(
        "serious", _INFLATED + "Call its genotypes again" + _OR_DROP
    ),
    "inflated-diversity-in-reads": Wording(
        "serious",
        _INFLATED + "Check how its reads were mapped, and the size of any pool" + _OR_DROP,
    ),
    "one-sample": Wording(
        "serious",
        "Only one sample in {names}. This scan draws a population's two copies from two "
        "individuals, so ψ is undefined there. " + _POOL,
    ),
    "few-calls": Wording(
        "serious",
        "Few calls in {names}: under half as many sites as in the median population. " + _POOL,
    ),
    # Ancestral alleles
    "unpolarised": Wording(
        "minor",
        "No ancestral alleles were used, so ψ is unpolarised: it compares heterozygosities, and "
        "fades sooner after an old or slow expansion. If you have ancestral alleles, give them "
        "with --outgroup, --ancestral-fasta or INFO/AA.",
    ),
    "ref-as-ancestral": Wording(
        "serious",
        "REF was taken as the ancestral allele. Where it is not, ψ is biased towards the place "
        "that the reference genome came from, and can change sign. Scan with --ancestral none, "
        "or give ancestral alleles with --outgroup, --ancestral-fasta or INFO/AA.",
    ),
    "ancestral-copies-ref": Wording(
        "serious",
        "The ancestral allele from {source} is REF, or Allele1, at every site. It looks like a "
        "copy of the reference genome and not an ancestor, because {nearer} has fewer derived "
        "alleles than {further}. That biases ψ towards the place that the reference came from, "
        "and can fake an expansion. Scan again with --ancestral none, or with --outgroup.",
    ),
    "ancestral-looks-major": Wording(
        "serious",
        "The data look unpolarised: the derived allele is almost never the commoner one, as when "
        "the major allele is called ancestral. This biases ψ. " + _POLARISE,
    ),
    "ancestral-looks-arbitrary": Wording(
        "serious",
        "The data look unpolarised: derived alleles are about as often common as rare, as when "
        "the ancestral allele is arbitrary or reversed. This biases ψ. " + _POLARISE,
    ),
    "sources-disagree": Wording(
        "serious", SOURCES_DISAGREE + " Check them, or scan with --ancestral none."
    ),
    "outgroup-mostly-missing": Wording(
        "moderate",
        "The outgroup has no call at {snps}, more than were used. Add outgroup samples or pick a "
        "closer one.",
    ),
    "fasta-mostly-missing": Wording(
        "moderate",
        "The ancestral FASTA has no base at {snps}, more than were used. Check that it is of the "
        "same assembly.",
    ),
    "aa-mostly-missing": Wording(
        "moderate",
        "INFO/AA is missing at {snps}, more than were used. Annotate more sites, or use "
        "--outgroup.",
    ),
    # Sites
    "many-records-skipped": Wording(
        "moderate",
        "{skipped:,} of the {records:,} records with an ALT ({share:.0%}) were skipped, above "
        "all: {reasons}. That biases ψ if SNPs are lost from some populations more than from "
        "others. {remedies}",
    ),
    "mostly-invariant-records": Wording(
        "moderate",
        "{skipped:,} of the {records:,} records were skipped for having no alternative allele. "
        + SKIP_REMEDIES["no_alt"],
    ),
    "maf-filtered": Wording(
        "moderate",
        "The data look filtered by minor allele frequency: {singletons:,} of {sites:,} "
        "polymorphic sites are singletons. Filtering and SNP ascertainment distort ψ; scan the "
        "calls from before the MAF or MAC filter if you have them.",
    ),
    "no-sites-with-two-copies": Wording(
        "moderate",
        "{names}: too few called copies for --project 2 at every site, so ψ is undefined there. "
        "Pool or drop such populations.",
    ),
    "no-sites-at-projection": Wording(
        "moderate",
        "{names}: too few called copies for --project {project} at every site, so ψ is undefined "
        "there. Lower --project, or pool or drop such populations.",
    ),
    "few-sites-at-projection": Wording(
        "moderate",
        "{names}: too few called copies for --project {project} at most sites. Lower --project, "
        "or pool or drop such populations.",
    ),
    "few-shared-snps": Wording(
        "minor",
        "There are under {enough:,} shared SNPs in {few:,} of {pairs} (fewest: {fewest:.0f}, "
        "{pop1} and {pop2}), so ψ is noisy there and a weak expansion would be missed. {remedy}",
    ),
    "admixed-near-origin": Wording(
        "moderate",
        "Admixed, and ranked near the origin: {populations}. Admixture raises diversity, so such a "
        "population looks like a source. A true origin that gets migrants from all sides is "
        "admixed too, so this rules nothing out.",
    ),
    # Blocks
    "positions-not-real": Wording(
        "moderate",
        "The positions do not look real: the SNPs lie so close together that the usual blocks "
        "would be too few. The jackknife uses {blocks} of neighbouring SNPs instead, which show "
        "no linkage with each other. If the positions are real, scan more of the genome, or keep "
        "the usual blocks with --block-size {usual_size}.",
    ),
    "one-block": Wording(
        "moderate",
        "All sites are in one block, so there is no jackknife and no q-value. {remedy}",
    ),
    "few-blocks": Wording(
        "moderate",
        "There are only {blocks} blocks, so jackknife errors are rough; go by p and q, which "
        "allow for that, and not by Z. {remedy}",
    ),
    "linkage-beyond-blocks": Wording(
        "serious",
        "Linkage reaches beyond the blocks of {size:,} {unit}, so standard errors and p-values "
        "are too small. Scan again with a larger --block-size, such as {larger_size}.",
    ),
}
