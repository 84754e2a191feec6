site_name: trendsk
site_description: Trends in real records, with confidence bands that mean what they say
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            docstring_section_style: list
            heading_level: 3
            inherited_members: true
            filters: ["!^_"]
            show_bases: false
            show_root_heading: true
            show_source: false
nav:
  - Getting started: index.md
  - Choosing a method: choosing.md
  - Time, units and gaps: time.md
  - The command: command.md
  - Reading files: files.md
  - Methods:
      - Periods of rise and fall: periods.md
      - Kernel trends and bands: kernel.md
      - Bootstraps: bootstraps.md
      - Broken trends: broken.md
      - Kalman trends: irw.md
      - Shape tests: shape.md
      - The papers: papers.md
  - Grids and dask: grids.md
  - API reference: api.md
  - What stays working: compatibility.md
  - Coverage: coverage.md
  - Performance: performance.md
  - Architecture and contributing: contributing.md
