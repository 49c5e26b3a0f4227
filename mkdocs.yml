site_name: annotated
site_description: Exact answers from an untrusted server, checked in a few kilobytes
use_directory_urls: false  # so that the site also opens from a folder
strict: true
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from another host
exclude_docs: |
  *.py
  __pycache__/
not_in_nav: examples/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
hooks: [docs/site/hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/site/docstrings.py]
            docstring_style: null
            heading_level: 3
            inherited_members: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - index.md
  - Getting started:
      - Overview: overview.md  # the README
      - tutorial.md
  - Guides:
      - choosing.md
      - sql.md
      - live-graphs.md
      - lasting.md
      - estimating.md
  - Reference:
      - commands.md
      - catalog.md
      - python.md
      - inputs.md
      - values.md
      - graph-formats.md
      - estimators.md
      - experiments.md
      - writing-a-scheme.md
      - file-formats.md
      - sections.md
      - schemes/counts.md
      - round-trips.md
      - performance.md
      - architecture.md
      - glossary.md
  - Theory:
      - explain.md
      - threat-model.md
      - papers.md
      - errata.md
      - scheme-table.md
      - schemes/sums.md
      - schemes/frequency.md
      - schemes/triangles.md
      - schemes/subgraphs.md
      - schemes/graphs.md
      - schemes/paths.md
      - schemes/multipass.md
      - schemes/replay.md
      - schemes/interactive.md
      - schemes/vertex-lists.md
      - schemes/tables.md
      - estimator-methods.md
