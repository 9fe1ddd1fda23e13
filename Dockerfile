FROM golang:1.26-bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends libczmq-dev libzmq3-dev libsodium-dev pkg-config
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN go build -trimpath -ldflags='-s -w' -o bin/pacblock ./cmd/pacblock \
    && DESTDIR=/staged PYTHONDIR=/usr/lib/python3/dist-packages packaging/install.sh install bin/pacblock

FROM debian:bookworm-slim AS base
RUN apt-get update && apt-get install -y --no-install-recommends libczmq4 && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home pacblock

# With GNU Radio, for the sources and IQ replay.
FROM base AS gnuradio
RUN apt-get update && apt-get install -y --no-install-recommends gnuradio && rm -rf /var/lib/apt/lists/*
COPY --from=build /staged/ /
USER 10001
CMD ["pacblock-replay", "--help"]

# The small image: the program and its libraries.
FROM base AS pacblock
COPY --from=build /src/bin/pacblock /usr/local/bin/pacblock
USER 10001
CMD ["pacblock", "run"]
