# ESLint, tsc and the browser's driver come from npm, into build/node, and need Node.js 26.
# The pages need none of them.
TEST_PACKAGES += chromium $(if $(shell command -v node),,nodejs) $(if $(shell command -v npm),,npm)
NODE_MODULES := build/node/node_modules

$(NODE_MODULES)/.installed: tools/javascript/package.json tools/javascript/package-lock.json \
		| $(AFTER_DEPS)
	@mkdir -p build/node && cp $^ build/node
	cd build/node && npm ci --engine-strict --ignore-scripts --no-audit --no-fund --loglevel=error
	@touch $@

.PHONY: lint-javascript
lint: lint-javascript
lint-javascript: $(NODE_MODULES)/.installed
	@NODE_PATH=$(NODE_MODULES) $(NODE_MODULES)/.bin/eslint -c tools/javascript/eslint.config.cjs \
		$(call tree,*.js) $(call tree,*.cjs)
	@$(NODE_MODULES)/.bin/tsc -p tools/javascript

test-programs: $(NODE_MODULES)/.installed
