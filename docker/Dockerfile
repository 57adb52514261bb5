# Build from the repository's root: docker build -f docker/Dockerfile -t hyperpool .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/hyperpool && /opt/hyperpool/bin/pip install --no-cache-dir /source

FROM python:3.11-slim
# osmium's wheel links to the system's Expat. The base image has all else that the wheels load.
RUN apt-get update && apt-get install --yes --no-install-recommends libexpat1 && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/hyperpool /opt/hyperpool
# Any user id may write to /state and /data, so that `--user` can match the owner of a mounted folder.
RUN useradd --uid 1000 --no-create-home --home-dir /state hyperpool && install -d -m 1777 /state /data
ENV PATH=/opt/hyperpool/bin:$PATH HOME=/state NUMBA_CACHE_DIR=/state/numba
USER hyperpool
WORKDIR /data
ENTRYPOINT ["hyperpool"]
CMD ["--help"]
