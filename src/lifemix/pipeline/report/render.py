"""Run a notebook with papermill, and render it as a page that needs no network and no script."""

import itertools
import json
import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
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
from lifemix.pipeline.step import Json, run, write_text
from lifemix.text.markup import stylesheet

_FORMULA = re.compile(r"\$\$(.+?)\$\$|\$(.+?)\$", re.DOTALL)
_ANCHOR = re.compile(r' id="([^"]+/[^"]+)"')
_SUBTITLE = re.compile(r"^.*?, (?=Chapter )")  # the paper's name, which every one of its pages would repeat
_HEADING = re.compile(r'<h([12])(?: id="([^"]+)")?>(.*?)(?:<a class="anchor-link".*?</a>)?</h\1>', re.DOTALL)


def _for_sockets() -> str:
    """The path of a socket has room for about 100 bytes."""
    places = (place for place in (gettempdir(), "/tmp") if len(os.fsencode(place)) < 70 and os.access(place, os.W_OK))
    return next(places, ".")


def execute(source: Path, parameters: Json) -> Any:
    """The kernel is this Python, whatever the user has registered. It talks over files, so no two race for a port."""
    notebook = jupytext.read(source)
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3", "language": "python"}
    with TemporaryDirectory() as folder, TemporaryDirectory(dir=_for_sockets()) as sockets:
        scratch = Path(folder)
        (kernel := scratch / "kernels" / "python3").mkdir(parents=True)
        command = [sys.executable, "-P", "-m", "lifemix.pipeline.report.kernel", "-f", "{connection_file}"]
        (kernel / "kernel.json").write_text(
            json.dumps({"argv": command, "display_name": "Python 3", "language": "python"})
        )
        os.environ.update(JUPYTER_PATH=folder, JUPYTER_RUNTIME_DIR=folder, IPYTHONDIR=folder)
        nbformat.write(notebook, plain := scratch / source.with_suffix(".ipynb").name)
        if unknown := set(parameters) - set(papermill.inspect_notebook(str(plain))):
            raise ModelError(f"{source} has no parameter {', '.join(sorted(unknown))}")
        transport = Config(
            {
                AsyncKernelManager.__name__: {
                    "transport": "ipc",
                    "ip": min(f"{sockets}/k", os.path.relpath(f"{sockets}/k"), key=len),
                }
            }
        )
        return papermill.execute_notebook(
            str(plain),
            None,
            parameters,
            progress_bar=False,
            request_save_on_cell_execute=False,
            config=transport,
        )


def _bodies(notebook: Any) -> list[str]:
    """A cell with the tag "page" begins a new one."""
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
    cuts = [0, *(at for at, cell in enumerate(notebook.cells) if "page" in cell.metadata.get("tags", ())), None]
    parts = (nbformat.from_dict(dict(notebook, cells=notebook.cells[a:b])) for a, b in itertools.pairwise(cuts))
    return [
        re.sub("\ue000([0-9]+)\ue000", lambda found: finished[int(found[1])], exporter.from_notebook_node(part)[0])
        for part in parts
    ]


def _relinked(body: str, own: str, homes: Mapping[str, str]) -> str:
    """A notebook links to a claim, series or figure as if its paper had one page."""
    here = set(_ANCHOR.findall(body))

    def target(found: re.Match[str]) -> str:
        stays = found[1] == "claims.html" or (found[1] in ("", own) and found[2] in here)
        return found[0] if stays else f'href="{homes.get(found[2], found[1])}#{found[2]}"'

    return re.sub(r'href="([^"#]*)#([^"]+)"', target, body)


def _numbered(body: str) -> str:
    count = itertools.count(1)
    return re.sub("<h2>", lambda _: f'<h2 id="section-{next(count)}">', body)


def main(notebook: Path, parameters: Json, menu: Json, linked: list[Path], executed: Path, pages: list[Path]) -> None:
    """`linked` are the finished pages that these link into."""
    write_text(executed, nbformat.writes(done := execute(notebook, parameters)))
    bodies = dict(zip(pages, map(_numbered, _bodies(done)), strict=True))
    texts = bodies | {path: path.read_text(encoding="utf-8") for path in linked if path.name != "claims.html"}
    homes = {anchor: path.name for path, text in texts.items() for anchor in _ANCHOR.findall(text)}
    headings = {page: _HEADING.findall(body) for page, body in bodies.items()}
    template = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True).get_template("page.html.j2")
    for page, body in bodies.items():
        html = template.render(
            title=headings[page][0][2],
            siblings={other.name: _SUBTITLE.sub("", own[0][2]) for other, own in headings.items() if other != page},
            sections=[(anchor, text) for level, anchor, text in headings[page] if level == "2"],
            body=_relinked(body, page.name, homes),
            menu=menu,
            css=stylesheet(),
            notebook=executed.name,
        )
        write_text(page, html)


if __name__ == "__main__":
    run(main)
