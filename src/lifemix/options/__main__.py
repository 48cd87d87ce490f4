"""Write the tables of options into a page of the manual."""

import argparse
from pathlib import Path

from lifemix.errors import DataError
from lifemix.options.manual import with_current_tables


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m lifemix.options", description=__doc__)
    parser.add_argument("page", type=Path, help="docs/data.md")
    page = parser.parse_args().page
    try:
        page.write_text(with_current_tables(page.read_text(encoding="utf-8")), encoding="utf-8")
    except (DataError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
