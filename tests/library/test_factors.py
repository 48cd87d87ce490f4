"""Factors, temperatures and collinear columns; and predictions against formulaic's own design matrix."""

import json

import formulaic
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import lifemix as lm
from tests.support import seeds

pytestmark = pytest.mark.filterwarnings("ignore:.*far beyond the data")

FACTORS = ["lot", "C(lot)", "C(temp)", "C(temp, contr.sum)", "C(lot, contr.treatment('B'))", "C(temp, contr.poly)"]
NUMBERS = ["x", "np.log(x)", "I(x ** 2)", "center(x)", "scale(np.sqrt(x))", "poly(x, 2)", "I(x > 2)", "I(2 * x + z)"]
NUMBERS += ["I(x - x.mean())", "I(x / np.max(x))", "I((x > np.median(x)) / x.std())"]


def units(seed, size=90):
    random = np.random.default_rng(seed)
    data = pd.DataFrame({"temp": np.resize([40.0, 60.0, 80.0], size), "lot": np.repeat(["A", "B"], size // 2)})
    data = data.assign(x=random.uniform(1, 3, size), z=random.normal(size=size))
    return data.assign(time=np.exp(8 - data.temp / 25 + 0.3 * data.x) * random.weibull(2, size))


def fitted(data, formula):
    return lm.fit(data, lm.Mixture("weibull", covariates={"time": formula}))


def saved(fit, folder):
    """Through a tool that sorts the keys, and without the intervals, which take long."""
    (path := folder / "fit.json").write_text(json.dumps(fit.estimate_fields(), sort_keys=True))
    return lm.load_fit(path)


def log_scale(fit, row):
    slopes = fit.parameters
    return slopes["log scale: Intercept"] + sum(slopes[f"log time: {name}"] * row[name] for name in row.index[1:])


@settings(max_examples=60)
@given(seeds, st.sampled_from(FACTORS), st.sampled_from(NUMBERS), st.sampled_from(["+", "*", ":"]))
def test_live_saved_and_partly_given_predictions_are_the_design_matrixs(tmp_path_factory, seed, factor, number, join):
    data, formula = units(seed), f"{factor} {join} {number}"
    fit, matrix = fitted(data, formula), formulaic.model_matrix(formula, data)
    name = "lot" if "lot" in factor else "temp"
    for answer in (fit, saved(fit, tmp_path_factory.mktemp("fit"))):
        for at in (0, 1, 89):
            scale = answer.model.given(**data.iloc[at]).parameter_values()["scale"]
            assert np.log(scale) == pytest.approx(log_scale(fit, matrix.iloc[at]))
            partly = {name: data[name][at]}
            if join != "+":
                with pytest.raises(lm.ModelError, match="needs x"):
                    answer.model.given(**partly)
                continue
            row = matrix.iloc[at].where(matrix.columns.str.contains(name), matrix.mean())
            assert np.log(answer.model.given(**partly).parameter_values()["scale"]) == pytest.approx(
                log_scale(fit, row)
            )


def test_a_column_that_depends_on_other_rows_in_an_unknown_way_is_refused():
    with pytest.raises(lm.ModelError, match="depends on the other rows"):
        fitted(units(1), "I(x.rank())")


def test_covariates_outside_the_data_get_a_warning():
    with pytest.warns(lm.LifemixWarning, match="x = 40 lies outside"):
        fitted(units(1), "x").reliability(100, given={"x": 40})


def test_a_spline_is_computed_live_and_refused_by_name_once_saved(tmp_path):
    fit = fitted(data := units(1), "bs(x, df=4) + lot")
    row = formulaic.model_matrix("bs(x, df=4) + lot", data).iloc[3]
    assert np.log(fit.model.given(**data.iloc[3]).parameter_values()["scale"]) == pytest.approx(log_scale(fit, row))
    assert saved(fit, tmp_path).model.given(lot="B").median() == pytest.approx(fit.model.given(lot="B").median())
    with pytest.raises(lm.ModelError, match="a saved fit never runs"):
        saved(fit, tmp_path).model.given(x=2)


def test_a_fit_saved_without_recipes_still_tells_the_levels_apart(tmp_path):
    fit = fitted(units(2), "C(temp) + x + I(2 * x ** 2)")
    fields = {key: value for key, value in fit.estimate_fields().items() if key not in ("recipes", "reference_levels")}
    (path := tmp_path / "old.json").write_text(json.dumps(fields))
    for temp in (40, 60.0, "80"):
        assert lm.load_fit(path).model.given(temp=temp).median() == pytest.approx(fit.model.given(temp=temp).median())
    with pytest.raises(lm.ModelError, match="a saved fit never runs"):
        lm.load_fit(path).model.given(x=2)


def test_a_saved_expression_is_never_run(tmp_path):
    fields = fitted(units(2), "I(x + 1)").estimate_fields()
    fields["recipes"]["I(x + 1)"]["parts"] = [{"expression": f"open({str(tmp_path / 'ran')!r}, 'w')"}]
    (path := tmp_path / "fit.json").write_text(json.dumps(fields))
    with pytest.raises(lm.ModelError, match="is not arithmetic"):
        lm.load_fit(path).model.given(x=2)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("formula", [["factor(n)"], "factor(n)", "factor(n) + I(x)", "categorical"])
def test_a_declared_factor_has_its_least_number_as_the_reference(formula):
    data = units(3).assign(n=lambda frame: frame.temp.map({40: 2, 60: 10, 80: 11}))
    by_name = fitted(data.assign(n=data.n.map({2: "a", 10: "b", 11: "c"})), ["n", "x"] if "x" in formula else ["n"])
    fit = fitted(data.astype({"n": "category"}), ["n"]) if formula == "categorical" else fitted(data, formula)
    assert fit.log_likelihood == pytest.approx(by_name.log_likelihood)
    assert fit.estimate_fields()["reference_levels"] == {"n": "2"}
    assert fit.model.conventions() == ["The reference level of n is '2'."]


def test_a_samples_own_categorical_is_a_factor_and_its_missing_cell_is_refused():
    data = units(3)
    sample = lm.Sample(data.time, covariates={"n": pd.Categorical(data.temp)})
    assert fitted(sample, ["n"]).log_likelihood == pytest.approx(fitted(data, "C(temp)").log_likelihood)
    for cells in (pd.Categorical(data.temp.where(data.index != 4)), data.lot.where(data.index != 4, "NA").tolist()):
        with pytest.raises(lm.DataError, match="row 5: the covariate n is missing"):
            fitted(lm.Sample(data.time, covariates={"n": cells}), ["n"])


@pytest.mark.parametrize(
    ("name", "term", "unit"),
    [
        *((name, [f"arrhenius({name})"], "kelvins") for name in ("kelvin", "temp_K", "Temp (K)", "tempK", "T [°K]")),
        *(("t1", term, "kelvins") for term in (["arrhenius(t1, K)"], "arrhenius(t1, K)", "I(arrhenius(t1, unit='K'))")),
        ("kelvin", "arrhenius(kelvin - 273.15)", "kelvins"),
        ("Temp °F", ["arrhenius(Temp °F)"], "Fahrenheit"),
        ("t1", ["arrhenius(t1)"], "Celsius"),
        ("t1", "I(arrhenius(t1, C))", "Celsius"),
    ],
)
def test_the_activation_energy_is_the_same_in_any_unit(tmp_path, name, term, unit):
    data = units(4)
    convert = {"kelvins": lambda c: c + 273.15, "Fahrenheit": lambda c: 1.8 * c + 32, "Celsius": lambda c: c}[unit]
    right = fitted(data.assign(u=11604.518 / (data.temp + 273.15)), ["u"])
    fit = fitted(data[["time"]].assign(**{name: convert(data.temp)}), term)
    assert list(fit.parameters.values()) == pytest.approx(list(right.parameters.values()))
    assert ("Celsius" if "273" in term else unit) in fit.model.conventions()[0]
    median = saved(fit, tmp_path).model.given(**{name: convert(25)}).median()
    assert median == pytest.approx(right.model.given(u=11604.518 / 298.15).median())


def test_temperatures_that_may_be_kelvins_are_refused_unless_the_unit_is_said():
    data = units(4).assign(temp=lambda frame: frame.temp + 273.15)
    for term in (["arrhenius(temp)"], "I(arrhenius(temp))"):
        with pytest.raises(lm.DataError, match=r"may be kelvins or degrees; write arrhenius\(temp, K\)"):
            fitted(data, term)
    with pytest.raises(lm.ModelError, match="must be C, K or F"):
        fitted(data, ["arrhenius(temp, R)"])


def test_nearly_collinear_columns_are_fitted_and_named():
    data = units(5).assign(celsius=lambda frame: (40 * frame.x).round(1))
    data["fahrenheit"] = (1.8 * data.celsius + 32).round(1)
    basis = np.linalg.qr(np.c_[np.ones(90), data.celsius, data.fahrenheit, data.z])[0] * 90**0.5

    def loss(point):
        return -stats.weibull_min(np.exp(point[4]), scale=np.exp(basis @ point[:4])).logpdf(data.time).sum()

    best = optimize.minimize(loss, [*(basis.T @ np.log(data.time) / 90), 0])
    fit = fitted(data, ["celsius", "fahrenheit", "z"])
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-6)
    assert fit.warnings[0].startswith("the covariates celsius and fahrenheit are nearly collinear")
    life = fit.life(0.5, given=data.loc[0, ["celsius", "fahrenheit", "z"]])
    assert life.value == pytest.approx(np.exp(basis[0] @ best.x[:4]) * np.log(2) ** np.exp(-best.x[4]), rel=1e-4)
    assert life.low < life.value < life.high < 3 * life.low


def test_given_takes_a_row_of_a_data_frame():
    fit, rows = fitted(data := units(6), ["x", "lot"]), data[["x", "lot"]]
    wanted = fit.life(0.1, given={"x": data.x[0], "lot": "A"})
    assert fit.life(0.1, given=rows[:1]) == wanted == fit.life(0.1, given=rows.iloc[0])
    assert fit.predict(5, 1, given=rows[:1]) == fit.predict(5, 1, given=rows.iloc[0].to_dict())
    with pytest.raises(lm.ModelError, match="this table has 2 rows"):
        fit.reliability(100, given=rows[:2])
