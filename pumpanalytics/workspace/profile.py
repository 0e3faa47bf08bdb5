"""`[profile]`: a typical day's flow, for a station with no logs."""

from pumpanalytics.workspace.fields import Table


class DailyProfile(Table):
    pass
