FOLDERS := daemon dsp esn filter ipc rt systemd tests tools
tree = $(sort $(shell find $(wildcard $(FOLDERS)) -name node_modules -prune -o -name '$(1)' -print))
C_FILES := $(call tree,*.c) $(call tree,*.h)
PYTHON_FILES := $(call tree,*.py)
SHELL_FILES := .ci/run $(shell grep -rIlE '^\#!/bin/(ba)?sh' $(wildcard $(FOLDERS) debian))

.PHONY: lint lint-c lint-python lint-shell lint-includes lint-tags format
lint: lint-c lint-python lint-shell lint-includes lint-tags ## run the linters and the type checkers

lint-c: $(patsubst %.c,$(BUILD)/tidy/%.ok,$(filter %.c,$(C_FILES))) | $(AFTER_DEPS)
	@clang-format-$(LLVM) --dry-run --Werror $(C_FILES)

# The analyser's usual depth, `make lint DEPTH=225000`, would take half of CI's ten minutes.
DEPTH ?= 15000
ANALYSER = -Xclang -analyzer-config -Xclang max-nodes=$(DEPTH)

$(BUILD)/tidy/%.ok: %.c $(filter %.h,$(C_FILES)) .clang-tidy | $(AFTER_DEPS)
	@mkdir -p $(@D)
	@clang-tidy-$(LLVM) --quiet $< -- $(STANDARD) $(DEFINES) -Itools/library -DKERNEL_ISA=baseline $(ANALYSER) >$@.log 2>&1 \
		|| { cat $@.log; exit 1; }
	@touch $@

lint-python: | $(AFTER_DEPS)
	@$(PYTHON) -m flake8 $(PYTHON_FILES)
	@$(PYTHON) -m mypy --cache-dir $(BUILD)/mypy --ignore-missing-imports --disallow-untyped-defs \
		--disallow-incomplete-defs --explicit-package-bases $(filter-out tests/%,$(PYTHON_FILES))

lint-shell: | $(AFTER_DEPS)
	@shellcheck $(SHELL_FILES)

lint-includes: | $(AFTER_DEPS)
	@$(PYTHON) tools/make/check_includes.py

lint-tags: | $(AFTER_DEPS)
	@$(PYTHON) tools/make/check_tags.py $(filter-out tests/%,$(C_FILES))

format: ## format the C sources
	clang-format-$(LLVM) -i $(C_FILES)
