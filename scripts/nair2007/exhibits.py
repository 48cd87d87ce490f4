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
from scripts.nair2007.bayes.exhibits import bayes_exhibits
from scripts.nair2007.derived.exhibits import derived_exhibits
from scripts.nair2007.simulations.tables import as_printed, places, read_tables
from scripts.nair2007.symbols import HOUSEHOLD_TABLES, Case, cases, least_censored, read_groups

TIME_AXES = {"leukaemia": "Weeks", "cancer": "Days"}


def _models(audit: Ledger, case: Case, results: Json) -> dict[str, MixtureDistribution]:
    """Our fit under the first reading, and the printed fit if the thesis has this case."""
    ours = {"Our fit": MixtureDistribution.from_dict(next(iter(results["fits"][case.key].values())))}
    return ours | ({"Printed fit": case.law.model(values(printed))} if (printed := audit.under(case.key)) else {})


def _rows(audit: Ledger, case: Case, results: Json) -> Iterator[Json]:
    printed = audit.under(case.key)
    for labels, fit in results["fits"][case.key].items():
        model = MixtureDistribution.from_dict(fit)
        row = {"N": case.limit} if case.limit else {}
        scores = {"Log-likelihood": fit["log_likelihood"]}
        if printed:
            scores["At printed"] = log_likelihood(case.law.model(values(printed)), case.sample(labels))
        symbols = case.law.symbols(model)
        yield row | {"Reading": in_words(labels)} | symbols | scores | {"Fitted law": _name(model)}


def _name(model: MixtureDistribution) -> str:
    return " + ".join([part.to_dict()["family"] for part in model.components] + ["cured"] * (model.cured > 0))


def _groups(exhibits: Exhibits, audit: Ledger, case: Case, results: Json) -> None:
    models, sample = _models(audit, case, results), case.sample()
    with exhibits.figure(case.name, columns=3, height=3.2) as panels:
        title(survival(sample, models, panels[0]), "Both groups")
        for at, label in enumerate(sample.labels):
            parts = {name: model.components[min(at, len(model.components) - 1)] for name, model in models.items()}
            title(survival(sample.select(sample.component == at), parts, panels[at + 1]), label[0].upper() + label[1:])
        for ax in panels:
            ax.set(xlabel=TIME_AXES[case.name], ylim=(0, 1.02))
        one_legend(panels)


def _household(exhibits: Exhibits, audit: Ledger, every: Sequence[Case], results: Json) -> None:
    by_name = [[case for case in every if case.name == name] for name in HOUSEHOLD_TABLES]
    width = max(map(len, by_name))
    with exhibits.figure("household", rows=len(by_name), columns=width, height=2.3) as panels:
        for row, found in enumerate(by_name):
            for ax in panels[row * width + len(found) : (row + 1) * width]:
                ax.set_visible(False)
            for ax, case in zip(panels[row * width :], found, strict=False):
                title(survival(case.sample(), _models(audit, case, results), ax), case.title)
                ax.set(xlabel="Hong Kong dollars", ylabel="Share spending more", ylim=(0, 1.02))
        one_legend(panels)


def _test_row(audit: Ledger, case: Case, results: Json) -> Json:
    test = results["tests"][case.name]
    distances = {
        f"Distance, {name.lower()}": ks_distance(case.sample(), m) for name, m in _models(audit, case, results).items()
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
    results, audit, exhibits = read_json(estimates), Ledger(ledger), Exhibits(out)
    every = list(cases(data, settings["censoring"]))
    whole = least_censored(every)
    for name in whole:
        exhibits.table(name, [row for case in every if case.name == name for row in _rows(audit, case, results)])
    exhibits.table("tests", [_test_row(audit, case, results) for case in whole.values()])
    for name in TIME_AXES:
        _groups(exhibits, audit, whole[name], results)
    _household(exhibits, audit, every, results)
    bayes_exhibits(exhibits, audit, data, read_json(bayes), settings)
    tables, shafts = read_tables(replicates, designs), read_groups(data)["shafts"]
    for name, table in tables.items():
        exhibits.table(name, summary := summarise(table.design, table.replicates))
        if not as_printed(audit, table) or not any(
            map(table.has, places(audit, name))
        ):  # or else the picture of its series stands for it
            design_figure(exhibits, table.design, summary)
    derived_exhibits(exhibits, audit, shafts, every, results["fits"], read_json(derived), tables, settings["ageing"])


if __name__ == "__main__":
    run(main)
