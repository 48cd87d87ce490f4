"""The table of all claims, with its filters. Without scripts it is still the whole table."""

from collections.abc import Sequence
from pathlib import Path

from markupsafe import Markup

from lifemix.audit.claims import COUNTED, Claim, category
from lifemix.pipeline.report import marks

_ROW = Markup(
    '<tr id="{id}" data-paper="{paper}" data-verdict="{kind}" data-reason="{reason}" data-basis="{basis}">'
    '<td><a href="#{id}" aria-label="This row">#</a> <a href="{paper}.html#{id}">{id}</a><br>{source}: {quantity}</td>'
    '<td class="number">{printed}</td><td class="number">{ours}</td><td>{mark}</td><td '
    'class="evidence">{evidence}</td></tr>'
)
_PAGE = Markup("""<form id="filters"><label>Search <input type="search" name="search"></label>{selects}
<output></output> <a href="claims.csv">claims.csv</a> <a href="series.csv">series.csv</a></form>
<div class="scroll"><table id="claims"><thead><tr><th>Claim</th><th class="number">Printed</th>
<th class="number">Ours</th><th>Verdict</th><th>Evidence</th></tr></thead><tbody>{rows}</tbody></table></div>
<script>{script}</script>""")


def _select(name: str, values: Sequence[str]) -> Markup:
    options = Markup().join(Markup("<option>{}</option>").format(value) for value in values)
    return Markup('<label>{} <select name="{}"><option value="">all</option>{}</select></label>').format(
        name.title(), name, options
    )


def searchable(claims: Sequence[Claim]) -> Markup:
    choices = {key: sorted({claim[key] for claim in claims} - {""}) for key in ("paper", "reason", "basis")}
    rows = (
        _ROW.format(**claim, kind=category(claim), ours=marks.ours(claim), mark=marks.verdict(claim))
        for claim in claims
    )
    return _PAGE.format(
        selects=Markup().join(_select(*item) for item in ({"paper": [], "verdict": list(COUNTED)} | choices).items()),
        rows=Markup("\n").join(rows),
        script=Markup(Path(__file__).with_name("search.js").read_text(encoding="utf-8")),
    )
