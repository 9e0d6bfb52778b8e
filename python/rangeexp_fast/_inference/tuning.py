"""The numbers that tune inference. After each stands where it came from:

- ``convention``: what the field commonly uses.
- ``derived``: it follows from the model, as its comment says.
- ``cost``: it trades numerical precision for time or memory, and should change no conclusion.
- ``judgement``: chosen by reasoning, and fitted to nothing.
- ``simulations``: adjusted by hand on simulations. No script derives it.

The numbers that are learned stand in data files, which the scripts in training/ write.
"""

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

# ---- Any origin ----------------------------------------------------------------------------------

COVERAGE = 0.95  # convention
#: A cline's origin has two coordinates, and the cline a slope and a mean. It takes as many places.
CLINE_PARAMETERS = 4  # derived
#: With fewer places, little is left over to check the model against.
FEW_PLACES = 8  # judgement
CONTOURS = (0.5, 0.8, COVERAGE)  # convention
#: How far the search goes beyond the samples, as a share of the greatest distance between them,
#: and its cells: for the default method, and for those that stand for published work.
MARGIN, PUBLISHED_MARGIN = 1.0, 0.5  # judgement
SEARCH_CELLS, OPEN_CELLS = 36_864, 16_384  # cost
#: A map is cut only if it goes beyond the search area by this share of that area's width.
MAP_SLACK = 0.25  # cost
#: Moves to 16 neighbours lengthen a straight path by at most this share.
GRID_DETOUR = 0.03  # derived
MOST_HABITAT_CELLS = 200_000  # cost
FEWEST_HABITAT_CELLS = 10_000  # cost
#: Habitat cells times populations: 160 MB, and a few seconds.
MOST_DISTANCES = 40_000_000  # cost
#: A population further than so many cells from the habitat is named.
FAR_SNAP_CELLS = 2  # judgement

#: A region that holds this share of the populations locates nothing.
NEARLY_ALL = 0.9  # judgement
LARGEST_BAYES_FACTOR = 1e6  # judgement

# ---- Outlines, and the words for them. None of these changes a probability ----------------------

#: An outline is drawn on at least so many cells, within the part that is all but certain.
CELLS_OF_A_REGION, ALL_BUT_CERTAIN = 2000, 0.99  # cost
#: The SD of the blur, as a share of the square root of the 95% region's area.
OUTLINE_BLUR = 0.06  # judgement
#: A piece with less probability is dropped, and a hole of a smaller share of the area is filled.
SLIGHT_PIECE, SMALL_HOLE = 0.02, 0.1  # judgement
OUTLINE_POINTS = 400  # cost
POPULATIONS_NAMED = 3  # judgement
CLEAR_LOG_LIKELIHOOD = 2  # convention
#: A region under this share of the study's width is described. Of a wider one, the side is named.
SMALL_REGION = 0.6  # judgement
#: The side is "in or beyond" the samples, if this share of its probability is beyond them.
OFTEN_BEYOND = 0.25  # judgement

# ---- Clusters ------------------------------------------------------------------------------------

MOST_CLUSTERS = 6  # judgement
#: One expansion divides into sectors too, but their silhouette stays below this.
CLEAR_SILHOUETTE = 0.3  # simulations

# ---- The cline methods ---------------------------------------------------------------------------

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

# ---- The method `drift` --------------------------------------------------------------------------
# Lengths are shares of the greatest distance between populations. The shape of the wave and the
# weights are set by training/origin.py, which must be run again if one of these changes.

#: Pairs of pairs grow as the fourth power of the number of location clusters.
MOST_LOCATION_CLUSTERS = 25  # cost
#: With more, the sampling error of shared drift is taken from the number of SNPs, not the blocks.
MOST_POPULATIONS_BY_BLOCK = 100  # cost
LOCATION_CLUSTER_RADIUS = 0.06  # judgement
#: As a share of the median. A population without heterozygotes would otherwise drift without end.
LEAST_DIVERSITY = 0.05  # judgement
#: Without blocks: the variance of a population's noise, which is in all its entries, over a pair's.
POPULATION_NOISE = 4.0  # simulations
#: The dispersal SDs that are tried, as shares of the most.
DISPERSAL_SHARES = (0.1, 0.5, 1.0)  # cost
#: Where the way out is cut into stages. They are shortest near the origin, where routes part.
STAGES = tuple((stage / 8) ** 1.5 for stage in range(9))  # cost
LEGS_OF_A_PATH = 16  # cost
#: A filter on the pooled minor allele frequency hides a share of the drift that each population
#: has in common with the pooled sample. These are tried, unless the rare alleles are there.
FILTERED_SHARES = (0.0, 0.5, 1.0)  # cost
#: Four coefficients, and the origin.
DRIFT_PARAMETERS = 6  # derived
REML_STEPS = 6  # cost
#: The probability within which each further round of cells is fitted.
REFINEMENTS = (0.999, 0.95)  # cost
CELLS_A_ROUND = 150  # cost
#: A cline that fits better than this was not met in the calibration.
LEAST_UNEXPLAINED = 0.01  # judgement
MEDIAN_STEPS = 25  # cost
#: How many times the others' mean square one population's must be, for it to be an outlier.
OUTLYING_RATIO = 6.0  # simulations
FEWEST_CLUSTERS_FOR_AN_OUTLIER = 7  # judgement
CLUSTERS_PER_OUTLIER = 10  # judgement
MOST_DISAGREEING = 5  # judgement

# ---- The order on the map, and the comparison of histories ---------------------------------------
# The comparison's own numbers are learned by training/histories.py, which must be run again if one
# of these changes.

#: Origins are tried on a square grid, which reaches so far from the middle of the places, in units
#: of their root mean square distance from it.
CANDIDATES_A_SIDE = 9  # cost
CANDIDATE_REACH = 1.6  # judgement
#: Sizes are in units of the mean divergence, or of this if it is less.
LEAST_DIVERGENCE = 0.003  # judgement
#: Keeps a ratio finite where noise takes its pairs' divergence below this share of the mean.
LEAST_SHARE = 0.1  # judgement
RIDGE = 1e-3  # judgement
SIMULATED_BLOCKS = 40  # cost
#: A place is on a map within this share of the greatest distance between samples.
NEAR_HABITAT = 0.05  # judgement
#: A map's cells for the paths between the places, and the fewest that must span them.
LAYOUT_CELLS, FEWEST_LAYOUT_CELLS = 30_000, 20  # cost
DIRECTION_RESAMPLES = 2000  # cost
#: As a share of the places' variance.
DIRECTION_RIDGE = 0.02  # judgement
#: A direction with a wider margin, in degrees, is none.
WIDEST_DIRECTION = 90  # judgement
#: Over more than a quarter of the globe, in km, one direction has no one point of the compass.
WIDEST_STUDY_WITH_A_COMPASS = 10_000  # judgement
#: A study with more places than were simulated is compared in so many sets of them.
SUBSAMPLES = 4  # cost
#: Quality rivals geography if it explains this share as much of the variation in ψ.
AS_WELL_AS_GEOGRAPHY = 0.9  # judgement
#: A history is named if it is so many times as probable as each of the others.
CLEAR_LEAD = 2  # judgement
#: From this probability it is stated, and below it only called probable.
FIRM_PROBABILITY = 0.9  # judgement
#: No probability is printed as surer than this.
SUREST = 0.99  # judgement
#: A population that is this far along the way from its lineage to another belongs to neither.
MIXED_SHARE = 0.25  # judgement
MOST_LINEAGES = 3  # judgement
#: The tests are repeated without each population only up to so many.
MOST_LEFT_OUT_IN_TURN = 100  # cost
#: The stable ranges, fragmented ones, waves, jumps and refuges that are replayed on a user's map.
REPLAYS = (139, 59, 100, 24, 80)  # cost
#: Gene copies times SNPs in a replay: for a map's correction, and for `power`.
MOST_REPLAYED_DRAWS, MOST_POWER_DRAWS = 600_000, 5_000_000  # cost

# ---- Routes and sources --------------------------------------------------------------------------
# Amounts of drift are shares of diversity. benches/validation/sources.py measures what these give.

TREE_RESAMPLES, SOURCE_RESAMPLES, FEWEST_RESAMPLES = 200, 1000, 40  # cost
#: Resamples times pairs: in all, and at one time.
MOST_RESAMPLED_PAIRS, RESAMPLED_PAIRS_AT_ONCE = 5_000_000, 5_000_000  # cost
BLOCKS_AT_ONCE = 10  # cost
#: From this support a source, a mixture or a bridgehead is stated.
FIRM_SUPPORT = 0.95  # convention
#: An arrow with less support is drawn as weak.
WEAK_SUPPORT = 0.7  # convention
#: With fewer native populations, no mixture can be tested, and "close" has little to go by.
FEW_NATIVES = 3  # derived
#: A mixture or a bridgehead is stated only of populations with so many samples.
FEWEST_SAMPLES_FOR_A_ROUTE = 3  # judgement
#: A native population has crashed if it has lost so much more by itself than is usual.
CRASH = 0.08  # simulations
#: The share of a crash that is taken off F2. All of it would let noise favour such a population.
CRASH_ALLOWED_FOR = 0.9  # simulations
#: Less drift than this counts as none.
SLIGHT_DRIFT = 0.025  # simulations
#: A source is close if it has drifted less than this share of the F2 between native neighbours.
CLOSE_SPACING = 0.35  # simulations
#: The sampling variance of a frequency, as a share of heterozygosity, in a sample of 8 diploids.
SAMPLING_SHARE = 1 / 32  # derived
#: Each source of a mixture gives at least this share.
LEAST_CONTRIBUTION = 0.1  # judgement
#: A mixture leaves at most this share of the best single source's misfit.
MISFIT_LEFT_BY_A_MIXTURE = 0.5  # simulations
#: Two natives are neighbours if every other is so many times as far from one of them.
NEIGHBOURS_LEAD = 1.1  # simulations
#: Since the two parted, a bridgehead has had at most this share of the other's drift, and so much.
BRIDGEHEAD_DRIFT_SHARE, MOST_BRIDGEHEAD_DRIFT = 0.5, 0.05  # simulations

# ---- Power ---------------------------------------------------------------------------------------

#: Diploids in a population, and SNPs, where neither a scan nor the user says.
USUAL_SAMPLES, USUAL_SNPS = 8, 5000  # judgement
FEW_REPLICATES = 30  # judgement
FEWEST_PLANNED_SNPS = 200  # judgement
HIGHEST_MAF = 0.2  # judgement
#: Of each history with one origin.
ORIGINS_FITTED = 25  # cost
