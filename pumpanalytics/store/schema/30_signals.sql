CREATE TABLE daily (
    station TEXT, day DATE, coverage DOUBLE, volume_m3 DOUBLE, energy_kwh DOUBLE, cost DOUBLE);

CREATE TABLE pump_daily (
    station TEXT, pump TEXT, day DATE, run_hours DOUBLE, starts INTEGER,
    volume_m3 DOUBLE, energy_kwh DOUBLE, efficiency DOUBLE);
