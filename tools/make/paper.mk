.PHONY: paper
paper: $(BUILD)/azitwin ## repeat the paper's experiment: simulated, or DATA=FOLDER of its files
	@$(PYTHON) tools/paper/experiment.py --program $< --out $(BUILD)/paper \
		$(if $(DATA),--data '$(DATA)') $(if $(SEEDS),--seeds $(strip $(SEEDS)))
