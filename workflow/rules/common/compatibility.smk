# For a paper's rule file that was written for an earlier release, in the form
#
#     input: TOKEN
#     params: **call("scripts.lamps1999.estimate", data=raw("lamps"))
#     shell: STEP
#
# No shipped rule uses these names. docs/architecture.md has the present form.

from lifemix.pipeline import calls
from lifemix.pipeline.checksums import checksum_file

# An input that is newer than every result once .snakemake/ has been deleted.
TOKEN = Path(".snakemake", "lifemix")
if not TOKEN.exists():
    TOKEN.parent.mkdir(exist_ok=True)
    TOKEN.touch()

STEP = logged("python -m lifemix.pipeline.calls {params.call} {params.files}")


def call(module, reads=(), **given):
    """The params with which STEP passes `given`, and the rule's wildcards, named inputs and named outputs, as options.

    The content of `reads`, and of each Path in `given`, decides a rerun.
    """
    return {
        "call": verbatim(f"{module} {calls.options(given)}"),
        "content": lambda wildcards: checksum_file(module, [*calls.paths_among(given), *reads]).name,
        "files": lambda wildcards, input, output: calls.options(
            dict(wildcards.items()) | dict(input.items()) | dict(output.items())
        ),
    }
