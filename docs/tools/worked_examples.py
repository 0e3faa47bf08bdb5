"""The example of each methods page, worked out by the product. The tests hold the page to its `quotes`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import polars as pl

import pumpanalytics as pa
from docs.tools import example_station as station
from docs.tools.charts import BLUE, GREEN, GREY, ORANGE, Series, chart
from docs.tools.example_station import PUMP, PUMP_KEYS, SYSTEM
from pumpanalytics.economics.appraisal import Discounting, Outlay, payback_years
from pumpanalytics.economics.billing import Billing
from pumpanalytics.physics.arrays import Floats, floats
from pumpanalytics.physics.load_torque import PumpLoad, open_valve_torque, required_motor_kw, torque_nm
from pumpanalytics.workspace.tariff import Tariff


class Example(NamedTuple):
    quotes: list[str]
    figure: dict[str, Any]


def _row(results: pa.Results, table: str, **where: str) -> dict[str, Any]:
    return results.to_polars(table).filter(True, **where).row(0, named=True)


def _days(times: pl.Series) -> Floats:
    return floats((times.dt.replace_time_zone(None) - station.START).dt.total_seconds().to_numpy() / 86400)


def data_quality() -> Example:
    day = station.steps(1, 2)
    log, hour = station.throttled_log(day), 24 * day
    flow = log["flow_m3h"].to_numpy().copy()
    flow[4 * 30], flow[8 * 30 : 10 * 30], flow[18 * 30 : 19 * 30] = 210, flow[8 * 30], np.nan
    results = pa.fit_curves(log.with_columns(flow_m3h=flow))
    left_out = np.zeros(len(day), dtype=bool)
    findings = results.to_polars("findings").filter(pl.col("kind").is_in(["spike", "stuck"]))
    for since, until in zip(_days(findings["since"]), _days(findings["until"]), strict=True):
        left_out |= (day > since - 1e-6) & (day < until - 1e-6)
    totals = _row(results, "daily")
    return Example(
        [f"{totals['coverage']:.1%}", f"{round(totals['volume_m3'], -1):,.0f} m³"],
        chart(
            "Hour of the day",
            "Flow, m³/h",
            Series("Used", BLUE, "line", hour, np.where(left_out, np.nan, flow)),
            Series("Left out", ORANGE, "marks", hour[left_out], flow[left_out]),
        ),
    )


def curves() -> Example:
    log = station.throttled_log(station.steps(7, 10))
    results = pa.fit_curves(log, {"pumps": [PUMP_KEYS]})
    fitted, row = results.pump(), _row(results, "pump_curves")
    points = results.to_polars("curve_points").filter(pl.col("flow_m3h") <= 300)
    flow, shown = points["flow_m3h"].to_numpy(), log.gather_every(5)
    return Example(
        [
            f"gives {fitted.head_m(150):.1f} m and {fitted.shaft_kw(150):.1f} kW",
            f"`{row['status']}` from {row['observed_low_m3h']:.0f} to {row['observed_high_m3h']:.0f} m³/h",
            f"= {PUMP.efficiency(150):.1%}",
            f"{SYSTEM.operating_flow_m3h(PUMP.head, 0.8):.0f} m³/h",
        ],
        chart(
            "Flow, m³/h",
            "Head, m",
            Series("Readings", GREY, "dots", shown["flow_m3h"], shown["head_m"]),
            Series("Fit and 90% band", BLUE, "band", flow, points["head_low_m"], points["head_high_m"]),
            Series("Fit and 90% band", BLUE, "line", flow, points["head_m"]),
            Series("At 80% speed", GREEN, "dashes", 0.8 * flow, fitted.head_m(0.8 * flow, 0.8)),
            Series("System curve", ORANGE, "line", flow[flow < 260], SYSTEM.head_m(flow[flow < 260])),
        ),
    )


def condition() -> Example:
    day = station.steps(243, 60)
    kept = np.interp(day, [60, 180], [1, 0.92])
    results = pa.fit_curves(station.throttled_log(day, kept), {"pumps": [PUMP_KEYS]})
    months, wear = results.to_polars("pump_condition"), _row(results, "findings", kind="wear")
    month, yearly_kwh = months["month"].dt.month(), _row(results, "station_summary")["yearly_kwh"]
    low, head, high = (100 * months[f"head_vs_past{end}"] for end in ("_low", "", "_high"))
    return Example(
        [
            f"{100 - head[-1]:.1f}%",
            *(f"{round(kwh, -3):,.0f} kWh" for kwh in (yearly_kwh, wear["yearly_kwh"])),
        ],
        chart(
            "Month",
            "Head, % of the first three weeks'",
            Series("Found, with its 90% interval", BLUE, "band", month, low, high),
            Series("Found, with its 90% interval", BLUE, "marks", month, head),
            Series("True", GREY, "line", month, np.interp(30.4 * (month - 0.5), day, 100 * kept)),
            Series("Limit for wear", ORANGE, "dashes", month, 97),
            from_zero=False,
        ),
    )


def predictions() -> Example:
    flow, speed = np.linspace(40, 200, 33), station.speed_for(150.0)
    before, after, full = station.throttled_kw(150.0), station.driven_kw(150.0), station.throttled_kw(200.0)
    outlay, saved = Outlay(12_000), 0.15 * 8766 * round(float(before - after), 1)
    return Example(
        [
            f"{speed:.1%}",
            *(f"{kw:.1f} kW" for kw in (PUMP.shaft_kw(150.0, speed), before, after, before - after)),
            f"{before - full * 0.75**3:.1f} kW",
            f"{payback_years(outlay, saved):.1f} years",
            f"{round(Discounting(0.05, 15).npv(outlay, saved), -3):,.0f} EUR",
        ],
        chart(
            "Flow, m³/h",
            "Electric power, kW",
            Series("Throttled", ORANGE, "line", flow, station.throttled_kw(flow)),
            Series("With a drive", BLUE, "line", flow, station.driven_kw(flow)),
            Series("Claimed by the cube law", GREY, "dashes", flow, full * (flow / 200) ** 3),
        ),
    )


def storage() -> Example:
    roles = {"flow": "m3/h", "head": "m", "power": "kW", "delivery_level": "m"}
    rated = {"rated_flow": "200 m3/h", "rated_head": "40 m", "shutoff_head": "50 m", "rated_efficiency": 0.78}
    slow = {"name": "slow", "control": "constant_speed", "setpoint": "72 %", "drives": ["P1"]}
    keys = {
        "channels": {role: {"column": role.split("_")[-1], "unit": unit} for role, unit in roles.items()},
        "pumps": [PUMP_KEYS | rated],
        "system": {"storage": True},
        "scenarios": [slow, {"name": "best", "control": "least_energy", "drives": ["P1"]}],
    }
    results = pa.predict_savings(station.tank_log(station.steps(14, 5), 200, 3, 5), keys)
    tank, best = _row(results, "tanks"), _row(results, "predictions", scenario="best")
    levels = results.to_polars("tank_levels").partition_by("scenario", as_dict=True)
    names = {None: ("As logged", GREY), "slow": ("Always at 72%", ORANGE), "best": ("Least energy", BLUE)}
    days = {name: _days(levels[name,]["time"]) for name in names}
    return Example(
        [
            f"finds {tank['area_m2']:.0f} m²",
            f"`supply` is `{_row(results, 'predictions', scenario='slow')['supply']}`",
            f"{best['mean_speed']:.0%} on average",
            f"saves {best['saved_kwh'] / best['baseline_kwh']:.0%}",
        ],
        chart(
            "Day of the log",
            "Level in the tank, m",
            *(Series(*label, "line", days[name], levels[name,]["level_m"]) for name, label in names.items()),
            Series("Reserve", GREEN, "dashes", days[None], tank["reserve_m"]),
        ),
    )


def evidence() -> Example:
    day = station.steps(4, 15)
    log = station.throttled_log(day, np.where(day < 3, 1, 0.9))
    keys = {
        "pumps": [PUMP_KEYS],
        "system": {"static_head": "20 m", "duty_point": {"flow": "150 m3/h", "head": "31 m"}},
    }
    results = pa.predict_savings(log, keys)
    fitted, agreement = pa.fit_curves(log, keys).pump(), _row(results, "evidence", factor="agreement")
    miss = 100 * (log["head_m"].to_numpy() - fitted.head_m(log["flow_m3h"])) / fitted.head_m(0)
    medians = np.median(miss.reshape(4, -1), axis=1)
    return Example(
        [
            f"{agreement['value']:.0%}, which is {agreement['strength']}",
            f"The evidence is {_row(results, 'recommendations')['evidence']}",
        ],
        chart(
            "Day of the log",
            "Head less the curve's, % of shut-off head",
            Series("Readings", GREY, "dots", day, miss),
            *(Series("Median of each part", BLUE, "line", [n, n + 1], medians[n]) for n in range(4)),
        ),
    )


def bill() -> Example:
    times = np.arange("2025-01", "2026-01", np.timedelta64(15, "m"), dtype="datetime64[m]")
    peaks_kw = np.array([22, 22, 23, 25, 27, 29, 30, 29, 25, 22, 21, 21])
    hour = times.astype("datetime64[h]").astype(np.int64) % 24
    kw = np.where(hour == 12, peaks_kw[times.astype("datetime64[M]").astype(np.int64) % 12], 15.0)
    keys = {"price_per_kwh": 0.1, "fixed_per_month": 50, "demand": [{"price_per_kw": 12, "ratchet": 0.8}]}
    year, month = Billing(Tariff.model_validate(keys), times, 900).bill(kw), np.arange(1, 13)
    (demand,) = year.demand
    return Example(
        [
            f"{year.energy_kwh[10]:,.0f} kWh",
            f"{demand.billed_kw[10]:.0f} kW",
            *(f"= {cost[10]:,.0f} EUR" for cost in (year.energy_cost, year.demand_cost, year.total_cost)),
        ],
        chart(
            "Month",
            "Power, kW",
            Series("Billed", ORANGE, "line", month, demand.billed_kw),
            Series("Measured peak", BLUE, "marks", month, demand.peak_kw),
        ),
    )


def verification() -> Example:
    day, rng = station.steps(180, 60), np.random.default_rng(2)
    today = day.astype(np.int64)
    flow = station.demand_m3h(day) * rng.uniform(0.8, 1.05, 180)[today] * np.where(day < 90, 1, 1.04)
    kw = np.where(day < 90, station.throttled_kw(flow), station.driven_kw(flow))
    log = station.logged(day, flow_m3h=flow, power_kw=kw * rng.normal(1, 0.015, 180)[today])
    retrofit = {"baseline": ["2025-01-01", "2025-03-31"], "reporting": ["2025-04-01"], "model": "volume"}
    results = pa.verify_savings(log, {"retrofit": retrofit})
    result, days = _row(results, "verifications"), results.to_polars("verification_days")
    before, after = days.filter(period="baseline"), days.filter(period="reporting")
    hourly, per_m3 = results.to_polars("baseline_terms")["coefficient"][:2]
    totals = [result[f"{name}_kwh"] for name in ("baseline", "actual", "measured")]
    half_widths = [
        result["measured_high_kwh"] - result["measured_kwh"],
        _row(results, "savings_uncertainty", part="persistent")["half_width_kwh"],
        result["guideline14_half_width_kwh"],
    ]
    return Example(
        [
            f"{24 * hourly:.1f} kWh + {per_m3:.5f} kWh/m³",
            f"{after['volume_m3'].sum():,.0f} m³",
            f"{result['cv_rmse']:.1%}",
            *(f"{round(kwh, -2):,.0f} kWh" for kwh in totals),
            *(f"{round(kwh, -1):,.0f} kWh" for kwh in half_widths),
            f"`{result['verdict']}`",
        ],
        chart(
            "Volume of the day, m³",
            "Energy of the day, kWh",
            Series("Baseline days", GREY, "dots", before["volume_m3"], before["actual_kwh"]),
            Series("Baseline model", ORANGE, "line", days["volume_m3"], days["model_kwh"]),
            Series("Days after the retrofit", BLUE, "dots", after["volume_m3"], after["actual_kwh"]),
            from_zero=False,
        ),
    )


def drive_study() -> Example:
    full_kw, opens = float(PUMP.shaft_kw(200.0)), float(PUMP.head.least_speed(SYSTEM.static_head_m))
    load, speed = PumpLoad(PUMP.shaft_kw, full_kw), np.linspace(0, 1, 201)
    flow = np.nan_to_num(SYSTEM.operating_flow_m3h(PUMP.head, speed))
    return Example(
        [
            f"{opens:.1%}",
            f"{1.05 * opens:.1%}",
            f"{torque_nm(full_kw, 1480):.0f} N·m",
            f"is {required_motor_kw(full_kw):g} kW",
        ],
        chart(
            "Speed, % of rated",
            "Torque, % of that at full speed",
            Series("No static head", GREY, "dashes", 100 * speed, 100 * open_valve_torque(speed)),
            Series("Closed valve", ORANGE, "line", 100 * speed, 100 * load.torque(0.0, speed)),
            Series("Behind its check valve", BLUE, "line", 100 * speed, 100 * load.torque(flow, speed)),
        ),
    )


_ALL = (data_quality, curves, condition, predictions, storage, evidence, bill, verification, drive_study)
EXAMPLES: dict[str, Callable[[], Example]] = {each.__name__.replace("_", "-"): each for each in _ALL}
