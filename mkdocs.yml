site_name: rdcmccc
site_dir: build/site
use_directory_urls: false  # so that the pages open from a folder, with no server
theme:
  name: mkdocs
  highlightjs: false  # it would be fetched from the internet
exclude_docs: "*.py"
hooks: [docs/reference_hook.py]
plugins:
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            filters: ["!^_"]
            docstring_options: {warnings: false}
markdown_extensions: [tables, pymdownx.superfences]
nav:
  - Start: index.md
  - For planners:
      - Tutorial: tutorial.md
      - The dashboard: guide.md
      - Its inputs: inputs.md
      - Needs and centers: needs.md
      - Drawn lines: rights-of-way.md
      - Prices and other media: prices.md
      - The plan: plan.md
      - Failures and trade-offs: analysis.md
      - The report: report.md
      - Files: files.md
      - Saved work: saved-work.md
      - The command line: command-line.md
  - For library users:
      - The library: library.md
      - Reference: reference.md
      - The design file: design-file.md
      - Methods: methods.md
      - The paper's study: study.md
      - Benchmarks: benchmarks.md
  - For maintainers:
      - Architecture: architecture.md
      - The format of saved work: saved-format.md
      - The reduction: reduction.md
      - Proofs: proofs.md
      - The integer program: ilp.md
      - Trees: trees.md
