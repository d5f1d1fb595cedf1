.PHONY: accuracy rules bench bench-identify bench-modes
accuracy: $(BUILD)/azitwin ## judge the twin on the simulated rig, for 20 seeds or SEEDS=N; TABLES= chooses
	@AZITWIN_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) -m support.accuracy_tables \
		$(if $(SEEDS),--seeds $(strip $(SEEDS))) $(if $(NO_HOUR),--no-hour) \
		$(if $(TABLES),--tables $(TABLES))

rules: ## switch each of the estimator's rules off, and show what it is for; RULES= chooses
	@$(MAKE) -s BUILD=$(BUILD)/rules CPPFLAGS=-DAZITWIN_SWITCHED_RULES $(BUILD)/rules/azitwin
	@AZITWIN_BUILD=$(abspath $(BUILD))/rules PYTHONPATH=tests $(PYTHON) -m support.rules \
		$(if $(SEEDS),--seeds $(strip $(SEEDS))) $(RULES)

bench: all $(LIVE_BENCH) ## compare the twin's cost with a band-pass filter's and a bare loop's
	@$(PYTHON) -m tools.bench.compare --build $(BUILD)

bench-identify: all ## only the rows of `make bench` on identify and Python
	@$(PYTHON) -m tools.bench.compare --build $(BUILD) --identify

bench-modes: all $(LIVE_BENCH) ## only the rows of bench that follow several modes
	@$(PYTHON) -m tools.bench.modes --build $(BUILD)

.PHONY: forecast-accuracy
forecast-accuracy: library ## judge the forecast and the map, for 20 fresh seeds or SEEDS=N; TABLES= chooses
	@OPENBLAS_NUM_THREADS=1 AZITWIN_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) -u -m support.forecasts \
		$(if $(SEEDS),--seeds $(strip $(SEEDS))) $(if $(TABLES),--tables $(TABLES))
