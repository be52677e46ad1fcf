version: "2"

linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - gocritic
    - intrange
    - nolintlint
    - revive
    - unconvert
    - usetesting
  exclusions:
    presets:
      - std-error-handling
    rules:
      # avo programs read as assembly only with its packages imported unqualified.
      - path: core/internal/simd/gen/
        text: "dot.imports"
      # A negated comparison, unlike its opposite, also catches NaN.
      - linters: [staticcheck]
        text: QF1001

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
