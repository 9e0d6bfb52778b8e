"""Notices about the verdict, the origin, the graphs and the sources."""

from rangeexp_fast._notices.wording import Wording

_ANY_DATA = "any data at all would give some best-fitting place"
_NO_BLOCKS = (
    "there are no blocks to resample, so pairs are weighted by their shared SNPs and the 95% "
    "region rests on the scatter about the fit alone"
)

_OF_EVERY_STEP = {
    "flagged-left-out": Wording(
        "moderate",
        "left out of the verdict, origin and graph for poor data: {populations}; --keep-flagged "
        "keeps them",
    ),
    "file-of-another-scan": Wording(
        "moderate", "{path} was made from another scan, so it was not used"
    ),
}

_OF_THE_VERDICT = {
    "verdict-by-t-tests": Wording(
        "moderate", "with under {blocks} blocks the verdict rests on t-tests of little power"
    ),
    "verdict-without-blocks": Wording(
        "moderate",
        "without blocks to resample, the verdict takes the sites to be independent; if they are "
        "linked, its p-values are too small",
    ),
    "histories-not-compared": Wording(
        "moderate", "no histories were compared, so the verdict cannot be expansion: {reason}"
    ),
    "verdict-without-unplaced": Wording(
        "moderate",
        "the tests on the map leave out the populations without coordinates: {populations}",
    ),
    "verdict-without-undefined": Wording(
        "moderate",
        "the tests on the map leave out the populations that share no SNP with some of the others: "
        "{populations}",
    ),
    "off-the-map": Wording(
        "moderate",
        "the map has no {kind} near {populations}, so the simulations add a way there; check the "
        "map and their coordinates",
    ),
    "power-of-few-replicates": Wording(
        "moderate",
        "with {replicates} of each history, a share is uncertain by up to {points} points",
    ),
    "power-of-a-part": Wording(
        "moderate",
        "to bound its time, power replayed only {places} places and {snps:,} SNPs; the whole study "
        "should do at least as well",
    ),
    "map-too-coarse": Wording(
        "moderate", "one cell of the {kind} map is wider than all the samples; give a finer map"
    ),
}

_OF_THE_ORIGIN = {
    "verdict-edge-effects-possible": Wording(
        "serious",
        f"no spread from a single origin is established, and {_ANY_DATA}; if records show that the "
        "species spread as a wave, give --assume-expansion, and if people carried it, run "
        "`sources`",
    ),
    "expansion-assumed": Wording(
        "moderate", "an expansion was assumed, though the data also support one"
    ),
    "expansion-assumed-against-the-verdict": Wording(
        "serious",
        "an expansion was assumed, and the origin and routes hold only if there was one. The data "
        "alone say: {headline}",
    ),
    "verdict-no-signal": Wording(
        "serious",
        f"the verdict is no-signal, not expansion: ψ does not differ from 0, and {_ANY_DATA}, so "
        "this origin has no support",
    ),
    "verdict-of-other-options": Wording(
        "moderate",
        "the verdict was reached without this fit's {options}; run detect with the same, to test "
        "the study that was fitted",
    ),
    "fitted-unpolarised": Wording(
        "serious",
        "the origin was fitted without the ancestral alleles, since ψ points to {polarised} with "
        "them and to {unpolarised} without",
    ),
    "origin-hangs-on-alleles": Wording(
        "serious",
        "ψ points to {polarised} with the ancestral alleles and to {unpolarised} without, so no "
        "origin can be given until they are checked, or left out with --ancestral none",
    ),
    "misfit": Wording(
        "serious",
        "one origin does not fit the data, which are those of lineages that meet; the populations "
        "that fit it worst are {populations}",
    ),
    "candidates-outside": Wording(
        "serious",
        "outside the area searched, and so scored as the nearest place within it, which tells its "
        "direction at most: {names}; check the coordinates, the bounds and any map",
    ),
    "candidates-overlap": Wording(
        "moderate",
        "these candidates overlap, so do not exclude each other as their probabilities suppose: "
        "{names}; check their radii, which are in km for latitude and longitude",
    ),
    "candidates-not-weighed": Wording(
        "moderate", "the candidates get no probabilities, since no origin is given"
    ),
    "outliers-left-out": Wording(
        "moderate",
        "the origin was fitted without {populations}, whose drift does not fit the others'; check "
        "for wrong coordinates, admixture or an introduction",
    ),
    "unlocated": Wording(
        "moderate",
        "the 95% region is as wide as the study, so the best-fitting point means little; report "
        "the contours",
    ),
    "origin-at-edge": Wording(
        "moderate",
        "the origin is at the edge of the search area, so the data give only its direction; search "
        "a wider area, or sample further that way",
    ),
    "origin-outside-samples": Wording(
        "moderate",
        "the origin is outside the sampled area, where its direction is known far better than its "
        "distance; sample nearer to it",
    ),
    "open-region": Wording(
        "moderate",
        "the 95% region is open: it reaches the edge of the search area and may go on beyond it",
    ),
    "few-places": Wording(
        "moderate",
        "with only {places} places, little is left over to check the model against, so the 95% "
        "region may be too small; sample more places",
    ),
    "origin-on-a-line": Wording(
        "moderate",
        "the samples lie on a line, so an origin on one side fits like its mirror image on the "
        "other, and one beyond an end fits at any distance; trust only the position along the line",
    ),
    "no-founder-effect": Wording(
        "moderate",
        "ψ does not rise with distance from this origin, so there is no founder effect to report",
    ),
    "origin-without-unplaced": Wording(
        "moderate", "left out of the origin fit for want of coordinates: {populations}"
    ),
    "origin-without-undefined": Wording(
        "moderate",
        "left out of the origin fit, with no defined ψ against the other populations: "
        "{populations}",
    ),
    "origin-without-regionless": Wording(
        "moderate", "left out of the origin fit for want of a region: {populations}"
    ),
    "group-too-small": Wording(
        "moderate",
        "no origin, since it needs {fewest} distinct places and has {places} ({populations})",
    ),
    "no-positive-slope": Wording(
        "moderate",
        "no fit has a positive slope: nowhere in the search area do the data show more drift with "
        "more distance; check the bounds and the ancestral alleles",
    ),
    "region-without-blocks": Wording("moderate", _NO_BLOCKS),
    "region-from-spectra": Wording(
        "moderate",
        f"{_NO_BLOCKS}; imported spectra have none, so scan the genotypes if you have them",
    ),
    "region-from-few-blocks": Wording(
        "moderate", "the 95% region rests on only {blocks} and is rough"
    ),
    "far-from-habitat": Wording(
        "moderate",
        "far from the {role}, and joined to its nearest cell in a straight line: {populations}; "
        "check the coordinates and the {role}",
    ),
    "unreachable": Wording(
        "moderate",
        "unreachable within the {role}, and reached across the narrowest gaps instead (widest gap "
        "in brackets): {populations}; to choose the crossings yourself, draw them in a habitat "
        "raster",
    ),
    "habitat-coarsened": Wording(
        "moderate",
        "the habitat was coarsened to cells of {size:.3g}{unit}, which loses narrower barriers and "
        "corridors; crop the raster or widen those that matter",
    ),
}

_OF_THE_GRAPHS = {
    "graph-without-jackknife": Wording(
        "moderate",
        "without a jackknife, the graph's arrows rest on the {test} test, which takes the sites to "
        "be independent; if they are linked, it draws too many",
    ),
    "no-arrows": Wording("moderate", "no pair passes the threshold, so the graph has no arrows"),
    "arrows-without-support": Wording(
        "moderate", "the trees' arrows have no support, so any of them may be chance: {reason}"
    ),
    "cycles": Wording(
        "moderate",
        "the graph's arrows run in cycles among {count} ({populations}), which one expansion "
        "cannot cause; chance, admixture or uneven missing data can, and a stricter threshold may "
        "remove them",
    ),
    "flagged-in-graph": Wording(
        "moderate",
        "the graph includes the populations flagged for poor data ({populations}), whose arrows "
        "may be false",
    ),
}

_OF_THE_SOURCES = {
    "sources-untested": Wording(
        "serious",
        "the sources have no support, and no mixture, bridgehead or unsampled source can be "
        "recognised: {reason}",
    ),
    "few-natives": Wording(
        "serious",
        "with under {fewest} native populations, a source is only the nearest of very few, and no "
        "mixture can be recognised; sample more of the native range",
    ),
    "source-has-drifted": Wording(
        "moderate",
        "far less diverse than its native relatives, and ranked as if it had lost that diversity "
        "after the introductions: {populations}; the diversity lost on the way may be understated",
    ),
    "flagged-in-sources": Wording(
        "serious",
        "flagged for poor data, but used here: {populations}; a bad sample can change a source, "
        "and no mixture or bridgehead is sought for a flagged introduction",
    ),
    "few-samples-in-sources": Wording(
        "moderate",
        "with under {fewest} samples, the support is only for these individuals, and no mixture or "
        "bridgehead is sought: {populations}",
    ),
}

WORDING = _OF_EVERY_STEP | _OF_THE_VERDICT | _OF_THE_ORIGIN | _OF_THE_GRAPHS | _OF_THE_SOURCES
