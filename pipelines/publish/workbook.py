"""recommendations.xlsx. DuckDB writes the sheets' XML: benchmarks/support/outputs.py shows why.

Every text cell is an inline string, so none can be a formula.
"""

import zipfile
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.sax.saxutils import escape

import duckdb

from .outputs import OUTPUTS

_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_KIND = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_HEADER, _DATE, _WHOLE, _PERCENT, _TEXT = 1, 2, 3, 4, 5  # what is typed into a text cell is never a formula
_STYLES = (
    f'<styleSheet {_MAIN}><numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd"/></numFmts>'
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><color rgb="FFFFFFFF"/><name val="Calibri"/></font></fonts>'
    '<fills count="3"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>'
    '<fill><patternFill patternType="solid"><fgColor rgb="FF17384D"/></patternFill></fill></fills>'
    '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs><cellXfs count="6"><xf/>'
    '<xf fontId="1" fillId="2" applyFont="1" applyFill="1"/>'
    + "".join(f'<xf numFmtId="{number}" applyNumberFormat="1"/>' for number in (164, 3, 10, 49))
    + '</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)
_MOST_ROWS = {"Data issues": 50_000, "Doubted orders": 50_000, "PM review": 20_000, "Indicators": 20_000}
_SHARES = ("failure_probability", "availability", "compliance", "pm_compliance", "planned_share")
_EXCEL_ROWS = 1_000_000
_SAMPLE = 300  # rows, by which the columns get their widths
_LONGEST = 32_700  # a cell holds 32,767 UTF-16 units
_QUERIES = {output.name: output.query for output in OUTPUTS}
# On a sheet with a column for decisions or answers, that is the second.
_CHOICE = (
    '<dataValidations count="1"><dataValidation type="list" allowBlank="1" showInputMessage="1" showErrorMessage="1" '
    'prompt="Choose accept, reject or reopen. Then save a copy of this workbook in the inbox, as decisions.xlsx." '
    'sqref="B2:B{}"><formula1>"accept,reject,reopen"</formula1></dataValidation></dataValidations>'
)
_ANSWER = (
    '<dataValidations count="1"><dataValidation allowBlank="1" showInputMessage="1" '
    'prompt="Write one of the options. Then save a copy of this workbook in the inbox, as answers.xlsx." '
    'sqref="B2:B{}"/></dataValidations>'
)
_SHEETS = {
    "This week": "select crew, asset_id, component, action, service, hours, due_date, note from work_plan "
    "where week <= getvariable('as_of') + 2 "  # at a weekend, it is the week to come
    "order by crew, asset_id, component, service, action",
    "Decisions": "select proposal_id, null::varchar as decision, null::date as date, null::varchar as reason, "
    "null::varchar as decided_by, s.asset_class, s.component, s.change, s.positions, s.saving_per_year, s.evidence, "
    "p.reason as why, rejected_before, null::varchar as interval, s.unit, null::varchar as asset_id, status "
    f"from (select *, row_number() over () as place from ({_QUERIES['savings']})) s "
    "left join (select *, 'proposed' as status from proposals) p using (proposal_id, status) "
    "where proposal_id is not null order by place",
    "Questions": "select question_id, null::varchar as answer, options, assumed, worth_per_year, "
    f"asset_class, component, question, null::varchar as answered_by from ({_QUERIES['questions']})",
    "Due work": "select due_date, next_action, asset_id, component, asset_class, failure_probability, "
    "evidence, reason, notes "
    "from recommendations where due_date <= getvariable('as_of') + getvariable('horizon')::integer",
} | {output.sheet: output.query for output in OUTPUTS if output.sheet}
# Under other headers, or a copy of the workbook in the inbox would have two sheets of decisions.
_SHEETS["Decided"] = (
    "select proposal_id as proposal, decision as decided, date as on_day, time as at_time, decided_by as signer, "
    "reason as signers_reason, interval as own_interval, asset_id as only_for, status, problem, asset_class, "
    f"component, change from ({_QUERIES['decisions']})"
)
_SHEETS["Safety"] = (
    "select asset_id, component, asset_class, consequence, next_action, due_date, failure_probability, "
    "max_failure_probability, reason, notes from recommendations where consequence in ('safety', 'environment') "
    "order by next_action <> 'redesign', due_date nulls last, asset_id, component"
)
_SHEETS["PM review"] = (
    "select task_id, asset_id, description, verdict, current_interval, interval, unit, actual_interval, compliance, "
    "hours_freed_per_year, saving_per_year, evidence, reason, proposal_id, status, component, asset_class, statutory "
    "from pm_review"
)
_SHEETS["Indicators"] = "select * exclude (parent) from kpis where level <> 'asset' or period = 'all'"
# Programs find these by their place, so they stay first. The workbook opens on the one after them.
_FIRST = ("Due work", "All positions", "Changes", "Models", "Data issues")
SHEETS = {name: _SHEETS[name] for name in _FIRST} | _SHEETS


def write(db: duckdb.DuckDBPyConnection, path: Path, sheets: Mapping[str, str] = SHEETS) -> None:
    db.execute(f"create or replace temp macro text_cell(text) as {_text_cell()}")
    numbered = list(enumerate(sheets, 1))
    parts = [
        ("workbook", "sheet.main"),
        ("styles", "styles"),
        *((f"worksheets/sheet{n}", "worksheet") for n, _ in numbered),
    ]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr(
            "[Content_Types].xml",
            '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
            '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            + "".join(f'<Override PartName="/xl/{part}.xml" ContentType="{_KIND}.{kind}+xml"/>' for part, kind in parts)
            + "</Types>",
        )
        book.writestr("_rels/.rels", _links([("xl/workbook", "officeDocument")]))
        book.writestr("xl/_rels/workbook.xml.rels", _links([*parts[2:], parts[1]]))
        tabs = "".join(f'<sheet name="{name}" sheetId="{n}" r:id="rId{n}"/>' for n, name in numbered)
        active = len(_FIRST) * (len(sheets) > len(_FIRST))
        view = f'<bookViews><workbookView tabRatio="850" activeTab="{active}"/></bookViews>'
        book.writestr(
            "xl/workbook.xml", f'<workbook {_MAIN} xmlns:r="{_OFFICE}">{view}<sheets>{tabs}</sheets></workbook>'
        )
        book.writestr("xl/styles.xml", _STYLES)
        for n, name in numbered:
            _write_sheet(db, book, f"xl/worksheets/sheet{n}.xml", sheets[name], _MOST_ROWS.get(name, _EXCEL_ROWS))


def _links(targets: list[tuple[str, str]]) -> str:
    links = (
        f'<Relationship Id="rId{n}" Type="{_OFFICE}/{kind}" Target="{part}.xml"/>'
        for n, (part, kind) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{"".join(links)}</Relationships>'


def _write_sheet(db: duckdb.DuckDBPyConnection, book: zipfile.ZipFile, member: str, query: str, most: int) -> None:
    sample = db.execute(f"from ({query}) limit {_SAMPLE}").fetchall()
    kinds = {name: str(kind) for name, kind, *_ in db.description}
    total = len(sample) if len(sample) < _SAMPLE else db.execute(f"select count(*) from ({query})").fetchall()[0][0]
    longest = [max((len(str(row[i])) for row in sample if row[i] is not None), default=0) for i in range(len(kinds))]
    widths = [min(max(len(name) + 4, length + 2), 90) for name, length in zip(kinds, longest, strict=True)]
    widths = [
        40 if name == "reason" and "decision" in kinds else width for name, width in zip(kinds, widths, strict=True)
    ]
    last = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"[(len(widths) - 1) % 26]
    last = last if len(widths) <= 26 else chr(64 + (len(widths) - 1) // 26) + last
    head = (
        f"<worksheet {_MAIN}><dimension "
        f'ref="A1:{last}{min(total, most) + 1 + (total > most)}"/><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews><cols>'
        + "".join(f'<col min="{i}" max="{i}" width="{width}" customWidth="1"/>' for i, width in enumerate(widths, 1))
        + f"</cols><sheetData>{_text_row(list(kinds), _HEADER)}"
    )
    cells = ", ".join(_cell(name, kind) for name, kind in kinds.items())
    if total:
        db.execute(f"select encode(concat('<row>', {cells}, '</row>')) from (from ({query}) limit {most})")
    with book.open(member, "w", force_zip64=total > 500_000) as out, ThreadPoolExecutor(1) as packer:
        written = packer.submit(out.write, head.encode())
        while total and (batch := db.fetchmany(5000)):  # while the last batch is compressed
            written.result()
            written = packer.submit(out.write, b"".join(row for (row,) in batch))
        written.result()
        more = _text_row([f"Only the first {most:,} of {total:,} rows are here. The CSV file has them all."], 0) * (
            total > most
        )
        choice = (_CHOICE * ("decision" in kinds) + _ANSWER * ("answer" in kinds)).format(max(total, 1) + 1)
        out.write(f'{more}</sheetData><autoFilter ref="A1:{last}{min(total, most) + 1}"/>{choice}</worksheet>'.encode())


def _text_row(texts: list[str], style: int) -> str:
    return (
        "<row>"
        + "".join(f'<c s="{style}" t="inlineStr"><is><t>{escape(text)}</t></is></c>' for text in texts)
        + "</row>"
    )


def _cell(name: str, kind: str) -> str:
    """SQL for a column's cells."""
    column = f'"{name}"'
    if kind == "VARCHAR":
        cell = f"text_cell({column})"
    elif kind == "DATE":  # Excel has no date before 1900, and miscounts that year's first two months
        serial = f"""'<c s="{_DATE}"><v>' || ({column} - date '1899-12-30') || '</v></c>'"""
        written = f"""'<c t="inlineStr"><is><t>' || {column} || '</t></is></c>'"""
        cell = f"case when {column} between date '1900-03-01' and date '9999-12-31' then {serial} else {written} end"
    elif kind == "BOOLEAN":
        cell = f"""'<c t="b"><v>' || {column}::integer || '</v></c>'"""
    else:
        is_money = name.endswith("cost_per_year") or name.startswith(
            ("saving", "five_year", "forgone", "predicted_cost", "worth")
        )
        style = f' s="{_PERCENT}"' if name in _SHARES else f' s="{_WHOLE}"' * is_money
        cell = f"case when isfinite({column}::double) then '<c{style}><v>' || {column} || '</v></c>' end"
    empty = f'<c s="{_DATE}"/>' if name == "date" else f'<c s="{_TEXT}"/>' if name == "reason" else "<c/>"
    return f"coalesce({cell}, '{empty}')"


def _text_cell() -> str:
    """SQL. Excel would read _x000D_ as a character, so that is escaped too. Escapes and emoji at most double a text."""
    extra = r"6 * len(regexp_extract_all(text, '_x[0-9A-Fa-f]{4}'))"
    extra += r" + len(regexp_extract_all(text, '[\x{10000}-\x{10ffff}]'))"
    text = (
        f"case when strlen(text) <= {_LONGEST // 2} then text when length(text) + {extra} <= {_LONGEST} then text "
        f"else left(text, greatest({_LONGEST} - ({extra}), {_LONGEST // 2})) || ' [cut short; see the CSV file]' end"
    )
    text = rf"regexp_replace({text}, '[\x00-\x08\x0b\x0c\x0e-\x1f\x{{fffe}}\x{{ffff}}]', ' ', 'g')"
    text = rf"regexp_replace({text}, '_(x[0-9A-Fa-f]{{4}})', '_x005F_\1', 'g')"
    text = f"replace(replace(replace(replace({text}, '&', '&amp;'), '<', '&lt;'), '>', '&gt;'), chr(13), '&#13;')"
    plain = rf"strlen(text) <= {_LONGEST // 2} and not regexp_matches(text, '[\x00-\x1f&<>\x{{fffe}}\x{{ffff}}]|_x')"
    text = f"case when {plain} then text else {text} end"
    return f"""'<c t="inlineStr"><is><t xml:space="preserve">' || {text} || '</t></is></c>'"""
