"""The table of all claims, with its filters. Without scripts it is still the whole table."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from lifemix.audit.claims import COLUMNS, COUNTED, OUTCOMES, Claim
from lifemix.audit.explanation import LABELS
from lifemix.pipeline.papers import heading
from lifemix.pipeline.report import claim_cells, marks
from lifemix.text.files import csv_line

_BASES = {"data": "data", "simulation": "a simulation", "printed": "other printed values"}
_ROW = Markup(
    '<tr id="{id}" data-paper="{paper}" data-outcome="{outcome}" data-verdict="{report_verdict}" data-reason="{reason}"'
    ' data-basis="{basis}" data-source="{source}">'
    '<td><a class="open" href="claims.html#{id}">Open</a>'
    ' <a href="{paper}.html#{id}">{name}, {source}</a><br>{quantity}</td>'
    '<td class="number" data-label="Printed">{printed}</td><td class="number" data-label="Ours">{ours}</td>'
    '<td>{mark}</td><td class="evidence">{evidence}{opened}</td></tr>'
)
_PAGE = Markup("""<form id="filters" autocomplete="off"><label>Search <input type="search" name="search"></label>
{selects} <button type="button" id="clear">Show all</button> <output></output></form>
<p><a id="download" href="claims.csv" download="claims.csv">Download these rows as CSV</a>. In that file, filter by the
column <code>report_verdict</code>, which has each verdict as these pages show it; the column <code>verdict</code>
judges each value alone, without its series. The whole files: <a href="claims.csv">claims.csv</a>,
<a href="series.csv">series.csv</a> and <a href="causes.csv">causes.csv</a>.</p>
<div class="scroll"><table id="claims"><thead><tr><th>Claim</th><th class="number">Printed</th>
<th class="number">Ours</th><th>Verdict</th><th>Evidence</th></tr></thead><tbody>{rows}</tbody></table></div>
<script type="application/json" id="csv-lines">{lines}</script><script>{script}</script>""")


def _select(name: str, label: str, options: Mapping[str, str]) -> Markup:
    """A drop-down filter. `options` has the text for each value."""
    option = Markup('<option value="{}">{}</option>')
    choices = Markup().join(option.format(value, text) for value, text in options.items())
    form = Markup('<label>{} <select name="{}"><option value="">all</option>{}</select></label> ')
    return form.format(label, name, choices)


def searchable(claims: Sequence[Claim]) -> Markup:
    """The filters, the table, and the script that joins them."""
    reasons = {claim["reason"] for claim in claims} - {""}
    selects = [
        _select("paper", "Paper", {claim["paper"]: heading(claim["paper"]).name for claim in claims}),
        _select("outcome", "Outcome", {outcome: outcome for outcome in OUTCOMES}),
        _select("verdict", "Verdict", {verdict: verdict for verdict in COUNTED}),
        _select("reason", "Reason", {reason: LABELS[reason] for reason in sorted(reasons, key=LABELS.__getitem__)}),
        _select("basis", "Made from", _BASES),
    ]
    rows = (
        _ROW.format(
            **claim,
            name=heading(claim["paper"]).name,
            ours=claim_cells.ours(claim),
            mark=marks.verdict(claim),
            opened=claim_cells.opened(claim),
        )
        for claim in claims
    )
    # A page that is opened as a file may not read another, so it holds the lines that a download is made of.
    lines = [csv_line(COLUMNS), *(csv_line(claim[column] for column in COLUMNS) for claim in claims)]
    return _PAGE.format(
        selects=Markup().join(selects),
        rows=Markup("\n").join(rows),
        lines=htmlsafe_json_dumps(lines, ensure_ascii=False),
        script=Markup(Path(__file__).with_name("search.js").read_text(encoding="utf-8")),
    )
