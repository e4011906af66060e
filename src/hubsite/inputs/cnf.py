"""Boolean formulas in the DIMACS CNF format."""

import re

from hubsite.errors import counted
from hubsite.inputs.files.text import FilePath, Text, quoted, read_text
from hubsite.model.formula import Formula
from hubsite.runtime import limits

_HEADER = re.compile(r"p\s+cnf\s+(\d{1,18})\s+(\d{1,18})", re.ASCII)
_LITERAL = re.compile(r"[-+]?\d{1,18}", re.ASCII)
_FORM = "'p cnf VARIABLES CLAUSES'"


@limits.within_memory("The formula")
def read_cnf(path: FilePath) -> Formula:
    """Read clauses that each end in 0, however they are spread over lines.

    The last 0 may be missing. A line that starts with ``%`` ends the formula, as in SATLIB.
    """
    text = read_text(path)
    lines = _statements(text)
    if not lines:
        raise text.error(f"The file holds no formula. Add a line {_FORM} and the clauses.")
    start, opening = lines[0]
    if not (header := _HEADER.fullmatch(opening)):
        raise text.error(f"Expected {_FORM}, but found {quoted(opening)}. Put that first.", start)
    variables, promised = map(int, header.groups())
    clauses, clause = [], []
    for number, line in lines[1:]:
        for word in line.split():
            if literal := _literal(text, number, word, variables):
                clause.append(literal)
            else:
                clauses.append(tuple(clause))
                clause.clear()
    if clause:
        clauses.append(tuple(clause))
    if len(clauses) != promised:
        raise text.error(
            f"The header promises {counted(promised, 'clause')}, but the file has "
            f"{len(clauses):,}. Check that the file is whole and that each clause ends in 0.",
            start,
        )
    return Formula(variables, tuple(clauses))


def _statements(text: Text) -> list[tuple[int, str]]:
    lines = []
    for number, line in enumerate(map(str.strip, text.content.split("\n")), 1):
        if line.startswith("%"):
            break
        if line and not line.startswith("c"):
            lines.append((number, line))
    return lines


def _literal(text: Text, line: int, word: str, variables: int) -> int:
    if not _LITERAL.fullmatch(word):
        raise text.error(
            f"{quoted(word)} is not a literal. Write a variable as 3, its negation as -3, and "
            "comments on lines that start with c.",
            line,
        )
    if abs(int(word)) > variables:
        raise text.error(
            f"The literal {word} is beyond the header's {counted(variables, 'variable')}. Correct "
            "one of them.",
            line,
        )
    return int(word)
