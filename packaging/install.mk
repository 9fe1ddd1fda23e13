# Installing and packaging. The Makefile includes this file, and supplies `build`.

PREFIX ?= /usr/local
# The interpreter that GNU Radio is installed for, which is often not the first python3 on the PATH.
GNURADIO_PYTHON ?= $(firstword $(wildcard /usr/bin/python3) $(shell command -v python3))
INSTALL_ENV = DESTDIR='$(DESTDIR)' PREFIX='$(PREFIX)' GNURADIO_PYTHON='$(GNURADIO_PYTHON)' PYTHONDIR='$(PYTHONDIR)'

.PHONY: install uninstall deb companion

# Under sudo, go is often not on the PATH; what `make` built before is installed then.
install: $(if $(and $(wildcard bin/pacblock),$(if $(shell command -v go),,no-go)),,build) ## Install under PREFIX (default /usr/local)
	$(INSTALL_ENV) packaging/install.sh install bin/pacblock $(if $(LIBRARY),$$(ls $(LIBRARY) 2>/dev/null))

uninstall: ## Remove what install put under PREFIX
	$(INSTALL_ENV) packaging/install.sh uninstall

deb: build ## Build a Debian package in dist/
	packaging/deb.sh bin/pacblock dist $(LIBRARY)

# Opens a copy of the loopback link, so that what Companion generates stays out of the sources.
companion: program ## Open the loopback link in GNU Radio Companion
	@scripts/install-packages companion
	mkdir -p dist/flowgraphs && cp -u flowgraphs/*.grc dist/flowgraphs
	GRC_BLOCKS_PATH='$(CURDIR)/flowgraphs/blocks' PYTHONPATH='$(CURDIR)/flowgraphs'$${PYTHONPATH:+:$$PYTHONPATH} \
		PACBLOCK_BINARY='$(CURDIR)/bin/pacblock' gnuradio-companion dist/flowgraphs/loopback.grc
