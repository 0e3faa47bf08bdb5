"""The first five minutes: drafting a station file from logs, and checking a workspace before it is run."""
