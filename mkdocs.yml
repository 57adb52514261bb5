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
      - concepts.md
  - Bring your data:
      - networks.md
      - inputs.md
      - residents.md
      - transit.md
  - Find which rides can be shared:
      - tutorial-pooling.md
      - method.md
      - results.md
      - graph.md
      - planning.md
  - Plan a service:
      - tutorial-appraisal.md
      - service.md
      - calibration.md
      - appraisal.md
  - Question and hand over results:
      - trust.md
      - review.md
      - export.md
  - Run at scale:
      - studies.md
      - server.md
      - benchmarks.md
  - Look it up:
      - commands.md
      - api.md
      - parameters.md
      - CHANGELOG.md
  - Work on Hyperpool:
      - CONTRIBUTING.md
      - architecture.md
