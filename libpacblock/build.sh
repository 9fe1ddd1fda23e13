#!/bin/sh
# Usage: build.sh OUTPUT
# Builds the shared library. It needs Go and a C compiler, and no ZeroMQ.
set -eu

if ! command -v go >/dev/null; then
	echo 'building libpacblock needs Go 1.26 or later on the PATH: see https://go.dev/dl' >&2
	exit 1
fi
mkdir -p "$(dirname "$1")"
output=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
cd "$(dirname "$0")"

# The number in the soname changes only if pacblock.h breaks its callers.
case $(go env GOOS) in
darwin) linker= ;;
*) linker=-Wl,-soname,libpacblock.so.1 ;;
esac
CGO_ENABLED=1 go build -buildmode=c-shared -buildvcs=false -trimpath -ldflags "-s -extldflags=$linker" -o "$output" .
rm -f "${output%.*}.h" # cgo's own header, of the functions behind entry.c
