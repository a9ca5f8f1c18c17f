# The hooks use the project's own pinned tools, so they always agree with `make test`.
repos:
  - repo: local
    hooks:
      - id: lint
        name: make lint
        entry: make lint
        language: system
        types_or: [python, javascript, css, toml, json]
        pass_filenames: false
      - id: reference
        name: make reference
        entry: make reference
        language: system
        files: ^(daq|docs/generate|georig|rig)/.*\.py$
        pass_filenames: false
