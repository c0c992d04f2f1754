#   docker build -t outlast .
#   docker run --rm -i outlast solve - < model.yaml
#   docker build --target test .

ARG Z3_VERSION=4.8.12-3.1

FROM golang:1.26.8-bookworm AS source
ARG Z3_VERSION
RUN apt-get update && apt-get install -y --no-install-recommends libz3-dev=$Z3_VERSION
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .

FROM source AS test
RUN make test

FROM source AS build
ARG VERSION=0.0.0+unknown
RUN make install VERSION=$VERSION DESTDIR=/out

FROM debian:12.11-slim
ARG Z3_VERSION
RUN apt-get update && apt-get install -y --no-install-recommends libz3-4=$Z3_VERSION && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --home-dir /data --create-home outlast
COPY --from=build /out/ /
USER 10001
WORKDIR /data
ENTRYPOINT ["outlast"]
CMD ["--help"]
