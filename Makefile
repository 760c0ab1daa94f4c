# Each target does its own set-up, in a virtual environment inside the checkout.
#   make demo ARGS="--speed 5"      make test ARGS="-k tumble"      make test ROS=jazzy

PYTHON ?= python3
# kilted, jazzy or none. By default kilted where there are wheels for it, and none elsewhere.
ROS ?=
VENV ?= .venv$(if $(ROS),-$(ROS))
ARGS ?=

COMMA := ,
BIN := $(VENV)/bin
# Python sources are used in place. A change to any of these needs a new build.
BUILT_FROM := CMakeLists.txt package.xml setup.cfg setup.py \
	$(wildcard action/* config/*.* config/*/*.* launch/*.py msg/* resource/*)

# A sourced ROS installation must not mix with the wheels.
unexport AMENT_PREFIX_PATH CMAKE_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH RMW_IMPLEMENTATION
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
export PIP_DISABLE_PIP_VERSION_CHECK := 1

.PHONY: demo docs test test-slow lint browser network-tools clean

demo: $(VENV)/.has-demo
	@$(BIN)/softcapture demo --report out/demo.html $(ARGS)

# Three parts run side by side: the closed-loop flights, the tests that use DDS, and the rest.
# Those on DDS get a second try only if Fast DDS has deadlocked (142: see test/nodes/conftest.py).
test: lint docs browser
ifeq ($(ARGS),)
	@$(BIN)/pytest test/guidance -p no:cacheprovider >$(VENV)/flights.log 2>&1 & flights=$$!; \
		$(BIN)/pytest --ignore test/guidance --ignore test/nodes -p no:cacheprovider >$(VENV)/rest.log 2>&1 & \
		nodes=0; if $(BIN)/python -c 'import importlib.util as u, sys; sys.exit(not u.find_spec("rclpy"))'; then \
			$(BIN)/pytest test/nodes; nodes=$$?; \
			if [ $$nodes = 142 ]; then echo "DDS hung: once more"; $(BIN)/pytest test/nodes; nodes=$$?; fi; \
		fi; \
		wait $$!; rest=$$?; wait $$flights; flights=$$?; \
		cat $(VENV)/rest.log $(VENV)/flights.log; [ $$nodes$$rest$$flights = 000 ]
else
	$(BIN)/pytest $(ARGS)
endif

test-slow: $(VENV)/.has-test-slow network-tools
	$(BIN)/pytest -m slow $(ARGS)

lint: $(VENV)/.has-test
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# A broken link, to a page, a heading or a file, is an error.
docs: $(VENV)/.has-test
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs out/manual

# The report's tests need Chromium. Only root, as in a container, gets it installed unasked.
browser:
	@{ command -v chromium || command -v chromium-browser || command -v google-chrome; } >/dev/null || \
		{ [ "$$(id -u)" = 0 ] && echo "Installing Chromium" && \
		  { apt-get update && apt-get install -y --no-install-recommends chromium; } >/dev/null; } || \
		echo "Chromium is missing, so the browser tests will be skipped (apt install chromium)."

# The tests on two hosts make network namespaces, which only root can.
network-tools:
	@{ command -v ip && command -v nft; } >/dev/null || \
		{ [ "$$(id -u)" = 0 ] && echo "Installing iproute2 and nftables" && \
		  { apt-get update && apt-get install -y --no-install-recommends iproute2 nftables; } >/dev/null; } || \
		echo "The tests on two hosts need root, iproute2 and nftables, and will be skipped."

clean:
	rm -rf .venv .venv-* build dist install log *.egg-info

$(BIN)/pip:
	@command -v $(PYTHON) >/dev/null || \
		{ echo "$(PYTHON) is missing. Install Python 3.10 or later, or set PYTHON."; exit 1; }
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10))' || \
		{ echo "$(PYTHON) is older than 3.10. Set PYTHON to a newer one."; exit 1; }
	@$(PYTHON) -m venv $(VENV) || \
		{ echo "Python's venv module is missing. On Debian or Ubuntu: apt install python3-venv"; exit 1; }

# $(1): the extras to install. $(2): the stamps that they satisfy.
define install
	@echo "Installing into $(VENV), which takes a few minutes the first time (log: $(VENV)/install.log)"
	@SOFTCAPTURE_ROS=$(ROS) $(BIN)/pip install --editable ".[$(1)]" >$(VENV)/install.log 2>&1 || \
		{ tail -n 25 $(VENV)/install.log; echo "The installation failed; see docs/installation.md."; exit 1; }
	@touch $(addprefix $(VENV)/.has-,$(2))
endef

$(VENV)/.has-demo: $(BUILT_FROM) | $(BIN)/pip
	$(call install,bags$(COMMA)reports,demo)

$(VENV)/.has-test: $(BUILT_FROM) | $(BIN)/pip
	$(call install,test,demo test)

$(VENV)/.has-test-slow: $(BUILT_FROM) | $(BIN)/pip
	$(call install,test-slow,demo test test-slow)
