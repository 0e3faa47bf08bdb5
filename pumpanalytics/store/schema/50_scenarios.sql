CREATE TABLE predictions (
    station TEXT, scenario TEXT, status TEXT, reason TEXT, days DOUBLE, baseline_kwh DOUBLE,
    saved_kwh DOUBLE, saved_low_kwh DOUBLE, saved_high_kwh DOUBLE, cube_law_kwh DOUBLE,
    unmet_m3 DOUBLE, annual_saved_kwh DOUBLE, payback_years DOUBLE, npv DOUBLE);
