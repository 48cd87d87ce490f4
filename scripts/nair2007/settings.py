"""What the schema cannot tell about the thesis's settings."""

from collections.abc import Iterator

from lifemix.pipeline.chunks import Json
from lifemix.pipeline.papers import default_config
from lifemix.pipeline.settings import design_problems
from scripts.nair2007.simulations.designs import thesis_designs


def problems(settings: Json) -> Iterator[str]:
    """A message for each table that names an unknown population, or else for each fault in a table's design."""
    unknown = [
        f"tables.{name}.{key}: {table[key]!r} is not one of nair2007.populations"
        for name, table in settings.get("tables", {}).items()
        for key in ("population", "stress")
        if key in table and table[key] not in settings["populations"]
    ]
    if "tables" in settings:
        yield from unknown or design_problems("tables", thesis_designs(default_config()["nair2007"] | settings, {}))
