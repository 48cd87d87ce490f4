"""Gaussian quadrature rules, for a beta law and for a discrete measure.

A rule of n nodes is exact for polynomials of degree below 2n. Its nodes are the eigenvalues of the Jacobi matrix, which
holds the recurrence of the measure's orthonormal polynomials (Golub and Welsch, 1969).
"""

from functools import lru_cache

import numpy as np

from lifemix.arrays import Array

_LEAST_ROOT_WEIGHT = 1e-12  # a node whose weight has a smaller root is too near rounding to support another polynomial


@lru_cache(4096)  # the replicates of a study ask for the same few again and again
def beta_rule(a: float, b: float, size: int) -> tuple[Array, Array]:
    """The Gauss-Jacobi rule of the beta(a, b) law: its nodes, and the logs of their weights."""
    n = np.arange(1, size)
    total = 2 * n + a + b - 2
    diagonal = np.r_[(a - b) / (a + b), (a - b) * (a + b - 2) / (total * (total + 2))]
    ratio = np.divide(n + a + b - 2, total - 1, out=np.ones(len(n)), where=n > 1)
    off_diagonal = 2 / total * np.sqrt(n * (n + a - 1) * (n + b - 1) * ratio / (total + 1))
    nodes = (1 + np.linalg.eigvalsh(np.diag(diagonal) + np.diag(off_diagonal, -1))) / 2

    # Christoffel's weight is 1 / sum of p_j(node)^2. An eigenvector would lose the weights below 1e-16, so the
    # polynomials come from their recurrence, rescaled at each step so that their squares so far sum to 1.
    previous, current, log_scale = np.zeros(len(nodes)), np.ones(len(nodes)), np.zeros(len(nodes))
    for j in range(len(n)):
        lagged = off_diagonal[j - 1] * previous if j else 0
        previous, current = current, ((2 * nodes - 1 - diagonal[j]) * current - lagged) / off_diagonal[j]
        norm = np.sqrt(1 + current**2)
        previous, current, log_scale = previous / norm, current / norm, log_scale + np.log(norm)
    return nodes, -2 * log_scale


def condensed_rule(nodes: Array, weights: Array, chances: Array, size: int) -> tuple[Array, Array]:
    """The Gaussian rule of `size` nodes for a mixture of discrete measures, and weights there for each measure.

    `weights` has a row per measure, and `chances` mixes them. Lanczos's iteration gives the orthonormal polynomials.
    """
    root_weights = np.sqrt(chances @ weights)
    mean = root_weights**2 @ nodes
    basis = np.zeros((min(size, int((root_weights > _LEAST_ROOT_WEIGHT).sum())), len(nodes)))
    vector = root_weights
    for degree in range(len(basis)):
        for _ in range(2):  # the second pass removes what rounding left of the earlier polynomials
            vector = vector - (basis @ vector) @ basis
        basis[degree] = vector / np.linalg.norm(vector)
        vector = basis[degree] * (nodes - mean)
    centred_nodes, eigenvectors = np.linalg.eigh((basis * (nodes - mean)) @ basis.T)

    # Each measure's density against the mixture is expanded in those polynomials, and evaluated at the new nodes.
    scaled_weights = np.divide(weights, root_weights, out=np.zeros(weights.shape), where=root_weights > 0)
    return centred_nodes + mean, scaled_weights @ basis.T @ eigenvectors * eigenvectors[0]
