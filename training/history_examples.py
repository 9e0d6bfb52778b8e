"""Rebuilds the simulated studies among which the report shows the user's own.

    python training/history_examples.py

Each is one study of a new world from the prior, with the probabilities that the shipped classifier
gives it. Run this after training/histories.py.
"""

import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from prior import studies_of_one_world

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference.evidence.histories import classifier as shipped
from rangeexp_fast._inference.evidence.histories.classifier import FAMILIES, HISTORIES, classifier
from rangeexp_fast._inference.evidence.histories.observing import observe_simulated, stacked
from rangeexp_fast._inference.evidence.histories.statistics import named_statistics

STUDIES_OF_EACH_HISTORY = 300
#: No world that the classifier learned from has it.
SEED = 1_000_000


def example(number: int, family: str) -> Floats:
    random = np.random.default_rng([SEED, number, list(FAMILIES).index(family)])
    while not (studies := list(studies_of_one_world(random, family, 1))):
        pass
    statistics = named_statistics(stacked([observe_simulated(studies[0])]))
    return np.asarray(classifier().probabilities(classifier().values(statistics))[0])


def main() -> None:
    jobs = [
        (number, name)
        for name, family in sorted(FAMILIES.items(), key=lambda each: each[1].history)
        for number in range(round(family.share * STUDIES_OF_EACH_HISTORY))
    ]
    with ProcessPoolExecutor() as pool:
        probabilities = np.array(list(pool.map(example, *zip(*jobs, strict=True))), np.float32)
    path = Path(shipped.__file__).with_name(shipped.EXAMPLES_FILE_NAME)
    np.save(path, probabilities.reshape(len(HISTORIES), STUDIES_OF_EACH_HISTORY, -1))
    print(f"Wrote {path}")


if __name__ == "__main__":
    main()
