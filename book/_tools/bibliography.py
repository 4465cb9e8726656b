"""Write reference/bibliography.md from references.bib, in Markdown that JupyterLab can show too."""

from pybtex.database import Entry, parse_file

from .notebooks import BOOK

PAGE = BOOK / "reference" / "bibliography.md"
_HEAD = "# Bibliography\n\n<!-- Written by `make refresh` from references.bib. Edit that file. -->\n"


def entries() -> dict[str, Entry]:
    return dict(parse_file(BOOK / "references.bib").entries)


def page() -> str:
    described = sorted((_describe(entry), key) for key, entry in entries().items())
    return _HEAD + "".join(f'\n<a id="{key}"></a>\n{text}\n' for text, key in described)


def write() -> None:
    PAGE.write_text(page(), encoding="utf-8")


def _describe(entry: Entry) -> str:
    fields = {name.lower(): value for name, value in entry.fields.items()}
    people = [
        " ".join(p.prelast_names + p.last_names)
        + "".join(f"{',' * (i == 0)} {name[0]}." for i, name in enumerate(p.first_names + p.middle_names))
        for p in entry.persons["author"]
    ]
    authors = " and ".join(filter(None, [", ".join(people[:-1]), people[-1]]))
    venue = fields.get("journal") or fields.get("booktitle")
    if venue:
        issue = f"({fields['number']})" if "number" in fields else ""
        place = f"*{venue}* {fields.get('volume', '')}{issue}".strip()
        parts = [fields["title"], ", ".join(filter(None, [place, fields.get("pages")]))]
    else:
        parts = [f"*{fields['title']}*"]
    parts += [fields[name] for name in ("publisher", "howpublished", "note") if name in fields]
    text = f"**{authors} ({fields['year']}).** " + " ".join(f"{part.rstrip('.')}." for part in parts)
    link = f"https://doi.org/{fields['doi']}" if "doi" in fields else fields.get("url")
    return text.replace("{", "").replace("}", "").replace("--", "–") + (f" <{link}>" if link else "")


if __name__ == "__main__":
    write()
