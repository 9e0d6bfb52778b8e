"""Notices about sample tables, coordinates and text files.

What was misread can spoil everything after it, so nearly all of these are serious.
"""

from rangeexp_fast._notices.wording import Wording

_MATCHED = (
    "{source}: the names differ from those in the genotypes. Matched {samples} one to one by "
)
_OTHER_COLUMN = (
    " If it is not, choose another with --population-column, or form populations with "
    "--group-within."
)
_UNUSED = "{source}: {column} ({values}) was not used. "

WORDING = {
    # Files and their layout
    "encoding-guessed": Wording(
        "serious",
        "{where}: the file is not UTF-8, so it was read as Windows-1252, which gives {word!r}. If "
        "that is wrong, save it as UTF-8, or name its code page, as in --encoding cp1250.",
    ),
    "several-sheets": Wording(
        "serious",
        "{count} sheets could be the table, and {source} was read. To use another, make it the "
        "first.",
    ),
    "third-word-as-region": Wording(
        "serious",
        "{source}: the third word of each line ({words}) was read as a region. If it is part of "
        "the population's name, separate the columns with tabs.",
    ),
    # Samples
    "names-matched-by-rule": Wording(
        "serious", _MATCHED + "{rule}: {name} is {sample}. Check that this is right."
    ),
    "names-matched-with-family": Wording(
        "serious", _MATCHED + "putting {column} first, as in {sample}. Check that this is right."
    ),
    "samples-not-in-genotypes": Wording(
        "serious",
        "{source}: the genotypes lack {samples} of the table: {names}. Check the spelling.",
    ),
    # Leaving samples out of the table is usually meant.
    "samples-not-in-table": Wording(
        "moderate", "Left out {samples} that {source} does not list: {names}."
    ),
    "pools-in-table-order": Wording(
        "serious",
        "The sync file does not name its pools, so they were taken to be the rows of {source} in "
        "order: {names}. Check that its columns are in that order.",
    ),
    "pool-sizes-unused": Wording(
        "serious",
        "{source} gives the sizes of pools in {column}, but each sample was read as one "
        "individual, from its calls. If the samples are pools, scan again with --use-reads.",
    ),
    "table-outgroup-left-out": Wording(
        "serious",
        "{source}: left out {samples} of the table's outgroup, because --outgroup names another.",
    ),
    "outgroup-name-ambiguous": Wording(
        "serious",
        "--outgroup {name} is both a sample and a population; the population was used. Rename it "
        "in the table to use the sample.",
    ),
    # Populations
    "samples-without-population": Wording(
        "serious", "{source}: left out {samples} with no population: {names}."
    ),
    "population-marked-unknown": Wording(
        "serious",
        "{source}: left out {samples} with no population: {names}. {marks} was taken to mean "
        "unknown; if it is a name, spell it out.",
    ),
    "population-may-mean-unknown": Wording(
        "serious",
        "{source}: {name} was taken as the name of a population. If it means unknown, the results "
        "are wrong: leave those cells empty, and scan again.",
    ),
    "similar-population-names": Wording(
        "serious",
        "{source}: {names} were kept as separate populations. If they are the same, spell them "
        "alike.",
    ),
    "populations-look-like-sexes": Wording(
        "serious",
        "{source}: {column} was taken as the population, but it looks like the samples' sex."
        + _OTHER_COLUMN,
    ),
    "population-for-each-sample": Wording(
        "serious",
        "{source}: {column} was taken as the population, but it gives each sample a population of "
        "its own." + _OTHER_COLUMN,
    ),
    "populations-mingled": Wording(
        "serious",
        "{source}: {column} was taken as the population, but its groups are mingled on the map."
        + _OTHER_COLUMN,
    ),
    "population-for-each-place": Wording(
        "serious",
        "{source}: with no population column, each place is a population, and many have one "
        "sample. Name the column with --population-column, or use --group-within.",
    ),
    "native-unclear": Wording(
        "moderate",
        "{source} does not say clearly whether {names} is native, so `sources` takes it to be "
        "introduced. Write native or introduced, alike in all of a population's rows.",
    ),
    "population-in-several-regions": Wording(
        "serious",
        "{source}: no region is set for {names}, whose samples are in several. Give each "
        "population one region.",
    ),
    # Columns of coordinates
    "coordinates-not-found": Wording(
        "serious",
        "{source}: no place could be read from {columns}. If the table has coordinates, name "
        "their columns with --latitude-column and --longitude-column.",
    ),
    "coordinates-unreadable": Wording("serious", "No coordinates were read. {error}."),
    "coordinates-in-sample-order": Wording(
        "serious",
        "{source}: it has no names, so its rows were taken as the samples of {samples_from} in "
        "order, from {first} to {last}. If that is not their order, add a column of names.",
    ),
    "longitude-taken-first": Wording(
        "serious",
        "{source}: its columns were read as longitude and then latitude, as is usual for EEMS. If "
        "they are the other way round, give --latitude-column 1 --longitude-column 2; for a "
        "plane, add the header 'x y'.",
    ),
    "latitude-taken-first": Wording(
        "serious",
        "{source}: {column} was read as latitude and then longitude. If it is the other way "
        "round, call the column lon_lat.",
    ),
    "plane-looks-like-degrees": Wording(
        "serious",
        "{source}: x and y look like degrees, but were taken as a flat plane, where distances are "
        "not km and there is no map. If they are degrees, add --longitude-column {longitude} "
        "--latitude-column {latitude}.",
    ),
    "unused-datum-column": Wording("serious", _UNUSED + "Name the reference system with --crs."),
    "unused-zone-column": Wording(
        "serious",
        _UNUSED + "All x and y must be in one zone and one unit, or be latitude and longitude.",
    ),
    "unused-hemisphere-column": Wording(
        "serious",
        _UNUSED + "If it gives the hemisphere, call it {title} and write those letters in it.",
    ),
    "unused-minutes-column": Wording(
        "serious",
        _UNUSED + "If it is part of a coordinate, call it lat_min, lat_sec, lon_min or lon_sec.",
    ),
    "unused-coordinate-column": Wording(
        "serious",
        _UNUSED + "To use it instead, name it with --latitude-column or --longitude-column.",
    ),
    "coordinates-contradicted": Wording(
        "serious",
        "{where}: the place was read as latitude {latitude}, longitude {longitude}, but the unused "
        "column {column} says {value}. Look for a lost minus sign, here and in later rows. To use "
        "that column instead, give {options}.",
    ),
    # Places
    "samples-without-coordinates": Wording(
        "serious", "{source}: left out {samples} with no coordinates: {names}."
    ),
    "populations-without-coordinates": Wording(
        "serious",
        "{source}: no coordinates for {populations}: {names}. Add them, or the origin fit and "
        "maps will leave these out.",
    ),
    "places-outside-crs": Wording(
        "serious",
        "{source}: {rows} fell far outside the area that {system} is for. Check the system, and "
        "that x is the easting.",
    ),
    "place-taken-as-unknown": Wording(
        "serious",
        "{source}: the place {mark}, {mark} in {rows} is in the open Atlantic, and was taken as "
        "unknown.",
    ),
    # These four get the name of their table in front.
    "coordinates-look-swapped": Wording(
        "serious", "latitude and longitude may be swapped for {names}. Check them on a map."
    ),
    "place-at-zero": Wording(
        "serious", "{names}: 0, 0 is in the Atlantic. Write NA for an unknown place."
    ),
    "samples-far-apart": Wording(
        "serious",
        "{names}: samples lie over {km:,} km from their mean, which is taken as the population's "
        "place. Check their signs, or split the population.",
    ),
    "outlying-place": Wording(
        "serious",
        "{names} is far from all other places, and weighs heavily on the verdict and the origin. "
        "Check its signs.",
    ),
    # Any warning about the input in a scan that was saved without codes, in format 1 or 2.
    "saved-warning": Wording("serious", "{text}"),
}
