"""What the pages have in common: from the file to a form, and from the form back to the file."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.text import join, say
from pumpanalytics.reporting.document.blocks import Block
from pumpanalytics.web.editing.forms import (
    Errors,
    Group,
    Typed,
    apply,
    closed_up,
    field_at_fault,
    fields_of,
    key_before_closing,
)
from pumpanalytics.web.editing.settings_file import Keys
from pumpanalytics.web.setup import Setup
from pumpanalytics.workspace.toml_file import spelled

YES_NO = {"true": say("Yes"), "false": say("No")}


@frozen
class Form:
    groups: Sequence[Group]
    shown: Keys  # what the fields hold before anything is typed
    keys: Keys  # the station file's, with what was typed
    errors: Errors


class Step(ABC):
    slug: str
    title: str
    intro: str

    @abstractmethod
    def groups(self, setup: Setup, shown: Keys) -> list[Group]: ...

    def shown(self, setup: Setup) -> Keys:
        """The keys behind the fields. A page may add some that are not the file's, and `settle` them."""
        return setup.keys

    def settle(self, setup: Setup, typed: Keys) -> tuple[Keys, Errors]:
        return typed, {}

    def tidy(self, text: str) -> str:
        """The file without the remarks that saving this page answers."""
        return text

    def preview(self, setup: Setup, form: Form) -> list[Block]:
        return []

    def form(self, setup: Setup, typed: Typed | None) -> Form:
        shown = self.shown(setup)
        groups = self.groups(setup, shown)
        if typed is None:
            return Form(groups, shown, setup.keys, {})
        edited, unread = apply(groups, shown, typed)
        edited, unsettled = self.settle(setup, edited)
        return Form(groups, shown, closed_up(edited), _refused(setup, groups, edited) | unsettled | unread)


def _refused(setup: Setup, groups: Sequence[Group], edited: Keys) -> Errors:
    """What the models refuse. An old fault that belongs to another page does not hold up this one."""
    errors: Errors = {}
    fields, before = fields_of(groups), setup.faults(setup.keys)
    for key, message in setup.faults(closed_up(edited)).items():
        if field := field_at_fault(fields, key_before_closing(edited, key), message):
            errors.setdefault(field.name, message)
        elif before.get(key) != message:
            errors.setdefault("", join(filter(None, [spelled(key), message]), ": "))
    return errors


def pump_choices(keys: Keys) -> dict[str, str]:
    return {str(pump["id"]): str(pump["id"]) for pump in keys["pumps"] if "id" in pump}


def without_changes(keys: Keys) -> Keys:
    """The keys that the totals depend on."""
    return {key: value for key, value in keys.items() if key not in ("retrofit", "scenarios")}
