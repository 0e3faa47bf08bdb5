-- Flow is in m3/h, head in m, power in kW; efficiencies and shares run from 0 to 1.
-- `day` is a calendar day in the station's time zone. Low and high bound a 90% interval.
-- What is not known is NULL, never 0. Tables hold each station's latest results, except that
-- those named *_history keep every run's.

CREATE TABLE schema_version (version INTEGER);

CREATE TABLE runs (run_id TEXT, started TIMESTAMPTZ, finished TIMESTAMPTZ, version TEXT, status TEXT);

-- status: ok, partial (a file or an analysis was refused) or failed. run_id: the last run that tried it.
-- results_at: when its results were computed; older than that run where it failed.
CREATE TABLE stations (
    station TEXT, name TEXT, status TEXT, message TEXT, run_id TEXT, results_at TIMESTAMPTZ);

-- The settings behind a station's results. settings: the station file, with inherited keys, as JSON.
CREATE TABLE station_settings (
    station TEXT, timezone TEXT, currency TEXT, simulated BOOLEAN, version TEXT, settings TEXT,
    settings_sha256 TEXT);

-- One row an event, however many channels it touches. severity: info, warning or action.
CREATE TABLE findings (
    station TEXT, pump TEXT, kind TEXT, since TIMESTAMPTZ, until TIMESTAMPTZ, message TEXT,
    severity TEXT, yearly_kwh DOUBLE);

-- Each default that was assumed, and each analysis that was refused.
CREATE TABLE assumptions (station TEXT, stage TEXT, message TEXT);
CREATE TABLE refusals (station TEXT, stage TEXT, code TEXT, reason TEXT);

-- The template and values (JSON) of each sentence in the other tables, for other languages and units.
CREATE TABLE phrases (station TEXT, text TEXT, parts TEXT);
