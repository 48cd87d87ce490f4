"""The figures and tables of the chapter on discrete frailty."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lifemix.audit.ledger import Ledger
from lifemix.audit.rules import SAME_LIKELIHOOD
from lifemix.pipeline.exhibits import Exhibits, one_legend, title
from lifemix.pipeline.step import Json, read_json, read_table, run
from lifemix.plots import style
from lifemix.plots.fits import survival
from lifemix.reading.entry import read_sample
from lifemix.sample import Sample
from scripts.caroni2009.symbols import LAWS, boards, groups

NAMES = {
    "negative-binomial": "Negative binomial",
    "poisson": "Poisson",
    "geometric": "Geometric",
    "limited-failure": "Limited failure",
}
_ZERO_FLAWS = {
    "3.1": "flawless units never fail",
    "3.2": "one more flaw each",
    "3.3": "at least one flaw",
    "3.4": "a free flawless share",
    "3.5": "a hazard that all share",
    "3.6": "a hazard for flawless units",
}


_PROFILE_DROP = 1.92
"""Half the 95% point of chi-square with one degree of freedom: the fall that bounds a profile interval."""


def _heading(group: str, sample: Sample, simulated: bool) -> str:
    heading = f"{group.replace('-', ' ').capitalize()}, {sample.covariates['RH'][0]:g}% humidity"
    return f"{heading} (simulated)" if simulated else heading


def _curves(
    exhibits: Exhibits, name: str, samples: dict[str, Sample], times: Json, curves: Json, simulated: bool
) -> None:
    """A panel per group, with its Kaplan-Meier estimate under these fitted curves."""
    with exhibits.grid(name, len(samples), columns=2, height=2.7) as panels:
        for ax, (group, sample) in zip(panels, samples.items(), strict=True):
            survival(sample, {}, ax).set(xlabel="Thousands of hours", ylim=(0, 1.02))
            for at, (label, by_group) in enumerate(curves.items()):
                ax.plot(times[group], by_group[group], label=label, **style.line(at))
            title(ax, _heading(group, sample, simulated))
        one_legend(panels)


def _profiles(exhibits: Exhibits, ledger: Ledger, samples: dict[str, Sample], results: Json, simulated: bool) -> None:
    """A panel per group, with the profile log-likelihood of log lambda and the printed estimate."""
    with exhibits.grid("profiles", len(samples), columns=2, height=2.3) as panels:
        for ax, (group, sample) in zip(panels, samples.items(), strict=True):
            maximum = results["likelihoods"]["intervals"]["fits"]["poisson"][group]["log_likelihood"]
            ax.plot(
                results["log_means"], np.array(results["profiles"][group]) - maximum, label="Profile", **style.line(0)
            )
            ax.axhline(-_PROFILE_DROP, color=style.DATA, linewidth=0.7, linestyle=":", label="95% limit")
            if not simulated:
                ax.axvline(
                    ledger[f"table-3/{group}/estimate/log-lambda"].value, label="Printed estimate", **style.line(1)
                )
            ax.set(xlabel="log λ", ylabel="Relative log-likelihood", ylim=(-10, 0.6))
            title(ax, _heading(group, sample, simulated))
        one_legend(panels)


def _fit_row(group: str, name: str, fit: Json, by_midpoints: Json) -> dict[str, Any]:
    return (
        {
            "Group": group.removeprefix("group-"),
            "Model": NAMES[name],
            "Log-likelihood": fit["log_likelihood"],
            "AIC": fit["aic"],
        }
        | {key: fit["parameters"].get(key) for key in ("mean", "size", "scale", "shape")}
        | {
            "Never fail": fit["cured"],
            "Shape by midpoints": by_midpoints["parameters"]["shape"],
            "Limit": (fit["limits"] or [""])[-1].split(": the model is ")[-1],
        }
    )


def _circuits(exhibits: Exhibits, sample: Sample, estimates: Json) -> None:
    with exhibits.figure("circuits", height=2.8) as (ax,):
        survival(sample, {}, ax).set(xscale="log", xlim=(estimates["times"][0], estimates["times"][-1]), xlabel="Hours")
        for at, name in enumerate(("poisson", "limited-failure")):
            ax.plot(estimates["times"], estimates[name]["survival"], label=NAMES[name], **style.line(at))
        ax.legend()


def _cord(exhibits: Exhibits, study: pd.DataFrame) -> None:
    """How the two searches fare on simulated cords, and how much such samples say about model (3.5)."""
    rows, as_good = [], study.best - SAME_LIKELIHOOD
    for method in ("Nelder-Mead", "BFGS"):
        on_spike = study[f"{method} spike"]
        rows.append(
            {
                "Search": method,
                f"Within {SAME_LIKELIHOOD} of our fit": int(((study[method] > as_good) & ~on_spike).sum()),
                "Short of it": int(((study[method] <= as_good) & ~on_spike).sum()),
                "On a spike": int(on_spike.sum()),
                "Median evaluations": study[f"{method} evaluations"].median(),
            }
        )
    exhibits.table("cord", rows)
    with exhibits.figure("cord", columns=2, height=2.7) as (left, right):
        left.hist(2 * (study.best - study.weibull), bins=20, color=style.COLOURS[0])
        left.set(xlabel="Twice the log-likelihood gain of (3.5) over a Weibull", ylabel="Samples")
        finite = study.widest_error[np.isfinite(study.widest_error)]
        right.hist(finite, bins=np.geomspace(0.1, max(100, finite.max()), 20), color=style.COLOURS[0])
        right.set(xscale="log", xlabel="Largest standard error of a log parameter", ylabel="Samples")
        title(left, "Simulated data")
        title(right, f"The {len(finite)} of {len(study)} fits that are not at a limit")


def _variants(exhibits: Exhibits, variants: Json) -> None:
    """The fits of models (3.1) to (3.6), and those with counted flaws."""
    exhibits.table(
        "variants",
        [
            {
                "Model": f"({fit['equation']}) {_ZERO_FLAWS[fit['equation']]}",
                "Group": fit["group"].removeprefix("group-"),
            }
            | {"Log-likelihood": fit.get("log_likelihood"), "AIC": fit.get("aic"), "Never fail": fit.get("cured")}
            | {"Note": fit.get("note") or "; ".join(fit["limits"])}
            for fit in variants["fits"]
        ],
    )
    rows = []
    for fit in variants["counted"]:
        row = {"Units with flaws counted": f"{fit['share']:.0%}"}
        for name, heading in (("mean", "Mean flaws, λ"), ("scale", "Scale, ξ"), ("shape", "Shape, τ")):
            error = f" ± {fit['errors'][name]:.2g}" if fit["errors"] else ""
            row[heading] = f"{fit['parameters'][name]:.3g}{error}" if name in fit["parameters"] else "inf"
        rows.append(row)
    exhibits.table("counted", rows)


def main(
    data: Path, status: Path, circuits: Path, estimates: Path, variants: Path, cord: Path, ledger: Path, out: Path
) -> None:
    results, exhibits, samples = read_json(estimates), Exhibits(out), groups(boards(data))
    simulated, times = read_json(status)["simulated"], results["times"]
    fits, by_midpoints = (results["likelihoods"][name]["fits"] for name in ("intervals", "midpoints"))
    curves = {NAMES[name]: {group: fit["survival"] for group, fit in fits[name].items()} for name in NAMES}
    _curves(
        exhibits,
        "figure-1",
        samples,
        times,
        {name: curve for name, curve in curves.items() if name != "Geometric"},
        simulated,
    )
    _curves(
        exhibits,
        "humidity",
        samples,
        times,
        {"One model for all": results["humidity"]["survival"], "Poisson, by group": curves["Poisson"]},
        simulated,
    )
    _profiles(exhibits, Ledger(ledger), samples, results, simulated)
    exhibits.table(
        "fits",
        [
            _fit_row(group, name, fits[name][group], by_midpoints[name][group])
            for group in samples
            for name in (*LAWS, "limited-failure")
        ],
    )
    joint = results["humidity"]
    exhibits.table(
        "humidity",
        [
            {
                "Coefficient": coefficient,
                "Estimate": estimate,
                "Standard error": joint["standard_errors"].get(coefficient),
            }
            for coefficient, estimate in joint["coefficients"].items()
        ],
    )
    _circuits(exhibits, read_sample(circuits), results["circuits"])
    _cord(exhibits, read_table(cord))
    _variants(exhibits, read_json(variants))


if __name__ == "__main__":
    run(main)
