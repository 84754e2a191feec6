site_name: trendsk
site_description: Trends in real records, with confidence bands that mean what they say
use_directory_urls: false
theme:
  name: material
  font: false  # The reader's own fonts, so that nothing is fetched from elsewhere.
  icon: { logo: material/chart-bell-curve-cumulative }
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey }
extra_css: [styles/manual.css]
hooks: [docs/hooks/examples.py, docs/hooks/equations.py]
exclude_docs: "*.py*"
not_in_nav: example-*.md
validation: { anchors: warn, omitted_files: warn }
markdown_extensions:
  - attr_list
  - md_in_html
  - pymdownx.arithmatex: { generic: true, inline_syntax: [dollar], block_syntax: [dollar] }
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/hooks/reference.py]
            docstring_style: numpy
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            docstring_section_style: list
            heading_level: 3
            merge_init_into_class: true
            filters: ["!^_"]
            show_bases: false
            show_root_heading: true
            show_source: false
nav:
  - Getting started: index.md
  - Gallery: gallery.md
  - Choosing a method: choosing.md
  - Coming from other tools: migrating.md
  - Your data:
      - The command: command.md
      - Reading files: files.md
      - Time, units and gaps: time.md
      - Grids and dask: grids.md
  - Methods:
      - Linear trends: linear.md
      - Extremes, counts and censored values: families.md
      - Periods of rise and fall: periods.md
      - Kernel trends and bands: kernel.md
      - Broken trends: broken.md
      - Steps in the level: steps.md
      - Kalman trends: irw.md
      - Networks of stations: networks.md
      - Shape tests: shape.md
      - The noise model: noise.md
      - Bootstraps: bootstraps.md
      - The papers: papers.md
  - Evidence:
      - Coverage: coverage.md
      - Performance: performance.md
  - Reference:
      - API reference: api.md
      - What stays working: compatibility.md
      - References: references.md
      - Contributing: contributing.md
