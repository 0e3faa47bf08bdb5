"""The driven pumps hold one speed: with storage for as long as the volume needs."""

from pumpanalytics.scenarios.controls import Control
from pumpanalytics.scenarios.lineups import at_one_speed
from pumpanalytics.scenarios.sharing import Operation
from pumpanalytics.scenarios.site import Site
from pumpanalytics.text import say


def operate(site: Site) -> Operation:
    return at_one_speed(site.at_speed(site.setpoint or 1.0))


CONTROL = Control(operate, say("The driven pumps hold one speed."))
