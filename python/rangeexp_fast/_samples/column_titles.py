"""What the title of a column says that it holds."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

# For each field, its spellings by rank. A later rank counts only where no column has an earlier.
_SPELLINGS = {
    "sample": (
        "sample samples sampleid sampleids samplename samplecode id ids iid ind indid indv indiv "
        "individual individuals individualid individualname",
        "name specimen specimenid accession voucher",
        "poseidonid geneticid sampleno samplenumber indname indnames individualcode catalognumber",
    ),
    "population": (
        "population populations populationid populationname populationcode pop pops popid "
        "popname popcode",
        "deme site siteid sitename locality location group cluster clst",
        "fid",
        "groupname groupid sitecode samplesite samplingsite collectionsite localityname localityid "
        "locationname locationid samplinglocation samplinglocality strata",
        "species",
    ),
    "region": ("region regions regionid regionname",),
    "outgroup": ("outgroup isoutgroup",),
    "latitude": ("latitude lat decimallatitude",),
    "longitude": ("longitude lon long lng decimallongitude",),
    "x": ("x xcoord xcoordinate coordx easting",),
    "y": ("y ycoord ycoordinate coordy northing",),
}
_UNIT = r"(?<=[a-z])[\W_]+(dd|deg|degs|degrees?|dec|decimal|decimal.degrees|dms|wgs.?84|km|m)\W*$"
_LONGEST_TITLE = 60

_SYMBOLS = str.maketrans(
    dict.fromkeys("°º˚", " deg ") | dict.fromkeys("'′’", " min ") | dict.fromkeys('"″”', " sec ")
)
_JOINED_WORDS = (
    r"(dec|decimal|gps|dd)?(lat|long?|lng)s?(deg|min|sec|dd|dms|dec|hem|dir|ns|ew|[dmw]|(?<=t)n)?"
    r"|(lat|long?|lng)(lat|long?|lng)|(utm)([enxy]|zone|east|north)"
)
_SYNONYMS = {
    spelling: word
    for word, spellings in {
        "latitude": "lat latitud latitudine breite",
        "longitude": "lon long lng longitud longitudine länge",
        "deg": "d degs degree degrees",
        "min": "mins minute minutes",
        "sec": "secs second seconds",
        "n": "north",
        "s": "south southern sur sud sul süd",
        "e": "east",
        "w": "west western oeste ouest ovest",
        "hemisphere": "hem hemi hemis ns ew",
        "direction": "dir ref card cardinal",
        "coordinates": "coord coords coordinate gps position geometry geom wkt georeference",
        "crs": "epsg srid srs projection proj",
    }.items()
    for spelling in spellings.split()
}


class Title(NamedTuple):
    """The field that a title stands for. Of several titles, the lowest rank fits best."""

    field: str
    rank: int


_TITLES = {
    spelling: Title(field, rank)
    for field, ranks in _SPELLINGS.items()
    for rank, spellings in enumerate(ranks)
    for spelling in spellings.split()
}


def letters_of(title: str) -> str:
    """A title without case and punctuation."""
    return re.sub(r"[\W_]", "", title.casefold()) or title


@lru_cache(1024)
def words_of(title: str) -> tuple[str, ...]:
    """A title's words in one spelling: ``LatDeg_South`` gives latitude, deg, s."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|['’]s\b", " ", title).translate(_SYMBOLS).casefold()
    spaced = re.sub("(latitude|longitude|easting|northing)s?", r" \1 ", spaced)
    words: list[str] = []
    for word in re.findall(r"[^\W\d_]+", spaced):
        joined = re.fullmatch(_JOINED_WORDS, word)
        words += filter(None, joined.groups()) if joined else [word]
    return tuple(_SYNONYMS.get(word, word) for word in words)


def recognise(title: str) -> Title | None:
    """What a column holds, if its title is one that we know."""
    if len(title) > _LONGEST_TITLE:
        return None
    bare = re.sub(r"[(\[].*[)\]]$", "", title.casefold())
    usual = _TITLES.get(letters_of(re.sub(_UNIT, "", bare)))
    if usual and usual.field not in ("x", "y"):
        return usual
    words = set(words_of(title))
    if len(axes := words & {"latitude", "longitude"}) == 1:
        return Title(axes.pop(), 1)
    if usual:
        return usual
    if len(words) == 2 and "deg" in words and words & set("nsew"):
        return Title("latitude" if words & set("ns") else "longitude", 1)
    for field, spellings in (("x", {"x", "e", "easting"}), ("y", {"y", "n", "northing"})):
        qualified = words & {"utm", "point", "coordinates", "crs", "grid", "easting", "northing"}
        if words & spellings and (qualified or letters_of(bare) in ("east", "north")):
            return Title(field, 1)
    return None


def columns_titled(field: str, header: Sequence[str]) -> dict[int, int]:
    """The columns whose titles stand for ``field``, each with its rank."""
    titles = enumerate(map(recognise, header))
    return {column: title.rank for column, title in titles if title and title.field == field}


def count_known_titles(row: Sequence[str], named_by_user: Iterable[str]) -> int:
    """How many of a row's cells are titles that we know, or that the user has named."""
    named = {letters_of(name) for name in named_by_user if not name.isdecimal()}
    known = [recognise(cell) not in (None, ("x", 1), ("y", 1)) for cell in row]  # Not "north".
    return sum(
        is_known or letters_of(cell) in named for is_known, cell in zip(known, row, strict=True)
    )


def says_south_or_west(title: str, axis: str) -> bool:
    """Whether positive numbers are south or west, as under ``Long_W`` but not ``W negative``."""
    words = words_of(title)
    sides = [word for word in words if word in (("n", "s") if axis == "latitude" else ("e", "w"))]
    if not sides or {"deg", "m", "s"} <= set(words):
        return False
    sign = re.search(r"(positive|plus|\+)|negative|minus|[(\[,/=;]\s*-|-\s*[)\],/;]", title.lower())
    return (sides[0] in "sw") == bool(sign[1]) if sign else set(sides) <= set("sw")
