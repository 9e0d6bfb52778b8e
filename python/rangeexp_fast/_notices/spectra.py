"""Notices about the spectrum files that are written."""

from rangeexp_fast._notices.wording import Wording

WORDING = {
    "spectra-polarised-by-ref": Wording(
        "moderate",
        "REF was taken as the ancestral allele, so these spectra are not truly unfolded. Fold "
        "them before fitting a model, or scan with --ancestral none.",
    ),
}
