import re

import pytest
from notebook_helpers import ROOT

import epilib as epi

PAGE = ROOT / "docs" / "glossary.md"
PAPERS = ["richards", "svir", "sveir", "scpur", "sveaihrv"]
# Letters that the paper treats as parameters, and that our declaration derives from others.
DERIVED = {"scpur": {"delta1"}}


def table(heading):
    """The rows of the table under a heading, the header first, each as a list of cells."""
    section = PAGE.read_text("utf-8").split(f"# {heading}\n")[1].split("\n#")[0]
    lines = [line for line in section.splitlines() if line.startswith("| ")]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def code_name(cell):
    return re.search(r"`(\w+)`", cell)[1]


def explained(heading, paper):
    """The names that have an entry in this paper's column."""
    header, *rows = table(heading)
    column = 1 + [code_name(cell) for cell in header[1:]].index(paper)
    assert all(len(row) == len(header) for row in rows)
    return {code_name(row[0]) for row in rows if row[column]}


@pytest.mark.parametrize("paper", PAPERS)
def test_a_column_explains_every_parameter_of_its_model_and_no_other(paper):
    expected = set(getattr(epi.models, paper).parameters) | DERIVED.get(paper, set())
    assert explained("The papers' parameters", paper) == expected


@pytest.mark.parametrize("paper", PAPERS)
def test_a_column_explains_every_class_of_its_model_and_no_other(paper):
    assert explained("The papers' classes", paper) == set(getattr(epi.models, paper).compartments)


def test_the_terms_are_alphabetical_and_each_links_to_a_lesson():
    _, *rows = table("Terms")
    terms = [term.casefold() for term, _, _ in rows]
    assert terms == sorted(set(terms))
    assert all("](../notebooks/" in lessons for _, _, lessons in rows)


def test_the_linked_lessons_exist():
    links = re.findall(r"\]\((\.\./[^)]+)\)", PAGE.read_text("utf-8"))
    assert links
    assert [link for link in links if not (PAGE.parent / link).exists()] == []
