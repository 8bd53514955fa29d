"""How likely each link of a lattice is to lie on the spoken path."""

import numpy as np

from msdhmm.runtime.jit import kernel
from msdhmm.search.lattice import Lattice, Weights, link_costs
from msdhmm.search.trellis import log_add


@kernel
def _forward_backward(
    links: np.ndarray, costs: np.ndarray, alpha: np.ndarray, beta: np.ndarray
) -> None:
    alpha[0] = beta[-1] = 0
    for index in range(len(links)):
        source, target = links[index]["source"], links[index]["target"]
        alpha[target] = log_add(alpha[target], alpha[source] - costs[index])
    for index in range(len(links) - 1, -1, -1):
        source, target = links[index]["source"], links[index]["target"]
        beta[source] = log_add(beta[source], beta[target] - costs[index])


def link_posteriors(lattice: Lattice, weights: Weights) -> np.ndarray:
    """α(source) · exp(−cost) · β(target) / α(last point), for each link."""
    links, costs = lattice.links, link_costs(lattice.links, weights)
    alpha, beta = np.full((2, len(lattice.points)), -np.inf)
    _forward_backward(links, costs, alpha, beta)
    return np.asarray(np.exp(alpha[links["source"]] - costs + beta[links["target"]] - alpha[-1]))
