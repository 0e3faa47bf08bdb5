"""The fewest fixed-speed pumps that meet the duty."""

from pumpanalytics.scenarios.controls import Control
from pumpanalytics.scenarios.lineups import at_one_speed
from pumpanalytics.text import say

CONTROL = Control(
    at_one_speed, say("The fewest pumps that meet the duty run at full speed."), varies_speed=False
)
