"""Makes the example: an imaginary species that spread over Australia. Needs the maps extra.

python examples/make_example.py
"""

import json
import shutil
import tempfile
from pathlib import Path

import numpy as np

import rangeexp_fast as rx
from rangeexp_fast._base.types import Floats
from rangeexp_fast._geography.coastlines import LAND, land_sea_mask
from rangeexp_fast._geography.geometry import KM_PER_DEGREE

DEME_KM = 45
WIDTH, HEIGHT = 101, 73
MIDDLE_LONGITUDE, SOUTH = 133.5, -39.5
ORIGIN = (141.5, -22.5)
# Each population is the deme nearest one of these towns.
TOWNS = {
    "Adelaide": (138.6, -34.9),
    "Albany": (117.9, -35.0),
    "Alice_Springs": (133.9, -23.7),
    "Birdsville": (139.4, -25.9),
    "Bourke": (145.9, -30.1),
    "Brisbane": (153.0, -27.5),
    "Broken_Hill": (141.5, -32.0),
    "Broome": (122.2, -18.0),
    "Cairns": (145.8, -16.9),
    "Carnarvon": (113.7, -24.9),
    "Charleville": (146.2, -26.4),
    "Coober_Pedy": (134.8, -29.0),
    "Darwin": (130.8, -12.5),
    "Eucla": (128.9, -31.7),
    "Halls_Creek": (127.7, -18.2),
    "Kalgoorlie": (121.5, -30.7),
    "Longreach": (144.3, -23.4),
    "Mackay": (149.2, -21.1),
    "Melbourne": (145.0, -37.8),
    "Mount_Isa": (139.5, -20.7),
    "Newman": (119.7, -23.4),
    "Normanton": (141.1, -17.7),
    "Perth": (115.9, -32.0),
    "Sydney": (151.2, -33.9),
    "Tennant_Creek": (134.2, -19.6),
    "Warburton": (126.6, -26.1),
    "Weipa": (141.9, -12.6),
}


def deme_degrees() -> Floats:
    """Each deme's longitude and latitude, ``[y, x]``, in a sinusoidal (equal-area) projection."""
    y, x = np.indices((HEIGHT, WIDTH)) * DEME_KM / KM_PER_DEGREE
    latitude = SOUTH + y
    longitude = MIDDLE_LONGITUDE + (x - x.mean()) / np.cos(np.radians(latitude))
    return np.stack([longitude, latitude], axis=-1).round(2)


def main() -> None:
    folder, degrees = Path(__file__).parent, deme_degrees()
    world = land_sea_mask(0.5)
    column, row = np.moveaxis(((degrees + np.array([180, 90])) * len(world) / 180), -1, 0)
    land = world[row.astype(int), column.astype(int)] == LAND

    def nearest_deme(place: tuple[float, float]) -> tuple[int, int]:
        away = np.where(land, np.linalg.norm(degrees - place, axis=-1), np.inf)
        y, x = divmod(int(away.argmin()), WIDTH)
        return x, y

    demes = [nearest_deme(place) for place in TOWNS.values()]
    simulation = rx.simulate(
        habitat=land,
        origins=[nearest_deme(ORIGIN)],
        demes=demes,
        diploids=2,
        front="round",
        founders=120,
        snps=35_000,
        shared=False,
        seed=1,
    )
    with tempfile.TemporaryDirectory() as scratch:
        simulation.save(scratch)
        shutil.copyfile(Path(scratch, "simulated.vcf.gz"), folder / "expansion.vcf.gz")
        truth = json.loads(Path(scratch, "truth.json").read_text())

    rows = ["sample\tpopulation\tlatitude\tlongitude"]
    for town, name, (x, y) in zip(TOWNS, simulation.populations, demes, strict=True):
        rows += [f"{name}_{n}\t{town}\t{degrees[y, x, 1]}\t{degrees[y, x, 0]}" for n in (1, 2)]
    (folder / "pops.tsv").write_text("\n".join(rows) + "\n")

    x, y = nearest_deme(ORIGIN)
    truth["origins"] = [dict(zip(("longitude", "latitude"), degrees[y, x].tolist(), strict=True))]
    truth["populations"] = dict(zip(TOWNS, truth["populations"].values(), strict=True))
    (folder / "truth.json").write_text(json.dumps(truth, indent=2) + "\n")


if __name__ == "__main__":
    main()
