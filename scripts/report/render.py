"""Run a notebook with papermill, and render it as a page that needs no network and no script."""

import itertools
import json
import os
import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import jupytext
import nbformat
import papermill
from jinja2 import Environment, FileSystemLoader
from jupyter_client.manager import AsyncKernelManager
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from traitlets.config import Config

from lifemix.errors import ModelError
from lifemix.text.markup import stylesheet
from scripts.step import Json, run, write_text

_FORMULA = re.compile(r"\$\$(.+?)\$\$|\$(.+?)\$", re.DOTALL)
_HEADING = re.compile(r'<h([12])(?: id="([^"]+)")?>(.*?)(?:<a class="anchor-link".*?</a>)?</h\1>', re.DOTALL)


def execute(source: Path, parameters: Json) -> Any:
    """The kernel is this Python, whatever the user has registered. It talks over files, so no two race for a port."""
    notebook = jupytext.read(source)
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3", "language": "python"}
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        (kernel := scratch / "kernels" / "python3").mkdir(parents=True)
        command = [sys.executable, "-P", "-m", "scripts.report.kernel", "-f", "{connection_file}"]
        (kernel / "kernel.json").write_text(
            json.dumps({"argv": command, "display_name": "Python 3", "language": "python"})
        )
        os.environ.update(JUPYTER_PATH=folder, JUPYTER_RUNTIME_DIR=folder, IPYTHONDIR=folder)
        nbformat.write(notebook, plain := scratch / source.with_suffix(".ipynb").name)
        if unknown := set(parameters) - set(papermill.inspect_notebook(str(plain))):
            raise ModelError(f"{source} has no parameter {', '.join(sorted(unknown))}")
        transport = Config({AsyncKernelManager.__name__: {"transport": "ipc", "ip": str(scratch / "kernel")}})
        return papermill.execute_notebook(
            str(plain),
            None,
            parameters,
            progress_bar=False,
            request_save_on_cell_execute=False,
            config=transport,
        )


def _body(notebook: Any) -> str:
    finished: list[str] = []

    def set_aside(html: str) -> str:
        """HTML that is ready goes round nbconvert, which would take seconds to parse a long table and mangle MathML."""
        finished.append(html)
        return f"\ue000{len(finished) - 1}\ue000"  # private characters, which Markdown leaves alone

    for at, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{at}"  # not a random one, so that the same results give the same page
        if cell.cell_type == "markdown":
            cell.source = _FORMULA.sub(
                lambda f: set_aside(convert(f[1] or f[2], display="block" if f[1] else "inline")), cell.source
            )
        for output in cell.get("outputs", ()):
            if "text/html" in output.get("data", ()):
                output.data["text/html"] = set_aside(output.data["text/html"])
    exporter = HTMLExporter(
        template_name="basic", exclude_input=True, exclude_input_prompt=True, exclude_output_prompt=True
    )
    return re.sub(
        "\ue000([0-9]+)\ue000", lambda found: finished[int(found[1])], exporter.from_notebook_node(notebook)[0]
    )


def main(notebook: Path, parameters: Json, menu: Json, executed: Path, page: Path) -> None:
    write_text(executed, nbformat.writes(done := execute(notebook, parameters)))
    body = _body(done)
    count = itertools.count(1)
    body = re.sub("<h2>", lambda _: f'<h2 id="section-{next(count)}">', body)
    headings = _HEADING.findall(body)
    template = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True).get_template("page.html.j2")
    html = template.render(
        title=headings[0][2],
        sections=[(anchor, text) for level, anchor, text in headings if level == "2"],
        body=body,
        menu=menu,
        css=stylesheet(),
        notebook=executed.name,
    )
    write_text(page, html)


if __name__ == "__main__":
    run(main)
