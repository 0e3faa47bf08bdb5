"""The one recommendation for a station."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from pumpanalytics.core.findings import Refusal
from pumpanalytics.core.frozen import frozen
from pumpanalytics.scenarios.advice.evidence import Evidence
from pumpanalytics.scenarios.advice.options import LEAST_DAYS, Option, per_year, ranked
from pumpanalytics.scenarios.prediction.model import StationModel
from pumpanalytics.workspace import Station

_WORTH_A_TEST = 0.03  # of the cost of energy: a doubtful saving below this is not worth measuring further

Verdict = Literal["change", "change_nothing", "measure", "done"]
Ground = Literal[
    "retrofit_made",
    "no_prediction",
    "catalogue_mismatch",
    "short_log",
    "nothing_to_try",
    "friction_unknown",
    "pays",
    "saving_in_doubt",
    "storage_unknown",
    "tank_unchecked",
    "nothing_pays",
    "weak_evidence",
]


@frozen
class Advice:
    verdict: Verdict
    ground: Ground
    option: Option | None = None  # the one chosen, in doubt, or nearest to paying
    drive: Option | None = None  # the best with a drive, where `option` has none
    cause: str | None = None  # another analysis's reason
    evidence: Evidence | None = None


def advise(
    station: Station, model: StationModel | None, options: Sequence[Option], refusals: Sequence[Refusal]
) -> Advice:
    if station.retrofit:
        return Advice("done", "retrofit_made")
    if model is None or (refusals and not options):
        return Advice("measure", "no_prediction", cause=refusals[0].reason)
    if model.mismatches:
        return Advice("measure", "catalogue_mismatch", cause=model.mismatches[0])
    if model.days < LEAST_DAYS:
        return Advice("measure", "short_log")
    if not options:
        return Advice("change_nothing", "nothing_to_try")
    paying = [option for option in ranked(options) if option and option.pays]
    if paying and model.friction_unknown:
        return Advice("measure", "friction_unknown", paying[0])
    if sure := [option for option in paying if option.surely_pays and not option.unsafe_to_advise]:
        return Advice("change", "pays", sure[0], _best_drive(options, sure[0]))
    if paying and paying[0].unsafe_to_advise:
        return Advice("measure", "tank_unchecked", paying[0])
    if paying and _worth_a_test(paying[0]):
        return Advice("measure", "saving_in_doubt", paying[0])
    if model.may_have_storage:
        return Advice("measure", "storage_unknown")
    nearest = _nearest(options)
    return Advice("change_nothing", "nothing_pays", nearest, _best_drive(options, nearest))


def within_evidence(advice: Advice, evidence: Evidence) -> Advice:
    """Neither a change nor leaving things as they are is advised on weak evidence, and no saving is named."""
    if option := advice.option:
        evidence = evidence.with_extrapolation(option.prediction.extrapolated_share)
    claims = option is not None or advice.verdict == "change_nothing"
    if claims and evidence.strength == "weak":
        return Advice("measure", "weak_evidence", evidence=evidence)
    return replace(advice, evidence=evidence)


def _worth_a_test(option: Option) -> bool:
    yearly_kwh = option.model.baseline_kwh * per_year(option.model)
    return option.annual_money[0] > _WORTH_A_TEST * yearly_kwh * option.prices.per_kwh


def _nearest(options: Sequence[Option]) -> Option:
    """To paying for itself."""
    return max(options, key=lambda option: (option.delivers, option.npv[0]))


def _best_drive(options: Sequence[Option], named: Option) -> Option | None:
    with_drives = [option for option in options if option.scenario.drives]
    return _nearest(with_drives) if with_drives and not named.scenario.drives else None
