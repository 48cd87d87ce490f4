# %% [markdown]
# # Provenance

# %% tags=["parameters"]
results = "results/default"
settings = {}

# %%
import yaml
from markupsafe import Markup

from lifemix.pipeline.report.chapter import Exhibited, say, show
from lifemix.text import markup

page = Exhibited(results, "provenance")
run, changes = page.json("run"), page.rows("changes")
say(f"lifemix {run['version']}, {run['commit']}, on Python {run['python']} and {run['system']}.")
say(
    f"The seed is {settings['seed']}. Each replicate has a random stream of its own, which derives from the seed, "
    "what it is drawn from, and its number."
)
config = Markup("<pre>{}</pre>").format(yaml.safe_dump(settings, sort_keys=False, default_flow_style=None))
rerun = Markup("<p>To run it again: <code>lifemix reproduce --config {} --out again</code></p>")
show(
    rerun.format(markup.link("config.yaml", "config.yaml")),
    markup.folded("The whole config, with every reading", config, long=True),
)

# %% [markdown]
# ## Against the reference run

# %%
verdicts = run["changed verdicts"]
comparison = (
    f"Of {run['compared']} claims compared with the run that is stored with the code, {len(changes)} differ, "
    f"{verdicts} of them in their verdict. A simulated value is allowed its Monte Carlo error."
)
if run["not compared"]:
    comparison += f" {run['not compared']} more were not compared, for lack of their data."
say(comparison)
if changes:
    page.table("changes", "What differs.", folded=True)

# %% [markdown]
# ## Rules
#
# Each rule needs those that lines join it to on its left. Only the checks and the exhibits read the printed values.

# %%
page.figure("rules", "The rule graph.")
page.table("times", "The time of each rule's jobs, up to this page.")

# %% [markdown]
# ## Data and packages

# %%
page.table("hashes", "The files that the run could read.")
page.table("packages", "Every installed package.", folded=True)
