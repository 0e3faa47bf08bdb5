"""A workspace whose names are markup, formulas and paths, and whose stations end in every way."""

from datetime import date

import polars as pl

from pumpanalytics.demo import plants
from pumpanalytics.demo.demand import clock
from pumpanalytics.demo.instruments import measured
from tests.support import CHANNELS, write_station

NAME = '=1+1 </script><img src=x onerror=alert(1)> #panic("x") {0} & "q" \\ Ї'
OPTION = '@SUM(1) <b>drive</b> $x$ "]} datum.x'
PUMP = "<i>P;1</i>/.."
CURRENCY = '<u>"€'
ODD_ID = "Pump #1 & 50% [x]"


def times(days, step_s=900):
    return clock(date(2015, 1, 5), days, step_s)


def write_awkward(folder):
    log = measured(plants.booster(times(100), retrofit_day=56, manual_days=(90, 100)))
    retrofit = f"""name = '{NAME}'
{CHANNELS}
[[pumps]]
id = '{PUMP}'
motor_power = "37 kW"
[[scenarios]]
name = '{OPTION}'
control = "constant_pressure"
setpoint = "45 m"
drives = ['{PUMP}']
capital_cost = 9000
[retrofit]
scenario = '{OPTION}'
baseline = [2015-01-05, 2015-03-01]
reporting = [2015-03-02]
exclude = [{{ days = [2015-03-10, 2015-03-11], reason = '{NAME}' }}]
adjustments = [{{ first = 2015-03-15, last = 2015-03-20, energy_per_day = "12 kWh", reason = '{OPTION}' }}]
[tariff]
currency = '{CURRENCY}'
price_per_kwh = 0.2
"""
    write_station(folder, ODD_ID, log.filter(pl.int_range(pl.len()) % 500 != 7), retrofit)
    early = "[retrofit]\nbaseline = [2015-01-05, 2015-01-07]\nreporting = [2015-01-08]\n"
    one_point = measured(plants.transfer_main(times(5)))
    write_station(folder, "one-point", one_point, CHANNELS + early)
    write_station(folder, "power-only", one_point, '[channels]\npower = { column = "power", unit = "kW" }\n')
    write_station(folder, "broken", one_point, "[chanels]\n")
    return folder
