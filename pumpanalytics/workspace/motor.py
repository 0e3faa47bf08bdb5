"""`[pumps.motor]`: what the drive study needs beyond the pump's own keys."""

from pumpanalytics.workspace.fields import Table


class MotorDetails(Table):
    pass
