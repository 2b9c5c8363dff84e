"""A logistic classifier that says yes to two groups at nearly equal rates.

The loss and the gap between the rates are both known only through sampled people.
"""

import numpy as np
import stosqp
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import expit

Array = NDArray[np.float64]
MOST_GAP = 0.05


def people(rng: Generator, size: int) -> tuple[Array, Array, Array]:
    """Features, groups (-1 or 1, equally often) and labels. Two features go with the group."""
    group = rng.choice([-1.0, 1.0], size)
    features = np.c_[rng.normal(size=(size, 4)) + np.outer(group, [0.8, 0.4, 0, 0]), np.ones(size)]
    labels = rng.random(size) < expit(features @ [1.5, 0.5, 1.0, -1.0, 0.2])
    return features, group, labels.astype(float)


def loss(w: Array, rng: Generator, size: int) -> Array:
    features, _, labels = people(rng, size)
    return np.asarray(np.logaddexp(0, features @ w) - labels * (features @ w))


def loss_gradient(w: Array, rng: Generator, size: int) -> Array:
    features, _, labels = people(rng, size)
    return np.asarray((expit(features @ w) - labels)[:, None] * features)


def gap(w: Array, rng: Generator, size: int) -> Array:
    """Its mean is the first group's chance of a yes, less the second group's."""
    features, group, _ = people(rng, size)
    return np.asarray(2 * group * (expit(features @ w) - 0.5))


def gap_gradient(w: Array, rng: Generator, size: int) -> Array:
    features, group, _ = people(rng, size)
    chance = expit(features @ w)
    return np.asarray((2 * group * chance * (1 - chance))[:, None] * features)


if __name__ == "__main__":
    parity = stosqp.SampledConstraint(gap, -MOST_GAP, MOST_GAP, jac=gap_gradient)
    for name, constraints in [("plain", []), ("fair", [parity])]:
        result = stosqp.minimize(loss, np.zeros(5), jac=loss_gradient, constraints=constraints)
        # The classifier is judged on people whom the solver has not seen.
        features, _, labels = people(np.random.default_rng(1), 200_000)
        accuracy = np.mean((features @ result.x > 0) == labels)
        seen_gap = gap(result.x, np.random.default_rng(1), 200_000).mean()
        print(f"{name}: {result.status} after {result.samples:,} samples")
        print(f"  accuracy {accuracy:.3f}, gap {seen_gap:.3f}, multipliers {result.y.round(2)}")
        print(f"  residual {result.kkt_estimate:.4f} +- {result.kkt_standard_error:.4f}")
