site_name: regional-gdp
site_description: Quarterly GDP by region, on the day of the national release
use_directory_urls: false
strict: true

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions: [tables, pymdownx.superfences, {toc: {permalink: true}}]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            docstring_section_style: list
            filters: ["!^_"]

nav:
  - index.md
  - tutorial.md
  - Guides:
      - inputs.md
      - downloads.md
      - screening.md
      - judgement.md
      - operations.md
      - report.md
      - dagster.md
      - why.md
      - revisions.md
      - sectors.md
      - official-quarters.md
      - subregions.md
      - scenarios.md
      - backtest.md
      - cycles.md
      - upgrading.md
  - Methods:
      - method.md
      - seasonal-adjustment.md
      - tracker.md
      - disaggregation.md
      - papers.md
      - pooled.md
      - balancing.md
      - bands.md
      - accuracy.md
  - Reference:
      - settings.md
      - formats.md
      - release.md
      - api.md
      - glossary.md
      - performance.md
      - contributing.md
