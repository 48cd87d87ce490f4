"""The layout of a command's `--help`: its flags in groups, and then examples.

Typer groups flags only when it prints with Rich, which is slow to import. This class prints the same groups as plain
text.
"""

from typing import Any

from typer.core import TyperCommand

from lifemix.options.option import Group


class GroupedHelp(TyperCommand):
    """A command that lists each flag under its `rich_help_panel`, and its epilog under "Examples"."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {heading: [] for heading in ("Arguments", *Group, "Options")}
        for parameter in self.get_params(ctx):
            usual_heading = "Arguments" if parameter.param_type_name == "argument" else "Options"
            heading = getattr(parameter, "rich_help_panel", None) or usual_heading
            record = parameter.get_help_record(ctx)
            if record is not None:
                sections[heading].append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        # The lines are not wrapped, so that a command can be copied.
        if self.epilog:
            formatter.write("\nExamples:\n")
            for line in self.epilog.strip().splitlines():
                formatter.write(f"  {line}".rstrip() + "\n")
