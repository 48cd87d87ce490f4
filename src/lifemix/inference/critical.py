"""How far the deviance may rise within an interval. docs/methods.md has the reasons."""

from statistics import NormalDist

from lifemix.estimate import tails
from lifemix.fitting.solution import WeakestComponent


def critical(
    level: float, failures: float, parameters: int, tilted: float, spare: WeakestComponent | None, derived: bool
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
