CREATE TABLE pump_curves (
    station TEXT, pump TEXT, period TEXT, status TEXT, reason TEXT,
    head_a DOUBLE, head_b DOUBLE, head_c DOUBLE, bep_flow_m3h DOUBLE, bep_efficiency DOUBLE);

CREATE TABLE curve_points (
    station TEXT, pump TEXT, period TEXT, flow_m3h DOUBLE, head_m DOUBLE, head_low_m DOUBLE,
    head_high_m DOUBLE, input_kw DOUBLE, efficiency DOUBLE, observed BOOLEAN);

CREATE TABLE system_curves (
    station TEXT, period TEXT, status TEXT, reason TEXT, static_head_m DOUBLE, resistance DOUBLE);
