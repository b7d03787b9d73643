"""Measure the errors of shipped laws' gradients, and try to beat each worst case with fresh samples.

python scripts/check_gradients.py uniform first-order --cells 200
"""

import argparse

import numpy as np

import helmsym as hs
from helmsym._laws.code import band_count
from helmsym._laws.law import record_of
from helmsym._validation.gradient_comparison import GradientComparison
from helmsym._validation.gradients import LEAST_GRADIENT_REACH, derivatives_of, gradient_errors
from helmsym._validation.validate import Trial, silent

SPOTS = 24


def check(name, cells, seed):
    trial = Trial(hs.law(name), None, {})
    found = gradient_errors(trial.law, trial.module, trial.domain, {}, None, silent)

    draw = np.random.default_rng(seed)
    # Errors peak on the boundary, so many coordinates are put there.
    points = draw.uniform(-0.3, 1.3, (cells, 4)).clip(0, 1)
    points[:, 3] = draw.random(cells)
    reach = draw.uniform(-0.2, 1.3, (cells, SPOTS)).clip(LEAST_GRADIENT_REACH, 1)
    spots = np.stack([reach, draw.uniform(0, trial.domain.sides, reach.shape)], axis=-1)
    comparison = GradientComparison(trial.module, band_count(record_of(trial.law)), trial.domain, {}, None)
    batch = comparison.at(points, spots)

    print(f"{name:<24}{'worst':>10}{'median':>10}{'noise':>10}{'left out':>10}{'fresh':>10}")
    for derivative in derivatives_of(trial.law, comparison):
        errors, fresh = found[derivative.key], np.nanmax(batch.compare(derivative).errors)
        figures = "".join(f"{figure:10.3g}" for figure in (errors.worst, errors.median, errors.noise, errors.touching))
        print(f"  {derivative.key:<22}{figures}{fresh:10.3g}{'  BEATEN' * bool(fresh > errors.worst)}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("laws", nargs="+")
    parser.add_argument("--cells", type=int, default=200, help=f"fresh cells, each with {SPOTS} Bloch vectors")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    for law in arguments.laws:
        check(law, arguments.cells, arguments.seed)
