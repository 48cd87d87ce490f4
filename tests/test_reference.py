"""The manual builds, and its reference describes the whole public interface, with examples that the tests run."""

import inspect
import pkgutil
import subprocess
import sys

import pytest
from sphinx.util.inventory import InventoryFile

import lifemix as lm
from tests.support import ROOT

pytestmark = pytest.mark.xdist_group("manual")
CALLED = ("py:function", "py:class", "py:exception", "py:method")


@pytest.fixture(scope="module")
def described(tmp_path_factory):
    """By kind, the full names of the objects in the reference."""
    out = tmp_path_factory.mktemp("manual")
    command = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", "--conf-dir", "docs", ".", out]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return InventoryFile.loads((out / "objects.inv").read_bytes(), uri="").data


def test_every_public_name_is_in_the_reference(described):
    public = {f"lifemix.{name}" for name in lm.__all__ if name != "priors"}
    public |= {f"lifemix.priors.{name}" for name in vars(lm.priors) if name[0].isupper()}
    assert public - {name for kind in CALLED for name in described[kind]} == set()


def lacking_sections(kind, name):
    member = pkgutil.resolve_name(name)
    wanted = ["Examples"]
    if kind != "py:exception" and not inspect.isabstract(member):
        signature = inspect.signature(member)
        made_by_users = kind != "py:class" or name.count(".") == 1 or name.startswith("lifemix.priors.")
        if set(signature.parameters) - {"self"} and made_by_users and member not in (lm.Fit, lm.Posterior):
            wanted.append("Parameters")
        if kind != "py:class" and signature.return_annotation is not None:
            wanted.append("Returns")
    text = inspect.getdoc(member) or ""
    lacking = [section for section in wanted if f"{section}\n{'-' * len(section)}\n" not in text]
    return lacking if ">>> " in text else [*lacking, "an example that runs"]


def test_each_has_its_parameters_what_it_returns_and_an_example(described):
    lacking = {name: lacking_sections(kind, name) for kind in CALLED for name in described[kind]}
    assert len(lacking) > 150
    assert {name: sections for name, sections in lacking.items() if sections} == {}
