-- The log files behind a station's readings.
CREATE TABLE input_files (station TEXT, file TEXT, sha256 TEXT, size_bytes BIGINT);
