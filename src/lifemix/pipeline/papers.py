"""A paper is known by its file in workflow/schemas/, which has its title, its citation and its settings' schema."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import yaml

from lifemix.pipeline.chunks import Json
from lifemix.pipeline.sources import ROOT

SCHEMAS = ROOT / "workflow" / "schemas"


def read_yaml(path: Path) -> Json:
    return yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


@cache
def papers() -> dict[str, Json]:
    return {path.stem: read_yaml(path) for path in sorted(SCHEMAS.glob("*.yaml")) if path.stem != "config.schema"}


def audited(config: Json) -> list[str]:
    """The keys of all that has printed values: the papers, and the user's data sets and designs with such a file."""
    kinds = {"data": config["datasets"], "design": config["designs"]}
    return [*config["papers"], *(f"{k}-{name}" for k, own in kinds.items() for name in own if "printed" in own[name])]


class Heading(NamedTuple):
    title: str
    citation: str
    name: str
    """A short one, as in "Jewell (1982)"."""
    about: str = ""
    """What it claims, in a sentence."""


def heading(key: str) -> Heading:
    if schema := papers().get(key):
        return Heading(
            schema["title"], schema["description"], schema.get("name") or schema["title"], schema.get("about", "")
        )
    kind, _, name = key.partition("-")
    return Heading(f"Your {kind}: {name}", "Printed values from the config", f"Your {kind}: {name}")


def with_defaults(config: Json) -> Json:
    """A paper needs no block in config.yaml: a setting may have its `default` in the paper's schema."""
    blocks = {
        key: {name: own["default"] for name, own in schema.get("properties", {}).items() if "default" in own}
        for key, schema in papers().items()
    }
    return config | {key: block | config.get(key, {}) for key, block in blocks.items()}


@cache
def default_config() -> Json:
    return with_defaults(read_yaml(ROOT / "config.yaml"))
