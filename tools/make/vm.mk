# The package under a real systemd, in qemu. The guest's root and the released package are cached.
VM := $(BUILD)/vm
FIRST_RELEASE := a608bf9

VM_PACKAGES := qemu-system-x86 mmdebstrap e2fsprogs git build-essential debhelper dpkg-dev lintian \
	python3-pytest python3-numpy python3-zmq

$(VM)/released.done:
	rm -rf $(VM)/released && mkdir -p $(VM)/released
	git archive $(FIRST_RELEASE) | tar -x -C $(VM)/released
	cd $(VM)/released && env -u MAKEFLAGS -u MAKELEVEL -u BUILD dpkg-buildpackage -b -us -uc
	rm -rf $(VM)/released && touch $@

.PHONY: vm-test
vm-test: ## boot Debian in qemu, and try the package under its systemd (uses sudo)
	@tools/make/install-packages $(sort $(BUILD_PACKAGES) $(VM_PACKAGES))
	$(MAKE) all deb $(VM)/released.done
	AZITWIN_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -v -x -s tests/vm/scenario.py
