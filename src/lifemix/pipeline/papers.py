"""A paper is known by its file in workflow/schemas/, which has its title, its citation and its settings' schema."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import yaml

from lifemix.pipeline.chunks import Json
from lifemix.pipeline.sources import ROOT

SCHEMAS = ROOT / "workflow" / "schemas"


def read_yaml(path: Path) -> Json:
    """A shipped YAML file, by the faster loader if PyYAML was built with it."""
    return yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


@cache
def papers() -> dict[str, Json]:
    """Each paper's schema, by its key."""
    return {path.stem: read_yaml(path) for path in sorted(SCHEMAS.glob("*.yaml")) if path.stem != "config.schema"}


def audited(config: Json) -> list[str]:
    """The keys of all that has printed values: the papers, and the user's data sets and designs with such a file."""
    datasets = [f"data-{name}" for name, dataset in config["datasets"].items() if "printed" in dataset]
    designs = [f"design-{name}" for name, design in config["designs"].items() if "printed" in design]
    return [*config["papers"], *datasets, *designs]


class Heading(NamedTuple):
    """How the report introduces a paper."""

    title: str
    citation: str
    name: str
    """A short one, as in "Jewell (1982)"."""
    about: str = ""
    """What it claims, in a sentence."""


def heading(key: str) -> Heading:
    """The heading of anything that `audited` lists."""
    if schema := papers().get(key):
        return Heading(
            schema["title"], schema["description"], schema.get("name") or schema["title"], schema.get("about", "")
        )
    kind, _, name = key.partition("-")
    return Heading(f"Your {kind}: {name}", "Printed values from the config", f"Your {kind}: {name}")


def with_defaults(config: Json) -> Json:
    """A paper needs no block in config.yaml: a setting may have its `default` in the paper's schema."""
    completed = dict(config)
    for key, schema in papers().items():
        settings = schema.get("properties", {})
        defaults = {name: setting["default"] for name, setting in settings.items() if "default" in setting}
        completed[key] = defaults | config.get(key, {})
    return completed


@cache
def default_config() -> Json:
    """The config of a run that changes nothing."""
    return with_defaults(read_yaml(ROOT / "config.yaml"))
