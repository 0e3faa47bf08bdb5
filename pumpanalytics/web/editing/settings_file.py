"""Changing some keys of a TOML file, and leaving its comments and all else as they are."""

import hashlib
import threading
import tomllib
from collections.abc import Callable
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any, Self, TypeAlias

import tomlkit
from tomlkit.items import AoT, Array, InlineTable

from pumpanalytics.core.errors import WorkspaceError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.text import say
from pumpanalytics.store.files import write_whole
from pumpanalytics.workspace.toml_file import read_content, toml_text

Keys: TypeAlias = dict[str, Any]

_SAVING = threading.Lock()


class ChangedMeanwhile(WorkspaceError):
    def __init__(self, name: str) -> None:
        super().__init__(
            say(
                "{file} was changed after this page was opened, so nothing was saved. Open the page again "
                "to see the change, and then enter yours.",
                file=name,
            )
        )


@frozen
class SettingsFile:
    """A file as it was when it was opened. One that does not exist is empty."""

    path: Path
    content: bytes

    @classmethod
    def open(cls, path: Path) -> Self:
        return cls(path, read_content(path, path.name, WorkspaceError) if path.exists() else b"")

    @property
    def version(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    @property
    def text(self) -> str:
        return toml_text(self.content, self.path.name, WorkspaceError)

    def keys(self) -> Keys:
        return tomllib.loads(self.text)

    def save(self, old: Keys, new: Keys, tidy: Callable[[str], str] = str) -> None:
        """Write what differs between `old` and `new`. `old` is the file's keys, with short forms in full."""
        document = tomlkit.parse(before := tidy(self.text))
        _update_table(document, old, new, depth=0)
        text = _with_comments_of(before, tomlkit.dumps(document))
        if not _holds(text, self.keys(), old, new):
            raise WorkspaceError(
                say(
                    "{file} is laid out in a way that this page cannot change. Use an editor.",
                    file=self.path.name,
                )
            )
        with _SAVING:
            if self.open(self.path) != self:
                raise ChangedMeanwhile(self.path.name)
            if text != self.text:
                ends = "\r\n" if b"\r" in self.content else "\n"
                write_whole(self.path.resolve(), text.replace("\n", ends).encode())


def _with_comments_of(before: str, after: str) -> str:
    """A table takes the comment lines below it when it goes, but they are as often about the next one."""
    old, lines = before.split("\n"), after.split("\n")
    changes = SequenceMatcher(None, old, lines, autojunk=False).get_opcodes()
    for _, first, stop, at, _ in reversed(changes):
        lines[at:at] = [
            line for line in old[first:stop] if line.lstrip().startswith("#") and line not in after
        ]
    return "\n".join(lines)


def _holds(text: str, written: Keys, old: Keys, new: Keys) -> bool:
    """Whether a second parser finds every key that was meant, and no other."""
    try:
        found = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return _same(found, new, list(_short_forms(written, old)))


def _short_forms(written: Any, long: Any) -> list[tuple[Any, Any]]:
    if isinstance(written, dict) and isinstance(long, dict):
        return [pair for key in written | long for pair in _short_forms(written.get(key), long.get(key))]
    if isinstance(written, list) and isinstance(long, list):
        return [pair for both in zip(written, long, strict=False) for pair in _short_forms(*both)]
    return [] if written == long else [(written, long)]


def _same(found: Any, meant: Any, short_forms: list[tuple[Any, Any]]) -> bool:
    if isinstance(found, dict) and isinstance(meant, dict):
        return all(_same(found.get(key), meant.get(key), short_forms) for key in found | meant)
    if isinstance(found, list) and isinstance(meant, list) and len(found) == len(meant):
        return all(_same(*both, short_forms) for both in zip(found, meant, strict=True))
    return found == meant or (found, meant) in short_forms


def _update_table(table: Any, old: Keys, new: Keys, depth: int) -> None:
    for key in old.keys() - new.keys():
        table.pop(key, None)
    for key, value in new.items():
        if value != old.get(key) and not _update(table.get(key), old.get(key), value, depth + 1):
            is_section = not isinstance(table, InlineTable) and key != "logs"
            table[key] = _item(value, depth + 1) if is_section else _inline(value)


def _update(node: Any, old: Any, new: Any, depth: int) -> bool:
    """Change a table or a list in place. False where it must be written anew."""
    if all(isinstance(each, dict) for each in (node, old, new)):
        _update_table(node, old, new, depth)
    elif all(isinstance(each, list) for each in (node, old, new)) and len(node) == len(old) and new:
        _update_list(node, old, new, depth)
    else:
        return False
    return True


def _update_list(node: Any, old: list[Any], new: list[Any], depth: int) -> None:
    """Entries that stay are matched first, so that each keeps its own comments."""
    changes = SequenceMatcher(None, list(map(repr, old)), list(map(repr, new)), autojunk=False).get_opcodes()
    for _, first, stop, new_first, new_stop in reversed(changes):
        paired = min(stop - first, new_stop - new_first)
        for index in reversed(range(first + paired, stop)):
            del node[index]
        for index, value in enumerate(new[new_first:new_stop], first):
            item = _table(value, depth) if isinstance(node, AoT) else _inline(value)
            if index >= stop:
                node.insert(index, item)
            elif value != old[index] and not _update(node[index], old[index], value, depth):
                node[index] = item


def _item(value: Any, depth: int) -> Any:
    """As the manual writes it: sections at the top and around other tables, and the rest on one line."""
    if isinstance(value, dict) and (depth == 1 or any(isinstance(inner, dict) for inner in value.values())):
        return _table(value, depth)
    if depth == 1 and isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        return AoT([_table(row, depth) for row in value])
    return _inline(value)


def _table(keys: Keys, depth: int) -> Any:
    table = tomlkit.table()
    for key, value in keys.items():
        table[key] = _item(value, depth + 1)
    return table


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        pairs = (
            f"{tomlkit.key(key).as_string()} = {_inline(inner).as_string()}" for key, inner in value.items()
        )
        return tomlkit.value(f"{{ {', '.join(pairs)} }}")
    if isinstance(value, list):
        array: Array = tomlkit.array()
        array.extend(map(_inline, value))
        return array
    return tomlkit.item(value)
