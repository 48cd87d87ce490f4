"""Replace many times by a few weighted ones, which give the same sum for any smooth function of log time.

The log times are cut into bins, and the rows of a crowded bin give way to their Gaussian quadrature rule. Its nodes are
the eigenvalues of the Jacobi matrix (Golub and Welsch, 1969), which comes from Stieltjes's three-term recurrence.
"""

import numpy as np

from lifemix.arrays import Array
from lifemix.nonparametric.npmle import TINY

_BIN_WIDTH, _NODES = 0.2, 5
"""So many times stand for all within this width of log time. That keeps a likelihood to about ten digits."""


def condensed_times(times: Array, count: Array) -> tuple[Array, Array]:
    """From sorted times and their counts, fewer times and their weights. All bins are done at once."""
    bins, position = np.divmod(np.log(times) / _BIN_WIDTH, 1)
    sizes = np.diff(np.flatnonzero(np.diff(bins, prepend=-np.inf, append=np.inf)))
    crowded = np.repeat(sizes > _NODES, sizes)
    sizes = sizes[sizes > _NODES]
    if not len(sizes):
        return times, count
    position, starts = position[crowded], np.cumsum(sizes) - sizes

    # `current` is the orthonormal polynomial of this degree at each row, times the root of the row's count.
    jacobi = np.zeros((len(sizes), _NODES, _NODES))
    previous, current, norms = np.zeros(len(position)), np.sqrt(count[crowded]), []
    for degree in range(_NODES):
        norms.append(np.sqrt(np.add.reduceat(current * current, starts)) + TINY)
        norm_by_row = np.repeat(norms[-1], sizes)
        current /= norm_by_row
        means = np.add.reduceat(position * current * current, starts)
        jacobi[:, degree, degree] = means
        if degree:
            jacobi[:, degree, degree - 1] = norms[-1]
        previous, current = current, (position - np.repeat(means, sizes)) * current - norm_by_row * previous

    positions, eigenvectors = np.linalg.eigh(jacobi)
    nodes = np.exp(_BIN_WIDTH * (positions.clip(0, 1).T + bins[crowded][starts]))
    weights = (eigenvectors[:, 0].T * norms[0]) ** 2
    return np.r_[times[~crowded], nodes[weights > 0]], np.r_[count[~crowded], weights[weights > 0]]
