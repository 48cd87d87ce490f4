"""The `lifemix` command. It exits with 2 on bad input, and with 1 when a fit fails or two runs differ."""

import io
import sys

import typer

from lifemix.cli import audit, diff, explain, fit, npmle, predict, reproduce
from lifemix.errors import LifemixError

app = typer.Typer(
    help="Mixture models for censored lifetimes, and a checked reproduction of papers that use them.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(fit.fit)
app.command()(audit.audit)
app.command()(npmle.npmle)
app.command()(predict.predict)
app.command()(reproduce.reproduce)
app.command()(explain.explain)
app.command()(diff.diff)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label that the terminal cannot show is no reason to stop
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="lifemix")
    except LifemixError as error:
        from lifemix.text.blocks import printable

        print(f"lifemix: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
