"""Write the student edition: the same notebooks, with blanks where the solutions were."""

import argparse
import copy
from hashlib import sha256
from pathlib import Path

import nbformat
from nbformat import NotebookNode, v4

from . import conventions, notebooks


def strip(notebook: NotebookNode) -> NotebookNode:
    """Return a copy without solutions, in which each exercise ends with room for an answer."""
    student = copy.deepcopy(notebook)
    ends = {exercise.cells[-1].id: exercise for exercise in conventions.exercises(student)}
    cells = []
    for cell in student.cells:
        if conventions.role(cell) in ("starter", "check"):
            cell.update(outputs=[], execution_count=None)
        if conventions.role(cell) != "solution":
            cells.append(cell)
        if cell.id in ends:
            cells += _room(ends[cell.id])
    student.cells = cells
    return student


def _room(exercise: conventions.Exercise) -> list[NotebookNode]:
    name = f"answer-{exercise.number.replace('.', '-')}"
    code = {conventions.role(cell) for cell in exercise.cells if cell.cell_type == "code"}
    text = v4.new_markdown_cell(f"*Your answer to exercise {exercise.number}: double-click here to write it.*", id=name)
    if code == {"solution"}:
        return [v4.new_code_cell("# Your code, if you need any.", id=f"{name}-code"), text]
    return [text]


def edition() -> dict[Path, bytes]:
    """Return the content of each file, by its path inside the edition."""
    files = {
        Path(path.name): f"{nbformat.writes(strip(notebooks.read(path)))}\n".encode() for path in notebooks.paths()
    }
    for path in (*notebooks.BOOK.glob("reference/*.md"), *notebooks.BOOK.glob("examples/**/*.*")):
        if path.is_file():
            files[path.relative_to(notebooks.BOOK)] = path.read_bytes()
    return files


def write(folder: Path) -> None:
    """Write the edition to ``folder``, unless that would overwrite a file that someone has edited."""
    record = folder / ".checksums"
    written = set(record.read_text().split()) if record.exists() else set()
    files = {folder / name: content for name, content in edition().items()}
    checksums = {sha256(content).hexdigest() for content in files.values()}
    edited = [
        path for path in files if path.exists() and sha256(path.read_bytes()).hexdigest() not in written | checksums
    ]
    if edited:
        raise FileExistsError(
            f"{edited[0]} holds work of its own, so nothing was written. Move it away, or choose another folder."
        )
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    record.write_text("\n".join(sorted(checksums)) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    try:
        write(folder)
    except OSError as error:
        parser.exit(1, f"{error}\n")
    print(f"The student edition is in {folder}.")


if __name__ == "__main__":
    main()
