version: "2"
linters:
  default: standard
  enable: [misspell, unconvert]
  settings:
    staticcheck:
      # The generators read as the programs that they write.
      dot-import-whitelist:
        - github.com/mmcloughlin/avo/build
        - github.com/mmcloughlin/avo/operand
        - github.com/mmcloughlin/avo/reg
        - github.com/pacblock/pacblock/internal/kernel/_gen/machine
        - github.com/pacblock/pacblock/internal/kernel/_gen/vector
formatters:
  enable: [gofmt]
