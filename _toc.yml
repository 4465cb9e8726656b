format: jb-book
root: book/index
parts:
  - caption: Chapters
    numbered: 1
    chapters:
      - glob: book/[01]*
  - caption: Reference
    chapters:
      - glob: book/reference/*
