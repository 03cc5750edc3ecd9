# Doorward on PostgreSQL, for a proxy with TLS on the same machine. docs/running.md says what goes into .env.
name: doorward

services:
  auth:
    build: { context: .., dockerfile: deploy/Dockerfile }
    restart: unless-stopped
    # A stop may take 16 seconds, and Docker would kill it after ten.
    stop_grace_period: 20s
    ports: ["127.0.0.1:3000:3000"]
    volumes: ["./doorward.config.json:/app/doorward.config.json:ro"]
    environment:
      DOORWARD_BASE_URL: ${DOORWARD_BASE_URL:?}
      DOORWARD_DATABASE_FILE: /run/secrets/database
      DOORWARD_SECRET_FILE: /run/secrets/secret
      DOORWARD_SMTP_FILE: /run/secrets/smtp
    secrets: [database, secret, smtp]
    depends_on:
      postgres: { condition: service_healthy }

  postgres:
    image: postgres:15
    restart: unless-stopped
    volumes: ["data:/var/lib/postgresql/data"]
    environment:
      POSTGRES_USER: doorward
      POSTGRES_PASSWORD_FILE: /run/secrets/postgres_password
    secrets: [postgres_password]
    healthcheck:
      # By TCP: while the image makes the database, it listens on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, doorward]
      interval: 2s
      retries: 30

secrets:
  database: { environment: DOORWARD_DATABASE }
  postgres_password: { environment: POSTGRES_PASSWORD }
  secret: { environment: DOORWARD_SECRET }
  smtp: { environment: DOORWARD_SMTP }

volumes:
  data:
