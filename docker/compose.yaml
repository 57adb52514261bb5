# Neo4j and the toolkit. From the repository's root, with NEO4J_PASSWORD set:
#   docker compose -f docker/compose.yaml run --rm hyperpool demo
name: hyperpool

services:
  neo4j:
    image: neo4j:5.26-community
    environment:
      # The image reads every other NEO4J_ variable as a setting, so NEO4J_PASSWORD itself must not be passed.
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD to 8 or more characters, with no slash}
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_server_memory_heap_max__size: ${HYPERPOOL_HEAP:-2g}
      NEO4J_server_memory_pagecache_size: 512m
      NEO4J_db_tx__log_preallocate: "false"
      NEO4J_db_tx__log_rotation_retention__policy: keep_none
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      - graph:/data
    healthcheck:
      # HTTP is the last part of Neo4j to start, and its root page needs no password.
      test: [CMD, wget, --quiet, --output-document=/dev/null, "http://127.0.0.1:7474/"]
      interval: 5s
      timeout: 5s
      retries: 12
      start_period: 60s

  hyperpool:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    user: ${HYPERPOOL_USER:-1000:1000}
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: ${NEO4J_PASSWORD:?set NEO4J_PASSWORD to 8 or more characters, with no slash}
    volumes:
      - ${HYPERPOOL_DATA:-..}:/data
      - state:/state
    depends_on:
      neo4j:
        condition: service_healthy

volumes:
  graph:
  state:
