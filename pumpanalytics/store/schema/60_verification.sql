CREATE TABLE verifications (
    station TEXT, verdict TEXT, reason TEXT, days INTEGER, measured_kwh DOUBLE,
    measured_low_kwh DOUBLE, measured_high_kwh DOUBLE, predicted_kwh DOUBLE, promised_kwh DOUBLE,
    cv_rmse DOUBLE, nmbe DOUBLE, ashrae_fsu DOUBLE);

CREATE TABLE savings_daily (
    station TEXT, day DATE, baseline_kwh DOUBLE, actual_kwh DOUBLE, predicted_kwh DOUBLE);

CREATE TABLE savings_gap (station TEXT, cause TEXT, kwh DOUBLE);

CREATE TABLE verification_history (
    station TEXT, run_id TEXT, recorded TIMESTAMPTZ, measured_kwh DOUBLE);
