# `make help` lists the targets. Each one first makes a virtual environment and installs into it, if need be.

PYTHON ?= python3
VENV ?= .venv
OUT ?= exp
DATA ?= $(AURORA_DATA)
BIN := $(VENV)/bin
AURORA := $(BIN)/aurora
INSTALLED := $(VENV)/.installed
# Python compiles each module when it is first used, if it may; most of SciPy's never are.
PIP := $(BIN)/python -m pip install --quiet $(if $(PYTHONDONTWRITEBYTECODE),,--no-compile)
PAPERS := soft-margin feature-transforms ann-hmm hmm2 bell-labs
RECIPES := baseline $(PAPERS) best

OPTIONS = --store '$(OUT)/steps' $(if $(JOBS),--jobs $(JOBS)) $(if $(CLUSTER),--cluster '$(CLUSTER)') $(FLAGS)
SOURCE = $(if $(DATA),--data '$(DATA)') $(if $(CORPUS),--corpus $(CORPUS))
# Each corpus has its own output folders, and all share the store of steps.
folder = '$(OUT)/$(1)$(if $(CORPUS),-$(subst /,-,$(subst :,-,$(CORPUS))))'
run = $(AURORA) run $(1) --out $(call folder,$(1)) $(SOURCE) $(OPTIONS)

.PHONY: help install wheel demo an4 network ablations denoisers tables leaderboard docs notebook $(RECIPES)
.PHONY: test test-checked test-cluster test-install lint bench bench-full
.NOTPARALLEL:

help: $(INSTALLED)
	@sed -n 's/^## //p' Makefile
	@for paper in $(PAPERS); do \
		printf '\n%-34s %s\n' $$paper 'every table and figure of this paper'; \
		$(AURORA) report --list $$paper | awk -F'\t' -v paper=$$paper '{printf "%-34s %s\n", paper "-" $$1, $$2}'; \
	done

## Variables: DATA=folder  CORPUS=kind  OUT=exp  JOBS=n  CLUSTER=file  FLAGS='more options of aurora run'
## With CORPUS, results go to OUT/RECIPE-CORPUS.
## 
## install                            the virtual environment, with the package and its kernels
install: $(INSTALLED)

$(INSTALLED): pyproject.toml setup.py $(wildcard csrc/*)
	@test -x $(BIN)/python || { echo 'Making a virtual environment in $(VENV) ...'; $(PYTHON) -m venv $(VENV); }
	@echo 'Compiling the kernels and fetching the dependencies, which takes a minute or two ...'
	$(PIP) --editable '.[demo]'
	@touch $@
	@echo 'Installed $(AURORA).'

# By name, so that pip finds the package installed and does not build it again.
$(VENV)/.%-extra: $(INSTALLED)
	@echo 'Fetching the packages of the extra "$*" ...'
	$(PIP) 'aurora-cli[$*]'
	@touch $@

## wheel                              an sdist, and a manylinux wheel that installs with no compiler, in dist/
wheel: $(VENV)/.dev-extra
	rm -rf build/unrepaired
	$(BIN)/python -m build --outdir build/unrepaired
	PATH='$(abspath $(BIN))':"$$PATH" auditwheel repair --strip --wheel-dir dist build/unrepaired/*.whl
	cp build/unrepaired/*.tar.gz dist

## demo                               all seven stages on synthetic speech; needs no data
demo: $(INSTALLED)
	@echo 'Synthesising speech, adding noise, training and testing ...'
	$(AURORA) run demo --out '$(OUT)/demo' $(OPTIONS)

## baseline                           the Aurora baseline on real speech
## best                               the strongest system, and the standard methods beside it
## network                            its convolutional network alone
## an4                                phone models on AN4's official split
$(RECIPES) network an4: $(INSTALLED)
	$(call run,$@)

## ablations                          best without each of its parts, on dev
ablations: $(INSTALLED)
	$(call run,best-ablations) --split dev

## denoisers                          well-known denoisers side by side; installs them first
denoisers: $(VENV)/.denoisers-extra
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
	$(AURORA) leaderboard $(foreach recipe,$(RECIPES),$(call folder,$(recipe))) --out $(call folder,leaderboard)

## docs                               the manual's tables, plots and settings, from the runs in OUT
docs: $(INSTALLED)
	$(BIN)/python -m aurora_cli.report.manual --runs '$(OUT)' README.md docs

## notebook                           executes the example notebook, into OUT/notebook
notebook: $(VENV)/.notebook-extra
	mkdir -p '$(OUT)/notebook'
	cp examples/denoiser.ipynb '$(OUT)/notebook'
	PATH='$(abspath $(BIN))':"$$PATH" jupyter execute --inplace '$(OUT)/notebook/denoiser.ipynb'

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

## bench                              speed per core, beside the bare matrix product, and HTK, FaNT and Kaldi if on PATH
bench: $(INSTALLED)
	$(BIN)/python -m benchmarks.kernels --out '$(OUT)/bench' $(if $(DATA),--data '$(DATA)')

## bench-full                         whole recipes: one core against two, and a corpus of Aurora 2's size
bench-full: $(INSTALLED)
	$(BIN)/python -m benchmarks.recipes --out '$(OUT)/bench' $(if $(DATA),--data '$(DATA)')
