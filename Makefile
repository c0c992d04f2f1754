# Each target installs what it needs when that is missing, and says so.

VERSION ?= $(shell scripts/version)
PREFIX ?= /usr/local
PACKAGES ?= ./...
NEWEST_Z3 ?= 5.1.0
KUBERNETES ?= 1.34.3
ETCD ?= 3.4.16
CLUSTERS ?= 200
SEED ?= 1

# The libz3 to build against, if not the system's: a directory with include/ and lib/.
ifdef Z3_PREFIX
ifeq ($(wildcard $(Z3_PREFIX)/include/z3.h),)
$(error Z3_PREFIX is $(Z3_PREFIX), which has no include/z3.h)
endif
export CGO_CFLAGS := $(shell go env CGO_CFLAGS) -I$(abspath $(Z3_PREFIX))/include
export CGO_LDFLAGS := $(shell go env CGO_LDFLAGS) -L$(abspath $(Z3_PREFIX))/lib -Wl,-rpath,$(abspath $(Z3_PREFIX))/lib
endif

GOZ3_LINK = -extld "$(CURDIR)/scripts/link-goz3"

.PHONY: build demo test test-example test-goz3 test-race test-newest-z3 test-kubernetes apidiff lint bench dist install build-goz3 libz3 clean

build: libz3
	go build -ldflags '-X main.version=$(VERSION)' -o bin/outlast ./cmd/outlast

demo: build
	bin/outlast examples driving-laptop | bin/outlast solve -

# Tests that need z3, cvc5, cadical, scram, chromium or firefox-esr skip without them.
test: libz3
	go test $(PACKAGES)

# The example is a module of its own. Its go.mod and go.sum are made from ours, so they cannot fall behind.
# In a workspace with our module, it does not compile our packages a second time.
test-example: work = GOWORK='$(CURDIR)/bin/go.work'
test-example: libz3
	sed 's|^module .*|module example.com/encoding|' go.mod >examples/encoding/go.mod
	cp go.sum examples/encoding/go.sum
	m=$$(go list -m) && go -C examples/encoding mod edit -require="$$m@v0.0.0" -replace="$$m=../.."
	git diff --exit-code examples/encoding/go.mod examples/encoding/go.sum
	go -C examples/encoding list -deps >/dev/null
	mkdir -p bin && rm -f bin/go.work && $(work) go work init . examples/encoding
	$(work) go build -o bin/outlast-copies ./examples/encoding
	bin/outlast-copies examples driving-laptop | bin/outlast-copies solve --encoding copies --no-shortcuts -
	bin/outlast-copies compare --random 40 --engines explicit,lazy,copies/no-shortcuts
	$(work) go vet ./examples/encoding
	$(work) scripts/golangci-lint run ./examples/encoding

# The second back end, go-z3.
test-goz3: libz3
	go test -tags goz3 -ldflags '$(GOZ3_LINK)' ./z3x
	go test -tags goz3 -ldflags '$(GOZ3_LINK)' -run TestExpected ./encode

# The race detector slows tests about tenfold. So small packages run whole, and in the others the tests
# whose names say that they use several goroutines, plus some that drive each package from end to end.
# To add one, put Concurrent in its name.
# The overlay spares compiling the Kubernetes packages a second time.
RACE = GORACE='halt_on_error=1 atexit_sleep_ms=0' go test -race -short -vet=off -overlay importer/testdata/race/overlay.json
RACE_NAMES = Concurrent|Cancel|Interrupt|Signal|Timeout|Jobs|LimitsEnd|Follow|Lock|Progress|Panic|ContextsAre|RetiredArena
RACE_END_TO_END = TestUnknownIsNotAgreement|TestCausesAndMends|TestAnswers|TestRejoinsThePolicy|TestScripts/^(compare|engines|report|simulate|verify)$$
# Only packages that have such a test are built.
RACE_AMONG = ./models ./rules ./proof ./internal/strategy ./z3x ./encode ./explicit ./compare ./analysis ./cmd/outlast
RACE_PACKAGES = $(sort $(dir $(shell grep -rlE --include='*_test.go' '^func (Test\w*($(RACE_NAMES))|$(firstword $(subst /, ,$(RACE_END_TO_END))))' $(RACE_AMONG))))

test-race: libz3
	$(RACE) ./internal/parallel ./internal/memory ./policy
	$(RACE) -run '$(RACE_NAMES)|$(RACE_END_TO_END)' $(RACE_PACKAGES)

# Against conda-forge's Z3; needs micromamba.
test-newest-z3: prefix = $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/outlast/libz3-$(NEWEST_Z3)
test-newest-z3:
	test -e '$(prefix)/include/z3.h' || micromamba create --quiet --yes --prefix '$(prefix)' --channel conda-forge libz3=$(NEWEST_Z3)
	$(MAKE) test Z3_PREFIX='$(prefix)'

# Fails nodes of CLUSTERS random clusters on a real control plane; needs micromamba.
# Takes a quarter of an hour or more. The records and the control plane's logs stay in bin/kubernetes.
test-kubernetes: prefix = $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/outlast/kubernetes
test-kubernetes: libz3
	scripts/need-conda '$(prefix)' kubernetes-server=$(KUBERNETES) kubernetes-client=$(KUBERNETES) etcd=$(ETCD)
	rm -rf bin/kubernetes
	PATH='$(prefix)/bin':"$$PATH" go test -count=1 -timeout=0 ./internal/lab -control-plane
	cd importer/internal/trials && PATH='$(prefix)/bin':"$$PATH" go test -timeout=0 -run 'TestRecord|TestAgreement' \
		-records '$(CURDIR)/bin/kubernetes' -clusters $(CLUSTERS) -seed $(SEED)

# Fails if a program written against a release would break; needs the full git history.
apidiff: libz3
	scripts/apidiff

# A pinned golangci-lint, kept in ~/.cache/outlast.
lint: libz3
	scripts/golangci-lint run ./...
	scripts/golangci-lint run --build-tags goz3 ./z3x

# The figures of docs/performance.md. go run ./bench -h says how to run a part.
bench: libz3
	@scripts/need cadical clingo hcheck scram python3-yaml time
	go run ./bench

# A .deb and a tarball, in dist/.
dist: libz3
	scripts/dist '$(VERSION)'

install: build
	scripts/stage bin/outlast '$(DESTDIR)$(PREFIX)'

build-goz3: libz3
	go build -tags goz3 -ldflags '-X main.version=$(VERSION) $(GOZ3_LINK)' -o bin/outlast-goz3 ./cmd/outlast

libz3:
	@scripts/need certificates cc libz3

clean:
	rm -rf bin dist
