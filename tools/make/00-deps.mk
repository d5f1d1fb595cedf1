# Debian packages. Other files in this folder add to both lists.
BUILD_PACKAGES := gcc libc6-dev libasound2-dev liburing-dev libopenblas-dev liblapacke-dev \
	libsystemd-dev libzmq3-dev libsndfile1-dev libinih-dev libjansson-dev \
	libkissfft-dev libmicrohttpd-dev
TEST_PACKAGES := libcmocka-dev python3-pytest python3-pytest-xdist python3-numpy python3-scipy \
	python3-zmq clang-format clang-tidy flake8 mypy shellcheck

# `make deps demo` needs no test tools. `make deps` alone installs everything.
OTHER_GOALS := $(filter-out deps,$(MAKECMDGOALS))
ONLY_BUILDING := $(and $(OTHER_GOALS),$(if $(filter-out all demo install deb,$(OTHER_GOALS)),,yes))

# Order-only prerequisites for every rule that needs a package. The programs are compiled while the
# tools for the tests are still being installed.
AFTER_DEPS := $(filter deps,$(MAKECMDGOALS))
AFTER_BUILD_DEPS := $(AFTER_DEPS:deps=build-deps)

.PHONY: deps build-deps
build-deps:
	@tools/make/install-packages $(sort $(BUILD_PACKAGES))
deps: build-deps ## install the Debian packages that the other goals need (uses sudo)
	@tools/make/install-packages $(if $(ONLY_BUILDING),,$(sort $(TEST_PACKAGES)))
