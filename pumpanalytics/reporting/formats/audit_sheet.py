"""A sheet whose formulas recompute a measured saving from each day's figures.

Each formula is saved with its value, worked out here from the same cells, for viewers that do not
calculate. None of those values is copied from the result that the sheet checks.
"""

import math

from xlsxwriter.utility import xl_col_to_name

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.text import say
from pumpanalytics.reporting.formats.sheets import Book, Sheet
from pumpanalytics.reporting.station_results import Row, StationResults

_INPUTS = {
    "day": say("Date"),
    "period": say("Period"),
    "coverage": say("Share of the day logged"),
    "metered_kwh": say("Metered (kWh)"),
    "unmetered_kwh": say("VFD loss before the meter (kWh)"),
    "adjustment_kwh": say("Adjustment (kWh)"),
}
_WORKED = (
    say("Used in the whole day (kWh)"),
    say("Adjusted baseline (kWh)"),
    say("Baseline minus used (kWh)"),
)
_FIRST_TERM = len(_INPUTS) + len(_WORKED)  # columns A to F are inputs, G to I formulas, and J on the terms
_RESULTS_ROW, _PARTS_ROW = 4, 15  # from 0


@frozen
class _Day:
    inputs: Row
    terms: list[float]
    used_kwh: float
    baseline_kwh: float


def add_audit_sheet(book: Book, station: StationResults, result: Row) -> Sheet:
    sheet = book.add_sheet(book.locale(say("Saving {station}", station=station.id)))
    terms = sorted(station.rows("baseline_terms"), key=lambda row: row["position"])
    parts, days = station.rows("savings_uncertainty"), _days(station, terms)
    coefficients_row = _PARTS_ROW + len(parts) + 2
    sheet.set_column(0, 0, 52)
    sheet.set_column(1, _FIRST_TERM + len(terms), 16)
    book.write(sheet, 0, [say("{station}: the saving, recomputed", station=station.name)], "title")
    guide = say("Blue cells are inputs, and the figures in column B follow from them by formula.")
    book.write(sheet, 1, [guide])
    if station.simulated:
        book.write(sheet, 2, [say("Simulated data. No figure here comes from a real station.")], "bold")
    fitted = sum(term["term"] != "physical_bound" for term in terms)
    if bills := station.rows("verification_bills", period="reporting"):
        count = (say("Usable reporting periods, from reading to reading"), len(bills))
    else:
        count = (say("Usable reporting days"), result["days"])
    _write_results(book, sheet, result, parts, days, count, first_day=coefficients_row + 3, term_count=fitted)
    book.write(sheet, _PARTS_ROW - 1, [say("Source of error"), say("90% half-width (kWh)")], "head")
    for row, part in enumerate(parts, _PARTS_ROW):
        book.write(sheet, row, [part["description"]], "wrapped")
        book.write(sheet, row, [part["half_width_kwh"]], "input", first=1)
    _write_days(book, sheet, terms, days, coefficients_row)
    return sheet


def _days(station: StationResults, terms: list[Row]) -> list[_Day]:
    regressors = station.frame("verification_regressors").select("day", "term", "value").iter_rows()
    values = {(day, term): value for day, term, value in regressors}
    days = []
    for row in station.frame("verification_days").sort("day").iter_rows(named=True):
        row |= {key: row[key] or 0.0 for key in ("unmetered_kwh", "adjustment_kwh")}
        own = [values[row["day"], term["term"]] for term in terms]
        model = sum(term["coefficient"] * value for term, value in zip(terms, own, strict=True))
        used = (row["metered_kwh"] + row["unmetered_kwh"]) / row["coverage"]
        days.append(_Day(row, own, used, model + row["adjustment_kwh"]))
    return days


def _write_results(
    book: Book,
    sheet: Sheet,
    result: Row,
    parts: list[Row],
    days: list[_Day],
    count: tuple[str, int],
    first_day: int,
    term_count: int,
) -> None:
    before = [day for day in days if day.inputs["period"] == "baseline"]
    after = days[len(before) :]
    split, last = first_day + len(before), first_day + len(days) - 1
    old = {column: f"{column}{first_day}:{column}{split - 1}" for column in "FGI"}
    new = {column: f"{column}{split}:{column}{last}" for column in "GH"}
    baseline, used = sum(day.baseline_kwh for day in after), sum(day.used_kwh for day in after)
    saved, width = baseline - used, math.hypot(*(part["half_width_kwh"] for part in parts))
    widths = f"SQRT(SUMSQ(B{_PARTS_ROW + 1}:B{_PARTS_ROW + len(parts)}))"
    error = math.sqrt(
        sum((day.baseline_kwh - day.used_kwh) ** 2 for day in before) / (len(before) - term_count)
    )
    mean = sum(day.used_kwh - day.inputs["adjustment_kwh"] for day in before) / len(before)
    cv_rmse = (
        f"SQRT(SUMSQ({old['I']})/(COUNT({old['I']})-{term_count}))/(AVERAGE({old['G']})-AVERAGE({old['F']}))"
    )
    result = result | {"rows": count[1]}
    lines = [
        (count[0], f"COUNT({new['G']})", len(after), "rows", ""),
        (say("Adjusted baseline (kWh)"), f"SUM({new['H']})", baseline, "baseline_kwh", "kwh"),
        (say("Energy used (kWh)"), f"SUM({new['G']})", used, "actual_kwh", "kwh"),
        (say("Measured saving (kWh)"), "B7-B8", saved, "measured_kwh", "kwh"),
        (say("Lower end of its 90% interval"), f"B9-{widths}", saved - width, "measured_low_kwh", "kwh"),
        (say("Upper end of its 90% interval"), f"B9+{widths}", saved + width, "measured_high_kwh", "kwh"),
        (say("Share of the baseline saved"), "B9/B7", saved / baseline, "saved_share", "share"),
        (say("CV(RMSE) of the baseline model"), cv_rmse, error / mean, "cv_rmse", "share"),
    ]
    book.write(
        sheet, _RESULTS_ROW, [say("Result"), say("Recomputed"), say("Reported"), say("Difference")], "head"
    )
    for row, (label, formula, value, key, style) in enumerate(lines, _RESULTS_ROW + 1):
        look = book.styles.get(style)
        book.write(sheet, row, [label], "bold" if key == "measured_kwh" else "")
        sheet.write_formula(row, 1, f"={formula}", look, value)
        book.write(sheet, row, [result[key]], style, first=2)
        sheet.write_formula(
            row, 3, f"=ROUND(B{row + 1}-C{row + 1},4)", look, round(value - result[key], 4) + 0
        )


def _write_days(book: Book, sheet: Sheet, terms: list[Row], days: list[_Day], coefficients_row: int) -> None:
    left, right = xl_col_to_name(_FIRST_TERM), xl_col_to_name(_FIRST_TERM + len(terms) - 1)
    coefficients = f"${left}${coefficients_row + 1}:${right}${coefficients_row + 1}"
    book.write(sheet, coefficients_row, [say("Coefficients")], "bold", first=_FIRST_TERM - 1)
    book.write(sheet, coefficients_row, [term["coefficient"] for term in terms], "input", first=_FIRST_TERM)
    heads = [say("{term} ({unit})", term=term["description"], unit=term["unit"]) for term in terms]
    sheet.set_row(coefficients_row + 1, 62)
    book.write(sheet, coefficients_row + 1, [*_INPUTS.values(), *_WORKED, *heads], "head")
    kwh = book.styles["kwh"]
    for row, day in enumerate(days, coefficients_row + 2):
        n = row + 1
        book.write(sheet, row, [day.inputs[key] for key in _INPUTS], "input")
        sheet.write_formula(row, 6, f"=(D{n}+E{n})/C{n}", kwh, day.used_kwh)
        model = f"SUMPRODUCT({coefficients},{left}{n}:{right}{n})"
        sheet.write_formula(row, 7, f"={model}+F{n}", kwh, day.baseline_kwh)
        sheet.write_formula(row, 8, f"=H{n}-G{n}", kwh, day.baseline_kwh - day.used_kwh)
        book.write(sheet, row, day.terms, "input", first=_FIRST_TERM)
