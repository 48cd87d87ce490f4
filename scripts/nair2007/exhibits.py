"""The figures and tables of the thesis's data analyses."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from lifemix.audit.ledger import Ledger
from lifemix.audit.printed import values
from lifemix.audit.wording import in_words
from lifemix.models.mixture_distribution import MixtureDistribution
from lifemix.models.scoring import log_likelihood
from lifemix.pipeline.designs.exhibits import design_figure
from lifemix.pipeline.exhibits import Exhibits, one_legend, title
from lifemix.pipeline.step import Json, read_json, run
from lifemix.plots.fits import survival
from lifemix.refitting.goodness import ks_distance
from lifemix.simulation.summary import summarise
from lifemix.text.words import capitalised
from scripts.nair2007.bayes.exhibits import bayes_exhibits
from scripts.nair2007.derived.exhibits import derived_exhibits
from scripts.nair2007.simulations.tables import as_printed, places, read_tables
from scripts.nair2007.symbols import HOUSEHOLD_TABLES, Case, cases, least_censored, read_groups

TIME_AXES = {"leukaemia": "Weeks", "cancer": "Days"}


def _models(ledger: Ledger, case: Case, results: Json) -> dict[str, MixtureDistribution]:
    """Our fit under the first reading, and the printed fit if the thesis has this case."""
    first_reading = next(iter(results["fits"][case.key].values()))
    models = {"Our fit": MixtureDistribution.from_dict(first_reading)}
    if printed := ledger.under(case.key):
        models["Printed fit"] = case.mixture.model(values(printed))
    return models


def _fit_rows(ledger: Ledger, case: Case, results: Json) -> Iterator[Json]:
    """A row per reading: our estimates, their log-likelihood, and that of the printed estimates."""
    printed = ledger.under(case.key)
    for labels, fit in results["fits"][case.key].items():
        model = MixtureDistribution.from_dict(fit)
        row = {"N": case.limit} if case.limit else {}
        scores = {"Log-likelihood": fit["log_likelihood"]}
        if printed:
            scores["At printed"] = log_likelihood(case.mixture.model(values(printed)), case.sample(labels))
        symbols = case.mixture.symbols(model)
        yield row | {"Reading": in_words(labels)} | symbols | scores | {"Fitted law": _families_in_words(model)}


def _families_in_words(model: MixtureDistribution) -> str:
    names = [component.to_dict()["family"] for component in model.components]
    if model.cured > 0:
        names.append("cured")
    return " + ".join(names)


def _group_figure(exhibits: Exhibits, ledger: Ledger, case: Case, results: Json) -> None:
    """The fitted survival curves over the whole sample, and each component's over its group."""
    models, sample = _models(ledger, case, results), case.sample()
    with exhibits.figure(case.name, columns=3, height=3.2) as panels:
        title(survival(sample, models, panels[0]), "Both groups")
        for at, label in enumerate(sample.labels):
            parts = {name: model.components[min(at, len(model.components) - 1)] for name, model in models.items()}
            title(survival(sample.select(sample.component == at), parts, panels[at + 1]), capitalised(label))
        for ax in panels:
            ax.set(xlabel=TIME_AXES[case.name], ylim=(0, 1.02))
        one_legend(panels)


def _household_figure(exhibits: Exhibits, ledger: Ledger, all_cases: Sequence[Case], results: Json) -> None:
    """A row of panels per commodity, and a panel per censoring income."""
    by_name = [[case for case in all_cases if case.name == name] for name in HOUSEHOLD_TABLES]
    width = max(map(len, by_name))
    with exhibits.figure("household", rows=len(by_name), columns=width, height=2.3) as panels:
        for row, row_cases in enumerate(by_name):
            for ax in panels[row * width + len(row_cases) : (row + 1) * width]:
                ax.set_visible(False)
            for ax, case in zip(panels[row * width :], row_cases, strict=False):
                title(survival(case.sample(), _models(ledger, case, results), ax), case.title)
                ax.set(xlabel="Hong Kong dollars", ylabel="Share spending more", ylim=(0, 1.02))
        one_legend(panels)


def _test_row(ledger: Ledger, case: Case, results: Json) -> Json:
    """The Kolmogorov-Smirnov distances of a data set from both fits, and the bootstrap p-value of ours."""
    test = results["tests"][case.name]
    distances = {
        f"Distance, {name.lower()}": ks_distance(case.sample(), model)
        for name, model in _models(ledger, case, results).items()
    }
    outcome = {
        "p-value, our fit": test["p_value"],
        "Standard error": round(test["standard_error"], 3),
        "Failed replicates": test["failed"],
    }
    return {"Data": case.title} | distances | outcome


def main(
    data: list[Path],
    estimates: Path,
    bayes: Path,
    derived: Path,
    replicates: list[Path],
    designs: Json,
    ledger: Path,
    settings: Json,
    out: Path,
) -> None:
    results, printed_values, exhibits = read_json(estimates), Ledger(ledger), Exhibits(out)
    all_cases = list(cases(data, settings["censoring"]))
    fullest = least_censored(all_cases)
    for name in fullest:
        exhibits.table(
            name, [row for case in all_cases if case.name == name for row in _fit_rows(printed_values, case, results)]
        )
    exhibits.table("tests", [_test_row(printed_values, case, results) for case in fullest.values()])
    for name in TIME_AXES:
        _group_figure(exhibits, printed_values, fullest[name], results)
    _household_figure(exhibits, printed_values, all_cases, results)
    bayes_exhibits(exhibits, printed_values, data, read_json(bayes), settings)
    tables, shafts = read_tables(replicates, designs), read_groups(data)["shafts"]
    for name, table in tables.items():
        summary = summarise(table.design, table.replicates)
        exhibits.table(name, summary)
        is_audited = as_printed(printed_values, table) and any(map(table.has, places(printed_values, name)))
        if not is_audited:  # an audited table is drawn with its series instead
            design_figure(exhibits, table.design, summary)
    derived_exhibits(
        exhibits, printed_values, shafts, all_cases, results["fits"], read_json(derived), tables, settings["ageing"]
    )


if __name__ == "__main__":
    run(main)
