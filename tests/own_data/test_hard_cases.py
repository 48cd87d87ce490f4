"""Data on which other packages go wrong.

The stated log-likelihoods are checked against `scipy_maximum`, which uses SciPy's Weibull and nothing of lifemix.
"""

import io

import numpy as np
import pytest
from scipy import optimize, special, stats

import lifemix as lm


def rows(failed, running=()):
    """A file from times, or pairs of a time and a count."""
    lines = ["time,count,event"]
    for event, units in ((1, failed), (0, running)):
        for unit in units:
            time, count = unit if isinstance(unit, tuple) else (unit, 1)
            lines.append(f"{time:.17g},{count},{event}")
    return "\n".join(lines) + "\n"


def scipy_maximum(content, flags):
    """The log-likelihood of one Weibull, two, or one with a cured share, maximised by Nelder and Mead's method."""
    data = np.genfromtxt(io.StringIO(content), delimiter=",", names=True, filling_values=np.inf)
    if "time" in data.dtype.names:
        lower, upper = data["time"], np.where(data["event"] == 1, data["time"], np.inf)
    else:
        lower, upper = data["lower"], data["upper"]

    def weibull_terms(log_shape, log_scale):
        weibull = stats.weibull_min(np.exp(log_shape), scale=np.exp(log_scale))
        return np.where(lower == upper, weibull.pdf(lower), weibull.sf(lower) - weibull.sf(upper))

    def negative_log_likelihood(point):
        terms = weibull_terms(*point[:2])
        if flags:
            second = np.isinf(upper) if "--cure" in flags else weibull_terms(*point[3:])
            share = special.expit(point[2])
            terms = (1 - share) * terms + share * second
        with np.errstate(divide="ignore"):
            return -data["count"] @ np.log(terms)

    if "--components" in flags:
        start = [1, np.log(lower.min()), 0.5, 1, np.log(lower.max())]
    elif "--cure" in flags:
        start = [0, np.log(np.median(lower)), 0]
    else:
        start = [0, np.log(lower.max())]
    return -optimize.minimize(negative_log_likelihood, start, method="Nelder-Mead", options={"fatol": 1e-8}).fun


TIES = rows([3, (6, 8), (12, 6)], [(12, 50)])
CLUSTERS = [(2, 3), (3, 5), (4, 2), (20, 2), (25, 4), (30, 3)]


@pytest.mark.parametrize(
    ("content", "flags", "score"),
    [
        (TIES, [], -68.98838),
        (rows(CLUSTERS), ["--components", 2], -48.17665),
        (rows([time for time, count in CLUSTERS for _ in range(count)]), ["--components", 2], -48.17665),
        (rows([1, 2, 4, 9, 20], [(1000, 5000)]), ["--cure"], -54.40807),
        (rows([(7, 4)], [9]), [], -7.58556),
        (rows([300], [500, 900]), [], -8.40333),
        ("lower,upper,count\n0,5,4\n5,15,7\n15,inf,3\n", [], -14.48442),
        ("lower,upper,count\n0,5,4\n5,15,7\n15,,3\n", [], -14.48442),
    ],
)
def test_log_likelihoods(command, saved, content, flags, score):
    assert scipy_maximum(content, flags) == pytest.approx(score, abs=1e-5)
    status, answer = command("fit", saved(content), "--family", "weibull", *flags, "--json")
    assert (status, answer["log_likelihood"]) == (0, pytest.approx(score, abs=1e-5))
    assert answer["cured"] == pytest.approx(0.999 if "--cure" in flags else 0, abs=1e-5)
    assert ("one failure says little about any model" in answer["warnings"]) == (answer["failures"] == 1)
    assert command("fit", saved(content), "--report", saved("", "page.html"))[0] == 0


def test_no_spike_on_ties(command, saved):
    answer = command("fit", saved(TIES), "--components", 2, "--json")[1]
    assert max(part["parameters"]["shape"] for part in answer["components"]) < 20
    assert max(row["log_likelihood"] or -np.inf for row in command("fit", saved(TIES), "--json")[1]["comparison"]) < -60


@pytest.mark.parametrize("content", [rows([(7, 4)]), rows([900], [300, 500])])
def test_no_finite_estimate(command, saved, content):
    status, text = command("fit", saved(content), "--family", "weibull")
    assert (status, "no finite estimate" in text, "shape" in text) == (1, True, True)
    answer = command("fit", saved(content), "--json")[1]
    assert answer["model"] == "exponential"
    assert any("no finite estimate for" in text and "weibull" in text for text in answer["warnings"])


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_any_time_unit(command, saved, unit):
    scipy_shape, _, _ = stats.weibull_min.fit(stats.CensoredData([3, 7, 12, 20, 31], right=[40]), floc=0)
    assert scipy_shape == pytest.approx(1.16605, abs=1e-4)
    path = saved(rows(unit * np.array([3, 7, 12, 20, 31]), [40 * unit]))
    answer = command("fit", path, "--family", "weibull", "--json")[1]
    assert answer["components"][0]["parameters"]["shape"] == pytest.approx(1.16605, abs=1e-5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,event\n1,0\n2,0\n", "units.csv: there are no failures"),
        ("time,event\n1,1\n2,\n", "row 3: event is blank"),
        ("time,event\n1,1\n-2,1\n", "row 3: time is negative"),
        ("time,event\n1,1\n0,1\n", "row 3: a failure at time 0"),
        ("time,event\n1,1\n2,2\n", "which of its codes '1', '2' mean failed"),
    ],
)
def test_bad_data_exit_with_2(command, saved, content, message):
    status, text = command("fit", saved(content))
    assert status == 2
    assert message in text


def test_a_scale_beyond_1e20():
    times, running = np.array([0.001, 0.5, 30, 800]), 100_000

    def score(shape):
        powers = np.r_[times, 1000] ** shape * [1, 1, 1, 1, running]
        return 1 / shape + np.log(times).mean() - powers @ np.log(np.r_[times, 1000]) / powers.sum()

    shape = optimize.brentq(score, 0.01, 5)
    fit = lm.fit(lm.Sample([*times, 1000], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, running]), "weibull")
    assert (fit.status, fit.parameters["shape"]) == ("converged", pytest.approx(shape))
    assert 1e20 < fit.parameters["scale"] < fit.intervals()["scale"].high


def test_a_falling_hazard_has_its_plateau():
    life = lm.Gompertz(0.1, -0.2).rvs(3000, 1)
    best = lm.compare(lm.Sample(np.minimum(life, 40), life < 40)).best
    assert (best.title, best.model.sf(np.inf)) == ("gompertz", pytest.approx(np.exp(-0.5), abs=0.03))
    assert "never" in next(line for line in best.summary().splitlines() if line.startswith("median life"))
    assert any("never fails" in text for text in best.warnings)


def test_lives_and_reliabilities_of_an_exponential_have_their_closed_forms():
    fit, z = lm.fit(lm.Sample([1, 2, 3, 4, 10], [1, 1, 1, 1, 0]), "exponential"), stats.norm.ppf(0.975)
    b10 = -np.log(0.9) * 5
    assert fit.life(0.1, method="wald") == pytest.approx(
        (b10, b10 / 2, b10 * np.exp(-z / 2), b10 * np.exp(z / 2)), rel=1e-5
    )
    with pytest.warns(lm.LifemixWarning, match="extrapolates"):
        reliability = fit.reliability([1e-9, 5, 500])
    assert reliability.value == pytest.approx(np.exp(-np.array([1e-9, 5, 500]) / 5))
    assert (
        (reliability.low >= 0)
        & (reliability.low < reliability.value)
        & (reliability.value < reliability.high)
        & (reliability.high <= 1)
    ).all()
    exact = lm.posterior(fit.sample, "exponential", {"rate": "gamma(1, 1)"}).life(0.1)
    assert [exact.high, exact.low] == pytest.approx(
        -np.log(0.9) / stats.gamma(5, scale=1 / 21).ppf([0.025, 0.975]), 0.01
    )
