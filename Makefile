VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)
SOAK_FRAMES ?= 100000000
TESTFLAGS ?=

GOLANGCI_VERSION := v2.15.0
GOLANGCI := $(CURDIR)/bin/tools/$(GOLANGCI_VERSION)/golangci-lint
SHELL_SCRIPTS = $(shell grep -rlE '^.!/(usr/)?bin/(env )?(ba)?sh' .ci scripts packaging)

.PHONY: build demo test soak lint generate clean help have-go

build: have-go ## Build bin/pacblock; with CGO_ENABLED=0, without the socket commands
	@[ "$(CGO_ENABLED)" = 0 ] || scripts/install-packages build
	go build -trimpath -ldflags "-X main.version=$(VERSION)" -o bin/pacblock ./cmd/pacblock

demo: build ## Run transmitter, noise, block and subscriber over real sockets
	bin/pacblock demo

# The test cache cannot see the sources of a binary that a test builds.
test: have-go ## Install what the tests need, GNU Radio included, and run them
	@scripts/install-packages build test
	go test -count=1 -timeout 30m $(TESTFLAGS) ./...

soak: build ## Push SOAK_FRAMES frames through the real block
	go test -count=1 -timeout 0 -v -run '^TestSoak$$' ./block -args -soak-frames=$(SOAK_FRAMES)

lint: have-go $(GOLANGCI) ## Check the Go, Python and shell code
	@scripts/install-packages build lint
	$(GOLANGCI) run ./...
	CGO_ENABLED=0 $(GOLANGCI) run ./...
	cd sscl/_gen && $(GOLANGCI) run ./...
	flake8 --extend-exclude bin,dist .
	mypy --config-file flowgraphs/mypy.ini
	shellcheck $(SHELL_SCRIPTS)

generate: have-go ## Regenerate the decoder's assembly
	go generate ./sscl/...

clean: ## Remove what was built
	rm -rf bin dist

help: ## List these targets
	@sed -n 's/^\([a-z]*\):.*## /\1\t/p' $(MAKEFILE_LIST) | expand -t 12

have-go:
	@command -v go >/dev/null || { echo "Go is missing: install Go 1.26 or later from https://go.dev/dl" >&2; exit 1; }

$(GOLANGCI):
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

include packaging/install.mk
