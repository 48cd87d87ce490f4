"""Run a notebook with papermill, and render it as a page that needs no network and no script."""

import itertools
import json
import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any, NamedTuple

import jupytext
import nbformat
import papermill
from jinja2 import Environment, FileSystemLoader
from jupyter_client.manager import AsyncKernelManager
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from traitlets.config import Config

from lifemix.errors import ModelError
from lifemix.pipeline.step import Json, run, write_text
from lifemix.text.markup import stylesheet

_FORMULA = re.compile(r"\$\$(?P<block>.+?)\$\$|\$(?P<inline>.+?)\$", re.DOTALL)
_ANCHOR = re.compile(r' id="([^"]+/[^"]+)"')
"""The id of a claim, series, table or figure. Only those have a slash."""
_LINK = re.compile(r'href="(?P<page>[^"#]*)#(?P<anchor>[^"]+)"')
_PAPER_NAME = re.compile(r"^.*?, (?=Chapter )")
"""The start of a title such as "The thesis, Chapter 2", which a list of that paper's pages need not repeat."""
_HEADING = re.compile(r'<h([12])(?: id="([^"]+)")?>(.*?)(?:<a class="anchor-link".*?</a>)?</h\1>', re.DOTALL)
_PLACEHOLDER = "\ue000{}\ue000"
"""Stands for a numbered piece of finished HTML. Its characters are for private use, and Markdown leaves them alone."""
_LONGEST_SOCKET_FOLDER = 70
"""Bytes. The path of a socket has room for about 100, and our own folder and file take the rest."""


class _Heading(NamedTuple):
    level: str
    anchor: str
    text: str


def _folder_for_sockets() -> str:
    for folder in (gettempdir(), "/tmp"):
        if len(os.fsencode(folder)) < _LONGEST_SOCKET_FOLDER and os.access(folder, os.W_OK):
            return folder
    return "."


def _register_kernel(folder: Path) -> None:
    """Have Jupyter use this Python as "python3", whatever the user has registered, and keep its files in `folder`."""
    kernel = folder / "kernels" / "python3"
    kernel.mkdir(parents=True)
    command = [sys.executable, "-P", "-m", "lifemix.pipeline.report.kernel", "-f", "{connection_file}"]
    (kernel / "kernel.json").write_text(json.dumps({"argv": command, "display_name": "Python 3", "language": "python"}))
    os.environ.update(JUPYTER_PATH=str(folder), JUPYTER_RUNTIME_DIR=str(folder), IPYTHONDIR=str(folder))


def _socket_transport(folder: str) -> Config:
    """Have the kernel talk over sockets that are files in `folder`, so that no two kernels race for a port."""
    stem = f"{folder}/k"
    shortest_form = min(stem, os.path.relpath(stem), key=len)
    return Config({AsyncKernelManager.__name__: {"transport": "ipc", "ip": shortest_form}})


def execute(source: Path, parameters: Json) -> Any:
    """Run a jupytext notebook with these parameters, and return it with its outputs."""
    notebook = jupytext.read(source)
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3", "language": "python"}
    with TemporaryDirectory() as scratch, TemporaryDirectory(dir=_folder_for_sockets()) as sockets:
        _register_kernel(Path(scratch))
        converted = Path(scratch, source.with_suffix(".ipynb").name)
        nbformat.write(notebook, converted)
        if unknown := set(parameters) - set(papermill.inspect_notebook(str(converted))):
            raise ModelError(f"{source} has no parameter {', '.join(sorted(unknown))}")
        return papermill.execute_notebook(
            str(converted),
            None,
            parameters,
            progress_bar=False,
            request_save_on_cell_execute=False,
            config=_socket_transport(sockets),
        )


def _take_out_html(notebook: Any) -> list[str]:
    """Put placeholders for the notebook's formulas and HTML outputs, and return the HTML that they stand for.

    nbconvert would take seconds to parse a long table, and would mangle MathML.
    """
    pieces: list[str] = []

    def placeholder(html: str) -> str:
        pieces.append(html)
        return _PLACEHOLDER.format(len(pieces) - 1)

    def formula_placeholder(formula: re.Match[str]) -> str:
        display = "block" if formula["block"] else "inline"
        return placeholder(convert(formula[display], display=display))

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _FORMULA.sub(formula_placeholder, cell.source)
        for output in cell.get("outputs", ()):
            if "text/html" in output.get("data", ()):
                output.data["text/html"] = placeholder(output.data["text/html"])
    return pieces


def _bodies(notebook: Any) -> list[str]:
    """The HTML of each of the notebook's pages, without its code. A cell with the tag "page" begins a new one."""
    pieces = _take_out_html(notebook)
    cells_by_page: list[list[Any]] = [[]]
    for number, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{number}"  # not a random one, so that the same results give the same page
        if "page" in cell.metadata.get("tags", ()):
            cells_by_page.append([])
        cells_by_page[-1].append(cell)

    exporter = HTMLExporter(
        template_name="basic", exclude_input=True, exclude_input_prompt=True, exclude_output_prompt=True
    )
    bodies = []
    for cells in cells_by_page:
        html, _ = exporter.from_notebook_node(nbformat.from_dict(dict(notebook, cells=cells)))
        bodies.append(re.sub(_PLACEHOLDER.format("([0-9]+)"), lambda match: pieces[int(match[1])], html))
    return bodies


def _relinked(body: str, this_page: str, page_of_anchor: Mapping[str, str]) -> str:
    """Point each link at the page that has its anchor. A notebook writes them as if its paper had one page."""
    anchors_here = set(_ANCHOR.findall(body))

    def corrected(link: re.Match[str]) -> str:
        page, anchor = link["page"], link["anchor"]
        stays_here = page in ("", this_page) and anchor in anchors_here
        if stays_here or page == "claims.html":
            return link[0]
        return f'href="{page_of_anchor.get(anchor, page)}#{anchor}"'

    return _LINK.sub(corrected, body)


def _with_section_ids(body: str) -> str:
    """Give an id to each second-level heading that has none, so that the page's menu can link to it."""
    numbers = itertools.count(1)
    return re.sub("<h2>", lambda _: f'<h2 id="section-{next(numbers)}">', body)


def _pages_of_anchors(bodies: Mapping[Path, str], linked: list[Path]) -> dict[str, str]:
    """The name of the page that has each anchor. The table of all claims repeats the others', and is left out."""
    texts = dict(bodies)
    texts |= {path: path.read_text(encoding="utf-8") for path in linked if path.name != "claims.html"}
    return {anchor: path.name for path, text in texts.items() for anchor in _ANCHOR.findall(text)}


def main(notebook: Path, parameters: Json, menu: Json, linked: list[Path], executed: Path, pages: list[Path]) -> None:
    """Save the notebook with its outputs as `executed`, and as `pages`. `linked` are the pages that it links into."""
    with_outputs = execute(notebook, parameters)
    write_text(executed, nbformat.writes(with_outputs))
    bodies = dict(zip(pages, map(_with_section_ids, _bodies(with_outputs)), strict=True))
    page_of_anchor = _pages_of_anchors(bodies, linked)
    headings = {page: list(map(_Heading._make, _HEADING.findall(body))) for page, body in bodies.items()}
    titles = {page: headings[page][0].text for page in pages}
    template = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True).get_template("page.html.j2")
    for page, body in bodies.items():
        html = template.render(
            title=titles[page],
            siblings={other.name: _PAPER_NAME.sub("", titles[other]) for other in pages if other != page},
            sections=[(heading.anchor, heading.text) for heading in headings[page] if heading.level == "2"],
            body=_relinked(body, page.name, page_of_anchor),
            menu=menu,
            css=stylesheet(),
            notebook=executed.name,
        )
        write_text(page, html)


if __name__ == "__main__":
    run(main)
