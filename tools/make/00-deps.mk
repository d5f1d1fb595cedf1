# The release of clang's tools. Older ones do not read C23.
LLVM := 22

# Debian packages. Other files in this folder add to both lists.
BUILD_PACKAGES := gcc libc6-dev libasound2-dev liburing-dev libopenblas-dev liblapacke-dev \
	libsystemd-dev libzmq3-dev libsndfile1-dev libinih-dev libjansson-dev \
	libkissfft-dev libmicrohttpd-dev
TEST_PACKAGES := libcmocka-dev python3-pytest python3-pytest-xdist python3-numpy python3-scipy \
	python3-zmq clang-format-$(LLVM) clang-tidy-$(LLVM) flake8 mypy shellcheck

# `make deps demo` needs no test tools. `make deps` alone installs everything.
OTHER_GOALS := $(filter-out deps,$(MAKECMDGOALS))
ONLY_BUILDING := $(and $(OTHER_GOALS),$(if $(filter-out all demo install deb,$(OTHER_GOALS)),,yes))

# An order-only prerequisite for every rule that needs a package.
AFTER_DEPS := $(filter deps,$(MAKECMDGOALS))

.PHONY: deps
deps: ## install the Debian packages that the other goals need (uses sudo)
	@tools/make/install-packages $(sort $(BUILD_PACKAGES) $(if $(ONLY_BUILDING),,$(TEST_PACKAGES)))
