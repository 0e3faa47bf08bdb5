"""What each way of running a station would use: control strategies, replay, sizing and money."""
