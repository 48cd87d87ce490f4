"""How far the deviance may rise within an interval. docs/methods.md has the reasons."""

from statistics import NormalDist
from typing import NamedTuple

from lifemix.estimate import tails


class Spare(NamedTuple):
    """What a solution's least useful component gains in log-likelihood, and how many parameters it has."""

    gain: float
    parameters: int

    def chance(self, level: float) -> float:
        """The deviance that a component gains by chance: chi-square with twice its own parameters (Wolfe, 1971)."""
        from scipy.special import chdtri

        return float(chdtri(max(2 * self.parameters - 2, 2), 2 * tails(level)[0]))

    def undetermined(self, level: float) -> bool:
        """Whether the data allow the component no weight at all, and so any parameters."""
        return 2 * self.gain < self.chance(level)


def critical(
    level: float, failures: float, parameters: int, tilted: float, spare: Spare | None, derived: bool
) -> float:
    """The chi-square point, with Bartlett's factor for few failures, and more where the split is barely determined.

    `tilted` is how many of the failures a tilt of the likelihood has already allowed for.
    """
    plain = NormalDist().inv_cdf(tails(level)[1]) ** 2
    found = plain * (1 + (0.15 if tilted and not spare else 0.9 * parameters) / max(failures - tilted, 1.5))
    if spare:
        chance = spare.chance(level)
        found += max(chance - found, 0) * (chance / max(2 * spare.gain, chance)) ** 1.5 * (0.15 if derived else 1)
    return found
