site_name: Hyperpool
site_description: Ride-pooling and demand-responsive transport, simulated offline
site_dir: build/site
use_directory_urls: false
strict: true
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2
extra_css: [site.css]
plugins: [search]
markdown_extensions:
  - toc: {permalink: true}
nav:
  - Hyperpool: index.md
  - Start:
      - start.md
      - app.md
      - tutorial-pooling.md
      - tutorial-appraisal.md
      - tutorial-open-data.md
      - concepts.md
      - trust.md
  - Inputs:
      - networks.md
      - inputs.md
      - residents.md
      - timetables.md
      - exmas.md
  - Ride-pooling:
      - method.md
      - results.md
      - graph.md
      - explain.md
      - planning.md
      - lines.md
  - Demand-responsive transport:
      - service.md
      - modes.md
      - vans-and-transit.md
      - calibration.md
      - appraisal.md
      - projects.md
      - export.md
  - Large runs:
      - studies.md
      - server.md
      - benchmarks.md
  - Reference:
      - glossary.md
      - commands.md
      - api.md
      - parameters.md
      - CHANGELOG.md
  - Working on it:
      - CONTRIBUTING.md
      - architecture.md
