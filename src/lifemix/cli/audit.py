"""`lifemix audit`: verdicts on the numbers that a paper prints about its fit to a file."""

from pathlib import Path
from typing import Annotated

import typer

from lifemix.cli.flags import File, Flags, with_flags
from lifemix.cli.output import check_outputs, json_text
from lifemix.cli.progress import progress
from lifemix.options.declarations import OutputOptions
from lifemix.options.option import Command

EXAMPLES = """
Check a printed fit, whose model is taken from the printed names:
  lifemix audit examples/pumps.csv examples/pumps-printed.csv

State the paper's model, and print the verdicts as JSON:
  lifemix audit examples/pumps.csv examples/pumps-printed.csv \\
    --family weibull --components 2 --json
"""


@with_flags(Command.AUDIT)
def audit(
    data: File,
    printed: Annotated[Path, typer.Argument(help="Text or a workbook, with the columns quantity and printed.")],
    flags: Flags,
) -> None:
    """Check the numbers that a paper prints about its fit to these data. The exit status is 0 whatever the verdicts."""
    from lifemix.analysis.review import review
    from lifemix.text.blocks import as_text

    request = flags.request(data)
    output = OutputOptions(**flags.keywords(OutputOptions))
    check_outputs([data, printed], output.report)
    with progress() as doing:
        reviewed = review(request, printed, progress=doing)
        if output.as_json:
            answer = json_text(reviewed.to_dict())
        else:
            answer = as_text(reviewed.blocks() + reviewed.analysis.blocks())
    print(answer)
    if output.report:
        from lifemix.analysis.page import write_page

        write_page(reviewed.analysis, output.report, reviewed.blocks())
