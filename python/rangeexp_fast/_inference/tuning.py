"""The numbers that tune inference. After each stands where it came from:

- ``convention``: what the field commonly uses.
- ``derived``: it follows from the model, as its comment says.
- ``cost``: it trades numerical precision for time or memory, and should change no conclusion.
- ``judgement``: chosen by reasoning, and fitted to nothing.
- ``simulations``: adjusted by hand on development seeds of the script that its section names. No
  script derives it.
"""

import math

# ---- The test of ψ = 0 ---------------------------------------------------------------------------

SIGNIFICANCE = 0.05  # convention
#: Resamples behind a p-value.
DRAWS = 9_999  # cost
#: With fewer blocks there are too few patterns of signs for a small p-value.
FEWEST_BLOCKS_TO_FLIP = 10  # judgement
#: More blocks are joined into so many runs.
MOST_RUNS_OF_BLOCKS = 200  # cost
BLOCK_VALUES_AT_ONCE = 250_000  # cost
#: Above this share of flagged populations the fault is the whole study's, and the rest may have it.
MOST_FLAGGED = 2 / 3  # judgement
#: With fewer shared SNPs, ψ is too coarse for its noise to be taken as normal.
FEWEST_SHARED_SNPS = 30  # judgement

# ---- The test against a stable range (benches/validation/detect.py and detect_typical.py) --------

#: Drift gives ψ and unpolarised ψ much the same size. Below this share, something else is at work.
LEAST_UNPOLARISED_SHARE = 0.5  # judgement
#: Clines start from a grid of so many points a side, which reaches a little beyond the samples.
CLINE_STARTS_A_SIDE = 7  # cost
CLINE_STARTS_BEYOND = 0.1  # simulations
#: A pair at 45° to the cline counts a quarter as much as one along it.
ALIGNMENT_POWER = 4  # simulations
MOST_CLINE_PAIRS = 5_000  # cost
#: Taken off each ratio, so that a poorly genotyped population cannot lead by noise alone.
RATIO_STANDARD_ERRORS = 2  # simulations
#: A ratio this many times as noisy as the median is left out, or it alone would set the threshold.
NOISIEST_RATIO = 3  # simulations
#: Where a scan keeps no F_ST by block, its noise is taken at its worst: opposed to that of ψ, and
#: as large as for two diploids from one neutral population, where the variances are 1/4 and 3/4.
WORST_FST_NOISE = -1 / math.sqrt(3)  # derived
#: Keeps the null's ratios finite where noise would take a sum of F_ST to 0.
LEAST_FST_SHARE = 0.1  # judgement
#: A sum of F_ST below this is what rounding has left of none.
NO_FST = 1e-9  # cost
BATCHES_OF_DRAWS = 10  # cost
#: Below this range ψ / F_ST no longer changes, and the null is scaled down to the data.
SOLVABLE_FST = (0.002, 0.98)  # cost
#: Snapping the samples to few demes can understate a true rectangle's ratios by about this much.
SNAPPING_ALLOWANCE = 1.05  # simulations
#: Around an abundant centre many contrasts are at their limits at once. Adding this share of their
#: allowance for noise to those limits keeps their number from raising the threshold for the rest.
CENTRED_MARGIN = 0.25  # simulations
#: How many times larger a deme is at an abundant centre than at the furthest margin.
CENTRE_TO_MARGIN = 5  # judgement
#: Where an abundant centre is tried, from the middle of the samples, in their length and width.
ABUNDANT_CENTRES = ((0, 0), (-1 / 8, 0), (1 / 8, 0), (0, -1 / 8), (0, 1 / 8))  # simulations
DEMES_AMONG_SAMPLES = 64  # cost
LONGEST_SIDE = 24  # cost
#: A fine-grained rectangle has each deme divided into so many a side.
SUBDIVISION = 32  # simulations
#: Margins, in lengths of the sampled area. A longer strip would act as a line, and nothing could
#: exceed it; a corner, open on two sides, changes little beyond this.
STRIP_MARGIN, CORNER_MARGIN, LINE_MARGIN = 4, 20, 100  # judgement
#: Places lie along a line if their width is at most this share of their length.
NARROW = 0.2  # judgement
#: A place is on a map within this share of the greatest distance between samples.
NEAR_HABITAT = 0.05  # judgement
MOST_MAP_DEMES = 300  # cost
MOST_MAP_CELLS = 250_000  # cost
FINEST_DEMES_ACROSS_SAMPLES = 24  # cost
LOG_TIME_STEP = 1.25  # cost
FST_TOLERANCE = 0.02  # cost
MIGRATION_STEP = 1.03  # cost

# ---- Any origin ----------------------------------------------------------------------------------

COVERAGE = 0.95  # convention
#: A cline's origin has two coordinates, and the cline a slope and a mean. It takes as many places.
CLINE_PARAMETERS = 4  # derived
#: With fewer places, little is left over to check the model against.
FEW_PLACES = 8  # judgement
OPEN_CELLS = 16_384  # cost
MOST_HABITAT_CELLS = 200_000  # cost
FEWEST_HABITAT_CELLS = 10_000  # cost
#: Habitat cells times populations: 160 MB, and a few seconds.
MOST_DISTANCES = 40_000_000  # cost
#: A population further than so many cells from the habitat is named.
FAR_SNAP_CELLS = 2  # judgement

# ---- Clusters (benches/validation/origin_accuracy.py) --------------------------------------------

K_MEANS_RESTARTS = 50  # cost
MOST_CLUSTERS = 6  # judgement
#: One expansion divides into sectors too, but their silhouette stays below this.
CLEAR_SILHOUETTE = 0.3  # simulations

# ---- The cline methods (benches/validation/origin_accuracy.py) -----------------------------------

REWEIGHTINGS = 2  # cost
#: The shares of the misfit that are tried as drift shared among relatives.
SHARED_DRIFT_SHARES = (0.0, 0.05, 0.2, 0.5, 0.8, 1.0)  # cost
MISFIT_SIZES_TRIED = 60  # cost
#: Keeps any one population, or contrast of populations, from being trusted without limit.
VARIANCE_FLOOR = 0.01  # judgement
REGION_REPLICATES = 2000  # cost
RIVAL_ORIGINS = 1200  # cost
MOST_ZOOMS = 4  # cost
SURFACE_VALUES_AT_ONCE = 1_000_000  # cost
CLIMBING_STARTS = 8  # cost
CLIMBING_TOLERANCE_CELLS = 1e-4  # cost
MOST_CLIMBING_STEPS = 200  # cost

# ---- The method `drift` (benches/validation/origin_accuracy.py) ----------------------------------
# Lengths are shares of the greatest distance between populations.

#: Pairs of pairs grow as the fourth power of the number of location clusters.
MOST_LOCATION_CLUSTERS = 25  # cost
LOCATION_CLUSTER_RADIUS = 0.06  # judgement
#: As a share of the median. A population without heterozygotes would otherwise drift without end.
LEAST_DIVERSITY = 0.05  # judgement
RESCALINGS = 3  # cost
#: Without blocks: the variance of a population's noise, which is in all its entries, over a pair's.
POPULATION_NOISE = 4.0  # simulations
#: How far lineages have strayed since the front passed, along each axis. The last is about that of
#: a lineage that may be anywhere in the range, so more time adds nothing.
DISPERSAL_SDS = (0.02, 0.08, 0.14, 0.2)  # simulations
#: How near two lineages must be to share founders, and the lateral diffusions that are tried: the
#: variance that a lineage gains across its route for each unit of length along it. Migration acts
#: at the front as well as behind it, so routes are narrow with the least dispersal.
NARROW_FRONT = (0.02, (0.004, 0.02))  # simulations
WIDE_FRONT = (0.07, (0.02, 0.08))  # simulations
#: How near two lineages must be to have the same parent.
NEIGHBOURHOOD = 0.03  # simulations
#: Where the way out is cut into stages. They are shortest near the origin, where routes part.
STAGES = tuple((stage / 8) ** 1.5 for stage in range(9))  # cost
LEGS_OF_A_PATH = 16  # cost
#: A filter on the pooled minor allele frequency hides a share of the drift that each population
#: has in common with the pooled sample. These are tried, unless the rare alleles are there.
FILTERED_SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)  # cost
#: Four coefficients, and the origin.
DRIFT_PARAMETERS = 6  # derived
#: All entries come of one colonisation, so their effective sample size is less than their number.
#: These two set it, and were chosen for the region's coverage.
EFFECTIVE_SIZE_PER_ENTRY = 0.44  # simulations
EFFECTIVE_SIZE_PER_CLUSTER = 3.2  # simulations
REML_STEPS = 6  # cost
#: As a share of the mean drift. Without it, the finest differences between neighbours, which the
#: model of the wave describes worst, would have the most weight.
FINE_STRUCTURE = 0.05  # simulations
#: As a share of the mean drift. Drift is measured from the least entry, which is least partly by
#: chance, so pairs that have no founders in common are about this far above it.
UNRELATED_DRIFT = 0.05  # simulations
#: The radius of a sparse or dense patch of habitat.
PATCH_RADIUS = 0.1  # simulations
#: The next three go from their first values to their second with the signs of migration after the
#: wave. That rule was chosen with the human data in view.
DRIFT_WEIGHTS = (0.5, 1.0)  # simulations
CLINE_WEIGHTS = (1.0, 0.1)  # simulations
#: The cline's likelihood has long tails, which keep the region safe but would drag its mean towards
#: the middle of the search area. So where the cline leads, the point is from a sharper density.
TEMPERING_EXPONENTS = (3.0, 1.0)  # simulations
#: The share of its drift that a population has in common with its closest relative: without such
#: migration at most the first of these, and with it at least the second.
SHARES_IN_COMMON = (0.6, 0.8)  # simulations
#: Shared drift is costly, so it is fitted at some cells, and then at more where probability lies.
REFINEMENTS = (0.9999, 0.995)  # cost
CELLS_A_ROUND = 200  # cost
#: The prior is flat this near to a population, and then fades over the second distance.
PRIOR_REACH, PRIOR_FADING = 0.15, 0.2  # judgement
#: A region that holds this share of the populations locates nothing.
NEARLY_ALL = 0.9  # judgement
#: One wave leaves accidents of its own, so no fit is exact, and a test against sampling noise
#: would reject them all. These limits are above what single waves leave in both simulation models.
MOST_MISFIT = 0.18  # simulations
DEEPEST_DIVIDE = 0.24  # simulations
#: How many times the others' mean square one population's must be, for it to be an outlier.
OUTLYING_RATIO = 6.0  # simulations
FEWEST_CLUSTERS_FOR_AN_OUTLIER = 7  # judgement
CLUSTERS_PER_OUTLIER = 10  # judgement
MOST_DISAGREEING = 5  # judgement
