"""The one registry of units. Values are converted on the way in and for display, and nowhere else.

The list is closed on purpose. A general parser reads `mgd` as milli-something and the Ukrainian
`м3/год` (an hour) as a year; here a spelling that is not listed is refused.
"""

import re
import unicodedata
from enum import StrEnum

from pumpanalytics.core.frozen import frozen

STANDARD_ATMOSPHERE_KPA = 101.325

_FOOT_M = 0.3048
_US_GALLON_M3 = 0.003785411784
_UK_GALLON_M3 = 0.00454609
_POUND_KG = 0.45359237
_WATER_METRE_KPA = 9.80665


class Dimension(StrEnum):
    """What a unit measures. The value is the unit used inside the product."""

    FLOW = "m3/h"
    VOLUME = "m3"
    LENGTH = "m"
    AREA = "m2"
    PRESSURE = "kPa"
    POWER = "kW"
    ENERGY = "kWh"
    CURRENT = "A"
    VOLTAGE = "V"
    ROTATION = "rpm"
    FREQUENCY = "Hz"
    SHARE = "1"
    DURATION = "s"
    DENSITY = "kg/m3"
    INERTIA = "kg m2"
    IMPEDANCE = "ohm"


@frozen
class Unit:
    """A value in this unit times `factor` is in the dimension's own unit."""

    symbol: str
    dimension: Dimension
    factor: float
    absolute: bool = False  # a pressure above vacuum, not above the atmosphere


@frozen
class Quantity:
    """A value in its dimension's own unit, for keys that take more than one dimension."""

    value: float
    dimension: Dimension


# Factor, then spellings with the usual one first.
_SPELLINGS: dict[Dimension, list[tuple[float, str]]] = {
    Dimension.FLOW: [
        (
            1,
            "m3/h|m3/hr|m3/hour|m3h|cmh|cbm/h|m3/std|m3/u|m3/hora|m3/godz|mc/h|立方米/小时|立方米/时"
            "|м3/год|м3/ч|м3/час|куб.м/ч|куб.м/год",
        ),
        (3600, "m3/s|m3/sec|m3/seg|cms|立方米/秒|м3/с"),
        (60, "m3/min|м3/хв|м3/мин"),
        (
            1 / 24,
            "m3/d|m3/day|cmd|m3/tag|m3/j|m3/jour|m3/dia|m3/día|m3/dobę|立方米/天|м3/добу|м3/доб|м3/сут|м3/сутки",
        ),
        (3.6, "l/s|l/sec|l/seg|lt/s|lts/s|dm3/s|lps|升/秒|л/с"),
        (0.06, "l/min|lpm|л/хв|л/мин"),
        (0.001, "l/h|l/hr|lph|л/год|л/ч"),
        (1000 / 24, "Ml/d|Ml/day|mld"),
        (_US_GALLON_M3 * 60, "gpm|usgpm|gal/min|gal/m|gallons/min"),
        (_US_GALLON_M3, "gph|gal/h"),
        (_US_GALLON_M3 / 24, "gpd|gal/d|gal/day"),
        (_US_GALLON_M3 * 1e6 / 24, "MGD|Mgal/d"),
        (_UK_GALLON_M3 * 60, "igpm|ukgpm"),
        (_FOOT_M**3 * 3600, "cfs|ft3/s"),
        (_FOOT_M**3 * 60, "cfm|ft3/min"),
    ],
    Dimension.VOLUME: [
        (1, "m3|cbm|kl|立方米|м3|куб.м"),
        (0.001, "l|litre|liter|litres|liters|litros|升|л"),
        (1000, "Ml|тис.м3|тыс.м3"),
        (_US_GALLON_M3, "gal|usgal|gallons"),
        (_US_GALLON_M3 * 1e3, "kgal"),
        (_US_GALLON_M3 * 1e6, "Mgal|MG"),
        (_FOOT_M**3, "ft3|cf"),
        (_FOOT_M**3 * 100, "ccf"),
        (_FOOT_M**3 * 43560, "acre-ft|af"),
    ],
    Dimension.LENGTH: [
        (1, "m|metre|meter|metres|meters|metros|米|м"),
        (0.01, "cm|см"),
        (0.001, "mm|мм"),
        (1000, "km|км"),
        (_FOOT_M, "ft|feet|foot"),
        (0.0254, "in|inch|inches"),
        (_FOOT_M * 5280, "mi|mile|miles"),
    ],
    Dimension.AREA: [(1, "m2|м2|кв.м"), (_FOOT_M**2, "ft2|sqft")],
    Dimension.PRESSURE: [
        (1, "kPa|кПа|千帕"),
        (0.001, "Pa|Па"),
        (0.1, "mbar|hPa|мбар|гПа"),
        (1000, "MPa|МПа|兆帕"),
        (100, "bar|бар"),
        (_POUND_KG * 9.80665 / 0.0254**2 / 1000, "psi"),
        (_WATER_METRE_KPA * 10, "kgf/cm2|kg/cm2|kp/cm2|at|кгс/см2|кг/см2|ат"),
        (STANDARD_ATMOSPHERE_KPA, "atm|атм"),
        (_WATER_METRE_KPA, "mH2O|mWS|mWC|mCE|mca|mcH2O|m sł. wody|м вод. ст.|м в. ст."),
        (_WATER_METRE_KPA * _FOOT_M, "ftH2O|ftWC"),
        (_WATER_METRE_KPA * 0.0254, "inH2O|inWC"),
        (_WATER_METRE_KPA / 100, "cmH2O|cmWS|cmWC|cmca"),
        (_WATER_METRE_KPA / 1000, "mmH2O|mmWS|mmWC|mmca"),
        (0.133322387, "mmHg"),
        (3.38638864, "inHg"),
    ],
    Dimension.POWER: [
        (1, "kW|кВт|千瓦|kilowatts"),
        (0.001, "W|Вт|watt|watts"),
        (1000, "MW|МВт"),
        (550 * _FOOT_M * _POUND_KG * 9.80665 / 1000, "hp|bhp"),
        (0.73549875, "PS|CV|ch|к.с.|л.с."),
    ],
    Dimension.ENERGY: [
        (1, "kWh|kWhr|千瓦时|кВт·год|кВт·ч|кВт·час"),
        (0.001, "Wh|Вт·год|Вт·ч"),
        (1000, "MWh|МВт·год|МВт·ч"),
        (1 / 3.6, "MJ|МДж"),
    ],
    Dimension.CURRENT: [(1, "A|amp|amps|ACA|А|安培"), (1000, "kA|кА")],
    Dimension.VOLTAGE: [(1, "V|volt|volts|ACV|В"), (1000, "kV|кВ")],
    Dimension.ROTATION: [(1, "rpm|1/min|r/min|min-1|U/min|tr/min|tr/mn|obr/min|转/分|об/хв|об/мин")],
    Dimension.FREQUENCY: [(1, "Hz|Гц|赫兹")],
    Dimension.SHARE: [(0.01, "%|percent|pct"), (1, "1|pu|fraction")],
    Dimension.DURATION: [
        (1, "s|sec|second|seconds|с"),
        (60, "min|minute|minutes|хв|мин"),
        (3600, "h|hr|hour|hours|год|ч"),
        (86400, "d|day|days|доба|сут"),
    ],
    Dimension.DENSITY: [(1, "kg/m3|кг/м3"), (1000, "g/cm3|kg/l"), (_POUND_KG / _FOOT_M**3, "lb/ft3")],
    Dimension.INERTIA: [(1, "kg m2|кг·м2"), (_POUND_KG * _FOOT_M**2, "lb ft2")],
    Dimension.IMPEDANCE: [(1, "ohm|Ω|Ом"), (0.001, "mohm|мОм")],
}
_GAUGE_MARKS = ("g", "gauge", "ü", "изб", "надл")
_ABSOLUTE_MARKS = ("a", "abs", "абс")


def _key(spelling: str) -> str:
    return re.sub(r"[\s.·⋅*^_\-−()\[\]]", "", unicodedata.normalize("NFKC", spelling).casefold())


def _registry() -> dict[str, Unit]:
    units: dict[str, Unit] = {}
    for dimension, rows in _SPELLINGS.items():
        for factor, joined in rows:
            spellings = joined.split("|")
            unit = Unit(spellings[0], dimension, float(factor))
            units |= {_key(spelling): unit for spelling in spellings}
    for key, unit in list(units.items()):
        if unit.dimension is Dimension.PRESSURE:
            absolute = Unit(f"{unit.symbol}(a)", unit.dimension, unit.factor, absolute=True)
            units |= {key + mark: unit for mark in _GAUGE_MARKS}
            units |= {key + mark: absolute for mark in _ABSOLUTE_MARKS}
    return units


_UNITS = _registry()
# Dashboards scale a small reading to these. Only the case of a letter tells them from mega.
_MILLI = {
    "mW": Unit("mW", Dimension.POWER, 1e-6),
    "mWh": Unit("mWh", Dimension.ENERGY, 1e-6),
    "mL": Unit("mL", Dimension.VOLUME, 1e-6),
}


def find_unit(spelling: str) -> Unit | None:
    """The unit with this spelling, whatever its case, spacing and brackets.

    >>> find_unit("[м³/год]").symbol
    'm3/h'
    """
    return _MILLI.get(spelling.strip(" ()[]")) or _UNITS.get(_key(spelling))


def units_of(*dimensions: Dimension) -> list[Unit]:
    """Every unit of these dimensions, once each, with pressures as gauge."""
    return [
        _UNITS[_key(joined.split("|")[0])] for dimension in dimensions for _, joined in _SPELLINGS[dimension]
    ]


# What each kind of figure is shown in: (the product's own unit, metric display, US display).
_DISPLAY = {
    "flow": ("m3/h", "m3/h", "gpm"),
    "head": ("m", "m", "ft"),
    "area": ("m2", "m2", "ft2"),
    "volume": ("m3", "m3", "kgal"),
    "pressure": ("kPa", "bar", "psi"),
    "power": ("kW", "kW", "kW"),
    "rating": ("kW", "kW", "hp"),
    "energy": ("kWh", "kWh", "kWh"),
}
DISPLAY_KINDS = frozenset(_DISPLAY)


def display_unit(kind: str, system: str = "metric") -> tuple[float, str]:
    """The factor from the product's own unit to the one shown for `kind`, and that unit's symbol.

    >>> display_unit("pressure")
    (0.01, 'bar')
    """
    own, metric, us = (_UNITS[_key(spelling)] for spelling in _DISPLAY[kind])
    shown = us if system == "us" else metric
    return own.factor / shown.factor, shown.symbol.replace("m3", "m³").replace("2", "²")
