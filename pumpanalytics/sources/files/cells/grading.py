"""Which of a file's quality codes are good, judged from all that its logger has written."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

import polars as pl

from pumpanalytics.core.frozen import frozen
from pumpanalytics.sources.files.types import REJECTED, Column, Grading, TableFacts
from pumpanalytics.sources.files.vocabulary import bare, fold, words_for
from pumpanalytics.sources.quality_codes import QualityScale, code_number, is_good, is_opc_fault, scale_proved

_FACTORYTALK = frozenset("EDUS")
_NOT_FLAGGED = frozenset(["0", "false", "no", "n"])


@frozen
class Verdict:
    grading: Grading
    good: frozenset[str] | None  # None where nothing shows which codes are good. A blank always is.
    unknown: frozenset[str] = frozenset()  # the codes that were left out only for not being known as good
    zero_assumed: bool = False


class Grader:
    def __init__(self, tables: Iterable[TableFacts], mapped: Collection[str] = ()) -> None:
        """`mapped` are the columns that the station reads as channels, which are therefore no codes."""
        self._mapped = set(map(fold, mapped))
        self._codes: dict[tuple[str, str], set[str]] = defaultdict(set)  # by signature and field
        self._blanks: dict[tuple[str, str], int] = defaultdict(int)  # blank rows less those with a code
        self._earlier: dict[str, QualityScale] = {}
        for table in tables:
            if table.habits.quality:
                self._earlier[table.signature] = table.habits.quality
            for grading in table.gradings:
                self._codes[table.signature, grading.field].update(grading.codes)
                self._blanks[table.signature, grading.field] += 2 * grading.blank_rows - table.row_count

    def verdicts(self, table: TableFacts, column: Column, declared: Sequence[str] = ()) -> list[Verdict]:
        """Of several columns that grade one reading, those in doubt count only if all are."""
        gradings = [
            grading
            for grading in table.gradings
            if grading.field in column.quality_fields
            and (grading.sure or fold(grading.header) not in self._mapped)
        ]
        if named := [g for g in gradings if self._among(declared, self._codes[table.signature, g.field])]:
            return [Verdict(g, self._among(declared, g.codes)) for g in named[:1]]
        # AVEVA gives its own code beside the OPC one, and takes "uncertain" for good in it.
        gradings = [grading for grading in gradings if "opc" in bare(grading.header)] or gradings
        verdicts = [self._verdict(table, column, grading, bool(declared)) for grading in gradings]
        return [verdict for verdict in verdicts if verdict.good is not None] or verdicts

    def _among(self, declared: Sequence[str], codes: Iterable[str]) -> frozenset[str]:
        names = {*map(fold, declared), *map(code_number, declared)} - {None}
        return frozenset(code for code in codes if fold(code) in names or code_number(code) in names)

    def _verdict(self, table: TableFacts, column: Column, grading: Grading, others_declared: bool) -> Verdict:
        codes, header = self._codes[table.signature, grading.field], bare(grading.header)
        if header.endswith(tuple(words_for("fault_flag"))):
            return Verdict(grading, frozenset(code for code in codes if code.casefold() in _NOT_FLAGGED))
        scale = self._scale(table, column, grading)
        judged = {code: is_good(code, scale) for code in codes}
        good = frozenset(code for code in codes if judged[code])
        unknown = frozenset(code for code in grading.codes if judged[code] is None)
        if good or None not in judged.values() or others_declared:
            return Verdict(grading, good, unknown)
        unjudged = {code_number(code) for code in codes if judged[code] is None}
        if unjudged == {0}:  # no fault on nearly every scale, but a fault in classic OPC
            return Verdict(grading, frozenset(c for c in codes if judged[c] is None), zero_assumed=True)
        if self._blanks[table.signature, grading.field] > 0 and 0 not in unjudged:
            return Verdict(grading, good, frozenset(code for code in unknown if not is_opc_fault(code)))
        return Verdict(grading, None)

    def _scale(self, table: TableFacts, column: Column, grading: Grading) -> QualityScale | None:
        codes, header = self._codes[table.signature, grading.field], bare(grading.header)
        of_others = [g for g in table.gradings if g.field not in column.quality_fields]
        proofs = (scale_proved(self._codes[table.signature, g.field]) for g in [grading, *of_others])
        if proved := next(filter(None, proofs), self._earlier.get(table.signature)):
            return proved
        if "opcquality" in header:
            return "opc"
        if header.endswith(("valid", "validity", "good", "gultigkeit")):
            return "one"
        if codes <= _FACTORYTALK and (grading.blank_rows or header.startswith("sts")):
            return "factorytalk"
        letters = {code.upper().rstrip("0123456789") for code in codes}
        return "meter" if letters & set("ARW") and letters <= set("ARWESFNVIG") else None


def graded(values: pl.Expr, verdicts: Iterable[Verdict]) -> pl.Expr:
    """The values, with those whose code is not good as `REJECTED`."""
    for verdict in verdicts:
        if not (good := verdict.good or frozenset()) >= set(verdict.grading.codes):
            values = (
                pl.when(~pl.col(verdict.grading.field).is_in(list(good))).then(REJECTED).otherwise(values)
            )
    return values
