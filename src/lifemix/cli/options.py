"""The options that several commands take, the model that they describe, and how a result is printed."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from lifemix.errors import DataError, ModelError

if TYPE_CHECKING:
    from lifemix.estimators.bayes.posterior import Posterior
    from lifemix.models.base import Model
    from lifemix.sample import Sample

File = Annotated[Path, typer.Argument(help="A CSV file with a 'time' column, or 'lower' and 'upper'.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Families = Annotated[str, typer.Option(help="One family, or one per component, separated by commas.")]
Components = Annotated[
    int | None, typer.Option(min=1, help="How many. By default, one per family named or per label in the file.")
]
Cure = Annotated[bool, typer.Option("--cure", help="Add a share of units that never fail.")]
IgnoreLabels = Annotated[bool, typer.Option("--ignore-labels", help="Leave out the 'component' column.")]
FrailtyLaw = Annotated[
    str | None, typer.Option(help="A discrete frailty over the family: poisson, geometric or negative-binomial.")
]
Zero = Annotated[
    str | None,
    typer.Option(
        help="With --frailty, units without flaws: cure [default], shifted, truncated, free, competing or separate."
    ),
]
PriorTexts = Annotated[list[str] | None, typer.Option(help="A prior, as in 'shape=gamma(2, 1)'. May be repeated.")]
Seed = Annotated[int, typer.Option(min=0, help="For the sampler.")]


class Request(NamedTuple):
    sample: "Sample"
    model: "Model"
    warnings: list[str]


def request(
    file: Path, family: str, components: int | None, cure: bool, ignore_labels: bool, frailty: str | None, zero: Any
) -> Request:
    """The data and the model that the flags ask for."""
    import lifemix as lm

    families = family.split(",")
    if frailty and (cure or (components or 1) > 1 or len(families) > 1):
        raise ModelError("--frailty takes one family, and has its own cured share; leave out --components and --cure")
    if zero and not frailty:
        raise ModelError("--zero goes with --frailty")
    sample = lm.read_sample(file)
    labelled = 1 if ignore_labels or frailty else max(len(sample.labels), 1)
    k = components or (len(families) if len(families) > 1 else labelled)
    unused = bool(sample.labels) and k == 1 and not ignore_labels
    return Request(
        sample.unlabelled() if ignore_labels or unused else sample,
        lm.Frailty(frailty, family, zero=zero or "cure") if frailty else lm.Mixture(families, k, cure=cure),
        ["the model has one component, so the 'component' column was not used"] * unused,
    )


@contextmanager
def about(file: Path) -> Iterator[None]:
    """Name the file in what an estimator finds wrong with its data."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{file}: {'' if error.row is None else 'data '}{error}") from error


def posterior(file: Path, asked: Request, texts: list[str] | None, seed: int) -> "Posterior":
    import lifemix as lm

    if not isinstance(asked.model, lm.Mixture):
        raise ModelError("--method bayes is for mixtures; leave out --frailty")
    if any("=" not in text for text in texts or []):
        raise ModelError("write each --prior as NAME=LAW(NUMBERS), as in 'shape=gamma(2, 1)'")
    priors = {name.strip(): law for name, law in (text.split("=", 1) for text in texts or [])}
    with about(file):
        result = lm.posterior(asked.sample, asked.model, priors, seed=seed)
    result.warnings.extend(asked.warnings)
    return result


def print_result(result: Any, as_json: bool) -> None:
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else result.summary())
    if result.status == "failed":
        raise typer.Exit(1)
