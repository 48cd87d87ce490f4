import os
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # each job in a copy of the project would compile it all again
os.environ["MPLBACKEND"] = "agg"
if os.environ.get("LIFEMIX_DATA_DIR"):  # runs happen in other folders
    os.environ["LIFEMIX_DATA_DIR"] = str(Path(os.environ["LIFEMIX_DATA_DIR"]).resolve())

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

from lifemix.families import FAMILIES  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _families_as_shipped():
    """A family that a test defines would otherwise be a candidate in every comparison."""
    for name in [name for name, family in FAMILIES.items() if not family.__module__.startswith("lifemix.")]:
        del FAMILIES[name]
