# Installing, and the Debian package. The programs find the plug-in at ../lib/azitwin.
PREFIX ?= /usr/local
SYSCONFDIR ?= $(if $(filter /usr /usr/local,$(PREFIX:/=)),/etc,$(PREFIX)/etc)
UNITDIR ?= $(PREFIX)/lib/systemd/system
LIBDIR ?= $(PREFIX)/lib
# Debian's Python looks under /usr/local only in the folder of its own version.
PYTHON_NAME = $(if $(filter /usr/local,$(PREFIX:/=)),$(notdir $(realpath $(PYTHON))))
PYTHONDIR ?= $(PREFIX)/lib/$(or $(PYTHON_NAME),python3)/dist-packages
BUILD_PACKAGES += scdoc
TEST_PACKAGES += systemd strace procps man-db

MANUALS := azitwin.1 azitwin.conf.5 azitwind.8

$(BUILD)/azitwin.conf: $(BUILD)/azitwin
	@$< settings --example >$@

$(MANUALS:%=$(BUILD)/%): $(BUILD)/%: docs/man/%.scd tools/make/manual $(BUILD)/azitwin
	@tools/make/manual $(BUILD)/azitwin $< >$@

.PHONY: installable install uninstall deb
installable: all $(BUILD)/azitwin.conf $(MANUALS:%=$(BUILD)/%)

INSTALLER = BUILD='$(BUILD)' DESTDIR='$(DESTDIR)' PREFIX='$(PREFIX)' SYSCONFDIR='$(SYSCONFDIR)' \
	UNITDIR='$(UNITDIR)' LIBDIR='$(LIBDIR)' PYTHONDIR='$(PYTHONDIR)' VERSION=$(VERSION) \
	tools/make/installer

install: installable ## install under PREFIX (/usr/local), within DESTDIR if that is given
	@$(INSTALLER) install

uninstall: ## remove what install put there, but for settings that were edited
	@$(INSTALLER) uninstall

# In a copy, since dpkg-buildpackage cleans its tree and writes beside it.
ifneq ($(filter deb,$(MAKECMDGOALS)),)
BUILD_PACKAGES += build-essential debhelper dpkg-dev lintian
endif
deb: | $(AFTER_DEPS) ## build a Debian package in build/deb/, and check it with lintian
	rm -rf $(BUILD)/deb && mkdir -p $(BUILD)/deb/source
	tar -c --exclude=node_modules --exclude=__pycache__ Makefile $(wildcard LICENSE *.md *.cff) \
		debian docs $(FOLDERS) | tar -x -C $(BUILD)/deb/source
	cd $(BUILD)/deb/source && env -u MAKEFLAGS -u MAKELEVEL -u BUILD dpkg-buildpackage -b -us -uc
	rm -rf $(BUILD)/deb/source
	@if command -v lintian >/dev/null; then lintian --fail-on error,warning $(BUILD)/deb/*.changes; \
		else echo 'The package was not checked, because lintian is not installed.'; fi
	@ls $(BUILD)/deb/azitwin_*.deb
