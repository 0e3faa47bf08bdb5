"""The parts of a station's reports. Each module turns some stored tables into blocks."""
