"""The tables that the figures' captions repeat. The Snakefile reads this, so it imports nothing."""

CAPTIONS = {
    "figure-6.1": ["table-6.1"],
    "figure-6.2": ["table-6.2", "table-6.3"],
    "figure-6.3": ["table-6.5", "table-6.6"],
    "figure-6.9": ["table-6.14", "table-6.15"],
}


def tables_behind(claim: str) -> list[str]:
    """The simulation tables that one claim's verdict can depend on."""
    source = claim.split("/")[1]
    return CAPTIONS.get(source, [source])
