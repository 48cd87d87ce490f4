"""One step as a job of a run: python -m lifemix.pipeline.job LOG DESCRIPTION MODULE OPTIONS."""

import gc
import json
import re
import sys
import time
from importlib import import_module
from pathlib import Path

from lifemix.pipeline.folder import follow_owner
from lifemix.pipeline.records import Records
from lifemix.pipeline.step import run


def main() -> None:
    # A step makes many small objects and few cycles. At Python's default, a tenth of its time goes to looking for them.
    gc.set_threshold(50_000, 20, 100)
    follow_owner()
    began, log, job, module = time.monotonic(), sys.argv.pop(1), json.loads(sys.argv.pop(1)), sys.argv.pop(1)
    records = Records(Path(job["results"]))
    records.start_job(job["outputs"])
    run(import_module(module).main)
    rule = re.sub(r"-\d+-\d+$", "", Path(log).stem)  # a rule's chunks differ in their replicates
    records.finish_job(rule, job["needs"], job["outputs"], seconds := time.monotonic() - began)
    print(f"Took {seconds:.1f} s.\nDone.", flush=True)
    gc.freeze()  # and so would the look on the way out


if __name__ == "__main__":
    main()
