site_name: rangeexp-fast
site_description: Did a species expand its range, from where, and along which paths?
strict: true
exclude_docs: "*.py"
hooks: [docs/equations.py]
validation:
  omitted_files: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, toc.integrate]
extra_css: [site.css]

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
      # As on GitHub, where the same pages are read, a heading's ψ stays in its anchor.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            heading_level: 3
            members_order: source
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}

nav:
  - Overview: index.md
  - Getting started:
      - tutorial.md
      - study-ice.md
      - study-ship.md
      - preparing-data.md
      - reporting.md
      - glossary.md
  - Your data:
      - inputs.md
      - table-formats.md
      - reads.md
      - sample-tables.md
      - maps.md
      - quality.md
      - scale.md
  - The steps:
      - detect.md
      - origin.md
      - graph.md
      - sources.md
      - report.md
      - power.md
      - simulate.md
  - Methods:
      - method.md
      - quality-rules.md
      - histories.md
      - origin-method.md
      - simulation-models.md
  - How well it works:
      - accuracy.md
      - species.md
      - validation.md
      - performance.md
  - Reference:
      - outputs.md
      - api.md
      - migrating.md
      - upgrading.md
