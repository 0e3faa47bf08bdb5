"""Speed holds the discharge setpoint. Into storage, that pressure sets the flow."""

from pumpanalytics.scenarios.controls import Control
from pumpanalytics.scenarios.lineups import with_fewest
from pumpanalytics.scenarios.sharing import Operation
from pumpanalytics.scenarios.site import Site
from pumpanalytics.text import say


def operate(site: Site) -> Operation:
    if site.has_storage:
        return with_fewest(site, lambda site, on: site.fill(on, site.most_m3h(on)))
    return with_fewest(site, Site.deliver)


CONTROL = Control(operate, say("Speed holds the discharge pressure."))
