import numpy as np
import pytest
from scipy import stats

from lifemix.audit.claims import compare
from lifemix.audit.printed import Printed
from lifemix.audit.sampling import judge_simulated, near_an_end, sampling_range
from lifemix.simulation.replicates import stream


@pytest.mark.parametrize(
    "law", [stats.norm(), stats.lognorm(1), stats.invgamma(3), stats.uniform(1, 1)], ids=lambda d: d.dist.name
)
@pytest.mark.parametrize("size", [50, 200, 1000])
def test_honest_values_seldom_differ(law, size):
    ranges = np.array([sampling_range(draws)[:3] for draws in law.rvs((300, size), random_state=1)])
    assert (law.cdf(ranges[:, 1]) + law.sf(ranges[:, 2])).mean() < 0.011


def test_the_range_closes_on_the_central_99_percent():
    simulated = sampling_range(stats.norm.rvs(size=400_000, random_state=1))
    assert simulated[:3] == pytest.approx((0, -2.576, 2.576), abs=0.03)


@pytest.mark.parametrize("law", [stats.norm(), stats.lognorm(1), stats.invgamma(1)], ids=lambda d: d.dist.name)
@pytest.mark.parametrize("infinite", [0, 0.6])
def test_a_verdict_that_another_seed_changes_is_marked_and_a_central_one_is_not(law, infinite):
    draws = law.rvs((200, 2, 200), random_state=1)
    draws[np.random.default_rng(2).random(draws.shape) < infinite] = np.inf
    pairs = [tuple(map(sampling_range, pair)) for pair in draws]
    between_the_two_ends = [near_an_end((first.low + other.low) / 2, first) for first, other in pairs]
    assert np.mean(between_the_two_ends) > 0.95
    assert not any(near_an_end(law.median(), first) for first, _ in pairs)


def test_estimates_that_run_to_a_limit_make_a_weak_check():
    finding = judge_simulated(Printed("3"), sampling_range(np.r_[np.linspace(1, 5, 80), [np.inf] * 20]))
    assert (finding.verdict, finding.weak, finding.high) == ("consistent", True, np.inf)
    assert judge_simulated(Printed("0.1"), sampling_range(np.linspace(1, 5, 200))).reason == "outside-sampling-range"


def test_streams_differ_by_seed_design_and_replicate():
    keys = [(1, "a", 0), (2, "a", 0), (1, "b", 0), (1, "a", 1), (1, "a", 0)]
    assert len({stream(*key).random() for key in keys}) == 4


def test_the_interval_of_our_own_median_covers_and_lets_diff_see_a_planted_change():
    random = np.random.default_rng(1)
    ranges = [sampling_range(random.lognormal(size=200)) for _ in range(1000)]
    assert 0.98 <= np.mean([simulated.noise[0] <= 1 <= simulated.noise[1] for simulated in ranges]) <= 0.998
    first = ranges[0]
    claim = {"id": "a", "verdict": "consistent", "reason": "", "printed": "1", "computed": str(first.centre)}
    claim |= {"computed_low": str(first.noise[0]), "computed_high": str(first.noise[1])}
    moved = [[claim | {"computed": str(first.centre * factor)}] for factor in (1.03, 1.5)]
    assert [len(compare([claim], run).differences) for run in moved] == [0, 1]
    assert len(compare([claim], moved[0], tolerance=0).differences) == 1
