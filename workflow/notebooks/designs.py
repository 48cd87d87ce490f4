# %% [markdown]
# # Your simulation designs
#
# These designs come from the config's `designs`. No paper prints them, so they have no verdicts. Each figure has its
# Monte Carlo standard error. Quantiles come first, since an estimate that runs to a limit has no mean.

# %% tags=["parameters"]
results = "results/default"
settings = {}

# %%
import yaml
from markupsafe import Markup

from lifemix.pipeline.report import simulations
from lifemix.pipeline.report.chapter import Exhibited, show
from lifemix.text import markup

page = Exhibited(results, "designs")
for name, design in settings.items():
    text = yaml.safe_dump(design, sort_keys=False, default_flow_style=None)
    show(Markup("<h2>{}</h2><pre>{}</pre>").format(name, text))
    page.figure(name, "The median and the central 95% of each estimate.")
    show(markup.captioned(page.linked("Performance.", name), simulations.performance(page.rows(name))))
