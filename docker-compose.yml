# Needs GLYPHRANK_SECRET_KEY and POSTGRES_PASSWORD in .env: see docs/deployment.md.
x-glyphrank: &glyphrank
  build: .
  init: true
  restart: unless-stopped
  env_file:
    - path: .env
      required: false
  environment:
    GLYPHRANK_SECRET_KEY: ${GLYPHRANK_SECRET_KEY:?put 50 or more random characters in .env}
    DATABASE_URL: postgresql://glyphrank:${POSTGRES_PASSWORD:?put random letters and digits in .env}@postgres:5432/glyphrank
    REDIS_URL: redis://redis:6379/0
  volumes:
    - files:/data
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-every-minute: &every-minute
  interval: 60s
  timeout: 30s
  start_period: 60s

services:
  migrate:
    <<: *glyphrank
    command: [glyphrank, manage, migrate, --no-input]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *glyphrank
    command: [glyphrank, serve, --web-only, --host, 0.0.0.0, --port, "8000"]
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      <<: *every-minute
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]

  # A worker shows life by answering the scheduler's ring, so one check covers both and the broker.
  worker:
    <<: *glyphrank
    command: [glyphrank, worker]
    # It puts its jobs back in the queue when it is stopped. That may wait 30 s for a lock.
    stop_grace_period: 1m
    healthcheck:
      <<: *every-minute
      test: [CMD, glyphrank, status]

  scheduler:
    <<: *glyphrank
    command: [glyphrank, scheduler]
    healthcheck:
      <<: *every-minute
      test: [CMD, glyphrank, status]

  postgres:
    image: postgres:17
    # Parallel queries and VACUUM use shared memory, of which Docker gives only 64 MB.
    shm_size: 256mb
    restart: unless-stopped
    environment:
      POSTGRES_USER: glyphrank
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put random letters and digits in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # By TCP: while it is being initialised, PostgreSQL already answers on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, glyphrank]
      interval: 5s
      retries: 20

  # Redis only rings the doorbell, so it keeps nothing.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  database:
  files:
