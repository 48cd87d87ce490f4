"""The circuit boards, against values that were model-computed with NumPy and SciPy alone, and none of our code.

We may not ship the data, so these run where a copy is found.
"""

import numpy as np
import pytest
import yaml

import lifemix as lm
from scripts.caroni2009 import fetch
from scripts.caroni2009.symbols import LAWS, boards, groups
from tests.support import BOARDS, ROOT

pytestmark = pytest.mark.skipif(BOARDS is None, reason="LIFEMIX_DATA_DIR has no PrintedCircuitBoard.txt")


def test_the_reference_values(tmp_path):
    settings = yaml.safe_load((ROOT / "config.yaml").read_text())
    fetch.main([BOARDS], settings | settings["caroni2009"], tmp_path / "boards.csv", tmp_path / "status.json")
    fits = {
        law: [lm.fit(group, lm.Frailty(law)) for group in groups(boards(tmp_path / "boards.csv")).values()]
        for law in LAWS
    }
    expected = [
        [-177.5250, -357.9139, -309.7886, -247.0066],
        [-177.6943, -360.2534, -303.3194, -240.8571],
        [-176.0700, -353.6449, -303.3194, -240.8571],
    ]
    np.testing.assert_allclose([[fit.log_likelihood for fit in fits[law]] for law in LAWS], expected, rtol=0, atol=6e-5)
    for law in LAWS:
        assert [fit.status for fit in fits[law]] == ["converged"] * 2 + ["boundary"] * 2
    chances = [1 / (1 + fit.parameters["size"] / fit.parameters["mean"]) for fit in fits["negative-binomial"][:2]]
    assert chances == [pytest.approx(0.99934, abs=5e-6), pytest.approx(0.999986, abs=5e-7)]

    first = fits["poisson"][0]
    logs = first.interval(
        lambda m: np.log([m.parameters[name] for name in ("scale", "shape", "mean")]), information="outer-product"
    )
    assert logs.value == pytest.approx([0.4716, 0.3648, -0.9450], abs=6e-5)
    assert logs.standard_error == pytest.approx([0.173, 0.255, 0.216], abs=6e-4)
    assert first.model.flawless == pytest.approx(0.678, abs=5e-4)

    regular, bounded = (lm.likelihood_ratio(fits[law], fits["negative-binomial"]) for law in ("geometric", "poisson"))
    assert (regular.statistic, regular.degrees_of_freedom, regular.bounded) == (pytest.approx(36.685, abs=6e-4), 4, 0)
    assert (bounded.statistic, bounded.p_value, bounded.bounded) == (
        pytest.approx(16.4656, abs=1e-4),
        pytest.approx(0.000493, abs=5e-7),
        4,
    )
