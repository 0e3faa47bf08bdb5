-- Every total that a closed month has had. A month closes once the log has run a week past its end.
-- run_id, recorded, version, settings_sha256, inputs_sha256: of the run that gave it. month: its first day.
-- change: closed, restated (its totals changed) or reopened (the readings that closed it were taken back).
-- volume_m3, energy_kwh, cost: the sums of `daily`. restated_*: their change from the month's previous row.
-- restated_cost also has the change in the month's demand and fixed charges, which are in `bills`.
-- cause: one or more of version, settings and readings. files, keys: the logs and the settings that changed.
CREATE TABLE month_history (
    station TEXT, run_id TEXT, recorded TIMESTAMPTZ, version TEXT, settings_sha256 TEXT, inputs_sha256 TEXT,
    month DATE, change TEXT, volume_m3 DOUBLE, energy_kwh DOUBLE, cost DOUBLE,
    restated_m3 DOUBLE, restated_kwh DOUBLE, restated_cost DOUBLE, cause TEXT, files TEXT, keys TEXT);
