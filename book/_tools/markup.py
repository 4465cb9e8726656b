"""Turn the notebooks' plain conventions into what the site shows."""

import re

from nbformat import NotebookNode, v4

from . import conventions


def citations(text: str) -> str:
    """Turn the bibliography's HTML anchors, and links to them, into targets that Sphinx verifies."""
    text = re.sub(r'^<a id="(\w+)"></a>$', r"(cite-\1)=", text, flags=re.MULTILINE)
    return re.sub(r"\]\((?:reference/)?bibliography\.md#(\w+)\)", r"](#cite-\1)", text)


def dress(notebook: NotebookNode) -> None:
    """Resolve a notebook's citations, frame each exercise, and fold its solution and check."""
    starts = {exercise.cells[0].id: exercise for exercise in conventions.exercises(notebook)}
    cells = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = citations(cell.source)
        if cell.id in starts:
            cells += _frame(starts[cell.id])
        elif conventions.role(cell) is None:
            cells.append(cell)
    notebook.cells = cells


def _frame(exercise: conventions.Exercise) -> list[NotebookNode]:
    parts = {name: [cell for cell in exercise.cells if conventions.role(cell) == name] for name in conventions.ROLES}
    anchor = f"exercise-{exercise.number.replace('.', '-')}"
    cells = [_html(f'<div class="exercise {exercise.level}" id="{anchor}">'), *parts["exercise"], *parts["starter"]]
    for cell in parts["check"]:
        # It passed on the solution, which says nothing to a reader who has the blank in view.
        cell.outputs = []
    for cell in parts["solution"]:
        # The fold's own label replaces this line.
        cell.source = citations(cell.source).partition("\n")[2].lstrip("\n")
    for name, label in (("check", "Check your answer"), ("solution", f"Solution {exercise.number}")):
        if parts[name]:
            cells += [_html(f'<details class="{name}"><summary>{label}</summary>'), *parts[name], _html("</details>")]
    return [*cells, _html("</div>")]


def _html(text: str) -> NotebookNode:
    return v4.new_markdown_cell(text)
