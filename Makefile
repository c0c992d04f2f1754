# Each target installs what it needs when that is missing, and says so.
# docs/install.md describes the targets and the variables.

VERSION ?= $(shell scripts/version)
PREFIX ?= /usr/local

# The libz3 to build against, if not the system's: a directory with include/ and lib/.
ifdef Z3_PREFIX
export CGO_CFLAGS := $(shell go env CGO_CFLAGS) -I$(abspath $(Z3_PREFIX))/include
export CGO_LDFLAGS := $(shell go env CGO_LDFLAGS) -L$(abspath $(Z3_PREFIX))/lib -Wl,-rpath,$(abspath $(Z3_PREFIX))/lib
endif

GOZ3_LINK = -extld=$(CURDIR)/scripts/link-goz3

.PHONY: build demo test test-goz3 test-race lint bench dist install build-goz3 libz3 clean

build: libz3
	go build -ldflags '-X main.version=$(VERSION)' -o bin/outlast ./cmd/outlast

demo: build
	bin/outlast examples driving-laptop | bin/outlast solve -

test: libz3
	go test ./...

test-goz3: libz3
	go test -tags goz3 -ldflags '$(GOZ3_LINK)' ./z3x
	go test -tags goz3 -ldflags '$(GOZ3_LINK)' -run TestExpected ./encode

test-race: libz3
	go test -race -run TestCancel ./z3x ./encode

lint: libz3
	scripts/golangci-lint run ./...
	scripts/golangci-lint run --build-tags goz3 ./z3x

bench: libz3
	@scripts/need clingo hcheck python3-yaml
	go run ./internal/bench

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
