# Set POSTGRES_PASSWORD in the environment or in .env, then: docker compose up --build
# Any TAVANGAR_* setting goes in .env too. This file needs Compose 2.24 or later.

x-tavangar: &tavangar
  build: .
  restart: unless-stopped
  init: true
  stop_grace_period: 30s
  env_file:
    - path: .env
      required: false
  environment:
    TAVANGAR_DATABASE_URL: ${TAVANGAR_DATABASE_URL:-postgresql://tavangar@postgres/tavangar}
    # A proxy on the host arrives from the network's gateway. The port is open on loopback only.
    TAVANGAR_TRUSTED_PROXIES: ${TAVANGAR_TRUSTED_PROXIES:-gateway}
    # Apart from the URL, so that any character may be used.
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password}
  depends_on:
    postgres:
      condition: service_healthy

services:
  postgres:
    # A volume opens only under the major version that made it, and 18 keeps its data at another
    # path. To change the version, back up and restore: see docs/operating.md.
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: tavangar
      POSTGRES_DB: tavangar
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=tavangar"]
      interval: 3s
      retries: 20

  api:
    <<: *tavangar
    command: ["tavangar", "serve", "--host", "0.0.0.0", "--no-worker"]
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - backups:/backups

  worker:
    <<: *tavangar
    command: ["tavangar", "worker"]
    healthcheck:
      disable: true  # it serves no HTTP; watch the metric tavangar_workers

volumes:
  postgres:
  backups:
