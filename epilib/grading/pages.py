"""The feedback page of each student, and the class summary. Neither holds anything of a check."""

import statistics
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape

from .assignment import Assignment, Part
from .gradebook import Grade
from .marking import Result

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 52rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .4rem; border-bottom: 1px solid #ccc }
blockquote { white-space: pre-wrap; margin: 0; padding: .2rem 1rem; border-left: 4px solid #ccc }
"""


def feedback(assignment: Assignment, grade: Grade) -> str:
    """What one student is sent."""
    result = grade.result
    so_far = " so far: your written answer has yet to be marked" * grade.awaits_marking
    body = [
        _tag("p", str(grade.student)),
        _tag("h2", f"{grade.score:g} out of {assignment.max_score:g}{so_far}"),
    ]
    if result is None:
        reasons = [note.split(" (")[0] for note in grade.notes]
        return _page(assignment.title, [*body, _list(reasons), _tag("p", "Ask your instructor.")])

    rows = []
    for part in assignment.parts:
        points = f"{grade.points[part.name]:g}\xa0/\xa0{part.points:g}"
        rows.append([_title(assignment, part), points, _remark(part, grade, result)])
    body.append(_table(["Question", "Points", "Remark"], rows))
    fatal = [note for note in result.notes if not note.startswith("the check of")]
    if problems := fatal + result.errors[:10]:
        body += [_tag("h2", "When your notebook was run from the top"), _list(problems)]
    for written in grade.written.values():
        if written.answer:
            body += [_tag("h2", "Your written answer"), _tag("blockquote", written.answer)]
    return _page(assignment.title, body)


def _remark(part: Part, grade: Grade, result: Result) -> str:
    if not part.written:
        return result.advice.get(part.name, "Right." if part.name in result.points else "Not run.")
    written = grade.written[part.name]
    if not written.answer:
        return "Not answered."
    return written.comment or ("Not marked yet." if written.mark is None else "")


def summary(assignment: Assignment, grades: Sequence[Grade], strays: Sequence[str]) -> str:
    """For the instructor: what the class missed, most missed first, and what needs a look."""
    marked = [grade for grade in grades if grade.result]
    body = [_tag("p", f"{len(marked)} of {len(grades)} students' notebooks were run.")]
    if marked:
        scores = [grade.score for grade in marked]
        spread = f"from {min(scores):g} to {max(scores):g} out of {assignment.max_score:g}"
        body.append(_tag("p", f"The median is {statistics.median(scores):g}; scores run {spread}."))
        body += [_tag("h2", "What was missed"), _missed(assignment, marked)]
    if odd := [[str(grade.student), "; ".join(grade.notes)] for grade in grades if grade.notes]:
        body += [_tag("h2", "To look at"), _table(["Student", "Status"], odd)]
    if strays:
        body += [_tag("h2", "Files that match nobody on the roster"), _list(strays)]
    for scheme in assignment.mark_scheme:
        body += [_tag("h2", "Rubric for the written answer"), _tag("blockquote", scheme.strip())]
    return _page(f"{assignment.title}: class summary", body)


def _missed(assignment: Assignment, marked: Sequence[Grade]) -> str:
    rows = []
    for part in assignment.parts:
        judged = [g for g in marked if not part.written or g.written[part.name].mark is not None]
        missed = [grade for grade in judged if grade.points[part.name] < part.points]
        reasons = Counter(g.result.advice.get(part.name) for g in missed if g.result)
        usual = " ".join(f"({n}) {reason}" for reason, n in reasons.most_common(2) if reason)
        share = f"{len(missed)}\xa0of\xa0{len(judged)}"
        rows.append((len(missed), [_title(assignment, part), share, usual]))
    ranked = [row for _, row in sorted(rows, key=lambda item: -item[0])]
    return _table(["Question", "Missed by", "Most often"], ranked)


def _title(assignment: Assignment, part: Part) -> str:
    return f"{part.name.removeprefix('q')}. {assignment.questions[part.question]}"


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def _list(items: Iterable[str]) -> str:
    return f"<ul>{''.join(_tag('li', item) for item in items)}</ul>"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["".join(_tag("th", cell) for cell in header)]
    lines += ["".join(_tag("td", cell) for cell in row) for row in rows]
    return "<table>\n" + "".join(f"<tr>{line}</tr>\n" for line in lines) + "</table>"


def _page(title: str, body: Iterable[str]) -> str:
    head = ['<meta charset="utf-8">', '<meta name="viewport" content="width=device-width">']
    lines = ["<!doctype html>", '<html lang="en">', *head, _tag("title", title)]
    return "\n".join([*lines, f"<style>{_STYLE}</style>", _tag("h1", title), *body, "</html>\n"])
