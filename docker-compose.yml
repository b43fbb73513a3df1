# Set POSTGRES_PASSWORD in the environment or in .env, then: docker compose up --build

x-tavangar: &tavangar
  build: .
  restart: unless-stopped
  init: true
  stop_grace_period: 30s
  environment:
    TAVANGAR_DATABASE_URL: postgresql://tavangar@postgres/tavangar
    # Apart from the URL, so that any character may be used.
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password}
  depends_on:
    postgres:
      condition: service_healthy

services:
  postgres:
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

  worker:
    <<: *tavangar
    command: ["tavangar", "worker"]
    healthcheck:
      disable: true  # it serves no HTTP; watch the metric tavangar_workers

volumes:
  postgres:
