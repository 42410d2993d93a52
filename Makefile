# `make help` lists the targets. Each one first makes a virtual environment and installs into it, if need be.

PYTHON ?= python3
VENV ?= .venv
OUT ?= exp
DATA ?= $(AURORA_DATA)
BIN := $(VENV)/bin
AURORA := $(BIN)/aurora
INSTALLED := $(VENV)/.installed
PAPERS := soft-margin feature-transforms ann-hmm hmm2 bell-labs
RECIPES := baseline $(PAPERS) best

OPTIONS = --store '$(OUT)/steps' $(if $(JOBS),--jobs $(JOBS)) $(if $(CLUSTER),--cluster '$(CLUSTER)') $(FLAGS)
SOURCE = $(if $(DATA),--data '$(DATA)') $(if $(CORPUS),--corpus $(CORPUS))
run = $(AURORA) run $(1) --out '$(OUT)/$(1)' $(SOURCE) $(OPTIONS)

.PHONY: help install demo an4 tables leaderboard test test-checked test-cluster test-install lint bench bench-full $(RECIPES)
.NOTPARALLEL:

help: $(INSTALLED)
	@sed -n 's/^## //p' Makefile
	@for paper in $(PAPERS); do \
		printf '\n%-34s %s\n' $$paper 'every table and figure of this paper'; \
		$(AURORA) report --list $$paper | awk -F'\t' -v paper=$$paper '{printf "%-34s %s\n", paper "-" $$1, $$2}'; \
	done

## Variables: DATA=folder  CORPUS=kind  OUT=exp  JOBS=n  CLUSTER=file  FLAGS='more options of aurora run'
## 
## install                            the virtual environment, with the package and its kernels
install: $(INSTALLED)

$(INSTALLED): pyproject.toml setup.py $(wildcard csrc/*)
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[demo]'
	touch $@

# By name, so that pip finds the package installed and does not build it again.
$(VENV)/.%-extra: $(INSTALLED)
	$(BIN)/python -m pip install --quiet 'aurora-cli[$*]'
	touch $@

## demo                               all seven stages on synthetic speech; needs no data
demo: $(INSTALLED)
	$(AURORA) run demo --out '$(OUT)/demo' $(OPTIONS)

## baseline                           the Aurora baseline on real speech
## best                               the strongest system, and the standard methods beside it
## an4                                phone models on AN4's official split
$(RECIPES) an4: $(INSTALLED)
	$(call run,$@)

define paper_items
$(1)-%: $$(INSTALLED)
	$$(call run,$(1)) --table $$*
endef
$(foreach paper,$(PAPERS),$(eval $(call paper_items,$(paper))))

## tables                             every paper's recipe, sharing common steps
tables: $(PAPERS)

## leaderboard                        all systems ranked on the same cells, with their cost
leaderboard: $(RECIPES)
	$(AURORA) leaderboard $(foreach recipe,$(RECIPES),'$(OUT)/$(recipe)') --out '$(OUT)/leaderboard'

## test                               the tests; those that need DATA or AURORA_REFERENCE skip without them
test: $(VENV)/.test-extra
	$(if $(DATA),AURORA_DATA='$(DATA)') $(BIN)/pytest -n auto --dist loadscope

## test-checked                       the kernels' tests with bounds checks on, on the portable path and on AVX2
test-checked: $(VENV)/.dev-extra
	tests/with_checked_kernels.sh $(BIN)/python

## test-cluster                       the cluster tests, on a private Slurm that is started and stopped for them
test-cluster: $(VENV)/.test-extra
	tests/with_slurm.sh $(BIN)/pytest -m cluster

## test-install                       install from a wheel, an sdist and a git URL, and run outside the checkout
test-install: $(VENV)/.dev-extra
	$(BIN)/pytest -m install

## lint                               ruff on all code, mypy on the source
lint: $(VENV)/.dev-extra
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

## bench                              speed per core, beside the bare matrix product, and HTK and FaNT if on PATH
bench: $(INSTALLED)
	$(BIN)/python -m benchmarks.kernels --out '$(OUT)/bench' $(if $(DATA),--data '$(DATA)')

## bench-full                         whole recipes: one core against two, and a corpus of Aurora 2's size
bench-full: $(INSTALLED)
	$(BIN)/python -m benchmarks.recipes --out '$(OUT)/bench' $(if $(DATA),--data '$(DATA)')
