"""Notices about map files."""

from rangeexp_fast._notices.wording import Wording

WORDING = {
    "map-without-crs": Wording(
        "moderate",
        "the map {path} names no coordinate reference system (a shapefile keeps it in a .prj "
        "file), so its coordinates were taken for longitude and latitude",
    ),
    "map-of-several-bands": Wording(
        "moderate", "the map {path} has {bands} bands; the first was used"
    ),
    "map-read-in-part": Wording(
        "moderate",
        "the map {path} is large, so only its part around the samples was read; --bounds takes in "
        "more",
    ),
    "map-shapes-without-area": Wording(
        "moderate", "left out of the map {path}: {shapes} without an area"
    ),
    "map-polygons-left-out": Wording(
        "moderate",
        "left out of the map {path}: {polygons}. To count such polygons, delete the columns "
        "that mark them",
    ),
    "map-non-breeding": Wording(
        "moderate",
        "the map {path} has {polygons} of non-breeding range (column {column}), counted like the "
        "rest; if you sampled breeding populations, export the map without that part",
    ),
    "map-without-attributes": Wording(
        "moderate",
        "the shapefile {path} has no .dbf file beside it, so every polygon counts, even one that "
        "was marked as extinct or as a hole",
    ),
    "map-of-several-species": Wording(
        "moderate",
        "the map {path} joins the polygons of {species} (column {column}); export those of your "
        "species alone",
    ),
    "map-grades-ignored": Wording(
        "moderate",
        "the {name} has graded values, but every cell above 0 counts alike as habitat; set "
        "unsuitable cells to 0",
    ),
}
