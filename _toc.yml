format: jb-book
root: book/index
parts:
  - caption: Chapters
    numbered: 1
    chapters:
      - glob: book/[01]*
  - caption: Reference
    chapters:
      - file: book/reference/notation
      - file: book/reference/api
      - file: book/reference/files
      - file: book/reference/pooled-shrinkage
      - file: book/reference/studies
      - file: book/reference/reproduction
      - file: book/reference/benchmarks
      - file: book/reference/teaching
      - file: book/reference/contributing
      - file: book/reference/bibliography
