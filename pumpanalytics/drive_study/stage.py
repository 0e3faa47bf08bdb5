"""From a pump's curves and log to its drive study. A part that lacks data is refused, and the rest run."""

from pumpanalytics.core.errors import StationError
from pumpanalytics.core.outputs import StageOutput
from pumpanalytics.curves.declared import declared_curves
from pumpanalytics.curves.stage import fit_station
from pumpanalytics.curves.types import StationCurves
from pumpanalytics.drive_study.energy import study_energy
from pumpanalytics.drive_study.motor import study_motor
from pumpanalytics.drive_study.part import Part, Row
from pumpanalytics.drive_study.sizing import study_size, study_start
from pumpanalytics.drive_study.speeds import study_speeds
from pumpanalytics.drive_study.subject import Subject, choose_subject
from pumpanalytics.drive_study.transients import study_transients
from pumpanalytics.drive_study.unsteady import study_unsteady
from pumpanalytics.drive_study.voltage import study_voltage
from pumpanalytics.drive_study.wording import worded
from pumpanalytics.physics.losses import Drive, Drivetrain, Motor, typical_motor_efficiency
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.version import __version__
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.motor_model import mains_frequency_hz, model_motor


def fit_curves(station: Station, log: CleanLog | None) -> StationCurves:
    """From the log, or from the station file alone where there is none."""
    return {"baseline": declared_curves(station)[0]} if log is None else fit_station(station, log)[0]


def study_drive(station: Station, pump_id: str, log: CleanLog | None, curves: StationCurves) -> StageOutput:
    subject, opening = choose_subject(station, pump_id, log, curves)
    settings = station.pump(pump_id)
    opening.figures |= {
        "station_name": station.name or station.id,
        "simulated": station.simulated,
        "version": __version__,
        "rated_speed_rpm": settings.rated_speed_rpm,
        "rated_frequency_hz": mains_frequency_hz(settings),
        "rated_voltage_v": settings.motor_voltage_v,
    }
    return StageOutput(_tables([opening, *(_parts(subject, log, curves) if subject else [])]))


def _parts(subject: Subject, log: CleanLog | None, curves: StationCurves) -> list[Part]:
    settings, signals = subject.settings, log.signals if log else None
    size = study_size(subject, signals)
    motor_kw = size.figures["motor_kw"]
    plain = Motor(motor_kw, settings.motor_efficiency or typical_motor_efficiency(motor_kw))
    drive = Drive(motor_kw / plain.efficiency, settings.drive_efficiency)
    parts = [study_speeds(subject, Drivetrain(plain, drive)), size]
    try:
        motor = model_motor(settings, motor_kw)
    except StationError as error:
        parts.append(Part("motor").refuse("quoted", message=error.message))
    else:
        law, voltage = study_voltage(subject, motor)
        parts += [
            study_start(subject, motor),
            study_motor(settings, motor),
            voltage,
            study_energy(subject, motor, drive, law, log, curves),
            study_transients(subject, motor),
        ]
    return [*parts, study_unsteady(subject, signals)]


def _tables(parts: list[Part]) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {
        "drive_studies": [{name: value for part in parts for name, value in part.figures.items()}],
        "drive_notes": [
            {"part": part.name, "kind": kind, "message": worded(note)}
            for part in parts
            for kind, note in part.notes
        ],
    }
    for part in parts:
        for name, rows in part.tables.items():
            tables.setdefault(name, []).extend(rows)
    return tables
